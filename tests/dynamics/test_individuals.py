"""`model: individual`."""

import collections
import functools
import itertools

import numba
import numpy as np
import pytest
from scipy import special, stats

import evo_hpc
from evo_hpc.dynamics import randomness
from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.individual import members, mixed_pairs
from evo_hpc.dynamics.simulation import Simulation
from evo_hpc.game.fitness import copies
from evo_hpc.game.space import usual_key
from evo_hpc.model.observables import CAUSES
from evo_hpc.model.point import Run
from evo_hpc.model.recording import Recording
from evo_hpc.model.resolving import neutral_strategies
from evo_hpc.reading.arguments import parse_strategy, point_from
from tests.support import plain_model
from tests.support.exact_chain import stationary_averages
from tests.support.reference import reference_rows
from tests.support.statistics import (
    FALSE_ALARM_RATE,
    departures_from_exact,
    departures_from_sample,
    sample,
    sem,
    summarised,
)

ROWS = reference_rows("individuals")
THREE = ["ALLC", "ALLD", "TFT"]


def with_abundance(runs, names):
    keys = {name: usual_key(parse_strategy(name)) for name in names}
    return [
        run | {name: dict(run["abundance"].tolist())[keys[name]] for name in names} for run in runs
    ]


def departures(row, **slip):
    names = ("e", "memory_cost", "N", "M", "mu", "r", "sigma_in", "sigma_out")
    point = {name: row[name] for name in names if row[name]}
    return departures_from_chain(row, 8e4, model="individual", **point | slip)


def departures_from_chain(row, mutants_in_a_run, **point):
    point |= {"game": {key: row[key] for key in "RSTP"}, "mutants": row["mutants"].split()}
    runs = sample(20, steps=round(mutants_in_a_run / float(row["mu"])), samples=0, **point)
    runs = with_abundance(runs, point["mutants"])
    exact = dict(zip(point["mutants"], row["abundance"].split(), strict=True))
    assert max(sem(runs, name) for name in exact) < 0.005
    exact |= {name: row[name] for name in ("cooperation", "payoff")}
    return departures_from_exact(runs, {name: float(value) for name, value in exact.items()})


@pytest.mark.parametrize("row", ROWS)
def test_the_stationary_state_of_the_whole_chain(row):
    assert not departures(row)


@pytest.mark.parametrize("slip", [{"sigma_out": 1.5}, {"r": 0.2}, {"memory_cost": 0}])
def test_a_slip_is_caught(slip):
    assert departures(ROWS[8], **slip)


SHORT = {"b": 3, "e": 0.02, "sigma_in": 2, "burn_in": 0}
GROUPS = {"M": 3, "r": 0.4, "sigma_out": 3}
SHORT_RUNS = {
    "one step": SHORT | GROUPS | {"N": 2, "mu": 0.7, "mutants": THREE, "steps": 1},
    "a few steps": SHORT | {"N": 4, "mu": 0.3, "mutants": THREE, "initial": "TFT", "steps": 12},
    "a burn-in": SHORT | GROUPS | {"N": 3, "mu": 0.1, "mutants": THREE, "steps": 60, "burn_in": 45},
    "pure": SHORT | GROUPS | {"N": 3, "mu": 0.4, "memory": 2, "memory_cost": 0.2, "steps": 40},
    "stochastic": SHORT
    | {"N": 6, "mu": 0.3, "memory": 1, "stochastic": True, "initial": "TF2T", "steps": 40},
    "ending": SHORT
    | {"N": 3, "mu": 0.2, "mutants": ["ALLD", "(1,0,1,0;0)", "WSLS"], "delta": 0.6, "steps": 50},
}


@functools.cache
def step_by_step(name):
    seeds = 1000 if "mutants" in SHORT_RUNS[name] else 250  # drawn strategies are slow to play
    runs = [plain_model.individual(seed, **SHORT_RUNS[name]) for seed in range(seeds)]
    runs = [dict.fromkeys(CAUSES, 0) | run for run in runs]
    lifetime = ["lifetime"] * ("initial" in SHORT_RUNS[name])
    return summarised(runs, ["cooperation", "payoff", "m2", *CAUSES, *lifetime])


def skipping(name, **slip):
    runs = sample(1500, model="individual", samples=0, **SHORT_RUNS[name] | slip)
    for run in runs:
        run["lifetime"] = min(run["lifetime"], SHORT_RUNS[name]["steps"] + 1)
        run |= zip(
            CAUSES, np.bincount(run["takeovers"]["by"], run["takeovers"]["count"]), strict=True
        )
    return runs


@pytest.mark.parametrize("name", SHORT_RUNS)
def test_short_runs_agree_with_the_plain_model(name):
    assert not departures_from_sample(skipping(name), step_by_step(name))


