"""Strategies that keep their probabilities: they outlast checkpoints, and are freed when gone."""

import numpy as np
import pytest

import evo_hpc
from evo_hpc.dynamics import simulation
from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.simulation import advance
from evo_hpc.model.point import Run
from evo_hpc.model.recording import Recording
from evo_hpc.model.run_result import Checkpoint
from evo_hpc.reading.arguments import point_from
from tests.support import functions
from tests.support.commands import traced_peak
from tests.support.points import bits

RULES = {"b": 3, "sigma_in": 1, "e": 0.01}
MODELS = [
    {"model": "well_mixed", "N": 3, "steps": 300_000},
    {"model": "grouped", "N": 2, "M": 30, "r": 0.3, "steps": 200_000},
    {"model": "individual", "N": 5, "M": 3, "r": 0.5, "mu": 0.5, "steps": 250_000},
    {"model": "network", "graph": "regular", "N": 12, "mu": 0.5, "steps": 250_000},
]
STOCHASTIC = {"stochastic": True, "memory": 1}
KINDS = [
    STOCHASTIC | {"local": 0.9, "memory_cost": 0.01},
    {"memory": 2, "delta": 0.9, "local": 1},
    STOCHASTIC | {"mutants": functions.nearby, "mutant_parameter": 0.2, "initial": "(1,0.5,0.5,0)"},
    STOCHASTIC | {"mutants": functions.three},  # The same strategies are freed, and come again.
]
KEPT = Recording(37, residents=10**6, tracked=3)
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: model["model"])


def in_slices(run, recording, cache):
    """Return the result, and the checkpoint after each epoch."""
    checkpoints = [None]
    while isinstance(
        outcome := advance(run, recording, cache(), checkpoints[-1], lambda: True), Checkpoint
    ):
        checkpoints.append(outcome)
    return outcome, checkpoints[1:]


@each_model
@pytest.mark.parametrize("kind", KINDS, ids=range(len(KINDS)))
def test_neither_cache_nor_slices_nor_recording_change_a_run(model, kind):
    run, cache = Run(point_from(RULES | model | kind), 1), Cache()
    kept = KEPT if model["model"] == "well_mixed" else KEPT._replace(residents=0)
    cold = advance(run, kept, cache)
    advance(Run(run.point, 2), kept, cache)
    assert bits(advance(run, kept, cache)) == bits(cold)
    sliced, checkpoints = in_slices(run, kept, lambda: Cache(0))
    assert checkpoints
    assert bits(sliced) == bits(cold)
    exact = ("cooperation", "m1", "m2", "lifetime", "population", "takeovers")
    for samples in (0, 5000):
        assert bits(advance(run, Recording(samples), cache), exact) == bits(cold, exact)


@each_model
def test_an_epoch_that_is_repeated_for_its_snapshots_keeps_their_strategies(model, monkeypatch):
    run = Run(point_from(RULES | model | KINDS[0] | {"steps": 20_000}), 1)
    kept = Recording(100, residents=10**5 * (model["model"] == "well_mixed"), tracked=2)
    whole = advance(run, kept, Cache(1))
    monkeypatch.setattr(simulation, "_GROUPS_TO_MEASURE_AT_ONCE", 0)
    sliced, checkpoints = in_slices(run, kept, lambda: Cache(1))
    assert len(checkpoints) > 100 / 8
    assert bits(sliced) == bits(whole)


@each_model
def test_memory_follows_the_strategies_that_are_present(model):
    def run_of(steps):
        return Run(point_from(RULES | model | STOCHASTIC | {"local": 1, "steps": steps}), 0)

    cache = Cache(1)
    result, checkpoints = in_slices(run_of(3e6), Recording(0), lambda: cache)
    assert result.takeovers["count"].sum() > 100_000
    assert max(len(each.state) for each in checkpoints) < 5000
    short, long = (
        traced_peak(lambda steps=steps: advance(run_of(steps), Recording(0), cache))
        for steps in (3e5, 3e6)
    )
    assert long < 1.1 * short


@pytest.mark.parametrize("kind", KINDS, ids=range(len(KINDS)))
def test_the_strategies_in_the_tables_are_those_that_were_played(kind):
    point = RULES | MODELS[0] | kind
    result = evo_hpc.simulate(**point, samples=200, residents=1e6)
    terms = {"b": 3, "e": 0.01, "delta": point.get("delta", 1)}
    log = result.residents[np.r_[0, 1 : len(result.residents) : 97]]
    for strategies, table in ((log["strategy"], log), (result.shares["strategy"], result.series)):
        alone = evo_hpc.describe(list(strategies), **terms)["cooperation"]
        np.testing.assert_allclose(alone, table["cooperation"], rtol=1e-9)
    memories = [evo_hpc.Strategy(text).memory for text in result.shares["strategy"]]
    assert memories == result.series[["m1", "m2"]].tolist()


def test_a_random_start_gives_each_of_many_groups_a_strategy_of_its_own():
    point = RULES | STOCHASTIC | {"model": "grouped", "N": 2, "M": 60_000, "r": 0, "steps": 1}
    result = evo_hpc.simulate(**point, mutants=functions.memory_one, samples=0)
    assert len(result.population) >= 59_999
    assert len(np.unique(result.probabilities["probability"])) == 4 * len(result.population)
