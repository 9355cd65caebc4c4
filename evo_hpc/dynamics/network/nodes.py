"""Who sits on each node of the graph, what it earns, and what follows when it changes its strategy.

A *kind* numbers a strategy, and a *pair* is two kinds with their game: see `kinds.py`. A node's
earnings are a sum of whole units, so that they are the same however the state came about. A link is
*mixed* if its ends play different strategies.

The *ledger* has the sums behind the averages, over *states*: the population after each step. An
*epoch* ends once its work has reached a fixed *cost*.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import local_copy, prefetch, signed
from evo_hpc.compiler.jit import Record, inlined, kernel, viewing
from evo_hpc.compiler.spans import point_each_at, span_of, stretch, view
from evo_hpc.compiler.vectors import aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.graph_keeper import Neighbour
from evo_hpc.dynamics.ledger import follow_initial, states_before, takeover_index
from evo_hpc.dynamics.mutants import cost_of_pair, place_among_initial
from evo_hpc.dynamics.network import games, kinds
from evo_hpc.dynamics.network.games import solve_new
from evo_hpc.dynamics.network.kinds import FIRST_KIND, add_pair, kind_of, other_side, side_of
from evo_hpc.dynamics.population import Population
from evo_hpc.dynamics.randomness import below
from evo_hpc.model.limits import MIXED_STRATEGIES

Network: TypeAlias = Record
Node: TypeAlias = Record

_NODE = np.dtype(
    [
        ("earned", "i8"),  # This is the sum over its games, less its cost of memory, in units.
        ("weight", "f8"),  # This turns that into its payoff.
        ("kind", "u4"),
        ("mixed", "i4"),  # So many of its links are mixed. The rules that need this keep it.
        ("first", "u4"),  # Its neighbours begin at this place of the graph's list.
        ("degree", "u4"),
    ]
)
NETWORK = np.dtype(
    [
        ("games", games.GAMES),
        ("table", kinds.KINDS),
        ("nodes", span_of(_NODE)),
        ("with_initial", "i8", MIXED_STRATEGIES),  # So many nodes play each initial strategy.
        ("cost", "i8"),  # This counts the epoch's work, in units of about a nanosecond.
        ("cost_of_pair", "i8"),  # To solve or look up one pair costs so much.
    ],
    align=True,
)
COST_OF_NEIGHBOUR = 8


def make_room(worlds: NDArray[World], network: Network, state: Population) -> list[NDArray[Any]]:
    """Allocate for an epoch that begins with this state. The caller must keep the arrays alive."""
    world = worlds[0]
    games.set_up(world, network["games"])
    network["cost_of_pair"] = cost_of_pair(world)
    nodes = point_each_at(network, {"nodes": aligned_zeros(world["rules"]["N"], _NODE)})
    return nodes + kinds.make_room(worlds, network["table"], state)


@inlined
def node_at(network: Network, number: int) -> Node:
    return view(network.nodes)[np.uint64(number)]


@viewing
def neighbours_of(world: World, node: Node) -> NDArray[Neighbour]:
    return stretch(world.graph.neighbours, node.first, node.degree)


@inlined
def prefetch_neighbours(world: World, node: Node) -> None:
    """Start loading the list of a node's neighbours from main memory."""
    prefetch(view(world.graph.neighbours)[node.first])


@inlined
def random_neighbour(world: World, node: Node) -> int:
    return signed(neighbours_of(world, node)[below(world.stream, node.degree)].node)


@inlined
def payoff_of(node: Node) -> float:
    """Return a node's payoff after its cost of memory. It lacks P where that has no effect."""
    return float(node.weight * node.earned)


@kernel
def load(world: World, network: Network, state: Population) -> None:
    """Fill in the nodes from the state, and work out all sums over them and their links."""
    graph, table, nodes, number = world.graph, network.table, view(network.nodes), 0
    for entry in state:
        kind = kind_of(table, entry.id)
        view(table.kinds)[kind].count += entry.count
        for node in nodes[number : number + entry.count]:
            node.kind = kind
        number += entry.count
    for link in view(graph.links):
        add_pair(table, node_at(network, link.first).kind, node_at(network, link.second).kind)
    _solve_new(world, network)

    starts, unit = view(graph.starts), network.games.unit
    for number, node in enumerate(nodes):
        node.first, node.degree = starts[number], starts[number + 1] - starts[number]
        node.weight = unit if world.rules.sums_scores else unit / node.degree
        node.earned = -_cost_of_memory(world, network, node, node.kind)
    for link in view(graph.links):
        first, second = node_at(network, link.first), node_at(network, link.second)
        sides, side = view(table.sides), side_of(table, first.kind, second.kind)
        sides[side].count += 1
        first.earned += sides[side].earned
        second.earned += sides[other_side(side)].earned
    for kind in view(table.kinds)[FIRST_KIND : table.kind_count]:
        place = place_among_initial(world, kind.traits.id)
        if place >= 0:
            network.with_initial[place] = kind.count
    network.cost += COST_OF_NEIGHBOUR * (len(nodes) + graph.links.length)


