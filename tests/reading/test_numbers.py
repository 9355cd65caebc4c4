"""Numbers keep the value that was typed, and mean the same under every key."""

import decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

import evo_hpc
from evo_hpc import Strategy
from evo_hpc.reading.arguments import argument, point_from
from evo_hpc.reading.sweeps import parse_sweep, sweep_from
from tests.support.results import write_results
from tests.support.sweeps import TINY

BASE = {"model": "grouped", "b": 3, "N": 2, "M": 5, "r": 0.1, "steps": 100}
GAME = {"R": 3, "S": 0, "T": 5, "P": 1}


def from_file(given):
    lines = (f"{key}: {value}\n" for key, value in (BASE | given).items() if value is not None)
    return parse_sweep("".join(lines).replace("'", ""), "a.yaml")


def from_python(given):
    return sweep_from(BASE | given)


@pytest.mark.parametrize("b", [n / 10 for n in range(11, 60)] + [1.01, 1.23457, 17.3])
def test_the_textbook_tie_holds_however_delta_is_written(b):
    grim, exactly = Strategy("GRIM"), 1 / Fraction(str(b))
    for delta in (f"1/{b}", 1 / b, 1 - (b - 1) / b, exactly, str(exactly), repr(1 / b)):
        assert grim.is_nash(b=b, e=0, delta=delta)
        assert not grim.is_nash(b=b, e=0, delta=delta, strict=True)
    for below in (exactly - Fraction(1, 10**30), 1 / b - 1e-12):
        assert not grim.is_nash(b=b, e=0, delta=below)


def test_a_float_is_taken_for_a_fraction_only_within_rounding():
    assert not Strategy("GRIM").is_nash(b=3, e=0, delta=1 / 3 - 1e-14)


def test_the_tie_of_a_general_game():
    game = {"R": 3.3, "S": 0, "T": 5.1, "P": 1.2}
    for delta in ((5.1 - 3.3) / (5.1 - 1.2), "1.8/3.9"):
        assert Strategy("GRIM").is_nash(game=game, e=0, delta=delta)
    assert not Strategy("GRIM").is_nash(game=game, e=0, delta="1.7999999999/3.9")


def test_a_payoff_that_is_1_as_a_float_keeps_its_excess():
    game = {"R": 3, "S": 1 + Fraction(1, 10**20), "T": 5, "P": 1}
    assert not Strategy("ALLD").is_nash(game=game, e=0, delta=0.5)
    assert Strategy("ALLD").is_nash(game=game | {"S": 1}, e=0, delta=0.5)


def test_the_commands_find_the_tie(cli):
    terms = ("--b", "1.3", "--e", "0", "--delta")
    assert "yes, but not strict" in cli("strategy", "GRIM", *terms, "1/1.3")
    listed = cli("equilibria", "--memory=1", *terms, "1/1.3")
    assert listed == cli("equilibria", "--memory=1", *terms, "10/13")
    assert {"TFT", "GRIM"} <= set(listed.split())


@pytest.mark.parametrize("R", [4 / 3, "4/3", Fraction(4, 3)])
def test_a_partner_at_its_threshold(R):
    # ALLD earns (T + P)/2 against WSLS.
    assert Strategy("WSLS").is_partner(game={"R": R, "S": 0, "T": "5/3", "P": 1})
    assert not Strategy("WSLS").is_partner(game={"R": R, "S": 0, "T": 1.6666666667, "P": 1})


def test_a_quotient_of_decimals_names_the_run_of_its_quotient_in_floats():
    assert argument("delta", "1/1.3") == 1 / 1.3 != 10 / 13


