"""What a user's function gets and gives, and that it evolves as the built-in mutants do."""

import numpy as np
import pytest
from scipy import stats

import evo_hpc
from evo_hpc.reading.sweeps import read_sweep
from tests.support import functions
from tests.support.reference import ROOT
from tests.support.statistics import (
    FALSE_ALARM_RATE,
    departures_from_exact,
    departures_from_sample,
    sample,
    summarised,
)

RULES = {"b": 3, "sigma_in": 1, "e": 0.01}
NEUTRAL = {"model": "well_mixed", "b": 3, "N": 2, "sigma_in": 0, "burn_in": 0, "stochastic": True}
MODELS = [
    {"model": "well_mixed", "N": 6},
    {"model": "rare_mutation", "N": 2, "M": 3, "sigma_out": 1},
    {"model": "grouped", "N": 2, "M": 5, "r": 0.3, "sigma_out": 2},
    {"model": "individual", "N": 5, "mu": 0.2},
    {"model": "network", "graph": "ring", "N": 6, "mu": 0.2, "update": "death_birth"},
]
# Each has what the two sides share, the function, and the built-in keys that it stands for.
TWINS = [
    ({"stochastic": True, "memory": 1}, {"mutants": functions.memory_one}, {}),
    ({"stochastic": True, "memory": 3, "delta": 0.9}, {"mutants": functions.evenly}, {}),
    ({"memory": 1}, {"mutants": functions.pure_memory_one}, {}),
    ({"memory": "1/2", "delta": 0.7, "memory_cost": 0.05}, {"mutants": functions.coins}, {}),
    ({"memory": 1, "exclude": ["ALLD", "GRIM"]}, {"mutants": functions.pure_memory_one}, {}),
    ({"memory": 1, "alld_probability": 0.4, "local": 0.3}, {"mutants": functions.coins}, {}),
    (
        {"stochastic": True, "memory": 1, "initial": "ALLD"},
        {"mutants": functions.nearby, "mutant_parameter": 0.15},
        {"local": 1, "local_step": 0.15},
    ),
    ({"memory": 2, "initial": "ALLD"}, {"mutants": functions.one_flip}, {"local": 1}),
    (
        {"memory": 1, "initial": "ALLD", "exclude": ["GRIM", "dcdd"], "delta": 0.9},
        {"mutants": functions.one_flip},
        {"local": 1},
    ),
]


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["model"])
@pytest.mark.parametrize(("shared", "own", "built_in"), TWINS, ids=range(len(TWINS)))
def test_a_function_agrees_with_the_built_in_draw(model, shared, own, built_in):
    point = RULES | model | shared | {"steps": 500, "burn_in": 0}

    def runs_with(keys):
        runs = sample(300, samples=10, **point | keys)
        return [run | {"changes": run["takeovers"]["count"].sum()} for run in runs]

    expected = runs_with({"mutants": "uniform"} | built_in)
    names = ["cooperation", "changes"] + ["m2"] * ("stochastic" not in shared)
    assert not departures_from_sample(runs_with(own), summarised(expected, names))


def test_a_function_with_few_answers_agrees_with_their_exact_long_run():
    point = RULES | {"model": "well_mixed", "N": 6, "memory_cost": 0.1}
    exact = evo_hpc.simulate(**point, mutants=["ALLD", "TFT", "0/1(1,0.25)"], exact=True)
    runs = sample(20, mutants=functions.three, memory=1, stochastic=True, steps=3e4, **point)
    assert not departures_from_exact(runs, {"cooperation": exact.cooperation, "m2": exact.m2})


def test_pure_mutants_of_memory_one_have_abundances_and_classes():
    point = RULES | {"model": "grouped", "N": 2, "M": 8, "r": 0.1, "memory": 1, "steps": 1e4}
    result = evo_hpc.simulate(**point, mutants=functions.pure_memory_one)
    assert len(result.abundance) == 16
    assert result.abundance["share"].sum() == pytest.approx(1)
    assert 0 < result.rival < 1


def test_it_gets_the_values_of_the_point():
    def report(mutant_parameter, delta, e, N, P, T, S, R):
        return R / 8, S / 8, T / 8, P / 8, N / 8, e, delta, mutant_parameter, 0.75

    def benefit(b, R, S, T, P):
        return b / 8, (R - S) / 8, T / 8, P

    point = NEUTRAL | {"steps": 10, "e": 0.25}
    game = {"b": None, "game": dict(zip("RSTP", (3, 4, 5, 1), strict=True)), "delta": 0.5}
    result = evo_hpc.simulate(**point | game, memory="1/2", mutants=report, mutant_parameter=0.875)
    assert result.shares["strategy"][0] == "1/2(0.375,0.5,0.625,0.125,0.25,0.25,0.5,0.875;0.75)"
    result = evo_hpc.simulate(**point, memory=1, mutants=benefit)
    assert result.shares["strategy"][0] == "(0.375,0.375,0.375,0)"


