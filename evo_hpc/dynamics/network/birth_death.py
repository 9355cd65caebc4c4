"""`birth_death`: one of all players is chosen by fitness, and its child replaces a neighbour.

That changes something only across a *mixed* link, whose ends play different strategies. A tree has
the sums from which both such steps and their parents are drawn: see `fitness_tree.py`.

`loop.py` says what each function of an update rule is for.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import signed
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.network.fitness_tree import (
    ALL,
    CHANGING,
    ENTRY,
    add_up,
    draw_player,
    leaf_of,
    new_tree,
    parent_of,
)
from evo_hpc.dynamics.network.nodes import (
    COST_OF_NEIGHBOUR,
    Network,
    neighbours_of,
    node_at,
    payoff_of,
    random_neighbour,
    recount_link,
)
from evo_hpc.dynamics.randomness import below, uniform
from evo_hpc.game.fitness import scaled_fitness

Parents: TypeAlias = Record

PARENTS = np.dtype([("tree", span_of(ENTRY)), ("scratch", span_of("i8"))], align=True)
_COST_OF_LEAF = 32


def make_room(world: World, parents: Parents) -> list[NDArray[Any]]:
    scratch = np.empty(world["graph"]["most_degree"] + 1, np.int64)
    return point_each_at(parents, {"tree": new_tree(int(world["rules"]["N"])), "scratch": scratch})


@kernel
def load(world: World, network: Network, parents: Parents) -> None:
    tree = view(parents.tree)
    for number in range(world.rules.N):
        _set_leaf(world, network, parents, number)
    for entry in range(leaf_of(tree, 0) - 1, -1, -1):
        add_up(tree, entry)


@inlined
def share_of_candidates(parents: Parents) -> float:
    sums = view(parents.tree)[0].sums
    return float(sums[CHANGING] / sums[ALL])


@inlined
def pick_for_mutation(world: World, network: Network, parents: Parents) -> tuple[int, int]:
    parent = draw_player(view(parents.tree), ALL, uniform(world.stream))
    return random_neighbour(world, node_at(network, parent)), parent


@kernel
def pick(world: World, network: Network, parents: Parents) -> tuple[int, int]:
    parent = draw_player(view(parents.tree), CHANGING, uniform(world.stream))
    node = node_at(network, parent)
    neighbours, to_pass, place = neighbours_of(world, node), below(world.stream, node.mixed), 0
    for neighbour in neighbours:
        to_pass -= node_at(network, neighbour.node).kind != node.kind
        place += to_pass >= 0
    network.cost += COST_OF_NEIGHBOUR * len(neighbours)
    return signed(neighbours[np.uint64(place)].node), parent


@kernel
def follow(world: World, network: Network, parents: Parents, number: int, old: int) -> None:
    tree, changed, count = view(parents.tree), view(parents.scratch), 0
    for neighbour in neighbours_of(world, node_at(network, number)):
        recount_link(node_at(network, number), node_at(network, neighbour.node), old)
        changed[count], count = _set_leaf(world, network, parents, neighbour.node), count + 1
    changed[count], count = _set_leaf(world, network, parents, number), count + 1
    # Neighbours are in order, so those below one entry mostly follow each other, and share its sum.
    while changed[0]:
        last, kept = -1, 0
        for entry in changed[:count]:
            changed[np.uint64(kept)] = parent_of(entry)
            last, kept = parent_of(entry), kept + (parent_of(entry) != last)
        count = kept
        for entry in changed[:count]:
            add_up(tree, entry)


@inlined
def _set_leaf(world: World, network: Network, parents: Parents, number: int) -> int:
    """Give a player's leaf its present fitness, and return that leaf's place in the tree."""
    tree, node = view(parents.tree), node_at(network, number)
    leaf = tree[np.uint64(leaf_of(tree, number))]
    fitness, leaf.scale = scaled_fitness(world.rules, payoff_of(node))
    leaf.sums[ALL], leaf.sums[CHANGING] = fitness, fitness * (node.mixed / node.degree)
    network.cost += _COST_OF_LEAF
    return leaf_of(tree, number)
