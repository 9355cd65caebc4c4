"""A worker's runs take turns with one cache."""

import numba
import numpy as np

from evo_hpc.dynamics.cache import Cache, expect_pair
from evo_hpc.dynamics.simulation import Simulation
from evo_hpc.model.point import Run
from evo_hpc.model.recording import Recording
from evo_hpc.reading.arguments import point_from

POINT = {"model": "grouped", "b": 3, "N": 2, "M": 50, "r": 0.5, "stochastic": True, "steps": 1000}
KEYS = np.array([0x15, 0x25], np.uint64)


def test_no_pair_is_left_waiting_for_a_run_in_another_space():
    cache = Cache()

    def waiting():
        return sum(batches["size"].sum() for batches in cache._batches.values())

    first = Simulation(Run(point_from(POINT), 0), Recording(0), cache)
    numba.njit(lambda worlds, x, y: expect_pair(worlds[0].cache, x, y))(first._worlds, *KEYS)
    assert waiting()
    Simulation(Run(point_from(POINT | {"mutant_shape": 0.5}), 0), Recording(0), cache)
    assert not waiting()
