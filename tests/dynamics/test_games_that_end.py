"""Evolution with `delta`, first moves and `mutant_shape`."""

import collections
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from scipy import special, stats

import evo_hpc
from evo_hpc.game.draws import SHAPE_NUMBERS, shape_numbers
from evo_hpc.game.players import PLAYERS, write_intents
from evo_hpc.game.space import FLIPPED, Draws, Space, usual_key
from evo_hpc.model.names import NAMED, from_probabilities
from evo_hpc.reading.arguments import parse_strategy, point_from
from tests.support.exact_chain import stationary_states
from tests.support.statistics import FALSE_ALARM_RATE, departures_from_exact, sample

DRAWS = {"model": "grouped", "b": 3, "N": 2, "r": 0, "steps": 1, "samples": 0}


def drawn(**point):
    """How many groups start with each strategy."""
    result = evo_hpc.simulate(**DRAWS | point)
    openings, tables = dict(result.first_moves.tolist()), collections.defaultdict(list)
    for key, m1, m2, probability in result.probabilities.tolist():
        tables[key, m1, m2].append(probability)
    of_key = {
        key: from_probabilities(m1, m2, table, openings.get(key))
        for (key, m1, m2), table in tables.items()
    }
    strategies = [of_key.get(key, key) for key in result.population["id"].tolist()]
    assert len(set(strategies)) == len(strategies), "equal strategies must count as one"
    return dict(zip(strategies, result.population["count"].tolist(), strict=True))


@pytest.mark.parametrize(
    "model",
    [
        {"model": "well_mixed", "N": 5},
        {"model": "rare_mutation", "N": 2, "M": 3, "sigma_out": 1},
        {"model": "grouped", "N": 2, "M": 3, "r": 0.2, "sigma_out": 1},
    ],
    ids=str,
)
@pytest.mark.parametrize(
    "names",
    [["ALLD", "TFT", "WSLS", "CAPRI"], ["ALLD", "TFT", "(1,0,1,0;0)", "0/1(1,0.3;0.5)"]],
    ids=str,
)
@pytest.mark.parametrize("terms", [{"e": 0, "delta": 0.6}, {"e": 1e-6, "delta": 0.97}], ids=str)
def test_a_list_has_the_abundances_of_its_exact_chain(model, names, terms):
    point, mutants = model | terms | {"b": 3, "sigma_in": 1.5}, dict.fromkeys(names, 1)
    exact = collections.Counter()
    for state, share in stationary_states(mutants=mutants, **point).items():
        for strategy in state:
            exact[usual_key(parse_strategy(strategy))] += share / len(state)
    runs = sample(20, mutants=mutants, steps=2e5, samples=0, **point)
    assert not departures_from_exact([dict(run["abundance"].tolist()) for run in runs], exact)


def test_classes_are_those_of_endless_play():
    for name in NAMED:
        point = {"model": "well_mixed", "b": 3, "N": 2, "steps": 5, "mutants": [name]}
        ending, endless = evo_hpc.simulate(**point, delta=0.5, e=0), evo_hpc.simulate(**point)
        for share in ("efficient", "rival", "friendly_rival"):
            assert getattr(ending, share) == getattr(endless, share)


def test_classes_are_unknown_where_first_moves_are_drawn():
    point = {"model": "well_mixed", "b": 3, "N": 2, "steps": 50, "delta": 0.9}
    assert np.isnan(evo_hpc.simulate(**point).rival)
    assert not np.isnan(evo_hpc.simulate(**point, first_move="implied").rival)


@pytest.mark.parametrize("memory", [1, 2, 3])
@pytest.mark.parametrize("mutants", ["two_step", "uniform"])
def test_a_drawn_pure_mutant_opens_either_way_evenly(memory, mutants):
    counts = drawn(M=4000, delta=0.9, memory=memory, mutants=mutants)
    kinds = collections.Counter()
    for strategy, count in counts.items():
        is_own = not isinstance(strategy, int)
        kinds[is_own, strategy.probabilities[0] if is_own else 1 - strategy % 2] += count
    assert len(kinds) == 4
    assert stats.chisquare(list(kinds.values())).pvalue > FALSE_ALARM_RATE


