import itertools
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from evo_hpc import Strategy
from evo_hpc.common.errors import InputError
from evo_hpc.reading.sweeps import parse_sweep, sweep_from
from tests.support.results import sweep_of

BASE = {"model": "grouped", "b": 3, "N": 2, "M": 20, "r": 0.1, "steps": 1e3}
GAME = {"R": 3, "S": 0, "T": 5, "P": 1}


@pytest.mark.parametrize(
    ("key", "given", "plain"),
    [
        ("b", np.linspace(2, 3, 3), [2, 2.5, 3]),
        ("b", (2, Fraction(5, 2)), [2, 2.5]),
        ("b", pd.Series([2, 4], index=["low", "high"]), [2, 4]),
        ("b", {2, 4}, [2, 4]),
        ("r", np.array([0.1, 1e-5], np.float32), [0.1, 1e-5]),
        ("r", np.array(0.2), 0.2),
        ("r", {"log": (1e-3, 0.1), "points": np.int8(3)}, [1e-3, 1e-2, 0.1]),
        ("N", range(2, 5), [2, 3, 4]),
        ("N", (2**k for k in (1, 2)), [2, 4]),
        ("seeds", range(3), 3),
        ("model", np.array(["grouped"]), "grouped"),
        ("sigma_in", ["3 / (b-1)", 1], [1.5, 1]),
        ("memory", [1, (2, 3)], [1, {"m1": 2, "m2": 3}]),
        ("exclude", np.array([2**64 - 2, 5], np.uint64), [5, 2**64 - 2]),
        ("mutants", {"TFT": np.float64(1), 0: 2}, {"TFT": 1, "ALLC": 2}),
        ("mutants", [Strategy((1, 0.5, 0, 1)), Strategy("TFT")], ["(1,0.5,0,1)", "TFT"]),
        ("mutants", {Strategy("0/0(0.5)"): 1, (1, 0, 0, 1): 2}, {"0/0(0.5)": 1, "WSLS": 2}),
        ("mutants", pd.Series({"TFT": 1, "ALLC": 2}), {"TFT": 1, "ALLC": 2}),
        ("initial", Strategy(2**64 - 2), 2**64 - 2),
        ("cases", [{"game": GAME | {"S": np.arange(2)}}], [{"game": GAME | {"S": [0, 1]}}]),
        ("stop_at_extinction", np.False_, False),
        ("initial", None, "random"),
        ("cases", ({"N": np.arange(2, 4), "e": np.nan},), [{"N": [2, 3]}]),
        ("_note", print, "anything"),
        ("_seed", print, "anything"),
    ],
)
def test_python_values_give_the_runs_of_their_plain_form(key, given, plain):
    sweep = sweep_from(BASE | {key: given})
    assert list(sweep.runs()) == list(sweep_of(**BASE | {key: plain}).runs())
    assert parse_sweep(sweep.text, sweep.name).points == sweep.points


@pytest.mark.parametrize("empty", [np.float32("nan"), np.array(np.nan), pd.NA])
def test_every_kind_of_empty_cell_leaves_its_key_out(empty):
    for given in ({"e": empty}, {"cases": [{"e": empty}]}):
        assert sweep_from(BASE | given).points == sweep_from(BASE).points


@pytest.mark.parametrize("name", ["a.h5", "null", "b: #1, [c]/größe 'x'.h5", "-", "(1, 2)"])
def test_any_path_can_be_the_output(name):
    assert sweep_from(BASE | {"output": Path(name)}).output == Path(name)


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        (Path("a$b.h5"), "a$b.h5"),
        (Path("${b}$$.h5"), "${b}$$.h5"),
        (Path("~/$b.h5"), "home/$b.h5"),
        ("a$b.h5", "aB.h5"),
    ],
)
def test_variables_are_expanded_in_text_but_not_in_a_path(given, meant, monkeypatch):
    monkeypatch.setenv("b", "B")
    monkeypatch.setenv("HOME", "home")
    sweep = sweep_from(BASE | {"output": given})
    assert sweep.output == parse_sweep(sweep.text, "stored").output == Path(meant)


@pytest.mark.parametrize("pair", [(1, 3), ("1", np.array(3.0))])
def test_a_tuple_for_memory_is_one_point_and_says_so(pair):
    sweep = sweep_from(BASE | {"memory": pair})
    assert [point.memory for point in sweep.points] == [(1, 3)]
    assert "the list [1, 3] would be an axis" in sweep.notes[0]


def containing_itself():
    loop = []
    loop.append(loop)
    return loop


@pytest.mark.parametrize(
    ("wrong", "start"),
    [
        ({"b": 1}, "b: '1' is not allowed"),
        ({"b": np.array([])}, "b: the list is empty"),
        ({"b": np.ones((2, 2))}, "b: [1.0, 1.0] is not a number"),
        ({"b": print}, "b: cannot be a builtin_function_or_method"),
        ({"stpes": 1}, "stpes: is not a known key (did you mean steps?)"),
        ({"B": 4}, "b: is a duplicate"),
        ({"cases": [{"N": 2}, {"N": 1}]}, "case 2: N: '1' is not allowed"),
        ({"cases": [{"r": None}]}, "case 1: r: the value is empty"),
        ({"N": itertools.count(2)}, "N: is past the limit"),
        ({"N": containing_itself()}, "N: is past the limit"),
    ],
)
def test_a_message_names_the_key_and_no_line(wrong, start):
    with pytest.raises(InputError) as refusal:
        sweep_from(BASE | wrong)
    assert str(refusal.value).startswith(start)
    assert "line " not in str(refusal.value)
