import shutil

import pytest

import evo_hpc
from tests.support.results import write_results

GRID = {
    "model": "grouped",
    "memory": [1, 3],
    "b": [1.5, 3],
    "N": 2,
    "M": 10,
    "r": [0.001, 0.01, 0.1],
    "steps": 2000,
    "seeds": 3,
    "samples": 5,
}


@pytest.fixture(scope="session")
def grid_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("grid") / "grid.h5"
    write_results(path, **GRID)
    return path


@pytest.fixture
def grid(grid_file):
    """GRID's results, at grid.h5."""
    return evo_hpc.load(shutil.copy(grid_file, "grid.h5"))
