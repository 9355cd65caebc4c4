import numba
import numpy as np
import pytest

from evo_hpc.game import chain
from evo_hpc.game.single_pair import solve_single_pair
from evo_hpc.game.solvers import KindOfPlay
from evo_hpc.game.space import Draws, Space
from evo_hpc.game.terms import terms_of


@numba.njit
def both_ways(batches, space, x, y, terms):
    index, lane = chain.enqueue(batches, space, x, y, terms, 0)
    chain.solve(batches[index], space)
    return solve_single_pair(x, y, terms.e), chain.answer(batches[index], lane, x)


@pytest.mark.parametrize("e", [1e-12, 1e-3, 0.4])
def test_a_single_pair_has_the_bits_of_a_batch(e):
    rng = np.random.default_rng(0)
    memories = rng.choice(np.array([0, 1, 4, 5], np.uint64), (500, 2))
    keys = rng.integers(2**60, size=(500, 2), dtype=np.uint64) << np.uint64(4) | memories
    batches, space = chain.new_batches(KindOfPlay(is_pure=False)), Space([], Draws(stochastic=True))
    for x, y in keys:
        alone, in_batch = both_ways(batches, space.record, x, y, terms_of(e))
        assert alone == in_batch[:3]