def test_the_parent_is_the_resident_and_changing_it_changes_no_resident():
    def halved(parent):
        parent /= 2
        return parent

    point = NEUTRAL | {"memory": 1, "delta": 0.5, "initial": "0/1(1,0.5;0.25)", "steps": 60}
    log = evo_hpc.simulate(**point, mutants=halved, residents=100).residents
    halves = 0.5 ** np.arange(len(log))
    assert 10 < len(log) < 50
    for name, start in {"c|c": 1, "c|d": 0.5, "d|c": 1, "d|d": 0.5, "first": 0.25}.items():
        assert log[name].tolist() == (start * halves).tolist()


def test_for_a_random_start_the_parent_is_a_uniform_draw():
    def same(parent):
        return parent

    point = NEUTRAL | {"model": "grouped", "M": 2000, "r": 1, "memory": "0/1", "steps": 1}
    drawn = evo_hpc.simulate(**point, mutants=same).probabilities["probability"]
    assert len(drawn) == 4000
    assert stats.kstest(drawn, "uniform").pvalue > FALSE_ALARM_RATE


def test_an_initial_strategy_may_be_of_any_kind_if_no_parent_is_read():
    point = RULES | {"model": "well_mixed", "N": 4, "memory": 1, "stochastic": True, "steps": 1e4}
    point |= {"initial": "CAPRI", "stop_at_extinction": True, "burn_in": 0}
    expected = summarised(sample(500, mutants="uniform", **point), ["lifetime"])
    assert not departures_from_sample(sample(500, mutants=functions.memory_one, **point), expected)


def single_draws(rng):
    return (
        *(rng.random(), rng.uniform(), rng.uniform(0.2, high=0.3), rng.beta(0.3, b=2)),
        *(rng.normal() / 20 + 0.5, rng.normal(scale=0.01, loc=0.3)),
        *(rng.integers(5) / 8, rng.integers(2, 4, endpoint=True) / 8),
    )


def arrays_of_draws(rng):
    ends = np.array([0.1, 0.5])
    return np.concatenate(
        (
            rng.random(size=2),
            rng.uniform(ends, 0.6),
            rng.normal(ends + 0.2, (0.01, 0.02)),
            rng.beta(2, 5, (1, 1))[0],
            rng.integers(-2, 1, 1) / -4,
        )
    )


@pytest.mark.parametrize("function", [single_draws, arrays_of_draws])
def test_rng_draws_as_numpys_generator_does(function):
    result = evo_hpc.simulate(**NEUTRAL, memory="0/3", mutants=function, steps=2e4, residents=2e4)
    ours = [result.residents[name] for name in result.mean_strategy["history"].astype(str)]
    generator = np.random.default_rng(0)
    theirs = np.transpose([function(generator) for _ in range(10_000)])
    for found, expected in zip(ours, theirs, strict=True):
        assert stats.ks_2samp(found, expected).pvalue > FALSE_ALARM_RATE / len(ours)
    pairs = np.corrcoef(ours)[np.triu_indices(len(ours), 1)]
    assert (
        abs(pairs).max() < stats.norm.isf(FALSE_ALARM_RATE / 2 / len(pairs)) / len(ours[0]) ** 0.5
    )


def test_arrays_of_random_numbers_never_overlap_however_many_are_drawn():
    def many(rng):
        arrays = [rng.uniform(k, k + 1, k) for k in range(1, 60)]
        return min((np.floor(each) == len(each)).mean() for each in arrays) == 1

    assert evo_hpc.simulate(**NEUTRAL, memory=0, mutants=many, steps=100).cooperation > 0.99


def test_it_may_be_written_in_the_usual_ways():
    def varied(rng: np.random.Generator, parent: np.ndarray) -> tuple:
        """It has an inner function, a generator, and returns of three types."""

        def quarter(number):
            return number / 4

        is_known = 0 <= parent[0] < 1
        if is_known:
            eighth = 0.125
        while True:
            kind = rng.integers(4)
            if kind < 3:
                break
        if kind == 0:
            return [1, 0.5, True, 0]
        if kind == 1:
            return tuple(quarter(place) for place in range(4))
        return np.full(4, eighth if is_known else 0.125)

    result = evo_hpc.simulate(**NEUTRAL, memory=1, mutants=varied, steps=200, residents=200)
    assert set(result.residents["strategy"]) == {"(1,0.5,1,0)", "(0,0.25,0.5,0.75)", "0/0(0.125)"}


def test_the_examples_zero_determinant_strategies_enforce_their_relation():
    point = next(iter(read_sweep(ROOT / "jobs" / "zero_determinant.yaml").points)).written()
    short = {"steps": 300, "burn_in": 0, "e": 1e-12}
    log = evo_hpc.simulate(**point | short, residents=300).residents
    against = evo_hpc.play(list(log["strategy"]), ["(0.9,0.2,0.6,0.3)"], b=point["b"], e=1e-12)
    kappa, chi = log["payoff"], point["mutant_parameter"]
    assert len(log) > 50
    np.testing.assert_allclose(
        against["payoff_x"] - kappa, chi * (against["payoff_y"] - kappa), atol=1e-6
    )
