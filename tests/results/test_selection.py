import math

import numpy as np
import pytest
import xarray
import yaml

import evo_hpc
from evo_hpc.reading.from_options import conditions_in
from evo_hpc.tables.swept import parameter_columns
from tests.support.results import write_results
from tests.support.sweeps import TINY

GROUPED = TINY | {"model": "grouped", "M": 3}
LOG_GRID = {"log": [1e-5, 1e-1], "points": 9}


@pytest.mark.parametrize(
    ("text", "conditions"),
    [
        ("b=3,r=0.01", [("b", ["3"]), ("r", ["0.01"])]),
        ("b = 2, 3, r=[0.01,0.1]", [("b", ["2", "3"]), ("r", ["0.01", "0.1"])]),
        ("b=3 model='well mixed'", [("b", ["3"]), ("model", ["well mixed"])]),
        ("memory=2/3,{m1: 1, m2: 2}", [("memory", ["2/3", {"m1": "1", "m2": "2"}])]),
        ("initial=0/1(1,0.05),WSLS", [("initial", ["0/1(1,0.05)", "WSLS"])]),
        (
            "game={R=3,S=0,T=5,P=1},N=2",
            [("game", dict(zip("RSTP", "3051", strict=True))), ("N", ["2"])],
        ),
    ],
)
def test_conditions_as_people_type_them(text, conditions):
    assert [
        (key, yaml.load(node.yaml(), yaml.BaseLoader)) for key, node in conditions_in(text)
    ] == conditions


@pytest.mark.parametrize("text", ["b", "b=", "=3", "3,b=2", "b=1,5", "N=2,r=0,1", "memory={m1"])
def test_a_malformed_condition_is_refused(text, grid):
    with pytest.raises(ValueError, match="--where"):
        grid.select(text)


def test_a_mapping_is_no_condition(grid):
    with pytest.raises(ValueError, match="a dict is no condition"):
        grid.select({"b": 3})


def test_a_value_as_a_legend_rounds_it_chooses_the_one_that_rounds_to_it(caplog):
    results = write_results("a.h5", **GROUPED, r=LOG_GRID)
    assert results.select("r=0.00316").runs["r"].item() == pytest.approx(10**-2.5, rel=1e-14)
    assert "is taken as 0.00316227766" in caplog.text
    for vague in (0.003, 0.0032, 0.00317):
        with pytest.raises(ValueError, match="no run has"):
            results.select(r=vague)


def test_points_that_differ_in_the_last_digits_are_printed_and_chosen_apart(cli):
    rates = [0.000316227766, 10**-3.5]
    results = write_results("a.h5", **GROUPED, r=rates)
    printed = [line.split()[0] for line in cli("summary", "a.h5").splitlines()[2:]]
    assert [results.select(r=text).runs["r"].item() for text in printed] == rates
    with pytest.raises(ValueError, match="give more digits"):
        results.select(r=0.000316)


def test_models_without_a_parameter_are_dropped_aloud_and_can_be_kept(mixed, caplog):
    assert set(mixed.select("r=0.1").runs["model"]) == {"grouped"}
    assert "Left out 8 runs of rare_mutation and well_mixed with no r" in caplog.text
    caplog.clear()
    for kept in (mixed.select("r=0.1,none"), mixed.select(r=[0.1, None], M=[3, None])):
        assert kept.runs.groupby("model").size().tolist() == [4, 4, 4]
    mixed.select("r=0.1", "model=grouped")
    assert not caplog.text


def test_a_value_that_chooses_nothing_is_named_also_beside_others(grid, caplog):
    assert set(grid.select(b=[3, 4]).runs["b"]) == {3}
    assert "No run has b=4" in caplog.text
    with pytest.raises(ValueError, match="write b=A,B"):
        grid.select("b=1.5", "b=3")


def test_every_row_chooses_itself(mixed):
    for _, row in mixed.runs.iterrows():
        values = row[[*parameter_columns(mixed.runs), "seed"]]
        assert mixed.select(**values).runs["run_id"].item() == row["run_id"]


@pytest.mark.parametrize(
    "wrap", [np.float32, np.array, xarray.DataArray, lambda value: np.array([value], np.float32)]
)
def test_wrapped_numbers_choose_as_plain_ones(wrap, grid):
    assert grid.select(r=wrap(0.1)).runs.equals(grid.select(r=0.1).runs)


def test_lists_of_strategies_are_one_value():
    lists = [["ALLC", "TFT"], ["ALLC", "(1,0.5,0,1)"]]
    results = write_results("a.h5", **TINY, mutants=lists, exclude=[[], ["ALLC"]])
    ids = np.array([evo_hpc.Strategy("ALLC").id], np.uint64)
    assert len(results.select(mutants=["TFT", "ALLC"], exclude=ids).runs) == 1
    assert len(results.select("mutants=[ALLC,(1,0.5,0,1)]").runs) == 2
    assert len(results.select(mutants=lists).runs) == 4


def test_games_are_chosen_by_their_payoffs_and_scale_sigma_by_their_gain(games):
    chosen = games.select("game_T=5,game_S=-1").runs
    assert chosen.equals(games.select(game={"R": 3, "S": -1, "T": 5, "P": 1}).runs)
    assert math.isnan(chosen["b"].item())
    assert (chosen["sigma_in"].item(), chosen["sigma_in_scaled"].item()) == (15, 30)
    assert len(games.select(sigma_in="30/(R-P)").runs) == len(games.runs)
