"""Ties and tiny gains at extreme δ and e: the answers stay exact, and the numbers short."""

import decimal
from fractions import Fraction

import numpy as np
import pytest

import evo_hpc
from evo_hpc import Strategy
from evo_hpc.exact import decision_process, nash_scan
from evo_hpc.exact.decision_process import DecisionProcess, policy_iteration
from evo_hpc.exact.discount_series import DiscountSeries
from evo_hpc.exact.exact_numbers import ExactStrategy, exact_strategy, repeated_game
from evo_hpc.exact.optimal_play import best_strategy, gain_over, verdict_on

# A move changes only the co-player's payoff, so it pays only through the replies to it.
GIFTS = {"R": 1, "S": 0, "T": 1, "P": 0}
UNCONDITIONAL = "3/0(1,0,0,1,0,1,1,1)"  # It never reads the co-player, so with GIFTS all moves tie.
EXTREMES = [(1e-6, 1e-300), (1e-30, 1e-307), (1e-30, 1e-60), (1e-30, 1 - 1e-14), (1e-30, 1)]


@pytest.fixture
def digits(monkeypatch):
    """The digits of the mean payoff of each chain that is solved."""
    solve, seen = decision_process._solve, []

    def counting(*arguments):
        mean, bias = solve(*arguments)
        is_fraction = isinstance(mean, Fraction)
        seen.append(mean.denominator.bit_length() / 3 if is_fraction else decimal.getcontext().prec)
        assert not is_fraction or len(bias) < 64
        return mean, bias

    monkeypatch.setattr(decision_process, "_solve", counting)
    return seen


@pytest.mark.parametrize(("e", "delta"), EXTREMES)
@pytest.mark.parametrize("written", ["CAPRI", "AON3", UNCONDITIONAL])
def test_memory_3_needs_no_long_numbers(written, e, delta, digits):
    x = Strategy(written)
    is_nash = x.is_nash(e=e, game=GIFTS, delta=delta)
    gain = gain_over(exact_strategy(x.form), repeated_game(None, e, GIFTS, delta))
    evo_hpc.best_response(x, e=e, game=GIFTS, delta=delta)
    assert is_nash == (gain == 0)
    assert is_nash or written != UNCONDITIONAL
    assert max(digits) < 1000
    assert len(digits) < 50


def random_strategy(random, m1, m2):
    steps = int(random.choice([1, 1, 4]))
    *table, first = (
        Fraction(int(k), steps) for k in random.integers(steps + 1, size=2 ** (m1 + m2) + 1)
    )
    return ExactStrategy(m1, m2, table, first)


@pytest.mark.parametrize(("e", "delta"), [*EXTREMES, (0, 1e-300), (0.25, 1e-3)])
def test_the_answers_are_those_of_fractions(e, delta):
    random, rules = np.random.default_rng(0), repeated_game(None, e, GIFTS, delta)
    for m1, m2 in [(2, 0), (1, 1), (0, 2), (1, 2), (2, 1), (0, 3)] * 2:
        y = random_strategy(random, m1, m2)
        process = DecisionProcess(y, rules, (m2, m1), Fraction)
        best = policy_iteration(process.evaluate, dict.fromkeys(process.states, 1), 0)
        response, payoff = best_strategy(y, rules)
        assert process.evaluate(process.policy_of(response)).mean == best.mean
        assert payoff == pytest.approx(float(best.mean), rel=1e-15, abs=1e-35)

        series = DiscountSeries(rules, (m2, m1))
        found = dict(series.advantages(process.as_list(best.policy), process.replies, best.bias))
        assert len(found) == len(process.states) or delta > 1e-60 or m1 + m2 < 3
        for state, advantage in found.items():
            assert abs(advantage - best.advantages[state]) <= abs(advantage) / 10**15


def test_a_tie_at_just_one_delta_is_still_a_tie():
    rules = {"game": {"R": 0, "S": -1, "T": 1e-300, "P": -1}, "e": 0}
    # Against GRIM, D gains 1e-300 once, and loses δ / (1 − δ) afterwards.
    assert Strategy("GRIM").is_nash(**rules, delta=1e-300)
    assert not Strategy("GRIM").is_nash(**rules, delta=0.999e-300)
    # Against TFT it loses exactly δ, by a return to C in the next round.
    rules = {"game": {"R": 0, "S": -1, "T": 1e-300, "P": -2}, "e": 0}
    assert Strategy("TFT").is_nash(**rules, delta=1e-300)
    assert not Strategy("TFT").is_nash(**rules, delta=0.999e-300)


@pytest.mark.parametrize("e", [0, 1e-6, 1e-30])
def test_a_scan_at_a_tiny_delta_solves_no_chain_and_is_right(e, digits):
    table = evo_hpc.equilibria((1, 2), e=e, game=GIFTS, delta=1e-300)
    assert not digits
    rules = repeated_game(None, e, GIFTS, 1e-300)
    found = dict(zip(map(Strategy, table["strategy"]), table["strict"], strict=True))
    tried = [nash_scan.with_opening(int(x), x.item() % 3 % 2) for x in nash_scan.ids_within(1, 2)]
    for x in [*tried[::5], *(exact_strategy(x.form) for x in list(found)[::5])]:
        strategy = Strategy(x.form())
        assert verdict_on(x, rules) == (strategy in found, found.get(strategy, False))


def test_without_errors_a_tiny_delta_makes_no_long_numbers():
    errorless = nash_scan.ErrorlessGame(repeated_game(None, 0, GIFTS, 1e-300))
    assert max(errorless._payoffs) < 10**100
