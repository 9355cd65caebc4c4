"""Which runs of a sweep belong to which shard."""

import heapq
from typing import NamedTuple

from evo_hpc.model.point import Run
from evo_hpc.scheduling.cost import estimated_seconds
from evo_hpc.sweepfile.grid import Sweep


class Shard(NamedTuple):
    number: int = 0
    of: int = 1


def runs_of(sweep: Sweep, shard: Shard) -> list[Run]:
    """Each run, costliest first, goes to the shard with least so far.

    Shards start hours apart on unlike nodes, so this follows from the sweep and K alone.
    """
    costs = {point: estimated_seconds(point, each.samples) for point, each in sweep.points.items()}
    loads = [(0.0, number) for number in range(min(shard.of, len(sweep)))]
    own = []
    for point in sorted(costs, key=lambda point: (-costs[point], point.identity)):
        cost = costs[point]
        for seed in sweep.points[point].seeds:
            load, number = loads[0]
            heapq.heapreplace(loads, (load + cost, number))
            if number == shard.number:
                own.append(Run(point, seed))
    return own
