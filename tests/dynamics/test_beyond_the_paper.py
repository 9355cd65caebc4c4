"""General games, stochastic strategies and a cost of memory."""

import functools
import math

import numpy as np
import pytest
from scipy import stats

import evo_hpc
from evo_hpc import Strategy
from evo_hpc.model.observables import PURE_ONLY
from tests.support import plain_model
from tests.support.reference import reference_rows
from tests.support.statistics import (
    FALSE_ALARM_RATE,
    departures_from_exact,
    departures_from_sample,
    sample,
    sem,
    summarised,
)

AVERAGES = ("cooperation", "payoff", "m1", "m2")
SMALL_SETS = reference_rows("small_sets")


def strategy_at(run, key):
    """`run` holds the fields of a result."""
    entries = run["probabilities"][run["probabilities"]["id"] == key]
    if not len(entries):
        return Strategy(key)
    listed = ",".join(map(repr, entries["probability"].tolist()))
    return Strategy(f"{entries['m1'][0]}/{entries['m2'][0]}({listed})")


def departures(row, **slip):
    point = {key: row[key] for key in ("e", "memory_cost", "N", "sigma_in", "M", "sigma_out", "r")}
    point = {key: value for key, value in point.items() if value}
    point |= {"game": {key: row[key] for key in "RSTP"}, "mutants": row["strategies"].split()}
    steps = 1e6 if row["r"] else 2e5
    runs = sample(20, model=row["model"], steps=steps, samples=0, **point | slip)
    for run in runs:
        run |= {strategy_at(run, key): share for key, share in run["abundance"].tolist()}
    shares = dict(zip(map(Strategy, point["mutants"]), row["abundance"].split(), strict=True))
    assert max(sem(runs, strategy) for strategy in shares) < 0.005
    exact = shares | {name: row[name] for name in AVERAGES}
    return departures_from_exact(runs, {name: float(value) for name, value in exact.items()})


@pytest.mark.parametrize("row", [row for row in SMALL_SETS if row["model"] != "grouped"])
def test_small_sets_with_one_resident(row):
    assert not departures(row)


@pytest.mark.usefixtures("_each_choice_of_common")
@pytest.mark.parametrize("row", [row for row in SMALL_SETS if row["model"] == "grouped"])
def test_small_sets_in_groups(row):
    assert not departures(row)


def test_a_slip_in_the_cost_of_memory_is_caught():
    row = next(row for row in SMALL_SETS if row["r"] and float(row["memory_cost"]))
    assert departures(row, memory_cost=1.2 * float(row["memory_cost"]))


@pytest.mark.parametrize(
    "point",
    [
        {"model": "well_mixed", "N": 4, "steps": 2e4},
        {"model": "rare_mutation", "N": 2, "M": 3, "sigma_out": 1, "steps": 2e4},
        {"model": "grouped", "N": 2, "M": 10, "r": 0.05, "steps": 1e5},
    ],
)
def test_the_donation_game_written_out_agrees_with_b(point):
    of_b = sample(40, b=3, samples=0, **point)
    written_out = sample(40, game={"R": 2, "S": -1, "T": 3, "P": 0}, samples=0, **point)
    assert not departures_from_sample(written_out, summarised(of_b, (*AVERAGES, "rival")))
    for run in of_b:
        assert run["payoff"] == pytest.approx(2 * run["cooperation"], rel=1e-12)


STOCHASTIC = {"stochastic": True, "memory": 2, "e": 0.01, "steps": 1500, "burn_in": 100}
POINTS = {
    "pairs": STOCHASTIC | {"b": 3, "N": 2, "M": 12, "r": 0.05, "sigma_in": 1, "sigma_out": 4},
    "costly snowdrift": STOCHASTIC
    | {"game": {"R": 3, "S": 1, "T": 4, "P": 0}, "memory_cost": 0.1, "memory": 3}
    | {"N": 4, "M": 4, "r": 0.1, "sigma_in": 2, "sigma_out": 3},
}


@functools.cache
def step_by_step(name):
    runs = [plain_model.grouped(seed, **POINTS[name]) for seed in range(60)]
    return summarised(runs, (*AVERAGES, "diversity"))


@pytest.mark.usefixtures("_each_choice_of_common")
@pytest.mark.parametrize("name", POINTS)
def test_drawn_stochastic_strategies_agree_with_the_plain_model(name):
    runs = sample(400, model="grouped", **POINTS[name])
    assert not departures_from_sample(runs, step_by_step(name))


@pytest.mark.parametrize("slip", [{"stochastic": False}, {"memory_cost": 0.05}])
def test_a_slip_among_stochastic_strategies_is_caught(slip):
    runs = sample(400, model="grouped", **POINTS["costly snowdrift"] | slip)
    assert departures_from_sample(runs, step_by_step("costly snowdrift"))


def test_drawn_probabilities_are_uniform_and_independent():
    point = {"model": "grouped", "b": 3, "N": 2, "M": 3000, "r": 0, "steps": 1, "samples": 0}
    table = evo_hpc.simulate(**point, stochastic=True, mutants="uniform").probabilities
    drawn = table["probability"].reshape(-1, 64)
    assert stats.kstest(drawn.ravel(), "uniform").pvalue > FALSE_ALARM_RATE
    correlations = np.corrcoef(drawn.T)[np.triu_indices(64, 1)]
    bound = stats.norm.isf(FALSE_ALARM_RATE / 2 / len(correlations)) / math.sqrt(len(drawn))
    assert abs(correlations).max() < bound


@pytest.mark.parametrize(
    "strategies",
    [{"stochastic": True, "alld_probability": 0.3}, {"initial": "0/1(1,0.25)", "steps": 60}],
)
def test_the_stored_probabilities_are_those_that_were_played(strategies):
    point = {"model": "grouped", "b": 3, "N": 2, "M": 50, "r": 0.3, "sigma_in": 0, "steps": 3000}
    run = vars(evo_hpc.simulate(**point | strategies))
    played = [strategy_at(run, key) for key in run["population"]["id"]]
    shares, last = run["population"]["count"] / 50, run["series"][-1]
    assert {strategy.id is None for strategy in played} == {True, False}
    assert last["cooperation"] == pytest.approx(
        shares @ [evo_hpc.cooperation(x, x)[0] for x in played], rel=1e-12
    )
    assert (last["m1"], last["m2"]) == pytest.approx(shares @ [x.memory for x in played])
    assert np.isnan([[run[name], last[name]] for name in PURE_ONLY]).all()
