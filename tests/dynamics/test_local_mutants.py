"""Mutants that are changed copies of their parents, against exact values and plain simulations."""

import collections
import itertools

import numpy as np
import pytest
from scipy import stats

import evo_hpc
from evo_hpc.model.names import row_of
from evo_hpc.reading.arguments import parse_strategy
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

ROWS = reference_rows("local")
PURE = [row for row in ROWS if row["stochastic"] == "false"]
NEUTRAL = {"model": "well_mixed", "b": 3, "N": 2, "sigma_in": 0, "local": 1, "burn_in": 0}
RULES = {"b": 3, "sigma_in": 1, "e": 0.01}


def point_of(row):
    given = {name: row[name] for name in ("stochastic", "b", "N", "sigma_in", "e", "local")}
    return given | {
        "model": "well_mixed",
        "memory": f"{row['m1']}/{row['m2']}",
        "mutants": "uniform",
    }


def probabilities(result):
    """The logged residents, with a column for each history and any first move."""
    log = result.residents
    return np.column_stack([log[name] for name in result.mean_strategy["history"].astype(str)])


@pytest.mark.parametrize("row", PURE, ids=lambda row: f"{row['N']}-{row['local']}")
def test_an_exact_point_has_the_reference_value(row):
    found = evo_hpc.simulate(**point_of(row), exact=True).cooperation
    assert found == pytest.approx(float(row["cooperation"]), abs=1e-10)


@pytest.mark.parametrize("row", PURE, ids=lambda row: f"{row['N']}-{row['local']}")
def test_pure_runs_agree_with_the_reference_value(row):
    runs = sample(30, steps=1e6, **point_of(row))
    assert not departures_from_exact(runs, {"cooperation": float(row["cooperation"])})


@pytest.mark.parametrize(
    "row", [row for row in ROWS if row not in PURE], ids=lambda r: r["cooperation"]
)
def test_stochastic_runs_agree_with_the_plain_simulation(row):
    start = {
        "initial": "ALLD",
        "burn_in": 0,
        "steps": row["steps"],
        "local_step": row["local_step"],
    }
    runs = sample(60, samples=0, **point_of(row) | start)
    # The table's error gives the number of its runs, since they scatter as ours do.
    error = float(row["cooperation_sem"])
    count = max(round(len(runs) * (sem(runs, "cooperation") / error) ** 2), 2)
    assert not departures_from_sample(
        runs, {"cooperation": (float(row["cooperation"]), error, count)}
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"model": "rare_mutation", "M": 3, "sigma_out": 0.5},
        {
            "memory": "1/2",
            "local": 0.7,
            "memory_cost": 0.02,
        },  # These are too many to follow by name.
        {"delta": 0.8, "e": 0},
        {"delta": 0.8, "memory": "0/2", "first_move": "implied"},
        {"delta": 0.8, "memory": "2/1", "local": 0.8, "mutants": "uniform"},
        {"exclude": ["ALLD", "TFT"], "initial": "TFT"},
        {"delta": 0.8, "exclude": ["(0,0,0,0;1)", "ALLD"], "local": 0.6},
        {"alld_probability": 0.5, "local": 0.6},
        {"b": None, "game": {"R": 3, "S": 2, "T": 4, "P": 0}},
    ],
    ids=str,
)
def test_pure_runs_agree_with_their_exact_point(changes):
    point = {"model": "well_mixed", "memory": 1, "N": 4, "local": 1} | RULES | changes
    exact = evo_hpc.simulate(**point, exact=True)
    expected = {name: getattr(exact, name) for name in ("cooperation", "payoff", "m1", "m2")}
    assert not departures_from_exact(sample(20, steps=5e4, **point), expected)


@pytest.mark.parametrize("step", [0.1, 1])
@pytest.mark.parametrize("changes", [{"memory": 1}, {"memory": "0/1", "delta": 0.5}], ids=str)
def test_without_selection_probabilities_end_up_uniform(changes, step):
    point = NEUTRAL | changes | {"stochastic": True, "initial": "ALLD", "local_step": step}
    log = probabilities(evo_hpc.simulate(**point, steps=4e6, residents=3e6))
    # A walk forgets its place within about 1 / step² takeovers.
    apart = log[1000 :: round(10 / step**2)]
    for column in apart.T:
        assert stats.kstest(column, "uniform").pvalue > FALSE_ALARM_RATE / apart.shape[1]


