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

from evo_hpc.compiler.intrinsics import local_copy, signed
from evo_hpc.compiler.jit import Record, inlined, kernel, viewing
from evo_hpc.compiler.spans import point_each_at, span_of, stretch, view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.graph_keeper import Neighbour
from evo_hpc.dynamics.ledger import follow_initial, states_before, takeover_index
from evo_hpc.dynamics.mutants import place_among_initial
from evo_hpc.dynamics.network import kinds
from evo_hpc.dynamics.network.kinds import kind_of, known_pair, pair_of, side_of, solve_new
from evo_hpc.dynamics.population import Population
from evo_hpc.dynamics.randomness import below
from evo_hpc.game.rules import cost_of_memory
from evo_hpc.model.limits import MIXED_STRATEGIES

Network: TypeAlias = Record
Node: TypeAlias = Record

_NODE = np.dtype(
    [
        # A node's payoff is `base` + `weight` × `earned`, which is the sum over its games.
        ("earned", "i8"),
        ("weight", "f8"),
        ("base", "f8"),
        ("kind", "u4"),
        ("mixed", "i4"),  # So many of its links are mixed.
        ("first", "u4"),  # Its neighbours begin at this place of the graph's list.
        ("degree", "u4"),
    ]
)
NETWORK = np.dtype(
    [
        ("table", kinds.KINDS),
        ("nodes", span_of(_NODE)),
        ("pair_of_link", span_of("u4")),
        ("with_initial", "i8", MIXED_STRATEGIES),  # So many nodes play each initial strategy.
        ("cost", "i8"),  # This counts the epoch's work, in units of about a nanosecond.
        ("cost_of_pair", "i8"),  # To solve or look up one pair costs so much.
    ],
    align=True,
)
COST_OF_NEIGHBOUR = 8


def make_room(world: World, network: Network, most_kinds: int) -> list[NDArray[Any]]:
    """Allocate for an epoch that begins with at most so many kinds. The caller keeps the arrays."""
    arrays = {
        "nodes": np.zeros(world["rules"]["N"], _NODE),
        "pair_of_link": np.empty(world["graph"]["links"]["length"], np.uint32),
    }
    return point_each_at(network, arrays) + kinds.make_room(world, network["table"], most_kinds)


@inlined
def node_at(network: Network, number: int) -> Node:
    return view(network.nodes)[np.uint64(number)]


@viewing
def neighbours_of(world: World, node: Node) -> NDArray[Neighbour]:
    return stretch(world.graph.neighbours, node.first, node.degree)


@inlined
def random_neighbour(world: World, node: Node) -> int:
    return signed(neighbours_of(world, node)[below(world.stream, node.degree)].node)


@inlined
def payoff_of(node: Node) -> float:
    """Return a node's payoff after its cost of memory. See `_base_of` for a part that it lacks."""
    return float(node.base + node.weight * node.earned)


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
    links, pair_of_link = view(graph.links), view(network.pair_of_link)
    for link in range(len(links)):
        first, second = node_at(network, links[link].first), node_at(network, links[link].second)
        pair_of_link[link] = pair_of(table, first.kind, second.kind)
    solve_new(world, table)

    for number, node in enumerate(nodes):
        node.first = view(graph.starts)[number]
        node.degree = view(graph.starts)[number + 1] - node.first
        node.weight = table.unit if world.rules.sums_scores else table.unit / node.degree
        node.base = _base_of(world, network, node)
    for link in range(len(links)):
        first, second = node_at(network, links[link].first), node_at(network, links[link].second)
        pair = view(table.pairs)[pair_of_link[link]]
        pair.count += 1
        for node, other in ((first, second), (second, first)):
            node.earned += pair.earned[side_of(node.kind, other.kind)]
            node.mixed += node.kind != other.kind
    for kind in view(table.kinds)[: table.kind_count]:
        place = place_among_initial(world, kind.traits.id)
        if place >= 0:
            network.with_initial[place] = kind.count
    network.cost += COST_OF_NEIGHBOUR * (len(nodes) + len(links))
    network.cost += network.cost_of_pair * (table.kind_count + table.pair_count)


@inlined
def convert(world: World, network: Network, node: Node, new: int, cause: int) -> None:
    """Give a node another kind, and update all sums."""
    ledger, old, now = world.ledger, signed(node.kind), states_before(world.ledger)
    # This copy has the same arrays, but can stay in registers while they are written to.
    table, nodes = local_copy(network.table), view(network.nodes)
    pairs, pair_of_link, earned, mixed = view(table.pairs), view(network.pair_of_link), 0, 0
    for neighbour in neighbours_of(world, node):
        other = nodes[neighbour.node]
        kind = signed(other.kind)
        place = known_pair(table, new, kind)
        if place < 0:
            _add_pairs(world, network, node, new)
            place = known_pair(table, new, kind)
        before, after = pairs[pair_of_link[neighbour.link]], pairs[np.uint64(place)]
        pair_of_link[neighbour.link] = place
        _move_one(before, after, now)
        earned += after.earned[side_of(new, kind)]
        other.earned += after.earned[side_of(kind, new)] - before.earned[side_of(kind, old)]
        mixed += kind != new
        other.mixed += np.int64(kind == old) - np.int64(kind == new)
    node.kind, node.earned, node.mixed = new, earned, mixed
    if world.rules.memory_cost:
        node.base = _base_of(world, network, node)

    loser, gainer = view(table.kinds)[np.uint64(old)], view(table.kinds)[np.uint64(new)]
    _move_one(loser, gainer, now)
    ledger.sums.takeovers[np.uint64(takeover_index(loser.traits, gainer.traits, cause))] += 1
    network.cost += COST_OF_NEIGHBOUR * node.degree
    if ledger.initial_is_present:
        follow_initial(world, network.with_initial, loser.traits.id, gainer.traits.id)


@kernel
def note_cooperation(world: World, network: Network) -> None:
    """Write down how often each node cooperates with its neighbours."""
    for number, node in enumerate(view(network.nodes)):
        total = 0.0
        for neighbour in neighbours_of(world, node):
            pair = view(network.table.pairs)[view(network.pair_of_link)[neighbour.link]]
            other = node_at(network, neighbour.node)
            total += pair.cc + pair.defects_alone[side_of(other.kind, node.kind)]
        view(world.graph.cooperation)[number] = total / node.degree


@inlined
def _move_one(old: Record, new: Record, now: int) -> None:
    """Move a node from one kind to another, or a link from one pair to another."""
    old.count, old.time = old.count - 1, old.time + now
    new.count, new.time = new.count + 1, new.time - now


@kernel
def _add_pairs(world: World, network: Network, node: Node, kind: int) -> None:
    """Solve this kind against all the node's neighbours together, as far as that is new."""
    table, known = network.table, network.table.pair_count
    for neighbour in neighbours_of(world, node):
        pair_of(table, kind, node_at(network, neighbour.node).kind)
    solve_new(world, table)
    network.cost += network.cost_of_pair * (table.pair_count - known + 1)
    if table.pair_count > table.most_pairs:
        world.ledger.epoch_end = world.ledger.step


@inlined
def _base_of(world: World, network: Network, node: Node) -> float:
    """Return P for the node's games, less its cost of memory.

    Only differences count under exponential fitness, so what all nodes share is then left out.
    """
    rules, traits = world.rules, view(network.table.kinds)[node.kind].traits
    games = signed(node.degree) if rules.sums_scores else 1
    fewest = world.graph.least_degree if rules.sums_scores else 1
    shared = 0 if rules.is_linear else fewest
    return float(rules.P * (games - shared) - cost_of_memory(rules, traits.m1, traits.m2))