def test_two_steps_too_many_are_caught():
    assert departures_from_sample(skipping("a few steps", steps=14), step_by_step("a few steps"))


@pytest.mark.parametrize(
    ("limit", "groups"),
    [("well_mixed", {"N": 6}), ("grouped", {"N": 2, "M": 4, "r": 0.2, "sigma_out": 2})],
)
def test_with_a_small_mu_it_is_the_model_of_the_paper(limit, groups):
    point = groups | {"b": 3, "e": 0.01, "sigma_in": 1.5, "mutants": dict.fromkeys(THREE, 1)}
    runs = sample(20, model="individual", mu=1e-7, steps=3e11, samples=0, **point)
    assert sem(runs, "cooperation") < 0.005
    assert not departures_from_exact(runs, stationary_averages(limit, **point))


def test_with_a_small_mu_a_step_of_well_mixed_takes_one_over_mu():
    point = {"b": 3, "N": 5, "sigma_in": 1, "memory": 2, "initial": "ALLC", "burn_in": 0}
    point |= {"stop_at_extinction": True, "samples": 0}
    runs = sample(600, model="individual", mu=1e-6, steps=1e10, **point)
    limit = summarised(sample(600, model="well_mixed", steps=1e4, **point), ["lifetime"])
    assert not departures_from_sample([{"lifetime": run["lifetime"] * 1e-6} for run in runs], limit)


def test_it_agrees_with_the_simulation_of_egttools():
    egttools = pytest.importorskip("egttools", reason="the extra `egttools` is not installed")
    # They leave out one state whenever all play alike, which with so many mutants never happens.
    N, sigma, mu = 40, 1.5, 0.3
    payoffs = evo_hpc.compete(THREE, b=3, e=0.01).payoffs.to_numpy(copy=True)
    game = egttools.games.Matrix2PlayerGameHolder(3, payoffs)
    process = egttools.numerical.PairwiseComparisonNumerical(N, game, 10_000)
    egttools.Random.seed(1)
    # Their mutant always differs from what it replaces. Ours does in two cases of three, and
    # leaving out the third changes no long-run share.
    their_mu = (2 * mu / 3) / (1 - mu / 3)
    theirs = [
        process.estimate_strategy_distribution(1, 10**5, 10**4, sigma, their_mu) for _ in range(20)
    ]
    theirs = summarised([dict(zip(THREE, shares, strict=True)) for shares in theirs], THREE)

    def ours(mu):
        point = {"model": "individual", "b": 3, "e": 0.01, "N": N, "sigma_in": sigma, "mu": mu}
        return with_abundance(sample(20, **point, mutants=THREE, steps=2e5), THREE)

    assert not departures_from_sample(ours(mu), theirs)
    assert departures_from_sample(ours(their_mu), theirs)


BASE = {"model": "individual", "b": 3, "memory": 1}


@pytest.mark.parametrize(
    "size",
    [
        {"N": 1000, "mu": 1, "stochastic": True, "steps": 3000},
        {"N": 10**6, "mu": 0.5, "mutants": THREE, "steps": 1e5},
        {"N": 2, "M": 500_000, "mu": 1, "r": 0.5, "stochastic": True, "steps": 1e4},
    ],
    ids=str,
)
def test_the_largest_sizes_run(size):
    result = evo_hpc.simulate(**BASE | size, samples=2)
    assert result.population["count"].sum() == size["N"] * size.get("M", 1)
    assert 0 < result.cooperation < 1


@pytest.mark.parametrize(
    "size",
    [{"N": 2000, "mu": 1}, {"N": 10**6, "mu": 0.01}, {"N": 100, "M": 10**4, "r": 1, "mu": 0.1}],
)
def test_too_many_strategies_are_refused_at_once(size):
    with pytest.raises(ValueError, match=r"mu: .* pairs, of at most 1,500,000; expected a smaller"):
        evo_hpc.simulate(**BASE | size, stochastic=True, steps=1e15)


@pytest.mark.parametrize(("N", "mu"), [(100, 0.1), (30, 0.01), (50, 0.5)])
def test_the_limit_knows_how_many_strategies_a_neutral_group_holds(N, mu):
    point = BASE | {"N": N, "mu": mu, "sigma_in": 0, "stochastic": True, "steps": 1e5, "samples": 0}
    held = [len(evo_hpc.simulate(**point, seed=seed).population) for seed in range(40)]
    assert stats.ttest_1samp(held, neutral_strategies(N, mu)).pvalue > FALSE_ALARM_RATE


@numba.njit
def copies_each(advantages, thresholds):
    return np.array([copies(advantages[i], thresholds[i]) for i in range(len(thresholds))])


