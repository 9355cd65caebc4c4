"""`delta`, `first_move`, `mutant_shape` and first moves, as a sweep file gives them."""

import json
from pathlib import Path

import pytest

from evo_hpc import Strategy
from evo_hpc.common.errors import InputError
from evo_hpc.model.point import Run, column_text
from evo_hpc.reading import rounding
from evo_hpc.reading.arguments import point_from
from evo_hpc.reading.sweeps import as_sweep_file, parse_sweep, read_sweep

BASE = {"model": "well_mixed", "b": 3, "N": 2, "steps": 100}
THEIRS = {"benefit": 3, "N": 2, "M": 1, "T_max": 20, "T_init": 2, "T_print": 10}
SUSPICIOUS, COIN = Strategy("(1,0,1,0;0)").form, Strategy("0/1(1,0.3;0.5)").form


def read(lines):
    return parse_sweep(f"model: well_mixed\nb: 3\nN: 2\nsteps: 100\n{lines}", "sweep.yaml")


@pytest.mark.parametrize(
    ("options", "run_id"),
    [
        ({}, "e3e01d89a39c5d52a9ed8d59738ee701"),
        ({"stochastic": True, "mutants": "uniform"}, "6f09c20eec4b7475cd4603bb16a96d7d"),
        (
            {"initial": "0/1(1,0.3;1)", "exclude": ["TFT", "(1,0.5,1,0)"]},
            "4d31debc965d06b4fc71209b56287b53",
        ),
        (
            {"mutants": {"ALLD": 1, "(1,0.5,1,0)": 2, "0/1(1,0.3)": 1}},
            "9d20020bf5fb2e7c3f86c8d3d9072287",
        ),
    ],
)
def test_the_defaults_keep_the_identities_of_release_0_2(options, run_id):
    for defaults in ({}, {"delta": 1, "first_move": "drawn", "mutant_shape": 1}):
        assert Run(point_from(BASE | options | defaults), 0).id == run_id


@pytest.mark.parametrize(
    ("line", "deltas"),
    [
        ("δ: [0.9, 9/10, 1]", [0.9, 1]),
        ("Delta: [1-1e-6, 1 − 1e-7, 0.999999999999, 1]", [0.999999, 0.9999999, 0.999999999999, 1]),
        ("delta: {linear: [0.9, 1], points: 5}", [0.9, 0.925, 0.95, 0.975, 1]),
        ("delta: [0.30000000000000004, 0.9999999999999999]", [0.3, 1]),
    ],
)
def test_values_of_delta_are_exact_and_not_taken_for_each_other(line, deltas):
    points = read(line).points
    assert [point.delta for point in points] == deltas
    assert not rounding.within_sweep(points)


@pytest.mark.parametrize(
    ("lines", "advice"),
    [
        *((f"{key}: 0.9", "did you mean delta") for key in ("w", "discount", "continuation")),
        ("delta: [0.9, 1]\ne: 0", "line 6: e: 0 needs a game that ends"),
        ("delta: 0,9", "write decimals as 0.9"),
        ("delta: [0,9, 0,99]", "write decimals as 0.9"),
        ("delta: [0,9]", "write decimals as 0.9"),
        ("delta: 0", "above 0"),
        ("delta: 99", "up to 1"),
        ("mutant_shape: [0,5]", "write decimals as 0.5"),
        ("mutant_shape: 2", "0.01 to 1"),
        ("first_move: C", "drawn or implied"),
        ("mutants: [ALLD, (1;0;1;0)]", "semicolons where commas belong"),
        ("mutants: [ALLD, (1,0,1,0;0,5)]", "write 0,5 as 0.5"),
        ("mutants: [ALLD, (1,0,1,0);0]", "within the brackets"),
        ("initial: [1,0,1,0;0]", "within the brackets"),
    ],
)
def test_mistakes_get_advice(lines, advice):
    with pytest.raises(InputError, match=advice):
        read(lines)


@pytest.mark.parametrize(
    "written",
    [
        "[(1,0,1,0;0), 0/1(1,0.3;0.5)]",
        "[ (1, 0, 1, 0 ; 0),'0/1(1,0.3;1/2)' ]",
        "{(1,0,1,0;0): 2, 0/1(1,0.3; 0.5): 2}",
        "\n  - (1,0,1,0;0)\n  - 0/1(1,0.3;0.5)",
    ],
)
def test_first_moves_in_a_list_and_in_its_stored_text(written):
    (point,) = read(f"mutants: {written}").points
    assert dict(point.mutants) == {SUSPICIOUS: 1, COIN: 1}
    stored = column_text("mutants", point.mutants)
    assert point_from(BASE | {"mutants": stored}) == point
    assert list(read(f"mutants: {stored}").points) == [point]


def test_a_choice_multiplies_only_the_points_that_it_affects():
    sweep = read("delta: [0.9, 1]\nfirst_move: [drawn, implied]\nmutant_shape: [0.5, 1]")
    assert len(sweep) == 3


def test_the_authors_format_keeps_first_moves_and_refuses_delta():
    Path("in.json").write_text(json.dumps(THEIRS))
    Path("mutants.txt").write_text("(1,0,1,0;0) 1\n0/1(1, 0.3; 0.5)\t1 # a coin\n")
    converted = as_sweep_file(read_sweep(Path("in.json"), Path("mutants.txt")))
    (point,) = parse_sweep(converted, "sweep.yaml").points
    assert dict(point.mutants) == {SUSPICIOUS: 1, COIN: 1}
    for key in ("delta", "first_move", "mutant_shape"):
        with pytest.raises(InputError, match=f"{key}: is not a known key"):
            parse_sweep(json.dumps(THEIRS | {key: 0.5}), "in.json")