@pytest.mark.parametrize("read", [from_file, from_python, lambda given: point_from(BASE | given)])
@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"delta": "1-1e-16"}, "too near 1 to be told from it: write 1, or at most 1-1e-15"),
        ({"delta": "1-1e-30"}, "too near 1"),
        ({"delta": "0.99999999999999999999"}, "too near 1"),
        ({"delta": 1 - Fraction(1, 10**16)}, "too near 1"),
        ({"r": "1-1e-14"}, "too near 1 to be told from it: write 1, or at most 1-1e-12"),
        ({"initial": "(1,1-1e-17,1,0)"}, "too near 1"),
        ({"r": "1e-400"}, "too small to be told from 0"),
        (
            {"b": None, "game": GAME | {"T": "1-2"}},
            "a range is written {linear: [1, 2], points: n}",
        ),
        ({"b": "2-5"}, "a range is written {linear: [2, 5], points: n}"),
        ({"N": "2..10"}, "a range is written {linear: [2, 10], points: n}"),
        ({"sigma_in": "1-0.5/(b-1)"}, "needs one number before the /"),
        ({"mutants": {"ALLD": "1-3", "TFT": 1}}, "has the weight '1-3', which is not a number"),
        ({"N": "4/2"}, "is not a whole number"),
    ],
)
def test_what_would_become_another_number_is_refused(read, given, cause):
    with pytest.raises(ValueError, match=f"{[*given][-1]}: ") as refusal:
        read(given)
    assert cause in str(refusal.value)


def test_the_largest_values_below_1_stay_below_it():
    assert argument("delta", "1-1e-15") == 0.999999999999999
    assert argument("r", "1-1e-12") == 0.999999999999
    assert Strategy("(1,1-1e-15,1,0)").probabilities[1] == 0.999999999999999


def test_a_float_just_below_1_is_the_endless_game_with_a_warning():
    sweep = from_python({"delta": sum([0.1] * 9) + 0.1})
    assert [point.delta for point in sweep.points] == [1]
    assert "0.9999999999999999 is read as 1, the endless game" in sweep.notes[0]


def test_a_probability_of_a_strategy_takes_every_form_of_a_number():
    assert Strategy("(1,1-1e-6,1_0/2_0,−0;1 - 0.75)") == Strategy("(1,0.999999,0.5,0;0.25)")


def test_a_fraction_is_no_memory():
    with pytest.raises(ValueError, match=r"memory: .* is not a whole number"):
        argument("memory", Fraction(2, 3))


@pytest.mark.parametrize(
    "seed",
    [float(2**53), float(2**62 + 1), 1e18, "4.61169E+18", np.float32(2**24 + 2), np.float16(2049)],
)
def test_a_seed_that_has_been_a_float_is_refused(seed):
    results = write_results("a.h5", **TINY)
    for use in (
        lambda: evo_hpc.simulate(**TINY, seed=seed),
        lambda: from_python({"seeds": [1, seed]}),
        lambda: from_python({"SEED": seed}),
        lambda: from_python({"cases": [{"Seeds": [1, seed]}]}),
        lambda: results.select(seed=seed),
    ):
        with pytest.raises(ValueError, match=r"float.*digits"):
            use()


def test_a_seed_keeps_its_digits_beside_floats_and_where_a_float_holds_them():
    cases = pd.DataFrame({"b": [2.5], "seed": [2**62 + 1]})
    for given, seed in (({"cases": cases}, 2**62 + 1), ({"seed": 2.0**53 - 1}, 2**53 - 1)):
        assert [run.seed for run in from_python(given).runs()] == [seed]
    assert [run.seed for run in from_file({"seed": "1e18"}).runs()] == [10**18]


def test_a_float32_is_the_same_number_in_every_container():
    table = pd.DataFrame({"e": [0.1], "N": [4]}).astype({"e": np.float32})
    assert from_python({"cases": table}).points == from_python({"e": 0.1, "N": 4}).points
    assert Strategy(pd.Series([1, 0.1, 0, 1], dtype=np.float32)) == Strategy("(1,0.1,0,1)")


def test_the_callers_decimal_context_changes_nothing():
    expected = from_python({"delta": "1-1.23456e-3"}).points
    with decimal.localcontext(prec=3):
        assert from_python({"delta": "1-1.23456e-3"}).points == expected


def test_a_decimal_comma_in_a_condition_is_named(cli):
    write_results("a.h5", **TINY, delta=0.9)
    assert "write decimals as 0.9" in cli("summary", "a.h5", "--where", "delta=0,9", status=2)
