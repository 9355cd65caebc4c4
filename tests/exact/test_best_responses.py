"""Best responses, and whether one strategy is Nash."""

import decimal
from fractions import Fraction

import numpy as np
import pytest

import evo_hpc
from evo_hpc import Strategy
from evo_hpc.exact.exact_numbers import ExactStrategy, exact_strategy, repeated_game
from evo_hpc.exact.optimal_play import best_strategy, gain_over, verdict_on
from tests.support.plain_play import payoffs_against, pure_tables, table_of
from tests.support.reference import reference_rows

DILEMMA = {"R": 3, "S": 0, "T": 5, "P": 1}


@pytest.mark.parametrize("row", reference_rows("best_responses"))
def test_the_best_response_earns_the_reference_payoff(row):
    rules = {"game": {name: row[name] for name in "RSTP"}, "e": row["e"], "delta": row["delta"]}
    y = Strategy(row["strategy"])
    own, best = float(row["own_payoff"]), float(row["best_payoff"])
    x, payoff = evo_hpc.best_response(y, **rules)
    assert payoff == pytest.approx(best, abs=1e-13)
    assert evo_hpc.payoffs(x, y, **rules)[0] == pytest.approx(best, abs=1e-10)
    gain = gain_over(exact_strategy(y.form), repeated_game(None, **rules))
    assert float(gain) == pytest.approx(best - own, abs=1e-13)
    assert y.is_nash(**rules) == (own == best)


def test_a_first_move_counts_only_where_the_game_ends():
    tossing = Strategy("(1,0,0,1;0.5)")
    assert tossing.is_nash(b=3, e=0.01, strict=True)
    assert tossing.is_partner(b=3)
    assert not tossing.is_partner(b=1.5)
    assert not tossing.is_nash(b=3, e=0.01, delta=0.9)
    assert Strategy("WSLS").is_nash(b=3, e=0.01, delta=0.9)


@pytest.mark.parametrize(("depth", "samples"), [(1, 60), (2, 2)])
def test_it_equals_the_best_of_all_pure_co_players(depth, samples):
    random = np.random.default_rng(depth)
    for sample in range(samples):
        e, delta = [(0.01, 1), (0, 0.9), (0.1, 0.5)][sample % 3]
        steps = random.choice([1, 100])
        *chances, first = (
            Fraction(int(k), int(steps)) for k in random.integers(steps + 1, size=4**depth + 1)
        )
        game = dict(zip("RSTP", random.normal(size=4), strict=True))
        y, rules = ExactStrategy(depth, depth, chances, first), repeated_game(None, e, game, delta)
        parts = np.array_split(pure_tables(depth, delta < 1), 8)
        most = max(payoffs_against(xs, table_of(y, depth), rules).max() for xs in parts)
        assert best_strategy(y, rules)[1] == pytest.approx(most, abs=1e-10)


@pytest.mark.parametrize(
    ("payoffs", "e", "delta"),
    [
        ((1, -1, 2, 0), 1e-30, 1),
        ((1, 0, 1, 0), 1e-30, 1),
        ((0, 1, 1, 0), 0.1, 1),
        ((3, 0, 5, 1), 0.5, 1),
        ((1, -1, 2, 0), 0.25, 0.5),
        ((3, 0, 5, 1), 0, 0.5),
        ((1, 0, 1, 0), 0, 1e-60),
    ],
)
def test_memory_1_agrees_with_a_comparison_of_whole_payoffs_in_fractions(payoffs, e, delta):
    """These games are full of ties, which errors break by as little as e², or not at all."""
    game = dict(zip("RSTP", payoffs, strict=True))
    rules, tables = repeated_game(None, e, game, delta), pure_tables(1, delta < 1).tolist()
    nash = strict = 0
    for index, y in enumerate(tables):
        earned = payoffs_against(tables, y, rules, exact=True)
        as_good, best = (earned >= earned[index]).sum(), earned.max()
        x = ExactStrategy(1, 1, [*map(Fraction, y[:4])], Fraction(y[4]))
        assert verdict_on(x, rules) == (earned[index] == best, as_good == 1 and e > 0)
        gain = Fraction(gain_over(x, rules))
        assert abs(gain - (best - earned[index])) <= gain / 10**9
        nash, strict = nash + (earned[index] == best), strict + (as_good == 1 and e > 0)
    table = evo_hpc.equilibria(1, e=e, game=game, delta=delta)
    assert (len(table), table["strict"].sum()) == (nash, strict)


def test_a_gain_far_below_rounding_still_counts():
    assert evo_hpc.best_response("CAPRI", e=1e-30).payoff == 2
    assert not Strategy("CAPRI").is_nash(e=1e-30)
    assert Strategy("AON3").is_nash(e=1e-30, strict=True)


@pytest.mark.parametrize(("b", "delta"), [(2, 0.5), (3, 1 / 3), (10, 0.1), (1.1, 10 / 11)])
def test_grim_is_nash_from_exactly_delta_1_over_b(b, delta):
    assert Strategy("GRIM").is_nash(b, 0, delta=delta)
    assert not Strategy("GRIM").is_nash(b, 0, delta=delta, strict=True)
    assert not Strategy("GRIM").is_nash(b, 0, delta=delta - 1e-12)


@pytest.mark.parametrize(
    ("q", "b", "e", "delta"),
    [
        ("1/3", 3, 0, 0.5),
        (0.6, 5, 0.25, 1),
        (1 - 1 / (3 * (1 - 2e-6)), 3, 1e-6, 1),
        (1 - 1 / (np.pi * 0.93 * 0.98), np.pi, 0.01, 0.93),
    ],
)
def test_an_equaliser_is_nash_as_typed_or_computed_but_not_strict(q, b, e, delta):
    equaliser = Strategy((1, q, 1, q))
    assert equaliser.is_nash(b, e, delta=delta)
    assert not equaliser.is_nash(b, e, delta=delta, strict=True)
    softer = equaliser.probabilities[1] + 1e-10
    assert not Strategy((1, softer, 1, softer)).is_nash(b, e, delta=delta)


def test_typed_probabilities_get_no_tolerance():
    assert not Strategy("(1,2/3,1,2/3)").is_nash(b=3, e=1e-30)  # errors soften its punishment


def test_the_response_needs_only_the_reversed_memory():
    assert evo_hpc.best_response("TF2T").strategy.memory == (1, 0)
    assert evo_hpc.best_response("ALLC", game=DILEMMA, e=0, delta=0.9) == (Strategy("ALLD"), 5)


def test_the_callers_decimal_settings_do_not_matter():
    expected = evo_hpc.best_response("CAPRI")
    with decimal.localcontext(prec=3, traps=[decimal.Inexact]):
        assert evo_hpc.best_response("CAPRI") == expected


@pytest.mark.parametrize("ask", [evo_hpc.best_response, Strategy.is_nash])
@pytest.mark.parametrize(
    ("wrong", "problem"),
    [
        ({"e": 0}, "e: 0 needs a game that ends"),
        ({"e": 0.6}, "e: "),
        ({"e": None}, "e: "),
        ({"delta": 0}, "delta: "),
        ({"delta": 1.1}, "delta: "),
        ({"b": 3, "game": DILEMMA}, "only one of them"),
    ],
)
def test_bad_rules_are_named(ask, wrong, problem):
    with pytest.raises(ValueError, match=problem):
        ask(Strategy("TFT"), **wrong)
