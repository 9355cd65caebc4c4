import pickle

import numpy as np
import pytest

from evo_hpc.figures.style import number_label
from tests.support.results import write_results

BASE = {"model": "well_mixed", "memory": 1, "b": 3, "N": 2, "steps": 50, "samples": 2}


def test_each_nine_gets_the_same_room_and_both_first_moves_end_in_the_endless_game():
    deltas = [0.9, 0.999, 0.99999, 1 - 1e-12, 1]
    results = write_results("a.h5", **BASE, delta=deltas, first_move=["drawn", "implied"])
    figure = pickle.loads(pickle.dumps(results.plot(observables=["cooperation"])))
    (panel,) = figure.axes
    assert [list(curve[0].get_xdata()) for curve in panel.containers] == [deltas, deltas]
    places = panel.transData.transform([(delta, 0) for delta in deltas])[:, 0]
    assert np.diff(places)[:3] / np.diff(places)[0] == pytest.approx([1, 1, 3.5], rel=0.01)
    assert panel.bbox.x0 < places[0] < places[-2] < places[-1] < panel.bbox.x1
    assert results.plot(xscale="linear").axes[0].get_xscale() == "linear"


def test_evenly_spaced_deltas_get_a_linear_axis():
    results = write_results("a.h5", **BASE, delta={"linear": [0.1, 1], "points": 10})
    assert results.plot().axes[0].get_xscale() == "linear"


def test_the_spread_of_first_moves_is_drawn():
    point = {"delta": 0.9, "mutants": ["0/1(0.93,0.32;0.52)"]}
    (panel,) = write_results("a.h5", **BASE | point).plot(kind="strategy").axes
    bands = [each for each in panel.collections if "commonest" in each.get_label()]
    outlines = [band.get_paths()[0].vertices for band in bands]
    widest = [outline[outline[:, 0] == outline[:, 0].max(), 1] for outline in outlines]
    for heights, chance in zip(widest, (0.93, 0.32, 0.52), strict=True):
        assert heights.min() < chance < heights.max() <= heights.min() + 0.101


def test_a_delta_near_1_is_not_labelled_1():
    assert number_label(0.9999) == "0.9999"
    assert number_label(1 - 1e-12) == "1 − $10^{-12}$"
    assert number_label(1 - 10**-3.5) == r"1 − $3.16{\times}10^{-4}$"


def test_the_endless_game_is_shared_in_every_kind_of_figure():
    sweep = BASE | {"memory": 0, "delta": [0.9, 0.99, 1], "first_move": ["drawn", "implied"]}
    results = write_results("a.h5", **sweep)
    for kind in ("strategy", "abundance"):
        panels = results.plot(kind, x="delta").axes
        assert [max(panel.containers[0][0].get_xdata()) for panel in panels] == [1, 1]
    for shown in (
        {"observables": ["cooperation"]},
        {"strategy": "ALLD"},
        {"strategy": "commonest"},
    ):
        figure = results.plot("heatmap", x="delta", y="first_move", **shown)
        drawn, implied = figure.axes[0].images[0].get_array().filled(np.nan)[:, -1]
        assert drawn == implied
