import numpy as np
import pytest

from evo_hpc.reading.rounding import against_stored
from evo_hpc.store.schema import POINT_COLUMNS, _point_values
from tests.support.results import sweep_of

BASE = {"model": ["grouped", "well_mixed"], "b": 3, "N": 2, "M": 20, "r": 0.1, "steps": 1000}
RATES = {"log": [1e-5, 1e-1], "points": 9}


def stored(**settings):
    rows = [_point_values(point) for point in sweep_of(**BASE | settings).points]
    return {name: np.array([row[name] for row in rows]) for name in POINT_COLUMNS}


@pytest.mark.parametrize(
    ("key", "grid", "pasted", "rest"),
    [
        ("r", RATES, 0.000316227766, {}),
        ("r", RATES, 0.00316, {}),
        ("r", RATES, float(np.nextafter(0.00031622776601683794, 1)), {}),
        ("r", 0.1, float(np.float32(0.1)), {}),
        ("b", {"linear": [2, 3], "points": 4}, 2.667, {}),
        ("sigma_out", {"log": [1, 10], "points": 3}, 3.162, {"b": [1.7, 3, 4]}),
        ("sigma_in", {"log": ["1/(b-1)", "10/(b-1)"], "points": 3}, "3.16/(b-1)", {"b": [1.7, 8]}),
    ],
)
def test_the_value_to_paste_names_the_stored_runs(key, grid, pasted, rest):
    old = sweep_of(**BASE | rest | {key: grid})
    new = sweep_of(**BASE | rest | {key: pasted})
    assert not new.points.keys() <= old.points.keys()
    [warning] = against_stored(new.points, stored(**rest, **{key: grid}))
    assert warning.startswith(f"{key}: {pasted} is within rounding of the stored ")
    mended = sweep_of(**BASE | rest | {key: warning.rpartition(" ")[2]})
    assert mended.points.keys() <= old.points.keys()


def test_payoffs_of_a_game_are_compared_too():
    game = {"R": 1, "S": {"linear": [-1, 0], "points": 4}, "T": 2, "P": 1}
    points = sweep_of(**BASE, cases=[{"game": game | {"S": -0.333}, "sigma_in": 1, "sigma_out": 1}])
    old = stored(cases=[{"game": game}], sigma_in=1, sigma_out=1)
    [warning] = against_stored(points.points, old)
    assert warning.startswith(f"game_S: -0.333 is within rounding of the stored {-1 / 3}")


def test_two_values_of_one_sweep_are_both_run_with_a_warning():
    sweep = sweep_of(**BASE | {"model": "grouped"}, cases=[{"r": RATES}, {"r": 0.000316227766}])
    assert len(sweep) == 10
    [note] = sweep.notes
    assert "r: 0.000316227766 is within rounding of 0.00031622776601683794" in note


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ({"r": RATES}, {"r": RATES}),
        ({"r": RATES}, {"r": [0.003, 0.0032, 0]}),
        ({"b": 1.125}, {"b": [1.12, 1.13, 1.1251]}),
        ({"b": 2}, {"b": {"linear": [1.25, 6], "points": 1000}}),
        ({"b": [1.1, 4]}, {"b": [1.1, 4, 4.5], "sigma_in": ["1/(b-1)", "30/(b-1)"]}),
    ],
)
def test_values_that_are_meant_to_differ_get_no_warning(old, new):
    sweep = sweep_of(**BASE | new)
    assert (sweep.notes, against_stored(sweep.points, stored(**old))) == ((), [])
