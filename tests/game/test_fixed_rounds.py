"""`rounds` and `misreading`, against play that is followed round by round in 50 digits."""

import collections
import decimal
import itertools
import random
from decimal import Decimal

import numpy as np
import pytest
from scipy import stats

import evo_hpc
from evo_hpc.model.names import first_move_of, probabilities_of
from tests.support.statistics import FALSE_ALARM_RATE


def random_strategy(rng, m1, m2, pure):
    *later, first = (rng.randrange(2) if pure else rng.random() for _ in range(2 ** (m1 + m2) + 1))
    return f"{m1}/{m2}({','.join(map(str, later))};{first})"


def followed(x, y, e, rounds, misreading=0):
    """The mean shares of the outcomes. Each player's last three moves are kept as bits."""
    e, misreading = Decimal(str(e)), Decimal(str(misreading))
    forms = [evo_hpc.Strategy(each).form for each in (x, y)]
    tables = [[Decimal(str(p)) for p in (*probabilities_of(f), first_move_of(f))] for f in forms]

    def moves(table, own, other, is_first):
        read, misread = table[8 * own + other], table[8 * own + (other ^ 1)]
        meant = table[64] if is_first else (1 - misreading) * read + misreading * misread
        return enumerate((meant * (1 - e) + (1 - meant) * e, meant * e + (1 - meant) * (1 - e)))

    kept = 2 ** max(1, *evo_hpc.Strategy(x).memory, *evo_hpc.Strategy(y).memory)
    with decimal.localcontext(prec=50):
        now, sums = {(0, 0): Decimal(1)}, [Decimal(0)] * 4
        for played in range(rounds):
            before, now = now, collections.Counter()
            for (of_x, of_y), share in before.items():
                sides = (tables[0], of_x, of_y), (tables[1], of_y, of_x)
                for (a, p), (b, q) in itertools.product(*(moves(*s, not played) for s in sides)):
                    now[(2 * of_x + a) % kept, (2 * of_y + b) % kept] += share * p * q
                    sums[2 * a + b] += share * p * q
        return [float(total / rounds) for total in sums]


@pytest.mark.parametrize("pure", [True, False])
@pytest.mark.parametrize(("m1", "m2"), list(itertools.product((1, 2, 3), repeat=2)))
def test_every_size_of_chain(m1, m2, pure):
    rng = random.Random(f"{m1}{m2}{pure}")
    for rounds, e in itertools.product((1, 2, 3, 4, 7, 12), (0, 1e-20, 0.01)):
        x, y = random_strategy(rng, m1, m2, pure), random_strategy(rng, m2, min(m1, m2), pure)
        if pure and rounds % 2:  # With no first move of their own, they go to the solver as ids.
            x, y = (each.partition(";")[0] + ")" for each in (x, y))
        for pair, misreading in itertools.product([(x, y), (x, x)], [0, 0.1][: 1 + (m2 == 1)]):
            expected = pytest.approx(followed(*pair, e, rounds, misreading), rel=1e-13, abs=0)
            terms = {"e": e, "rounds": rounds, "misreading": misreading}
            assert list(evo_hpc.outcomes(*pair, **terms)) == expected
            assert list(evo_hpc.play(*pair, **terms).iloc[0, :4]) == expected


@pytest.mark.parametrize("rounds", [8191, 8192, 10_000])
@pytest.mark.parametrize(("x", "y"), [("TFT", "TFT"), ("GRIM", "(0.999,0.2,0.7,0.4;0.9)")])
def test_the_longest_games_keep_their_digits(x, y, rounds):
    expected = pytest.approx(followed(x, y, 1e-6, rounds), rel=1e-12, abs=0)
    assert list(evo_hpc.outcomes(x, y, rounds=rounds)) == expected


def test_one_round_is_the_one_shot_game():
    game = {"R": 3, "S": 0, "T": 5, "P": 1}
    assert evo_hpc.payoffs("TFT", "ALLD", e=0, game=game, rounds=1) == (0, 5)
    assert evo_hpc.payoffs("TFT", "(1,0,1,0;0.5)", e=0, game=game, rounds=1) == (1.5, 4)


@pytest.mark.parametrize("delta", [1, 0.9])
def test_to_misread_is_to_mix_two_histories_but_not_the_first_move(delta):
    found = evo_hpc.outcomes("WSLS", "TFT", 0.01, delta=delta, misreading=0.1)
    mixed = evo_hpc.outcomes("(0.9,0.1,0.1,0.9;1)", "(0.9,0.1,0.9,0.1;1)", 0.01, delta=delta)
    assert found == pytest.approx(mixed, rel=1e-13)


def test_fixed_rounds_agree_with_axelrods_matches():
    axl = pytest.importorskip("axelrod", reason="the extra `axelrod` is not installed")
    players = {
        "ALLD": axl.Defector,
        "TFT": axl.TitForTat,
        "WSLS": axl.WinStayLoseShift,
        "TF2T": axl.TitFor2Tats,
        "(1,0,1,0;0)": axl.SuspiciousTitForTat,
        "(0,0,1,1;1)": axl.Alternator,
    }
    game = dict(zip("RPST", map(int, axl.Game().RPST()), strict=True))

    def scores(x, y, turns, noise=0, seed=0):
        match = axl.Match((players[x](), players[y]()), turns, noise=noise, seed=seed)
        match.play()
        return match.final_score_per_turn()

    for x, y, rounds in itertools.product(players, players, (1, 2, 25, 200)):
        found = evo_hpc.payoffs(x, y, e=0, game=game, rounds=rounds)
        assert found == pytest.approx(scores(x, y, rounds), rel=1e-14), (x, y, rounds)
    for x, y in [("TFT", "TFT"), ("WSLS", "TF2T")]:
        noisy = np.array([scores(x, y, 10, 0.1, seed) for seed in range(2000)])
        found = evo_hpc.payoffs(x, y, e=0.1, game=game, rounds=10)
        assert (stats.ttest_1samp(noisy, np.array([found])).pvalue > FALSE_ALARM_RATE).all()
