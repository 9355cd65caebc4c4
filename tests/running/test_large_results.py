"""A large result may cost each process about twice its size, on its whole way to the file."""

import os
from pathlib import Path

import numpy as np
import pytest

import evo_hpc
from tests.support.commands import evo, peaks, stored, write_sweep
from tests.support.sweeps import MANY_STRATEGIES, TINY

# The same run at memory 1 has the same population to hold, but a result of a tenth of the size.
SMALL_RESULT = MANY_STRATEGIES | {"memory": 1}


@pytest.mark.parametrize("ranks", [None, 2])
def test_a_result_costs_no_process_much_more_than_twice_its_size(compiled, ranks):
    options = ["--quiet", "--cache-mb=1"]
    small = peaks(write_sweep("small.yaml", **SMALL_RESULT), *options, ranks=ranks)
    large = peaks(write_sweep("large.yaml", **MANY_STRATEGIES), *options, ranks=ranks)
    size = os.path.getsize("large.h5")
    assert size > 100e6
    assert len(large) == 2
    assert max(large - small) < (2.2 if ranks else 1.3) * size


def test_a_large_result_is_stored_whole_and_merged_in_little_memory():
    evo(write_sweep(**MANY_STRATEGIES), "--shard=0/2")
    evo("sweep.yaml", "--shard=1/2")
    evo(write_sweep("tiny.yaml", **TINY))
    [start] = peaks("merge", "tiny.h5")
    for command in (["merge", "sweep.h5"], ["merge", "copy.h5", "sweep.h5"]):
        assert peaks(*command) - start < 2 * os.path.getsize("sweep.h5")
    expected = evo_hpc.simulate(**MANY_STRATEGIES).probabilities
    for name in expected.dtype.names:
        assert (
            stored(Path("copy.h5"))[f"probabilities/{name}"] == np.array(expected[name]).tobytes()
        )
