import math
import operator
import random

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import evo_hpc
from evo_hpc import Strategy
from evo_hpc.exact.cycles import exploiting_cycle
from evo_hpc.exact.match import contest_point
from evo_hpc.game import closed_form
from evo_hpc.game.elimination import ORDERS
from evo_hpc.game.rules import PayoffGaps, rules_of
from evo_hpc.model import limits
from evo_hpc.model.history_numbers import split
from tests.support.plain_model import draw_mutant

strategies = st.integers(0, 2**32).map(lambda seed: draw_mutant(random.Random(seed), 3))
levels = st.floats(0, 1) | st.sampled_from([0.5, 0.500001, 1e-6])


def test_every_elimination_order_has_each_state_once():
    for depth, order in ORDERS.items():
        states = range(2 ** (depth.x + depth.y))
        if depth.is_self_play:
            states = [state for state in states if operator.le(*split(state, depth.y))]
        assert sorted(order) == list(states)


@given(strategies, strategies, st.sampled_from([0.5, 1e-6, limits.SMALLEST_ERROR]))
def test_cooperation_is_symmetric_to_the_bit_and_within_the_error_rate(x, y, e):
    xy, yx = evo_hpc.cooperation(x, y, e)
    assert (yx, xy) == evo_hpc.cooperation(y, x, e)
    assert e * (1 - 1e-12) <= xy <= (1 - e) * (1 + 1e-12)


@given(strategies)
def test_a_strategy_is_a_rival_or_has_a_cycle_that_exploits_it(x):
    cycle = exploiting_cycle(x)
    assert Strategy(x).is_rival == (cycle is None)
    if cycle:
        history = cycle.history
        for own, other in cycle.rounds:
            assert own == x >> history & 1
            history = (history // 8 * 2 + own) % 8 * 8 + (history * 2 + other) % 8
        assert history == cycle.history
        assert sum(other - own for own, other in cycle.rounds) > 0


@numba.njit
def decisions(rules, gaps, chance):
    odds = closed_form.whole_odds(rules, gaps, closed_form.first_odds(rules, gaps), chance)
    return closed_form.log_fixation(rules, gaps), chance * odds < 1


@given(
    st.sampled_from([2, 3, 16, 17, 100, 5000]),
    st.sampled_from([0, 0.01, 1, 60]),
    st.tuples(*[levels] * 4),
)
def test_shortcuts_agree_with_the_full_sum(N, sigma, payoffs):
    xx, xy, yx, yy = (3 * payoff for payoff in payoffs)
    rules, gaps = (
        rules_of(contest_point(N=N, sigma_in=sigma)),
        PayoffGaps(xy - yx, xx - yx, xx - yy),
    )
    j = np.arange(N)
    bracket = (2 * N - j - 3) * xx + (j + 1) * xy - (2 * N - j - 1) * yx - (j - 1) * yy
    expected = -np.logaddexp.reduce(sigma * j * bracket / (2 * (N - 1)))
    rho = math.exp(expected)

    logarithm, fixes_above = decisions(rules, gaps, max(rho * 1.000001, 1e-16))
    assert logarithm == pytest.approx(expected, rel=1e-9, abs=1e-9)
    assert not fixes_above
    if rho > 1e-16:
        assert decisions(rules, gaps, rho * 0.999999)[1]


def test_a_neutral_mutant_fixes_with_probability_one_in_nm():
    assert evo_hpc.fixation_probability("TFT", "TFT", N=7, M=11) == pytest.approx(1 / 77, rel=1e-14)


@pytest.mark.parametrize(
    ("name", "b", "is_partner"),
    [
        ("WSLS", 2, True),
        ("WSLS", 1.99, False),
        ("AON3", 1.34, True),
        ("AON3", 1.33, False),
        ("CAPRI", 1.01, True),
        ("ALLC", 100, False),
        ("TFT", 3, False),
    ],
)
def test_partners(name, b, is_partner):
    assert Strategy(name).is_partner(b) is is_partner


def test_payoffs():
    assert evo_hpc.payoffs("ALLC", "ALLD", b=3, e=0.1) == pytest.approx((0.3 - 0.9, 2.7 - 0.1))
    game = {"R": 3, "S": 0, "T": 5, "P": 1}
    assert evo_hpc.payoffs("ALLC", "ALLD", e=0.1, game=game) == pytest.approx((0.41, 4.41))
    with pytest.raises(ValueError, match="takes the place of b"):
        evo_hpc.payoffs("ALLC", "ALLD", b=3, game=game)


@given(st.integers(0, 2**64 - 1))
def test_every_way_to_write_a_strategy_keeps_all_64_bits(number):
    ways = [number, str(number), np.uint64(number), Strategy(number), Strategy(number).moves]
    assert {Strategy(way).id for way in ways} == {number}


@pytest.mark.parametrize("written", ["TIT", -1, 2**64, 1e19, True, "cd", None, "1e3"])
def test_what_is_no_strategy_is_refused(written):
    with pytest.raises(ValueError, match=r"is not a strategy.*; give a name"):
        Strategy(written)


@pytest.mark.parametrize("N", [100, 102, 1000, 4096, 10**5])
def test_the_logarithm_is_finite_under_the_strongest_selection(N):
    game = {"R": 1e6, "S": 0, "T": 0, "P": 1e6}
    found = evo_hpc.fixation_probability("ALLC", "ALLD", N=N, sigma_in=1e12, game=game, log=True)
    assert found == pytest.approx(-1e18 * N * (N - 2) / (4 * (N - 1)), rel=1e-5)
