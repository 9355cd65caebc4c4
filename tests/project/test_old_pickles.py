import pickle
import subprocess
import sys

import pytest

import evo_hpc

# What the pickles of release 0.2 name.
NAMED = [
    ("analysis.competition", "Competition"),
    ("analysis.results", "Results"),
    ("errors", "InputError"),
    ("figures.canvas", "Figure"),
    ("figures.nines", "_delta"),
    ("figures.nines", "_place"),
    ("figures.scales", "_AsManyAsFit"),
    ("figures.scales", "_tick_label"),
    ("figures.series", "_step_label"),
    ("game.chain", "Outcomes"),
    ("game.minimal_automaton", "Automaton"),
    ("game.strategy", "Strategy"),
    ("game.strategy", "_Facts"),
    ("model.names", "Stochastic"),
    ("model.outcome", "Result"),
    ("model.point", "Point"),
]


def reference_to(module, name):
    return f"cevo_hpc.{module}\n{name}\n.".encode()


@pytest.mark.parametrize(("module", "name"), NAMED)
def test_what_old_pickles_name_is_found_and_pickles_again(module, name):
    found = pickle.loads(reference_to(module, name))
    assert found.__name__ == name
    assert pickle.loads(pickle.dumps(found)) is found


def test_it_is_found_before_the_package_is_imported():
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).__name__)"
    pickled = reference_to("analysis.results", "Results")
    assert subprocess.check_output([sys.executable, "-c", script], input=pickled) == b"Results\n"


def test_a_strategy_pickled_by_the_first_release_loads():
    pickled = b"ccopy_reg\n_reconstructor\n(cevo_hpc.game.strategy\nStrategy\n"
    pickled += b"c__builtin__\nobject\nNtR(dV_id\nL12297829382473034410L\nsb."
    assert pickle.loads(pickled) == evo_hpc.Strategy("TFT")
