"""What `plan` says of memory, against the peaks of real runs."""

import pytest

from tests.support.commands import facts, peaks, write_sweep
from tests.support.functions import written
from tests.support.results import write_results
from tests.support.sweeps import MANY_STRATEGIES, TINY

STOCHASTIC = {"b": 3, "N": 2, "stochastic": True, "mutants": "uniform", "samples": 2}
LATTICE = {"model": "network", "graph": "lattice", "N": 10**6, "b": 3, "mu": 1e-3, "steps": 3e6}
LATTICE["samples"] = 2
SWEEPS = {
    "tiny": TINY,
    "a large result": MANY_STRATEGIES,
    "a random start": STOCHASTIC | {"model": "grouped", "M": 3e5, "r": 1e-4, "steps": 1e4},
    "many groups": MANY_STRATEGIES | {"M": 5e5, "mu": 1e-3, "r": 0.01, "stochastic": False},
    "a function": TINY | {"mutants": written("coins")},
    "local mutants": STOCHASTIC | {"model": "grouped", "M": 1e5, "r": 1, "local": 1, "steps": 5e5},
    "a large lattice": LATTICE | {"memory": 1},
    "many strategies on a lattice": LATTICE | STOCHASTIC | {"memory": 1, "N": 490_000},
    "a random graph": LATTICE | {"graph": "regular", "N": 100_000},
    "many samples": STOCHASTIC | {"model": "well_mixed", "N": 100, "steps": 1e6, "samples": 1e6},
}


def planned(sweep):
    """The coordinator's bytes, and a worker's."""
    said = facts("plan", sweep)
    sizes = (said[process].split()[:2] for process in ("coordinator", "worker"))
    return [float(number) * {"MB": 1e6, "GB": 1e9}[unit] for number, unit in sizes]


@pytest.mark.parametrize("name", SWEEPS)
def test_plan_knows_each_process_within_a_factor_of_two(name):
    expected = planned(sweep := write_sweep(**SWEEPS[name]))  # which also compiles
    ratios = peaks(sweep, "--workers=1") / expected
    assert 0.5 < min(ratios) <= max(ratios) < 2


def test_the_coordinator_grows_with_its_runs_and_with_those_stored_beside_them(monkeypatch, cli):
    # A million runs of this sweep took 1.5 GB.
    assert "coordinator:      1.5 GB of memory\n" in cli("plan", write_sweep(**TINY, seeds=10**6))
    write_results("sweep.h5", **TINY | {"b": 2}, seeds=4)
    monkeypatch.setattr("evo_hpc.scheduling.memory_use._PER_RUN", 1e9)
    assert "coordinator:      5.1 GB" in cli("plan", write_sweep(**TINY))


def test_plan_says_that_large_results_may_arrive_together(cli):
    printed = cli("plan", write_sweep(**MANY_STRATEGIES, seeds=2))
    assert "plus 120 MB for each further worker" in printed