def test_a_drawn_strategy_is_the_same_as_the_one_that_is_written():
    suspicious, point = "(1,0,1,0;0)", {"M": 3000, "delta": 0.9}
    assert parse_strategy(suspicious) in drawn(**point)
    assert parse_strategy(suspicious) not in drawn(**point, exclude=[suspicious])
    assert NAMED["TFT"] in drawn(**point, exclude=[suspicious])
    assert sum(FLIPPED >> history & 1 for history in (0, 4, 32, 36)) % 2


@pytest.mark.parametrize("a", [0.01, 0.1, 0.5, 0.9, 1])
def test_probabilities_and_first_moves_follow_the_beta_distribution(a):
    point = {"M": 20_000, "stochastic": True, "mutants": "uniform", "memory": 1, "delta": 0.9}
    result = evo_hpc.simulate(**DRAWS | point, mutant_shape=a)
    # Near 1 a double has no digits to show, and nor has it below 1e-300.
    edges = special.betaincinv(a, a, [0.002, 0.005, 0.01, 0.03, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6])
    expected = np.diff([0, *special.betainc(a, a, edges), 1])
    table = result.probabilities["probability"].reshape(-1, 4)
    openings = dict(result.first_moves.tolist())
    keys = result.probabilities["id"][::4].tolist()
    first = [openings.get(key, implied) for key, implied in zip(keys, table[:, 0], strict=True)]
    for values in (*table.T, np.array(first)):
        found = np.bincount(np.searchsorted(edges, values))
        assert stats.chisquare(found, expected * len(values)).pvalue > FALSE_ALARM_RATE / 5
    bound = stats.norm.isf(FALSE_ALARM_RATE / 2) / len(first) ** 0.5
    assert abs(np.corrcoef(first, table[:, 0])[0, 1]) < bound


@pytest.mark.parametrize("a", [0.01, 0.07, 0.5, 0.99])
def test_a_shaped_probability_is_the_quantile_of_the_uniform_one_in_both_tails(a):
    assert_quantiles(a, vectors=200)


def test_every_shape_has_all_the_numbers_that_the_kernel_reads():
    whose_last_is_zero = 0.1424
    for a in (whose_last_is_zero, *np.arange(1, 100) / 100):
        assert len(shape_numbers(a)) == SHAPE_NUMBERS
        assert_quantiles(a, vectors=4)


def test_a_shape_has_the_same_bits_whichever_instructions_numpy_uses():
    code = "from evo_hpc.game.draws import *; print(shape_numbers(0.7).tobytes().hex())"
    older = os.environ | {"OPENBLAS_CORETYPE": "Nehalem"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=older, text=True)
    assert printed.strip() == shape_numbers(0.7).tobytes().hex()


def assert_quantiles(a, vectors):
    def intents(shape):
        space, players = Space([], Draws(True, shape)), np.zeros(vectors, PLAYERS)
        players["key"] = (
            np.random.default_rng(0).integers(2**60, size=players["key"].shape) << 4 | 15
        )
        write_all(space.record, players)
        return players["intents"][:, :64]

    expected = special.betaincinv(a, a, intents(1.0))
    is_told = expected > 1e-290
    # The quantile itself moves by 1/a times the rounding of its argument.
    assert intents(a)[is_told] == pytest.approx(expected[is_told], rel=1e-14 / a, abs=0)
    assert (intents(a)[~is_told] < 1e-289).all()


@numba.njit
def write_all(space, players):
    for each in players:
        write_intents(space, each, 0, 3, 3)


@pytest.mark.parametrize(
    "idle",
    [
        {"delta": 1, "first_move": "implied", "mutant_shape": 0.5},
        {"mutants": ["TFT", "0/1(1,0.3)"], "stochastic": True, "mutant_shape": 0.5},
    ],
)
def test_a_choice_with_no_effect_makes_no_other_run(idle):
    point = {"model": "well_mixed", "b": 3, "N": 2, "steps": 5}
    effective = {name: idle[name] for name in idle.keys() & {"mutants", "stochastic"}}
    assert point_from(point | idle).identity == point_from(point | effective).identity
