"""The repr of results shows what is swept, briefly, whatever their table holds."""

import pandas as pd
import pytest

from tests.support.results import write_results
from tests.support.sweeps import TINY

LISTED = {key: value for key, value in TINY.items() if key != "memory"}


def swept(results):
    """Return the lines after the first."""
    return [line.strip() for line in repr(results).removesuffix(">").splitlines()[1:]]


def test_one_point_shows_its_runs_its_file_and_its_seeds(tmp_path):
    path = tmp_path / "a.h5"
    assert repr(write_results(path, **TINY)) == f"<1 run of {path}\n  seed: 0>"


def test_no_runs(tmp_path):
    results = write_results(path := tmp_path / "a.h5", **TINY)
    results.runs = results.runs.iloc[:0]
    assert repr(results) == f"<0 runs of {path}>"


def test_many_values_are_cut_short_and_a_selection_shows_its_own():
    results = write_results("a.h5", **TINY | {"b": [2, 2.5, 3, 4, 5, 6]}, seeds=7)
    assert repr(results).startswith("<42 runs of ")
    assert swept(results) == ["b: 2, 2.5, 3, 4, 5, 6", "seed: 0, 1, 2, 3, ..., 6 (7 values)"]
    assert swept(results.select(b=3, seed=[1, 5])) == ["seed: 1, 5"]


def test_cases_of_several_models_show_none_for_a_parameter_that_some_lack():
    cases = [
        {"model": "well_mixed", "memory": {"m1": 0, "m2": 1}},
        {"model": "grouped", "memory": 1, "M": 3, "r": [0.1, 0.01]},
    ]
    shared = {key: value for key, value in LISTED.items() if key != "model"}
    assert swept(write_results("a.h5", **shared, cases=cases)) == [
        "model: grouped, well_mixed",
        "memory: 0/1, 1",
        "r: 0.01, 0.1, none",
        "seed: 0",
    ]


def test_long_lists_of_mutants_are_cut_short_and_told_apart():
    cases = [{"mutants": [*range(2**63, 2**63 + 499), 2**63 + last]} for last in (500, 501)]
    cut = f"[{2**63}, {2**63 + 1}, {2**63 + 2} and 497 more]"
    [mutants, _] = swept(write_results("a.h5", **LISTED, cases=cases))
    assert mutants == f"mutants: {cut} (no. 1), {cut} (no. 2)"


def test_short_lists_are_whole_and_long_strategies_are_cut():
    initial = ["ALLD", f"({','.join(['0.123456'] * 15)},1)"]
    cases = [{"mutants": ["ALLC", "TFT"]}, {"mutants": {"ALLC": 1, "TFT": 0.5}}]
    assert swept(write_results("a.h5", **LISTED, initial=initial, cases=cases)) == [
        "initial: 2/2(0.123,0.123,0.123,0.123,...), ALLD",
        "mutants: {ALLC: 1.0, TFT: 0.5}, {ALLC: 1.0, TFT: 1.0}",
        "seed: 0",
    ]


def test_strategies_have_their_own_names():
    named = {"names": {"GTFT": "(1,0.3,1,0.3)"}, "initial": ["GTFT", "ALLD"]}
    assert swept(write_results("a.h5", **TINY | named)) == ["initial: GTFT, ALLD", "seed: 0"]


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (lambda runs: runs.assign(mine=[[1]] * 4).iloc[::-1], ["b: 2, 3", "seed: 0, 1"]),
        (lambda runs: runs.query("b == 3"), ["seed: 0, 1"]),
        (lambda runs: runs.drop(columns="seed"), ["b: 2, 3"]),
        (lambda runs: runs[["cooperation"]], []),
        (lambda runs: runs.assign(b=[[2], [2], [3], [3]]), []),
        (lambda runs: pd.concat([runs, runs], axis=1), []),
        (lambda runs: pd.DataFrame(), []),
    ],
)
def test_a_table_of_ones_own_shows_what_it_can(change, expected):
    results = write_results("a.h5", **TINY | {"b": [2, 3]}, seeds=2)
    results.runs = change(results.runs)
    assert repr(results).startswith(f"<{len(results.runs)} runs of ")
    assert swept(results) == expected
