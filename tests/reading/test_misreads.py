"""What looks like one thing must not be read as another, in any of the ways to give it."""

import itertools
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray

from evo_hpc.common.errors import InputError
from evo_hpc.model.names import NAMED, label_of
from evo_hpc.reading.arguments import parse_strategy
from evo_hpc.reading.sweeps import parse_sweep, sweep_from
from tests.support.reading import BASE, by_run, by_simulate

SWAPPED = ["CC", "DC", "CD", "DD"]
TFT_SWAPPED = pd.Series([1, 1, 0, 0], SWAPPED)
FRAME = pd.DataFrame([[1, 1, 0, 0], [1, 0.25, 0.5, 1]], ["one", "two"], SWAPPED)
IN_FRAME = ["TFT", "(1,0.5,0.25,1)"]


either_way = pytest.mark.parametrize("read", [by_run, by_simulate])


@either_way
@pytest.mark.parametrize("kind", [tuple, list, np.array, iter, pd.Series, xarray.DataArray])
@pytest.mark.parametrize(
    ("numbers", "meant"),
    [
        ([1, 0, 0, 1], "WSLS"),
        ([1.0, 0.5, 0.0, 1.0], "(1,0.5,0,1)"),
        ([1, 0] * 8, "TFT"),
        ([0] * 64, "ALLD"),
    ],
)
def test_probabilities_are_one_strategy_everywhere(read, kind, numbers, meant):
    assert read({"initial": kind(numbers)}) == by_simulate({"initial": meant})
    assert read({"exclude": kind(numbers)}) == by_simulate({"exclude": [meant]})
    assert read({"exclude": [kind(numbers)]}) == by_simulate({"exclude": [meant]})
    assert read({"mutants": [kind(numbers), 7]}) == by_simulate({"mutants": [meant, 7]})


def test_probabilities_within_axes_and_cases():
    wsls, tft = (1, 0, 0, 1), [1, 0, 1, 0]
    case = {"Initial": [wsls, tft], "exclude": [[wsls], [wsls, tft]]}
    named = {"initial": ["WSLS", "TFT"], "exclude": [["WSLS"], ["WSLS", "TFT"]]}
    assert sweep_from(BASE | {"cases": [case]}).points == sweep_from(BASE | named).points


@either_way
@pytest.mark.parametrize(
    ("key", "given", "plain"),
    [
        ("exclude", [0, 1], ["0", "1"]),
        ("exclude", [1, 0, 2, 3], ["0", "1", "2", "3"]),
        ("exclude", b"TFT", "TFT"),
        ("exclude", TFT_SWAPPED, "TFT"),
        ("exclude", FRAME, IN_FRAME),
        ("exclude", FRAME.iloc[:0], "none"),
        ("initial", TFT_SWAPPED, "TFT"),
        ("mutants", FRAME, IN_FRAME),
        ("mutants", FRAME.T, IN_FRAME),
        ("mutants", pd.DataFrame([[1, 0, 1, 0], [1, 0, 0, 1]]), ["TFT", "WSLS"]),
        ("mutants", np.array([[1, 0, 1, 0], [1, 0, 0, 1]]), ["TFT", "WSLS"]),
        ("mutants", pd.Series(0.25, [*NAMED][:4]), [*NAMED][:4]),
        ("mutants", {"TFT": "1/3", "ALLD": Decimal(1)}, {"TFT": 1, "ALLD": 3}),
        ("mutants", pd.Series({5: 9, 6: 1}).rename_axis("id"), {5: 9, 6: 1}),
        ("memory", pd.Series({"m2": 1, "m1": 2}), "2/1"),
        ("b", Decimal("2.5"), 2.5),
        ("b", "4/3", 4 / 3),
        ("initial", [Decimal("0.5"), 1, 0, 1], "(0.5,1,0,1)"),
    ],
)
def test_a_value_means_the_same_to_run_and_simulate(read, key, given, plain):
    assert read({key: given}) == by_simulate({key: plain})


@pytest.mark.parametrize(
    ("labelled", "meant"),
    [
        (TFT_SWAPPED, "TFT"),
        (TFT_SWAPPED.add_prefix("p_"), "TFT"),
        (pd.Series([1, 1, 0, 0], ["pR", "pT", "pS", "pP"]), "TFT"),
        (pd.Series([1, 1, 0, 0], pd.MultiIndex.from_tuples(map(tuple, SWAPPED))), "TFT"),
        (xarray.DataArray([1, 1, 0, 0], {"history": SWAPPED}), "TFT"),
        (pd.Series({"|dd": 0, "|cc": 1, "|cd": 1, "|dc": 1}), "TF2T"),
        (pd.Series([1, 0, 1, 0], ["p1", "p2", "p3", "p4"]), "TFT"),
        (pd.Series([1, 0, 1, 0], [7, 3, 9, 4]), "TFT"),
    ],
)
def test_probabilities_go_by_their_labels(labelled, meant, caplog):
    assert label_of(parse_strategy(labelled)) == meant
    assert not caplog.text