@pytest.mark.parametrize("changes", [{"memory": 1}, {"memory": 3, "delta": 0.5}], ids=str)
def test_each_probability_takes_a_uniform_step_of_its_own(changes):
    point = NEUTRAL | changes | {"stochastic": True, "local_step": 1e-4, "initial": "0/0(0.5)"}
    steps = np.diff(probabilities(evo_hpc.simulate(**point, steps=8000, residents=8000)), axis=0)
    assert stats.kstest(steps.ravel(), "uniform", (-1e-4, 2e-4)).pvalue > FALSE_ALARM_RATE
    pairs = np.corrcoef(steps.T)[np.triu_indices(steps.shape[1], 1)]
    assert abs(pairs).max() < stats.norm.isf(FALSE_ALARM_RATE / 2 / len(pairs)) / len(steps) ** 0.5


@pytest.mark.parametrize("delta", [1, 0.5])
@pytest.mark.parametrize("memory", [0, "0/1", "3/1", "1/2", 3])
def test_a_pure_mutant_flips_one_move_and_each_as_often(memory, delta):
    result = evo_hpc.simulate(**NEUTRAL, memory=memory, delta=delta, steps=2e4, residents=2e4)
    flips = np.diff(probabilities(result), axis=0) != 0
    assert (flips.sum(axis=1) == 1).all()
    assert stats.binomtest(len(flips), 20_000, 0.5).pvalue > FALSE_ALARM_RATE
    assert memory == 0 or stats.chisquare(flips.sum(axis=0)).pvalue > FALSE_ALARM_RATE


def test_an_excluded_mutant_leaves_its_parent_and_is_not_drawn_again():
    neighbours = ["dccc", "cdcc", "ccdc"]  # Only one of ALLC's four is left, and it fixes by half.
    point = NEUTRAL | {"memory": 1, "initial": "ALLC", "exclude": neighbours, "steps": 1000}
    runs = sample(2000, stop_at_extinction=True, **point)
    assert {int(run["population"]["id"][0]) for run in runs} == {parse_strategy("cccd")}
    assert not departures_from_exact(runs, {"lifetime": 8})


GROUPS = RULES | {"N": 3, "M": 4, "r": 0.4, "sigma_out": 2, "steps": 300, "burn_in": 0}
KINDS = [
    {"memory": 1, "local": 1},
    {"memory": 2, "local": 0.8},
    {"memory": 1, "local": 0.9, "stochastic": True, "local_step": 0.2},
]


def plain_groups(kind, **slip):
    runs = [plain_model.grouped(seed, **GROUPS | kind | slip) for seed in range(200)]
    return summarised(runs, ["cooperation", "m1", "diversity"])


@pytest.fixture(scope="module", params=KINDS, ids=str)
def kind_and_plain_groups(request):
    return request.param, plain_groups(request.param)


@pytest.mark.usefixtures("_each_choice_of_common")
def test_groups_agree_with_the_plain_model(kind_and_plain_groups):
    kind, plain = kind_and_plain_groups
    assert not departures_from_sample(sample(1000, model="grouped", **GROUPS | kind), plain)


@pytest.mark.parametrize("slip", [{"slip": "a parent from elsewhere"}, {"local": 0}], ids=str)
def test_that_comparison_catches_a_wrong_parent(slip):
    kind = {"memory": 2, "local": 1}
    ours = sample(1000, model="grouped", **GROUPS | kind)
    assert departures_from_sample(ours, plain_groups(kind, **slip))


@pytest.mark.parametrize("groups", [{}, {"M": 2, "r": 0.5, "sigma_out": 2}], ids=str)
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_individuals_agree_with_the_plain_model(kind, groups):
    point = (
        RULES
        | kind
        | groups
        | {"N": 4, "mu": 0.3, "steps": 150, "burn_in": 0, "initial": 2**64 - 1}
    )
    plain = [collections.Counter(plain_model.individual(seed, **point)) for seed in range(200)]
    ours = [
        run | {"mutation": run["takeovers"]["count"][::2].sum()}
        for run in sample(1000, model="individual", **point)
    ]
    names = ["cooperation", "payoff", "m2", "mutation"]
    assert not departures_from_sample(ours, summarised(plain, names))


@pytest.mark.parametrize("model", ["grouped", "individual"])
def test_a_strategy_is_one_however_it_arose(model):
    """Memory 1/2 with a first move has 512 strategies, which draws and flips both make."""
    point = {"model": model, "N": 2, "M": 3000, "r": 1, "memory": "1/2", "delta": 0.5, "local": 0.5}
    point |= {"mu": 1} if model == "individual" else {}
    result = evo_hpc.simulate(**point | RULES, steps=5e4, samples=1, tracked=1000)
    rows = [row_of(parse_strategy(text), 1, 2) for text in result.shares["strategy"]]
    assert 300 < len(rows) == len(set(rows))
    assert set(itertools.chain(*rows)) == {0, 1}
