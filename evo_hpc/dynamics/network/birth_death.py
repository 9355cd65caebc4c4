"""`birth_death`: one of all players is chosen by fitness, and its child replaces a neighbour.

That changes something only across a *mixed* link, whose ends play different strategies. A tree has
the sums from which both such steps and their parents are drawn: see `fitness_tree.py`.

The tree must follow all neighbours of a player that changes. Where few steps can be skipped and
fitnesses are close, it is quicker to take every step, and to find its parent by *trials*: a random
player is taken with the probability of its fitness over the greatest possible. Both ways are exact,
and the one that should be quicker is chosen again from time to time.

`loop.py` says what each function of an update rule is for.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import copy_record, local_copy, signed
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.network import fitness_tree
from evo_hpc.dynamics.network.fitness_tree import (
    ALL,
    CHANGING,
    add_up,
    draw_player,
    set_leaf,
    total,
)
from evo_hpc.dynamics.network.nodes import (
    COST_OF_NEIGHBOUR,
    Network,
    count_mixed,
    neighbours_of,
    node_at,
    payoff_of,
    random_neighbour,
    recount_link,
)
from evo_hpc.dynamics.randomness import below, below_and_uniform
from evo_hpc.game.fitness import is_taken, relative_fitness, scaled_fitness

Parents: TypeAlias = Record

PARENTS = np.dtype(
    [
        ("tree", fitness_tree.TREE),
        ("uses_tree", "i8"),
        ("best", "f8"),  # No player can earn more.
        ("next_choice", "i8"),  # The way is chosen again when the cost of the epoch reaches this.
        ("cost_of_step", "f8"),  # Tests change these two, to try each way.
        ("most_trials", "i8"),
    ],
    align=True,
)
# These are in nanoseconds: for each step by trials, each trial, and each draw and leaf of the tree.
_COST_OF_STEP, _COST_OF_TRIAL, _COST_OF_DRAW, _COST_OF_LEAF = 10, 3, 70, 16
_COST_BETWEEN_CHOICES = 1000  # This is for each node and link. Choosing takes about 1% of that.
_MOST_TRIALS = 10_000  # After so many, fitnesses have moved apart, and the tree takes over.


def make_room(world: World, network: Network, parents: Parents) -> list[NDArray[Any]]:
    rules = world["rules"]
    best = network["games"]["of_dd"] + max(0.0, *(rules[name] for name in "RST"))
    games = world["graph"]["most_degree" if best > 0 else "least_degree"]
    parents["best"] = best * games if rules["sums_scores"] else best
    parents["cost_of_step"], parents["most_trials"] = _COST_OF_STEP, _MOST_TRIALS
    return fitness_tree.make_room(parents["tree"], int(rules["N"]))


@kernel
def load(world: World, network: Network, parents: Parents) -> None:
    """Fill in the tree, and choose between it and trials."""
    _fill_tree(world, network, parents)
    taken, leaves = 0.0, 0.0
    for node in view(network.nodes):
        taken += relative_fitness(world.rules, payoff_of(node), parents.best) / world.rules.N
        # A node is replaced about as often as it has neighbours.
        leaves += (node.degree + 1.0) * node.degree / world.graph.neighbours.length
    share = world.rules.mu + _share_of_changes(parents)
    by_tree = share * (_COST_OF_DRAW + _COST_OF_LEAF * leaves)
    parents.uses_tree = by_tree * taken < parents.cost_of_step * taken + _COST_OF_TRIAL
    size = world.rules.N + world.graph.links.length
    parents.next_choice = network.cost + _COST_BETWEEN_CHOICES * size


@inlined
def share_of_candidates(world: World, network: Network, parents: Parents) -> float:
    if network.cost >= parents.next_choice:  # The way may change only before a wait is drawn.
        load(world, network, parents)
    return _share_of_changes(parents) if parents.uses_tree else 1.0


@inlined
def pick_for_mutation(world: World, network: Network, parents: Parents) -> tuple[int, int]:
    parent = -1 if parents.uses_tree else _by_trials(world, network, parents)
    if parent < 0:
        parent = _by_tree(world, network, parents)
    return random_neighbour(world, node_at(network, parent)), parent


@inlined
def pick(world: World, network: Network, parents: Parents) -> tuple[int, int]:
    if parents.uses_tree:
        return _pick_mixed_link(world, network, parents)
    return pick_for_mutation(world, network, parents)


@kernel
def follow(world: World, network: Network, parents: Parents, number: int, old: int) -> None:
    if not parents.uses_tree:
        return
    node = node_at(network, number)
    for neighbour in neighbours_of(world, node):
        recount_link(node, node_at(network, neighbour.node), old)
        _note_fitness(world, network, parents, neighbour.node)
    _note_fitness(world, network, parents, number)
    add_up(parents.tree)
    network.cost += _COST_OF_DRAW + _COST_OF_LEAF * node.degree


@inlined
def _share_of_changes(parents: Parents) -> float:
    return total(parents.tree, CHANGING) / total(parents.tree, ALL)


@inlined
def _by_trials(world: World, network: Network, parents: Parents) -> int:
    """Return a player that is drawn by fitness, or −1 if that takes too long."""
    stream, rules, parent = local_copy(world.stream), world.rules, -1
    for trial in range(parents.most_trials):
        player, threshold = below_and_uniform(stream, rules.N)
        if is_taken(rules, payoff_of(node_at(network, player)), parents.best, threshold):
            parent, network.cost = player, network.cost + _COST_OF_TRIAL * trial
            break
    copy_record(world.stream, stream)
    return parent


@kernel
def _by_tree(world: World, network: Network, parents: Parents) -> int:
    """Return a player that is drawn by fitness. The tree is used from now on."""
    if not parents.uses_tree:
        _fill_tree(world, network, parents)
    return draw_player(parents.tree, ALL, world.stream)


@kernel
def _pick_mixed_link(world: World, network: Network, parents: Parents) -> tuple[int, int]:
    parent = draw_player(parents.tree, CHANGING, world.stream)
    node = node_at(network, parent)
    neighbours, to_pass, place = neighbours_of(world, node), below(world.stream, node.mixed), 0
    for neighbour in neighbours:
        to_pass -= node_at(network, neighbour.node).kind != node.kind
        place += to_pass >= 0
    network.cost += COST_OF_NEIGHBOUR * len(neighbours)
    return signed(neighbours[place].node), parent


@kernel
def _fill_tree(world: World, network: Network, parents: Parents) -> None:
    count_mixed(world, network)
    for number in range(world.rules.N):
        _note_fitness(world, network, parents, number)
    add_up(parents.tree)
    parents.uses_tree, network.cost = True, network.cost + _COST_OF_LEAF * world.rules.N


@inlined
def _note_fitness(world: World, network: Network, parents: Parents, number: int) -> None:
    node = node_at(network, number)
    fitness, scale = scaled_fitness(world.rules, payoff_of(node))
    set_leaf(parents.tree, number, fitness, scale, node.mixed / node.degree)