def test_the_shortcut_in_imitation_decides_as_the_logarithm_would():
    rng = np.random.default_rng(0)
    thresholds = special.expit(rng.uniform(-30, 30, 200_000))
    margins = rng.uniform(-0.1, 0.1, len(thresholds))
    hurdles = np.log(1 / thresholds - 1)
    assert (copies_each(hurdles + margins, thresholds) == (margins > 0)).all()


@numba.njit
def picked_pairs(tree, records, N, streams, times):
    return [mixed_pairs.pick(tree, records[0], N, streams[0]) for _ in range(times)]


@pytest.mark.parametrize(
    "groups",
    [
        [[37, 0, 3]],
        [[31, *[1] * 9]],
        [[0, 9, 1, 1, 0, 5, 2, 2, 1, 7, 0, 1, 1, 3, 4, 2, 0, 1]],
        [[4] * 10, [40], [20, 20], [1, 0, *[3] * 13]],
    ],
)
def test_every_two_members_that_differ_are_picked_equally_often(groups):
    records, tree = np.zeros(1, members.MEMBERS), mixed_pairs.new_tree(len(groups))
    rooms, _, counts, _outcomes = members.make_room(records[0], np.array([*map(len, groups)]))
    weights = {}
    for index, (room, group) in enumerate(zip(rooms, groups, strict=True)):
        room["kind_count"], counts[room["first_kind"] :][: len(group)] = len(group), group
        for x, y in itertools.permutations(np.flatnonzero(group), 2):
            weights[index, x, y] = group[x] * group[y]
            tree[[(len(tree) // 2 + index) >> up for up in range(4)]] += weights[index, x, y]
    streams = np.array([randomness.seeded(0)], randomness.STREAM)
    found = collections.Counter(picked_pairs(tree, records, 40, streams, 200 * tree[1]))
    assert found.keys() == weights.keys()
    expected = [200 * weights[pair] for pair in found]
    assert stats.chisquare([*found.values()], expected).pvalue > FALSE_ALARM_RATE


def test_without_mu_nothing_changes():
    result = evo_hpc.simulate(**BASE, N=5, M=9, r=0.5, mu=0, steps=1e15)
    assert not result.takeovers["count"].any()
    assert not (result.population["count"] % 5).any()
    assert result.cooperation == pytest.approx(result.series["cooperation"][0], rel=1e-12)


def test_the_strongest_selection_lets_only_the_better_be_copied():
    point = BASE | {"N": 10, "mu": 1e-6, "sigma_in": 1e12, "steps": 1e9, "burn_in": 0}
    assert evo_hpc.simulate(**point, initial="ALLD", mutants=["ALLC"]).lifetime == np.inf
    assert evo_hpc.simulate(**point, initial="ALLC", mutants=["ALLD"]).lifetime < 2e7


def test_with_no_selection_all_are_equally_common():
    point = BASE | {"N": 5, "M": 3, "r": 0.5, "mu": 0.1, "sigma_in": 0, "sigma_out": 0}
    runs = with_abundance(sample(20, **point, mutants=THREE, steps=1e5), THREE)
    assert not departures_from_exact(runs, dict.fromkeys(THREE, 1 / 3))


def test_nothing_drifts_over_a_million_million_steps():
    point = BASE | {"N": 30, "mu": 1e-7, "sigma_in": 0.3, "steps": 1e12, "samples": 1000}
    result = evo_hpc.simulate(**point)
    alike = result.series[result.series["diversity"] == 1]
    exact = [evo_hpc.cooperation(x, x)[0] for x in alike["commonest"].tolist()]
    assert result.takeovers["count"].sum() > 1e6
    assert len(alike) > 900
    assert alike["cooperation"] == pytest.approx(exact, abs=1e-12)


def test_groups_that_outgrow_their_room_keep_what_they_know(monkeypatch):
    monkeypatch.setattr(members, "_SPARE", 0)
    point = point_from(BASE | {"N": 40, "M": 3, "r": 0.5, "mu": 0.6, "memory": 3, "steps": 600})
    simulation, epochs = Simulation(Run(point, 0), Recording(1), Cache(1)), 0
    while not simulation.is_finished:
        simulation.run_epoch()
        epochs += 1
    pairs = [
        x["count"] * (y["count"] - (x == y)) * evo_hpc.cooperation(int(x["id"]), int(y["id"]))[0]
        for x in simulation._engine_state
        for y in simulation._engine_state[simulation._engine_state["group"] == x["group"]]
    ]
    assert epochs > 2
    assert simulation.result(0).series["cooperation"] == pytest.approx(sum(pairs) / (3 * 40 * 39))
