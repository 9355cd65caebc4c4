"""The parts of `grouped` that save time, each against the way without it."""

import numba
import numpy as np
import pytest
from scipy import stats

from evo_hpc.dynamics import pool_keeper, simulation
from evo_hpc.dynamics.cache import RIVAL, STOCHASTIC, Cache
from evo_hpc.dynamics.grouped import intervals
from evo_hpc.model.point import Run
from evo_hpc.model.recording import Recording
from evo_hpc.reading.arguments import point_from
from tests.dynamics.test_shortcuts import all_that_hold, run_with
from tests.support.points import bits
from tests.support.statistics import FALSE_ALARM_RATE, departures_from_sample, summarised

GROUPED = {"model": "grouped", "b": 3, "N": 2, "M": 200, "r": 0.05, "steps": 1e6}
DRAWN = {"stochastic": True, "mutants": "uniform", "memory": 1, "sigma_in": 2, "e": 1e-3}


def changes_to_rivals(result):
    return result.takeovers["count"][result.takeovers["new_class"] == RIVAL].sum()


@pytest.mark.usefixtures("_each_choice_of_common")
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"N": 3, "sigma_in": 2, "sigma_out": 2},
        {"memory_cost": 0.01, "initial": {"CAPRI": 1, "WSLS": 1}},
        {"memory": 1, "exclude": "ALLC", "local": 0.5},
        DRAWN,
        DRAWN | {"N": 4},
    ],
    ids=str,
)
def test_remembered_chances_change_no_bit(changes):
    point = point_from(GROUPED | changes)
    names = all_that_hold(point)
    assert "remembered_chances" in names
    assert bits(run_with(names, point)) == bits(run_with(names - {"remembered_chances"}, point))


@pytest.mark.parametrize("changes", [{}, {"memory": {"m1": 0, "m2": 1}, "initial": "TFT"}], ids=str)
def test_single_pairs_change_no_bit(changes):
    point = point_from(GROUPED | DRAWN | changes)
    names = all_that_hold(point)
    assert "single_pairs" in names
    assert bits(run_with(names, point)) == bits(run_with(names - {"single_pairs"}, point))


@pytest.mark.parametrize(
    "changes",
    [{"initial": "ALLD"}, {"initial": "CAPRI", "sigma_in": 5}, {"N": 5, "memory": 2}],
    ids=str,
)
def test_mutants_fare_alike_in_lanes_and_through_the_cache(changes):
    point = point_from(GROUPED | DRAWN | {"M": 40, "steps": 4000, "burn_in": 0} | changes)
    names, observables = all_that_hold(point), ["cooperation", "m1", "changes", "to_rivals"]

    def runs(names):
        results = [run_with(names, point, seed) for seed in range(300)]
        return [
            vars(each)
            | {"changes": each.takeovers["count"].sum(), "to_rivals": changes_to_rivals(each)}
            for each in results
        ]

    in_lanes, cached = runs(names), runs(names - {"mutants_are_new"})
    varying = [name for name in observables if np.ptp([run[name] for run in cached]) > 1e-9]
    assert {"cooperation", "changes"} <= set(varying)
    assert not departures_from_sample(in_lanes, summarised(cached, varying))


def test_mutants_in_lanes_owe_nothing_to_the_cache():
    run = Run(point_from(GROUPED | DRAWN | {"initial": "ALLD", "burn_in": 0}), 0)
    large, tiny = (simulation.advance(run, Recording(5), Cache(size)) for size in (8, 0))
    assert bits(large) == bits(tiny)


@pytest.mark.parametrize(
    "changes",
    [DRAWN | {"alld_probability": 0.99}, {"memory": 1, "local": 1, "rounds": 50}],
    ids=str,
)
def test_mutants_that_recur_are_not_solved_again(changes):
    run = Run(point_from(GROUPED | changes | {"initial": "ALLD", "N": 100}), 0)
    assert simulation.advance(run, Recording(0), Cache()).cache_hit_rate > 0.9


def test_a_full_pool_favours_no_kind_of_mutant(monkeypatch):
    """With no selection, half of the mutants take over. Only one in fifty needs the pool."""
    monkeypatch.setattr(pool_keeper, "_ROOM_IN_AN_EPOCH", 10)
    point = GROUPED | DRAWN | {"local": 1e-12, "alld_probability": 0.98, "sigma_in": 0, "M": 2}
    result = simulation.advance(
        Run(point_from(point | {"r": 1, "burn_in": 0}), 0), Recording(0), Cache()
    )
    found = result.takeovers["count"][result.takeovers["new_class"] == STOCHASTIC].sum()
    assert stats.binomtest(found, 10**6, 0.01).pvalue > FALSE_ALARM_RATE


@numba.njit
def add_and_find(table, rates, guides, draws):
    """Add intervals in three lots, as refits would, and return the one that each draw finds."""
    for lot in range(3):
        for rate in rates[lot]:
            intervals.add_interval(table, 0, 1, rate, 2, 5)
        if not (lot and intervals.extend_guide(table)):
            intervals.begin_guide(table, guides)
    return [intervals.interval_at(table, draw * table.total).end for draw in draws]


@pytest.mark.parametrize("guides", [0, 1, 16])
@pytest.mark.parametrize("growth", [1e-6, 0.3, 10])
def test_each_draw_finds_its_interval(guides, growth):
    rng = np.random.default_rng(0)
    rates = rng.random((3, 50)) ** 12 * (rng.random((3, 50)) < 0.8) * [[1], [growth], [growth]]
    draws = np.append(rng.random(20_000), [0, 1 - 2.0**-52])
    tables = np.zeros(1, intervals.INTERVALS)
    found = add_and_find(tables[0], rates, guides, draws)
    ends = np.cumsum(3 * rates.ravel())
    assert found == ends[np.searchsorted(ends, draws * ends[-1], side="right")].tolist()
