"""`death_birth`: a random player is replaced by the child of a neighbour, chosen by fitness.

Only a player on a *border*, with a neighbour of another strategy, can change by that.

`loop.py` says what each function of an update rule is for.
"""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import local_copy, signed
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, stretch, view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.network import subset
from evo_hpc.dynamics.network.nodes import (
    COST_OF_NEIGHBOUR,
    Network,
    neighbours_of,
    node_at,
    payoff_of,
)
from evo_hpc.dynamics.network.subset import SUBSET, member, set_member
from evo_hpc.dynamics.randomness import below, uniform
from evo_hpc.game.fitness import fitness_beside

Borders: TypeAlias = Record

BORDERS = np.dtype([("nodes", SUBSET), ("scratch", span_of("f8"))], align=True)


def make_room(world: World, borders: Borders) -> list[NDArray[Any]]:
    scratch = point_each_at(borders, {"scratch": np.empty(world["graph"]["most_degree"])})
    return scratch + subset.make_room(borders["nodes"], world["rules"]["N"])


@kernel
def load(network: Network, borders: Borders) -> None:
    for number, node in enumerate(view(network.nodes)):
        if node.mixed:
            set_member(borders.nodes, number, True)


@inlined
def share_of_candidates(world: World, borders: Borders) -> float:
    return float(borders.nodes.size / world.rules.N)


@inlined
def pick_for_mutation(world: World, network: Network, borders: Borders) -> tuple[int, int]:
    dead = below(world.stream, world.rules.N)
    return dead, _pick_parent(world, network, borders, dead)


@inlined
def pick(world: World, network: Network, borders: Borders, draw: float) -> tuple[int, int]:
    dead = signed(member(borders.nodes, min(int(draw * world.rules.N), borders.nodes.size - 1)))
    return dead, _pick_parent(world, network, borders, dead)


@kernel
def follow(world: World, network: Network, borders: Borders, number: int) -> None:
    in_registers, nodes = local_copy(borders.nodes), view(network.nodes)
    node = node_at(network, number)
    set_member(in_registers, number, node.mixed > 0)
    for neighbour in neighbours_of(world, node):
        set_member(in_registers, neighbour.node, nodes[neighbour.node].mixed > 0)
    borders.nodes.size = in_registers.size


@kernel
def _pick_parent(world: World, network: Network, borders: Borders, dead: int) -> int:
    """Draw one of the node's neighbours, in proportion to fitness."""
    neighbours, nodes = neighbours_of(world, node_at(network, dead)), view(network.nodes)
    running_sums, best, total = stretch(borders.scratch, 0, len(neighbours)), -math.inf, 0.0
    for neighbour in neighbours:
        best = max(best, payoff_of(nodes[neighbour.node]))
    for place, neighbour in enumerate(neighbours):
        total += fitness_beside(world.rules, payoff_of(nodes[neighbour.node]), best)
        running_sums[place] = total
    drawn, place = uniform(world.stream) * total, 0
    for running_sum in running_sums[:-1]:
        place += running_sum < drawn
    network.cost += COST_OF_NEIGHBOUR * len(neighbours)
    return signed(neighbours[np.uint64(place)].node)