@inlined
def convert(world: World, network: Network, node: Node, new: int, cause: int) -> None:
    """Give a node another kind, and update all sums but those of `mixed`."""
    ledger, old, now = world.ledger, signed(node.kind), states_before(world.ledger)
    is_solved = network.games.solved == network.table.side_count  # A new kind has met nobody.
    done = _change_games(world, network, node, new, 0) if is_solved else 0
    if done < node.degree:
        for neighbour in neighbours_of(world, node):
            add_pair(network.table, new, node_at(network, neighbour.node).kind)
        _solve_new(world, network)
        _change_games(world, network, node, new, done)
    node.kind = new
    if world.rules.memory_cost:
        node.earned += _cost_of_memory(world, network, node, old)
        node.earned -= _cost_of_memory(world, network, node, new)

    kinds = view(network.table.kinds)
    loser, gainer = kinds[np.uint64(old)], kinds[np.uint64(new)]
    _move_one(loser, gainer, now)
    ledger.sums.takeovers[np.uint64(takeover_index(loser.traits, gainer.traits, cause))] += 1
    network.cost += COST_OF_NEIGHBOUR * node.degree
    if ledger.initial_is_present:
        follow_initial(world, network.with_initial, loser.traits.id, gainer.traits.id)


@kernel
def count_mixed(world: World, network: Network) -> None:
    """Fill in `mixed` for all nodes."""
    for node in view(network.nodes):
        node.mixed = 0
        for neighbour in neighbours_of(world, node):
            node.mixed += node_at(network, neighbour.node).kind != node.kind


@inlined
def recount_link(node: Node, other: Node, old: int) -> None:
    """Update `mixed` at both ends of a link, after `node` has changed from the kind `old`."""
    more = signed(other.kind == old) - signed(other.kind == node.kind)
    node.mixed, other.mixed = node.mixed + more, other.mixed + more


@kernel
def note_cooperation(world: World, network: Network) -> None:
    """Write down how often each node cooperates with its neighbours."""
    for number, node in enumerate(view(network.nodes)):
        total = 0.0
        for neighbour in neighbours_of(world, node):
            side = side_of(network.table, node.kind, node_at(network, neighbour.node).kind)
            total += view(network.table.shares)[side].cc + view(network.table.shares)[side].cd
        view(world.graph.cooperation)[number] = total / node.degree


@kernel
def _change_games(world: World, network: Network, node: Node, new: int, start: int) -> int:
    """Let a node play as the new kind, from this one of its links on, and return how far it got.

    It stops at a pair that is new. A call from within this loop would cost it its registers.
    """
    # This copy has the same arrays, but can stay in registers while they are written to.
    table, nodes, now = local_copy(network.table), view(network.nodes), states_before(world.ledger)
    sides, neighbours, old, gain = view(table.sides), neighbours_of(world, node), node.kind, 0
    done = start
    while done < len(neighbours):
        other = nodes[neighbours[np.uint64(done)].node]
        before, after = side_of(table, old, other.kind), side_of(table, new, other.kind)
        if not after:
            break
        _move_one(sides[before], sides[after], now)
        gain += sides[after].earned - sides[before].earned
        other.earned += sides[other_side(after)].earned - sides[other_side(before)].earned
        done += 1
    node.earned += gain
    return done


@inlined
def _move_one(old: Record, new: Record, now: int) -> None:
    """Move a node from one kind to another, or a link from one pair to another."""
    old.count, old.time = old.count - 1, old.time + now
    new.count, new.time = new.count + 1, new.time - now


@inlined
def _solve_new(world: World, network: Network) -> None:
    table = network.table
    network.cost += network.cost_of_pair * ((table.side_count - network.games.solved >> 1) + 1)
    solve_new(world, network.games, table)
    if table.side_count > table.most_sides:
        world.ledger.epoch_end = world.ledger.step


@inlined
def _cost_of_memory(world: World, network: Network, node: Node, kind: int) -> int:
    """Return what the kind takes off `earned`. It pays once, also where that is then a mean."""
    cost = view(network.table.kinds)[np.uint64(kind)].cost
    return int(cost if world.rules.sums_scores else cost * signed(node.degree))
