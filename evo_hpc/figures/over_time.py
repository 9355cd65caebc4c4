"""Figures whose x axis is the step: time series, and the survival of an initial strategy."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.analysis.axes import describe, groups, swept_axes
from evo_hpc.analysis.results import Results
from evo_hpc.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.layout import Choices, curves_and_rows, title_of
from evo_hpc.model.observables import SHARES


def draw_series(results: Results, choices: Choices) -> Figure:
    """One run for each point, that of the lowest seed: a mean would blur the turnovers."""
    runs = results.runs
    last_step = runs["lifetime"].where(runs["stop_at_extinction"], np.inf)
    runs = runs[(runs["samples"] > 0) & (last_step >= runs["steps"] // runs["samples"].clip(1))]
    if runs.empty:
        raise InputError("these runs have no time series: samples was 0, or they ended before any")
    observables = choices.observables or SHARES
    points = groups(runs, swept_axes(runs))
    figure, panels = style.new_grid(len(points), 1, title_of(runs), 8.0)
    for panel, (values, point) in zip(panels[:, 0], points, strict=True):
        row = int(point.sort_values("seed").index[0])
        series = results.series(row)
        for number, name in enumerate(observables):
            look = style.line_style(number) | {"linewidth": 0.8, "zorder": 3 if number else 4}
            panel.plot(series["step"], series[name], label=style.axis_label(name), **look)
        panel.set_title(
            style.caption(values | {"seed": runs["seed"][row]}), size="medium", loc="left"
        )
        panel.set_xlim(left=0)
        panel.ticklabel_format(axis="x", useMathText=True)
        if set(observables) <= set(SHARES):
            panel.set_ylim(-0.04, 1.04)
    panels[-1, 0].set_xlabel("step")
    style.add_legend(figure)
    return figure


def draw_survival(runs: pd.DataFrame, choices: Choices) -> Figure:
    """Kaplan-Meier curves. A point's survivors are all censored at its last step, marked +."""
    runs = runs[runs["lifetime"].notna()]
    curve_axes, row_axes = curves_and_rows(runs, choices)
    rows = groups(runs, row_axes)
    figure, panels = style.new_grid(len(rows), 1, title_of(runs), 7.0, sharex=True)
    keys = style.curve_keys(runs, curve_axes)
    start = min(runs["lifetime"].min(), runs["steps"].min()) / 2
    for panel, (row_values, in_row) in zip(panels[:, 0], rows, strict=True):
        for values, curve in groups(in_row, curve_axes):
            number, name = keys[describe(values)]
            look = style.line_style(number)
            steps = np.append(start, np.sort(curve["lifetime"][~curve["survived"]]))
            alive = 1 - np.arange(len(steps)) / len(curve)
            if curve["survived"].any():
                steps, alive = np.append(steps, curve["steps"].iloc[0]), np.append(alive, alive[-1])
                panel.plot(steps[-1], alive[-1], "+", color=look["color"], markersize=9)
            panel.step(steps, alive, where="post", label=name or None, **look)
        panel.set(
            xscale="log", ylim=(-0.04, 1.04), ylabel="share of runs\nwith the initial strategy"
        )
        style.label_row(panel, row_values)
    panels[-1, 0].set_xlabel("step")
    style.add_legend(figure)
    return figure
