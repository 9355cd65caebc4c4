"""First moves and `delta` in Python and on the command line."""

import math
import pickle

import pandas as pd
import pytest

import evo_hpc
from evo_hpc import Strategy
from evo_hpc.reading.arguments import point_from
from evo_hpc.tables.labels import short_label

SUSPICIOUS = "(1,0,1,0;0)"
LONG = f"({','.join(['0.25'] + ['1'] * 15)};0.5)"


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


@pytest.mark.parametrize(
    ("written", "first"),
    [("TFT", 1), ("ALLD", 0), ("0/1(0.9,0.3)", 0.9), (SUSPICIOUS, 0), ("0/1(1,0.3; 1/2 )", 0.5)],
)
def test_a_first_move_is_its_own_or_the_implied_one(written, first):
    assert Strategy(written).first_move == first


def test_writing_the_implied_first_move_changes_nothing():
    assert Strategy("(1,0,1,0;1)") == Strategy("TFT") != Strategy(SUSPICIOUS)
    assert Strategy("0/1(0.9,0.3;0.9)") == Strategy("0/1(0.9,0.3)")
    assert len({Strategy(SUSPICIOUS), Strategy("0/1(1,0;0)"), Strategy("TFT")}) == 2


@pytest.mark.parametrize("written", [SUSPICIOUS, "0/0(1;0)", "0/1(1,0.3;1e-30)", LONG])
def test_text_tables_and_pickles_keep_a_first_move(written):
    strategy = Strategy(written)
    assert Strategy(str(strategy)) == pickle.loads(pickle.dumps(strategy)) == strategy
    assert Strategy(strategy.table()) == Strategy(strategy.table(memory=3)) == strategy
    assert f";{strategy.first_move:g})" in repr(strategy)
    assert short_label(str(strategy)).endswith(f";{strategy.first_move:g})")


def test_a_first_move_of_its_own_leaves_no_id_class_or_automaton():
    strategy = Strategy(SUSPICIOUS)
    assert (strategy.id, strategy.name, strategy.memory) == (None, None, (0, 1))
    for ask in (strategy.automaton, lambda: strategy.is_rival, lambda: strategy.moves):
        with pytest.raises(ValueError, match="has a first move of its own"):
            ask()


def test_a_labelled_row_may_hold_the_first_move():
    row = pd.Series({"first": 0.5, "|d": 0.3, "|c": 1})
    assert Strategy(row) == Strategy("0/1(1,0.3;0.5)")
    assert list(evo_hpc.compete(pd.DataFrame({"a": row, "b": row / 2})).abundance.index) == [*"ab"]


@pytest.mark.parametrize(
    ("written", "advice"),
    [
        ("(1;0;1;0)", "semicolons where commas belong"),
        ("(0;1,0,1,0)", "begins with its first move"),
        ("(1,0,1,0,0)", "after a semicolon"),
        ("(1,0,1,0);0", "within the brackets"),
        ("TFT;0", "within the brackets"),
        ("(1,0,1,0;D)", "1 for C, 0 for D"),
        ("(1,0,1,0;)", "the first move ''"),
        ("(1,0,1,0;2)", "the first move '2'"),
        ("(1,0,1,0;0,5)", "write 0,5 as 0.5"),
    ],
)
def test_a_mistyped_first_move_gets_advice(written, advice):
    with pytest.raises(ValueError, match=advice):
        Strategy(written)


def test_every_function_takes_delta():
    # TFT loses the first round to ALLD, which has the weight 1 − δ.
    terms = {"e": 0, "delta": 0.75}
    assert evo_hpc.cooperation("TFT", "ALLD", **terms) == pytest.approx((0.25, 0))
    assert evo_hpc.payoffs("TFT", "ALLD", b=4, **terms) == pytest.approx((-0.25, 1))
    rules, rho = {"b": 4, "sigma_in": 1, **terms}, 1 / (1 + math.exp(-1.25))
    assert evo_hpc.fixation_probability("TFT", "ALLD", **rules) == pytest.approx(rho)
    assert evo_hpc.compete(["TFT", "ALLD"], **rules).abundance["ALLD"] == pytest.approx(rho)


def test_a_first_move_has_no_effect_on_an_endless_game():
    assert evo_hpc.outcomes(SUSPICIOUS, "WSLS") == pytest.approx(evo_hpc.outcomes("TFT", "WSLS"))


@pytest.mark.parametrize(
    "function",
    [evo_hpc.outcomes, evo_hpc.cooperation, evo_hpc.payoffs, evo_hpc.fixation_probability],
)
def test_no_errors_need_a_game_that_ends(function):
    with pytest.raises(ValueError, match="e: 0 needs a game that ends"):
        function("TFT", "ALLD", e=0)


@pytest.mark.parametrize("delta", ["1-1e-14", 1 - 1e-14, "0.99999999999999"])
def test_a_delta_next_to_1_is_not_rounded_to_it(delta):
    first_round = evo_hpc.outcomes("TFT", "ALLD", e=0, delta=delta).cd
    assert first_round == pytest.approx(1e-14, rel=1e-12, abs=0)


@pytest.mark.parametrize("delta", [1e-30, 1e-300, 5e-324])
def test_a_tiny_delta_leaves_the_first_round(delta):
    shares = evo_hpc.outcomes("CAPRI", LONG, e=0, delta=delta)
    assert shares == pytest.approx((0.5, 0.5, 0, 0))


def test_a_point_pickled_before_delta_is_of_an_endless_game():
    point = point_from({"model": "well_mixed", "b": 3, "N": 2, "steps": 5})
    old = pickle.loads(pickle.dumps(point))
    for name in ("delta", "first_move", "mutant_shape"):
        del vars(old)[name]
    assert pickle.loads(pickle.dumps(old)) == point


def test_the_commands_take_delta(cli):
    terms = ["--e", "0", "--delta", "0.75"]
    pair = cli("match", "TFT", "ALLD", "--b", "4", *terms)
    assert "delta=0.75" in pair
    assert "payoff -0.25 1" in words(pair)
    assert "TFT 2 -0.25 0.714286" in words(cli("match", "TFT", "ALLD", SUSPICIOUS, *terms))
    assert {"first move: D", "its payoff then: 0"} <= set(
        words(cli("strategy", SUSPICIOUS, *terms))
    )
    assert "stochastic" not in cli("strategy", SUSPICIOUS)
    assert "did you mean --delta?" in cli("match", "TFT", "ALLD", "--discount", "0.9", status=2)
    assert "needs a game that ends" in cli("match", "TFT", "ALLD", "--e", "0", status=2)