def test_labels_that_are_no_histories_get_a_warning(caplog):
    assert parse_strategy(pd.Series([1, 0, 1, 0], [*"wxyz"])) == NAMED["TFT"]
    assert "taken by position" in caplog.text


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("0110", "write dccd or (0,1,1,0)"),
        ("0000", "write dddd or (0,0,0,0)"),
        ("10" * 32, "write " + "cd" * 32),
        ("007", "an id has no leading zero"),
        ("[1, 0, 0, 1]", "write (1,0,0,1)"),
        ("(1, 0,5, 1, 0,25)", "write 0,5 as 0.5"),
        ([0.5] * 15, "has 15 probabilities, not 4, 16 or 64"),
        ([0.5] * 8, "put the memory first, as in 1/2("),
        (pd.Series([1, 0, 1, 0], ["CC", "CD", "DC", "XX"]), "has the label 'XX'"),
        (pd.Series([1, 0, 1, 0], ["CC", "CD", "DC", "cd"]), "has the history 'cd' twice"),
        (pd.Series(0.25, [*NAMED][:4]), "has the label 'ALLC'"),
        (FRAME, "is a table"),
        (itertools.repeat(1), "past the limit of 200,000 values"),
        (range(2**64), "past the limit of 200,000 values"),
    ],
)
def test_a_refusal_of_a_strategy_says_what_to_write(written, cause):
    with pytest.raises(InputError) as refusal:
        parse_strategy(written)
    assert cause in str(refusal.value)


def test_an_id_that_looks_like_moves_stays_an_id_with_a_warning(caplog):
    advice = "1001 is read as a decimal id; for moves with 1 as C, write cddc or (1,0,0,1)"
    assert parse_strategy("1001") == by_simulate({"initial": 1001}).initial == 1001
    assert caplog.text.count(advice) == 2
    for key in ("initial", "mutants", "exclude"):
        assert sweep_from(BASE | {key: [1001, 123456, 0]}).notes == (f"warning: {key}: {advice}",)


@either_way
def test_a_table_of_names_and_weights_is_no_list_of_mutants(read):
    with pytest.raises(InputError, match="pass that column"):
        read({"mutants": pd.DataFrame({"strategy": ["ALLD", "TFT"], "weight": [9, 1]})})


def test_pairs_of_a_strategy_and_a_weight_get_a_warning():
    notes = sweep_from(BASE | {"mutants": [("ALLD", 9), ("TFT", 1)]}).notes
    assert "write weights as mutants: {ALLD: 9, TFT: 1}" in notes[0]


@either_way
@pytest.mark.parametrize("key", ["mutants", "exclude", "initial"])
@pytest.mark.parametrize("endless", [lambda: range(2**32), lambda: range(2**64), itertools.count])
def test_a_size_is_checked_before_anything_is_expanded(read, key, endless):
    with pytest.raises(InputError, match=f"^{key}: .*(more than|past the limit)"):
        read({key: endless()})


@pytest.mark.parametrize(
    "seeds", [range(300_000), np.arange(7, 900_007, 3), range(2**62 + 2000, 2**62, -1)]
)
def test_seeds_may_be_as_many_as_runs(seeds):
    sweep = sweep_from(BASE | {"seeds": seeds})
    (replicates,) = parse_sweep(sweep.text, "stored").points.values()
    assert list(replicates.seeds) == sorted(seeds)


def test_long_lists_of_seeds_that_are_no_range():
    seeds = [*range(1500), 1600]
    assert [run.seed for run in sweep_from(BASE | {"seeds": seeds}).runs()] == seeds
    with pytest.raises(InputError, match="seeds: is past the limit of 2,000,000"):
        sweep_from(BASE | {"seeds": range(2**64)})


def test_tables_of_cases_and_of_games():
    cases = [{"N": 4, "initial": 2**64 - 2, "e": 0.1}, {"N": 6, "initial": 2**63 + 1}]
    expected = sweep_from(BASE | {"cases": cases}).points
    assert sweep_from(BASE | {"cases": pd.DataFrame(cases)}).points == expected
    rows = (pd.Series(case, dtype=object) for case in cases)
    assert sweep_from(BASE | {"cases": rows}).points == expected
    games = [{"T": 5, "R": 3, "P": 1, "S": 0}, {"T": 2, "R": 4, "P": 0, "S": 3}]
    points = sweep_from(BASE | {"b": None, "game": pd.DataFrame(games)}).points
    assert [point.game for point in points] == [(3, 0, 5, 1), (4, 3, 2, 0)]


@pytest.mark.parametrize("empty", [np.nan, ""])
def test_an_empty_payoff_in_a_row_is_named(empty):
    row = {"b": empty, "game_R": empty, "game_S": 0, "game_T": 5, "game_P": 1}
    with pytest.raises(InputError, match=r"^game: .* lacks R"):
        by_simulate(row)
    assert by_simulate(row | {"game_R": 3}).game == (3, 0, 5, 1)


@either_way
def test_a_strength_is_allowed_wherever_its_formula_is(read):
    point = by_simulate({"b": 1 + 1e-12})
    assert point.sigma_in > 1e13
    assert read(point.written()) == point
    with pytest.raises(InputError, match=r"sigma_in: .* is out of range"):
        read({"sigma_in": point.sigma_in})
