import itertools

import numba
import numpy as np
import pytest
from scipy import stats

from evo_hpc.dynamics import engines, randomness, simulation
from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.one_resident import loop as one_resident
from evo_hpc.dynamics.simulation import advance
from evo_hpc.model.point import Run
from evo_hpc.model.recording import Recording
from evo_hpc.model.run_result import Checkpoint
from evo_hpc.reading.arguments import point_from
from tests.support.points import bits
from tests.support.statistics import FALSE_ALARM_RATE

GROUPED = {"model": "grouped", "b": 3, "N": 2}
INDIVIDUAL = {"model": "individual", "b": 3}
NETWORK = {"model": "network", "b": 3, "sigma_in": 1, "mu": 0.05, "N": 100, "steps": 1e6}
POINTS = [
    {"model": "well_mixed", "b": 3, "N": 8, "steps": 70_000},
    {"model": "rare_mutation", "b": 3, "N": 2, "M": 50, "steps": 70_000, "initial": "WSLS"},
    GROUPED | {"M": 100, "r": 0.1, "memory": 1, "steps": 3e7},
    GROUPED | {"M": 10, "r": 0.01, "memory": 1, "steps": 5e7},  # sparse transitions
    GROUPED | {"M": 300, "r": 0.1, "steps": 5e6, "initial": "TFT-ATFT"},
    GROUPED | {"M": 1000, "r": 0.001, "steps": 6e7},  # other strategies become common
    GROUPED | {"M": 40, "r": 0.2, "N": 20, "steps": 5e6},
    GROUPED | {"M": 30, "r": 0.1, "stochastic": True, "memory_cost": 0.01, "steps": 6e6},
    GROUPED | {"M": 30, "r": 0.1, "delta": 0.9, "e": 0, "steps": 5e6},
    NETWORK | {"graph": "lattice", "initial": {"ALLD": 1, "CAPRI": 1}, "memory_cost": 0.01},
    NETWORK | {"graph": "scale_free", "update": "birth_death", "scores": "sum", "sigma_in": 30},
    NETWORK | {"graph": "regular", "update": "death_birth", "stochastic": True, "initial": "TFT"},
    INDIVIDUAL | {"N": 6, "M": 20, "r": 0.3, "mu": 0.1, "steps": 6e6, "initial": "WSLS"},
    INDIVIDUAL | {"N": 150, "mu": 0.6, "stochastic": True, "memory": 1, "steps": 80_000},
]


@pytest.mark.parametrize("point", POINTS)
def test_neither_cache_nor_slices_nor_samples_change_a_run(point):
    run, cache = Run(point_from(point), 1), Cache()
    cold = advance(run, Recording(37), cache)
    advance(Run(point_from(point | {"e": 0.01, "b": 2, "steps": 10_000}), 2), Recording(5), cache)
    warm = advance(run, Recording(37), cache)
    tiny = advance(run, Recording(37), Cache(0))
    assert bits(cold) == bits(warm) == bits(tiny)
    assert tiny.cache_hit_rate < cold.cache_hit_rate < warm.cache_hit_rate

    for pattern in ([True], [False, False, True, True]):
        slice_ends, outcome, slices = itertools.cycle(pattern), None, 0
        while outcome is None or isinstance(outcome, Checkpoint):
            outcome = advance(run, Recording(37), Cache(0.1), outcome, slice_ends.__next__)
            slices += 1
        assert slices > 1
        assert bits(outcome) == bits(cold)

    exact = ("cooperation", "efficient", "rival", "m1", "m2", "lifetime", "population")
    for samples in (0, 1000):
        assert bits(advance(run, Recording(samples), cache), exact) == bits(cold, exact)


@pytest.mark.parametrize(
    "point",
    [
        POINTS[1],
        POINTS[5] | {"steps": 1e7},
        POINTS[2] | {"steps": 1e5},
        POINTS[-2] | {"steps": 1e5},
        POINTS[-3] | {"steps": 1e4},
    ],
)
def test_an_epoch_with_many_snapshots_can_be_interrupted(point, monkeypatch):
    run, cache = Run(point_from(point), 1), Cache()
    whole = advance(run, Recording(100), cache)
    monkeypatch.setattr(simulation, "_GROUPS_TO_MEASURE_AT_ONCE", 0)  # as if M were huge
    outcome, slices = None, 0
    while outcome is None or isinstance(outcome, Checkpoint):
        outcome, slices = advance(run, Recording(100), cache, outcome, lambda: True), slices + 1
    assert slices > 100 / 8
    assert bits(outcome) == bits(whole)


