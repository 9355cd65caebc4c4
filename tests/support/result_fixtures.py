import shutil

import pytest

import evo_hpc
from tests.support.results import write_results
from tests.support.sweeps import TINY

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


def made_once(name, **settings):
    """A fixture of results at NAME.h5, which are computed once."""

    @pytest.fixture(name=name)
    def results(tmp_path_factory):
        path = tmp_path_factory.getbasetemp() / f"{name}.h5"
        if not path.exists():
            write_results(path, **settings)
        return evo_hpc.load(shutil.copy(path, path.name))

    return results


MODELS = ["grouped", "rare_mutation", "well_mixed"]
GAMES = {"R": 3, "S": [-1, 0, 2], "T": [2, 4, 5], "P": 1}

grid = made_once("grid", **GRID)
mixed = made_once("mixed", **TINY | {"model": MODELS, "b": [2, 3]}, M=3, r=[0.1, 0.5], seeds=2)
games = made_once("games", **{key: TINY[key] for key in TINY.keys() - {"b"}}, game=GAMES)
drawn = made_once("drawn", **TINY | {"N": [2, 4]}, stochastic=True, mutants="uniform", seeds=2)
