"""Fixation under each update rule, against the steps of that rule in 60 digits."""

import decimal
import itertools
import math
import random
from decimal import Decimal

import numba
import numpy as np
import pytest

import evo_hpc
from evo_hpc.exact.match import contest_point
from evo_hpc.game.fixation import first_odds, log_fixation, takes_over, whole_odds
from evo_hpc.game.rules import Meeting, SelfPlay, rules_of
from evo_hpc.game.stretch_bound import doublings_for, least_odds

AXELRODS = {"R": 3, "S": 0, "T": 5, "P": 1}
GAMES = [AXELRODS, {"R": 3, "S": 1, "T": 4, "P": 0}, {"R": 4, "S": 0, "T": 3, "P": 2}]
RULES = list(
    itertools.product(("imitation", "birth_death", "death_birth"), ("exponential", "linear"))
)


def log_rho(x, y, game, N, sigma_in, update, fitness, assortment=0, memory_cost=0, **terms):
    with decimal.localcontext(prec=60, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN):
        sigma, alpha = Decimal(sigma_in), Decimal(assortment)

        def earned(one, other):
            cost = Decimal(memory_cost) * sum(evo_hpc.Strategy(one).memory)
            own, mixed = (evo_hpc.payoffs(one, z, game=game, **terms)[0] for z in (one, other))
            return alpha * Decimal(own) + (1 - alpha) * Decimal(mixed) - cost

        xx, xy, yx, yy = itertools.starmap(earned, itertools.product((x, y), repeat=2))
        odds = term = Decimal(1)
        for k in range(1, N):
            payoffs = (N - k - 1) * xx + k * xy, (N - k) * yx + (k - 1) * yy
            scaled = (sigma * payoff / (N - 1) for payoff in payoffs)
            f_x, f_y = (1 + each if fitness == "linear" else each.exp() for each in scaled)
            if update == "imitation":
                gain = (N - k) * k * f_y / (f_x + f_y)
                loss = k * (N - k) * f_x / (f_x + f_y)
            elif update == "birth_death":
                gain, loss = k * f_y * (N - k), (N - k) * f_x * k
            else:
                gain = (N - k) * k * f_y / (k * f_y + (N - k - 1) * f_x)
                loss = k * (N - k) * f_x / ((k - 1) * f_y + (N - k) * f_x)
            term *= loss / gain
            odds += term
        return float(-odds.ln())


@pytest.mark.parametrize(("update", "fitness"), RULES)
def test_fixation_follows_from_the_steps_of_the_rule(update, fitness):
    rng = random.Random(update + fitness)
    players = ["ALLC", "ALLD", "TFT", "WSLS", "GRIM", "0/1(0.8,0.1)", "(0.9,0.2,0.7,0.4)"]
    for N, sigma_in in itertools.product((2, 3, 4, 35, 300), (0, 1e-3, 1, 40, 1e3, 1e6)):
        for game in GAMES:
            x, y = rng.sample(players, 2)
            rules = {"game": game, "N": N, "sigma_in": sigma_in, "e": 0.01}
            rules |= {"update": update, "fitness": fitness, "assortment": rng.choice([0, 0.3, 1])}
            rules |= {"memory_cost": rng.choice([0, 0.004])}
            expected = pytest.approx(log_rho(x, y, **rules), rel=1e-9, abs=1e-9)
            assert evo_hpc.fixation_probability(x, y, log=True, **rules) == expected, (x, y, rules)


@pytest.mark.parametrize("update", ["birth_death", "death_birth"])
@pytest.mark.parametrize("fitness", ["exponential", "linear"])
@pytest.mark.parametrize(("x", "y"), [("ALLD", "ALLC"), ("ALLC", "ALLD")])
def test_the_strongest_selection_with_a_payoff_of_zero(x, y, update, fitness):
    rules = {"game": AXELRODS, "N": 7, "sigma_in": 1e12, "e": 0, "rounds": 3}
    rules |= {"update": update, "fitness": fitness}
    expected = pytest.approx(log_rho(x, y, **rules), rel=1e-12, abs=1e-12)
    assert evo_hpc.fixation_probability(x, y, log=True, **rules) == expected


@pytest.mark.parametrize(("update", "fitness"), RULES)
@pytest.mark.parametrize("N", [2, 3, 100, 10**6])
def test_a_neutral_mutant_fixes_with_probability_one_in_n(N, update, fitness):
    rules = {"N": N, "sigma_in": 0.5, "update": update, "fitness": fitness, "assortment": 0.2}
    assert evo_hpc.fixation_probability("TFT", "TFT", **rules) == pytest.approx(1 / N, rel=1e-9)


def test_the_moran_process_with_exponential_fitness_is_the_default():
    default = evo_hpc.fixation_probability("ALLD", "TFT", N=8)
    assert evo_hpc.fixation_probability("ALLD", "TFT", N=8, update="moran") == default


@pytest.mark.parametrize(
    ("resident", "mutant", "N", "published"),
    [("ALLC", "(0,0,1,1;1)", 4, 0.45230), ("WSLS", "ALLD", 20, 0.11810)],
)
def test_knight_and_others_moran_process(resident, mutant, N, published):
    """From Knight, Harper, Glynatsi and Campbell: github.com/Axelrod-Python/axelrod-moran."""
    rules = {"game": AXELRODS, "rounds": 200, "e": 0, "update": "moran", "fitness": "linear"}
    found = evo_hpc.fixation_probability(resident, mutant, N=N, sigma_in=1e12, **rules)
    assert found == pytest.approx(published, abs=0.5e-5)


@numba.njit
def decided(rules, meeting, threshold):
    odds = whole_odds(rules, meeting, first_odds(rules, meeting), threshold)
    return takes_over(rules, meeting, threshold), threshold * odds < 1


@numba.njit
def exact_and_bound(rules, stretches, meeting):
    return log_fixation(rules, meeting), least_odds(rules, stretches, meeting)


@pytest.mark.parametrize(("update", "fitness"), RULES[3:])
@pytest.mark.parametrize("N", [2, 3, 6, 30, 100, 700])
def test_decisions_and_the_bound_agree_with_the_whole_sum(N, update, fitness):
    rng, closest = np.random.default_rng(N), 0
    for game, sigma_in in itertools.product(GAMES, (1e-3, 0.1, 2, 100, 1e9)):
        point = contest_point(None, game, N, sigma_in=sigma_in, update=update, fitness=fitness)
        rules, stretches = rules_of(point), np.array(doublings_for(N))
        for alone_x, alone_y, together in rng.dirichlet([0.3] * 4, (60, 3)):
            x, y = (SelfPlay(each[0], each[1] / 2, 0) for each in (alone_x, alone_y))
            meeting = Meeting(x, y, tuple(together[:3]))
            logarithm, least = exact_and_bound(rules, stretches, meeting)
            rho = math.exp(logarithm)
            assert decided(rules, meeting, max(rho * 1.000001, 1e-16)) == (False, False)
            if rho > 1e-16:
                assert decided(rules, meeting, rho * 0.999999) == (True, True)
                assert not least * rho > 1
                closest = max(closest, least * rho)
    assert closest > 0.9  # A bound that says nothing would hold too.
