"""With NUMBA_BOUNDSCHECK=1, no kernel touches memory that is not its own without an IndexError."""

import os
import subprocess
import sys

from tests.compiler.seeded_points import digests
from tests.support.reference import ROOT

POINTS = 60  # Each model runs so many.


def checked(*arguments):
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_random_points_of_every_model_stay_in_bounds_and_give_the_same_bits():
    assert checked("-m", "tests.compiler.seeded_points", str(POINTS)).split() == [*digests(POINTS)]


WITHOUT_SIMULATION = """
import evo_hpc
from evo_hpc.game import counting

print(counting.count_rivals(2, 2, bool), counting.sample_rivals(3, 3, True, 200, 0, bool))
print(evo_hpc.equilibria(1, delta=0.9).to_csv())
print(evo_hpc.compete(["CAPRI", "TFT", "(1,0.3,1,0.3)"], N=40, M=3).abundance.tolist())
"""


def test_so_do_the_kernels_that_simulate_nothing(capsys):
    exec(WITHOUT_SIMULATION, {})
    assert checked("-c", WITHOUT_SIMULATION) == capsys.readouterr().out


UNPADDED_SHAPE = """
import evo_hpc
from evo_hpc.game import draws, space

space.shape_numbers = lambda a: draws.shape_numbers(a)[:-1]  # numpy drops a last number that is 0.
try:
    evo_hpc.simulate(model="well_mixed", b=3, N=2, stochastic=True, mutant_shape=0.1424, steps=9)
except IndexError as error:
    print(error)
"""


def test_a_vector_load_past_the_numbers_of_a_shape_is_caught():
    assert "out of bounds" in checked("-c", UNPADDED_SHAPE)


ACCESSES = """
import numba
import numpy as np
import pytest
from evo_hpc.compiler.lanewise import all_lanes, lanes_not_above
from evo_hpc.compiler.spans import point_at, span_of, stretch, view
from evo_hpc.compiler.sums import WIDTH, copy_vector
from evo_hpc.compiler.vectors import LANES

def load(span, n):
    return lanes_not_above(all_lanes(view(span)), all_lanes(view(span)[:n]))

span, array = np.zeros(1, span_of("f8"))[0], np.zeros(16)
point_at(span, array)
for access, allowed, one_too_far in [
    (lambda span, n: view(span)[n], 15, 16),
    (lambda span, n: len(stretch(span, n, 4)), 12, 13),
    (lambda span, n: len(stretch(span, n, 4)), 0, -1),
    (load, LANES, LANES - 1),
    (lambda span, n: copy_vector(view(span), view(span), n), 16 - WIDTH, 17 - WIDTH),
]:
    compiled = numba.njit(access)
    compiled(span, allowed)
    pytest.raises(IndexError, compiled, span, one_too_far)
del array
print(pytest.raises(IndexError, compiled, span, 0).value)
"""


def test_each_kind_of_access_is_checked_to_the_element_and_so_is_a_freed_array():
    assert "has been freed" in checked("-c", ACCESSES)
