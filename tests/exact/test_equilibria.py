"""The scan of all pure strategies within a memory."""

import numpy as np
import pytest

import evo_hpc
from evo_hpc.exact.exact_numbers import repeated_game
from evo_hpc.exact.nash_scan import ErrorlessGame, ids_within, judge_in_doubles, with_opening
from evo_hpc.exact.optimal_play import verdict_on
from evo_hpc.game.deviations import IN_DOUBT, NOT_NASH, UNBEATEN
from tests.support.reference import reference_rows


@pytest.mark.parametrize("row", reference_rows("equilibria"))
def test_nowaks_counts_of_strict_equilibria(row):
    game = {name: row[name] for name in "RSTP"}
    assert len(evo_hpc.equilibria(2, e=row["e"], game=game, strict=True)) == int(row["strict"])


@pytest.mark.parametrize(
    ("e", "delta"), [(1e-6, 1), (1e-30, 1), (1e-30, 0.5), (0, 0.5), (0, 1 - 1e-12)]
)
def test_the_quick_methods_decide_only_what_the_exact_one_does(e, delta):
    random, rules = np.random.default_rng(0), repeated_game(2, e, None, delta)
    ids = ids_within(2, 2)[::3].copy()
    openings = random.integers(2, size=len(ids))
    guesses, _ = judge_in_doubles(ids, openings, rules)
    for guess in (NOT_NASH, IN_DOUBT, UNBEATEN):
        for index in random.permutation(np.flatnonzero(guesses == guess))[:20]:
            strategy, opening = int(ids[index]), int(openings[index])
            verdict = verdict_on(with_opening(strategy, opening), rules)
            if guess != IN_DOUBT:
                assert verdict == (guess == UNBEATEN, guess == UNBEATEN and e > 0)
            if e == 0:
                assert ErrorlessGame(rules).verdict(strategy, opening) == verdict


def test_each_row_describes_its_strategy():
    table = evo_hpc.equilibria()
    assert list(table) == ["strategy", "id", "m1", "m2", "payoff", "cooperation", "strict"]
    assert {"WSLS", "GRIM", "ALLD", "AON2"} <= set(table["strategy"])
    assert table["payoff"].is_monotonic_decreasing
    for row in table.itertuples():
        x = evo_hpc.Strategy(row.strategy)
        assert (x.id, x.memory, x.is_nash(strict=True)) == (row.id, (row.m1, row.m2), row.strict)
        assert row.payoff == pytest.approx(evo_hpc.payoffs(x, x)[0], rel=1e-12)
        assert row.cooperation == pytest.approx(evo_hpc.cooperation(x, x)[0], rel=1e-12)
    shorter = table.query("m1 <= 1").reset_index(drop=True)
    assert evo_hpc.equilibria((1, 2)).equals(shorter)


def test_a_game_that_ends_tries_both_first_moves():
    table = evo_hpc.equilibria(1, b=3, e=0, delta=0.9).set_index("strategy")
    assert table.loc["GRIM", "payoff"] == pytest.approx(2)
    assert table.loc["(1,0,0,0;0)", "payoff"] == 0
    assert table["id"].isna().tolist() == [";" in label for label in table.index]
    assert all(evo_hpc.Strategy(label).is_nash(3, 0, delta=0.9) for label in table.index)


def test_an_empty_table_keeps_its_columns():
    empty, full = (evo_hpc.equilibria(1, e=0.5, strict=strict) for strict in (True, False))
    assert (len(empty), len(full)) == (0, 16)
    assert empty.dtypes.equals(full.dtypes)


@pytest.mark.parametrize(
    ("memory", "reason"), [(3, r"2\^64 strategies"), ((2, 3), r"2\^32"), ((0, 3), "three rounds")]
)
def test_a_longer_memory_is_refused_with_the_reason(memory, reason):
    with pytest.raises(ValueError, match=reason):
        evo_hpc.equilibria(memory)