@pytest.mark.parametrize(
    "model",
    [
        {"model": "well_mixed"},
        {"model": "grouped", "M": 9, "r": 0.3},
        {"model": "individual", "mu": 0.3},
        {"model": "network", "mu": 0.3, "graph": "complete"},
    ],
)
def test_one_cache_serves_other_games_spaces_and_lists_in_turn(model):
    listed = ["ALLD", "TFT", "WSLS"]
    variants = [
        {"b": 3},
        {"b": 3, "memory_cost": 0.1},
        {"b": 3, "sigma_in": 1},
        {"b": 3, "e": 0.01},
        {"game": {"R": 3, "S": 2, "T": 1, "P": 0}},
        {"b": 3, "stochastic": True},
        {"b": 3, "stochastic": True, "mutant_shape": 0.5},
        {"b": 3, "delta": 0.9},
        {"b": 3, "delta": 0.9, "first_move": "implied"},
        {"b": 3, "delta": 0.5, "first_move": "implied"},
        {"b": 3, "initial": "(1,0.5,0.5,0)"},
        {"b": 3, "mutants": listed},
        {"b": 3, "mutants": [*listed, "(1,0.25,1,0.25)"]},
        {"b": 3, "mutants": [*listed, "(1,0.75,1,0.25)"]},
    ]
    runs = [Run(point_from(model | {"N": 3, "steps": 20_000} | each), 0) for each in variants]
    alone, shared = [bits(advance(run, Recording(5), Cache(1))) for run in runs], Cache(1)
    for _ in range(2):
        assert [bits(advance(run, Recording(5), shared)) for run in runs] == alone


def test_waiting_times_are_exponential_into_the_tail():
    stream = np.array([randomness.seeded(1)], randomness.STREAM)[0]
    drawn = np.empty(4_000_000)

    @numba.njit
    def fill(stream, drawn):
        for index in range(len(drawn)):
            drawn[index] = randomness.exponential(stream)

    fill(stream, drawn)
    edges = np.append(np.linspace(0, 11, 551)[:-40], [10.5, 11, np.inf])
    expected = -len(drawn) * np.diff(np.exp(-edges))
    assert stats.chisquare(np.histogram(drawn, edges)[0], expected).pvalue > FALSE_ALARM_RATE


def test_the_stream_is_numpys():
    stream = np.array([randomness.seeded(2**100 + 1)], randomness.STREAM)[0]
    draw = numba.njit(lambda stream: randomness.bits(stream))
    expected = np.random.SFC64(2**100 + 1).random_raw(100).tolist()
    assert [draw(stream) for _ in range(100)] == expected


@pytest.mark.parametrize(("word", "index"), [(0, 0), (2**64 - 1, 999)])
def test_the_extreme_draws_stay_in_range(word, index):
    def next_is_word(function):
        return numba.njit(function)(np.array([(word, 0, 0, 0)], randomness.STREAM)[0])

    assert 0 < next_is_word(lambda s: randomness.uniform(s)) < 1
    assert next_is_word(lambda s: randomness.below(s, 1000)) == index
    assert next_is_word(lambda s: randomness.steps_until(s, randomness.mean_wait(1.0), 50)) == 1
    assert next_is_word(lambda s: randomness.steps_until(s, randomness.mean_wait(0.0), 50)) == 51


NEW_MUTANTS = {"b": 3, "N": 10, "memory": 1, "stochastic": True, "sigma_in": 1, "e": 0.01}
VARIANTS_OF_NEW_MUTANTS = [
    {"model": "well_mixed", "mutants": "uniform"},
    {"model": "well_mixed", "N": 2, "memory": 2, "memory_cost": 0.02},
    {"model": "well_mixed", "N": 300, "sigma_in": 0.01},
    {"model": "well_mixed", "N": 100, "sigma_in": 1e6, "initial": "TF2T", "alld_probability": 0.2},
    {"model": "well_mixed", "delta": 0.9, "e": 0, "mutant_shape": 0.3, "initial": "(1,0,1,0;0)"},
    {"model": "well_mixed", "delta": 0.5, "first_move": "implied"},
    {"model": "rare_mutation", "M": 30, "sigma_out": 0.1},
    {"model": "rare_mutation", "N": 3, "M": 5, "sigma_in": 0, "sigma_out": 0},
]


@pytest.mark.parametrize("point", [POINTS[0], *(NEW_MUTANTS | v for v in VARIANTS_OF_NEW_MUTANTS)])
def test_no_result_depends_on_the_size_of_a_block(point, monkeypatch):
    run = Run(point_from(point | {"steps": 20_000}), 1)
    usual = bits(advance(run, Recording(7), Cache(1)))
    for size in (1, 13, 1000):
        monkeypatch.setattr(one_resident, "_BLOCK", size)
        assert bits(advance(run, Recording(7), Cache(1))) == usual


@pytest.mark.parametrize("variant", VARIANTS_OF_NEW_MUTANTS, ids=str)
def test_new_mutants_meet_the_fate_that_they_would_through_the_cache(variant, monkeypatch):
    run = Run(point_from(NEW_MUTANTS | variant | {"steps": 30_000, "burn_in": 0}), 1)
    in_lanes = advance(run, Recording(30), Cache(1))
    monkeypatch.setattr(engines, "skip_the_cache", lambda _: False)
    one_by_one = advance(run, Recording(30), Cache(1))
    assert bits(in_lanes, ["series", "takeovers"]) == bits(one_by_one, ["series", "takeovers"])
    assert in_lanes.cooperation == pytest.approx(one_by_one.cooperation, rel=1e-12)
    assert in_lanes.takeovers["count"].sum() > 0
