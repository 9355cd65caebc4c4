"""`imitation`: a random player looks at a random neighbour, and may copy its strategy.

Only a *mixed* link, whose ends play different strategies, can change anything. The probabilities
that each end would copy the other add up to 1. So where all have k neighbours, a mixed link makes a
change in 1 / (N k) of the steps. On other graphs that is a bound, for the least k.

`loop.py` says what each function of an update rule is for.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import choose, local_copy, prefetch, signed
from evo_hpc.compiler.jit import inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.network import subset
from evo_hpc.dynamics.network.nodes import (
    Network,
    Node,
    neighbours_of,
    node_at,
    payoff_of,
    prefetch_neighbours,
    random_neighbour,
)
from evo_hpc.dynamics.network.subset import Subset, member_at, set_member, share_of_members
from evo_hpc.dynamics.randomness import below, uniform
from evo_hpc.game.fitness import copies_neighbour


def make_room(world: World, mixed_links: Subset) -> list[NDArray[Any]]:
    links, least_degree = world["graph"]["links"]["length"], world["graph"]["least_degree"]
    return subset.make_room(mixed_links, links, world["rules"]["N"] * least_degree)


@kernel
def load(world: World, network: Network, mixed_links: Subset) -> None:
    for number, link in enumerate(view(world.graph.links)):
        if node_at(network, link.first).kind != node_at(network, link.second).kind:
            set_member(mixed_links, number, True)


@inlined
def share_of_candidates(mixed_links: Subset) -> float:
    return min(share_of_members(mixed_links), 1.0)


@inlined
def pick_for_mutation(world: World) -> tuple[int, int]:
    focal = below(world.stream, world.rules.N)
    return focal, focal


@inlined
def pick(world: World, network: Network, mixed_links: Subset, draw: float) -> tuple[int, int]:
    if share_of_members(mixed_links) > 1:  # The bound is of no use.
        return _pick_any(world, network)
    number = member_at(mixed_links, draw)
    if number < 0:
        return 0, 0
    link = view(world.graph.links)[np.uint64(number)]
    x, y = signed(link.first), signed(link.second)
    prefetch_neighbours(world, node_at(network, x))
    prefetch_neighbours(world, node_at(network, y))
    x_copies = _copies(world, node_at(network, x), node_at(network, y))
    focal, model = choose(x_copies, x, y), choose(x_copies, y, x)
    least, most = world.graph.least_degree, world.graph.most_degree
    if least < most and below(world.stream, node_at(network, focal).degree) >= least:
        return focal, focal  # With more neighbours, it looks at this one less often.
    return focal, model


@inlined
def prefetch_for(world: World, network: Network, mixed_links: Subset, draw: float) -> None:
    number = member_at(mixed_links, draw)
    if number >= 0:
        link = view(world.graph.links)[np.uint64(number)]
        prefetch(node_at(network, link.first))
        prefetch(node_at(network, link.second))


@inlined
def follow(world: World, network: Network, mixed_links: Subset, number: int, new: int) -> None:
    in_registers, nodes = local_copy(mixed_links), view(network.nodes)
    for neighbour in neighbours_of(world, node_at(network, number)):
        set_member(in_registers, neighbour.link, nodes[neighbour.node].kind != new)
    mixed_links.size = in_registers.size


@kernel
def _pick_any(world: World, network: Network) -> tuple[int, int]:
    """Take one step just as the rule says."""
    focal = below(world.stream, world.rules.N)
    model = random_neighbour(world, node_at(network, focal))
    copies = _copies(world, node_at(network, focal), node_at(network, model))
    return focal, model if copies else focal


@inlined
def _copies(world: World, focal: Node, model: Node) -> bool:
    return copies_neighbour(world.rules, payoff_of(focal), payoff_of(model), uniform(world.stream))
