import numba
import numpy as np
import pytest

from evo_hpc.compiler.intrinsics import take_lowest_bit


@numba.njit
def places_of(bits):
    places = []
    while bits:
        place, bits = take_lowest_bit(bits)
        places.append(place)
    return places


@pytest.mark.parametrize("places", [[], [0], [63], [5, 62, 63], [*range(64)]], ids=str)
def test_the_top_bit_is_taken_like_any_other(places):
    assert places_of(np.uint64(sum(1 << place for place in places))) == places
