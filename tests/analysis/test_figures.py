import math
from pathlib import Path

import pytest

from evo_hpc.figures.averages import draw_averages
from evo_hpc.figures.heatmaps import draw_heatmap
from evo_hpc.figures.layout import Choices
from evo_hpc.figures.over_time import draw_series, draw_survival
from tests.support.results import write_results
from tests.support.sweeps import TINY


def curves(panel):
    return {bars.get_label(): bars[0].get_xydata().tolist() for bars in panel.containers}


def test_by_default_the_papers_four_panels(grid):
    panels = draw_averages(grid.summary(), Choices()).axes
    assert len(panels) == 2 * 4
    assert (panels[4].get_xlabel(), panels[4].get_xscale()) == ("mutation rate $r$", "log")
    assert curves(panels[4]) == {
        f"$b$ = {b}": grid.summary(memory=3, b=b)[["r", "cooperation"]].to_numpy().tolist()
        for b in (1.5, 3)
    }
    point = grid.summary(memory=3, b=1.5).iloc[0]
    (_, low), (_, high) = panels[4].containers[0][2][0].get_segments()[0]
    assert high - low == pytest.approx(2 * point["cooperation_sem"])


@pytest.mark.parametrize(
    "choices",
    [Choices(x="b"), Choices(curves=["memory"]), Choices(x="memory", rows=["b"])],
)
def test_every_point_is_drawn_by_itself_whatever_is_chosen(choices, grid):
    figure = draw_averages(grid.summary(), choices._replace(observables=["m1"]))
    drawn = [y for panel in figure.axes for curve in curves(panel).values() for _, y in curve]
    assert sorted(drawn) == sorted(grid.summary()["m1"])


@pytest.mark.parametrize("benefits", [[1.001, 1.002], [1.000000001, 1.000000002]])
def test_curves_of_close_values_have_their_own_colours_and_labels(benefits):
    summary = write_results("a.h5", **TINY | {"b": benefits, "N": [2, 3, 4]}).summary()
    panel = draw_averages(summary, Choices()).axes[0]
    assert len(curves(panel)) == len({bars[0].get_color() for bars in panel.containers}) == 2


def test_a_run_that_ended_before_its_first_sample_has_no_series(cli):
    quick_end = {"initial": "ALLC", "mutants": {"ALLD": 1}, "stop_at_extinction": True}
    write_results("a.h5", **TINY, **quick_end)
    assert "no time series" in cli("plot", "a.h5", "--kind=series", status=2)
    assert "have no r" in cli("plot", "a.h5", "--x=r", status=2)


def test_memory_lengths_have_their_neutral_line(grid):
    panels = draw_averages(grid.summary(), Choices(observables=["m1"])).axes
    neutral = [line for panel in panels for line in panel.lines if line.get_label() == "neutral"]
    assert [line.get_ydata()[0] for line in neutral] == [0.5, 1.5]


def test_a_heat_map_has_each_point_in_its_cell(grid):
    figure = draw_heatmap(grid.summary(memory=3), Choices(observables=["rival"]))
    cells = figure.axes[0].images[0].get_array()
    assert cells[1, 0] == grid.summary(memory=3, b=3, r=0.001)["rival"].item()


def test_a_series_is_one_runs(grid):
    [panel] = draw_series(grid.select(memory=3, b=3, r=0.1), Choices()).axes
    expected = grid.series(memory=3, b=3, r=0.1, seed=0)["cooperation"]
    assert list(panel.lines[0].get_ydata()) == list(expected)


def test_a_survival_curve_does_not_drop_for_survivors():
    lifetimes = [10.0, 30.0, math.inf, math.inf]
    results = write_results(
        "a.h5", lambda run: {"lifetime": lifetimes[run.seed]}, **TINY, initial="WSLS", seeds=4
    )
    curve = draw_survival(results.runs, Choices()).axes[0].lines[-1]
    assert curve.get_xydata().tolist()[1:] == [[10, 0.75], [30, 0.5], [50, 0.5]]


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?")]
)
def test_formats(suffix, start, cli):
    write_results("a.h5", **TINY)
    cli("plot", "a.h5", "-o", f"figure.{suffix}")
    assert Path(f"figure.{suffix}").read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--x=sigma"], "did you mean sigma_in"),
        (["--x=b", "--curves=b"], "two places"),
        (["--kind=survival"], "no lifetimes"),
        (["--kind=series", "--x=b"], "no use"),
        (["--kind=heatmap", "-w", "b=3", "-w", "r=0.1"], "two swept parameters"),
        (["-o", "figure.gif"], "must end in"),
    ],
)
def test_what_cannot_be_drawn_is_explained(options, message, grid, cli):
    assert message in cli("plot", "grid.h5", *options, status=2)
