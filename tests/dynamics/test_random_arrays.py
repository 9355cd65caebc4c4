import numba
import numpy as np
from scipy import stats

from evo_hpc.dynamics import random_arrays, randomness
from evo_hpc.game.draws import split_mix
from tests.support.statistics import FALSE_ALARM_RATE

LENGTH = 256


def filled(fill, dtype, arrays=1):
    @numba.njit
    def fill_each(stream, rows):
        for row in rows:
            fill(stream, row)

    streams, rows = (
        np.array([randomness.seeded(1)], randomness.STREAM),
        np.empty((arrays, LENGTH), dtype),
    )
    fill_each(streams[0], rows)
    return rows


def test_the_bits_follow_from_their_places_and_so_not_from_the_width_of_vectors():
    seed = np.random.SFC64(1).random_raw(1)[0]
    expected = numba.njit(lambda seed: [split_mix(seed, place) for place in range(LENGTH)])(seed)
    assert filled(random_arrays.fill_with_bits, np.uint64)[0].tolist() == expected


def test_uniforms_are_even_and_independent_of_their_neighbours():
    drawn = filled(random_arrays.fill_with_uniforms, float, 4000).ravel()
    counts = np.histogram2d(drawn[::2], drawn[1::2], 50, [[0, 1]] * 2)[0]
    assert stats.chisquare(counts.ravel()).pvalue > FALSE_ALARM_RATE


def test_exponentials_are_the_logarithms_of_uniforms_to_rounding():
    uniforms = filled(random_arrays.fill_with_uniforms, float, 4000)
    exponentials = filled(random_arrays.fill_with_exponentials, float, 4000)
    np.testing.assert_allclose(exponentials, -np.log(uniforms), rtol=1e-15)
