"""`death_birth`: a random player is replaced by the child of a neighbour, chosen by fitness.

Only a player on a *border*, with a neighbour of another strategy, can change by that.

`loop.py` says what each function of an update rule is for.
"""

import math
from typing import Any

from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import local_copy
from evo_hpc.compiler.jit import inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.network import subset
from evo_hpc.dynamics.network.nodes import (
    COST_OF_NEIGHBOUR,
    Network,
    count_mixed,
    neighbours_of,
    node_at,
    payoff_of,
    prefetch_neighbours,
    random_neighbour,
    recount_link,
)
from evo_hpc.dynamics.network.subset import Subset, member_at, set_member, share_of_members
from evo_hpc.dynamics.randomness import below, uniform
from evo_hpc.game.fitness import is_taken


def make_room(world: World, borders: Subset) -> list[NDArray[Any]]:
    return subset.make_room(borders, world["rules"]["N"], world["rules"]["N"])


@kernel
def load(world: World, network: Network, borders: Subset) -> None:
    count_mixed(world, network)
    for number, node in enumerate(view(network.nodes)):
        if node.mixed:
            set_member(borders, number, True)


@inlined
def share_of_candidates(borders: Subset) -> float:
    return share_of_members(borders)


@inlined
def pick_for_mutation(world: World, network: Network) -> tuple[int, int]:
    dead = below(world.stream, world.rules.N)
    return dead, _pick_parent(world, network, dead)


@kernel
def pick(world: World, network: Network, borders: Subset, draw: float) -> tuple[int, int]:
    dead = member_at(borders, draw)
    return (dead, _pick_parent(world, network, dead)) if dead >= 0 else (0, 0)


@inlined
def prefetch_for(world: World, network: Network, borders: Subset, draw: float) -> None:
    dead = member_at(borders, draw)
    if dead >= 0:
        prefetch_neighbours(world, node_at(network, dead))


@kernel
def follow(world: World, network: Network, borders: Subset, number: int, old: int) -> None:
    in_registers, nodes, node = local_copy(borders), view(network.nodes), node_at(network, number)
    for neighbour in neighbours_of(world, node):
        recount_link(node, nodes[neighbour.node], old)
        set_member(in_registers, neighbour.node, nodes[neighbour.node].mixed > 0)
    set_member(in_registers, number, node.mixed > 0)
    borders.size = in_registers.size


@inlined
def _pick_parent(world: World, network: Network, dead: int) -> int:
    """Draw neighbours until one is taken, with the probability of its fitness over the greatest."""
    node, nodes, best = node_at(network, dead), view(network.nodes), -math.inf
    for neighbour in neighbours_of(world, node):
        best = max(best, payoff_of(nodes[neighbour.node]))
    network.cost += COST_OF_NEIGHBOUR * node.degree
    while True:
        parent = random_neighbour(world, node)
        if is_taken(world.rules, payoff_of(node_at(network, parent)), best, uniform(world.stream)):
            return parent
