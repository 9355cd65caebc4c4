"""Coloured grids: an average over two swept parameters, and the census."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from evo_hpc.analysis.axes import groups
from evo_hpc.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.layout import Choices, best_axis, title_of, unplaced
from evo_hpc.model.observables import SHARES


def draw_heatmap(summary: pd.DataFrame, choices: Choices) -> Figure:
    x = choices.x or best_axis(summary, [choices.y, *choices.rows])
    y = choices.y or best_axis(summary, [x, *choices.rows])
    if not x or not y:
        raise InputError("a heat map needs two swept parameters; these results vary fewer")
    observables = choices.observables or SHARES
    rows = groups(summary, [*choices.rows, *unplaced(summary, [x, y, *choices.rows])])
    figure, panels = style.new_grid(
        len(rows), len(observables), title_of(summary), 3.6, sharex=True, sharey=True
    )
    xs, ys = (pd.Index(summary[name].drop_duplicates().sort_values()) for name in (x, y))

    for row, (values, points) in zip(panels, rows, strict=True):
        for panel, observable in zip(row, observables, strict=True):
            grid = np.full((len(ys), len(xs)), np.nan)
            cells = ys.get_indexer(pd.Index(points[y])), xs.get_indexer(pd.Index(points[x]))
            grid[cells] = points[observable]
            low, high = _colour_range(summary[observable])
            image = panel.imshow(grid, origin="lower", aspect="auto", vmin=low, vmax=high)
            figure.colorbar(image, label=style.axis_label(observable))
        _label_cells(row[0].yaxis, ys, y)
        style.label_row(row[0], values)
    for panel in panels[-1]:
        _label_cells(panel.xaxis, xs, x)
    return figure


def draw_census(census: pd.DataFrame) -> Figure:
    title = "share of the strategies with exactly this memory (≈ sampled, < at 95%)"
    figure, panels = style.new_grid(1, 3, title, 3.8)
    figure.set_figheight(3.9)
    colours = LogNorm(census["share"][census["share"] > 0].min(), 1)
    for panel, (name, cells) in zip(panels[0], census.groupby("class", sort=False), strict=True):
        grid = cells.pivot(index="m2", columns="m1", values="share")
        image = panel.imshow(grid.where(grid > 0), origin="lower", norm=colours, aspect="auto")
        for cell in cells.to_dict("records"):
            text = style.number_label(float(f"{cell['share'] or cell['high']:.2g}"))
            prefix = "" if cell["exact"] else "≈" if cell["found"] else "<"
            colour = "white" if cell["share"] and colours(cell["share"]) < 0.55 else "black"
            look = {"ha": "center", "va": "center", "size": "small", "color": colour}
            panel.text(cell["m1"], cell["m2"], prefix + text, **look)
        panel.set(title=str(name).replace("_", " "), xticks=range(4), yticks=range(4))
        panel.set(xlabel=style.axis_label("m1"), ylabel=style.axis_label("m2"))
    figure.colorbar(image, ax=panels[0])
    return figure


def _colour_range(values: "pd.Series[float]") -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    return (0, 1) if values.name in SHARES or finite.empty else (finite.min(), finite.max())


def _label_cells(axis: Any, values: "pd.Index[Any]", name: str) -> None:
    places = range(0, len(values), 1 + (len(values) - 1) // 5)
    labels = [style.number_label(values[place]) for place in places]
    is_crowded = axis.axis_name == "x" and values.dtype.kind not in "if"
    axis.set_ticks(places, labels, **(style.slant_for(labels) if is_crowded else {}))
    axis.set_label_text(style.axis_label(name))
