"""An average over two swept parameters, as a coloured grid."""

import math
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from evo_hpc.common.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.placing import best_axis, is_scale, panel_observables, unplaced
from evo_hpc.figures.sheet import Sheet, text_width
from evo_hpc.model.observables import PURE_ONLY, SHARES
from evo_hpc.tables.observing import explain_gaps, is_stochastic
from evo_hpc.tables.swept import groups

_PANEL = 2.6, 2.6
_MOST_TICKS = {"even": 7, "uneven": 15}  # values that are left out must follow from the others
# The quadrants of the (S, T) plane meet where T = R and S = P.
_BORDERS = {"game_T": "game_R", "game_S": "game_P"}


def draw_heatmap(summary: pd.DataFrame, choices: Choices) -> Figure:
    x, y = _two_axes(summary, choices)
    observables, labels = panel_observables(summary, choices), Labels(summary)
    rows = groups(summary, [*choices.rows, *unplaced(summary, [x, y, *choices.rows])])
    sheet = Sheet(choices, (len(rows), len(observables)), _PANEL, sharex=True, sharey=True)
    xs, ys = (pd.Index(summary[name].drop_duplicates().sort_values()) for name in (x, y))
    colours = matplotlib.colormaps["viridis"].with_extremes(bad="0.85")
    norms = {name: _colour_range(summary[name]) for name in observables}

    for row, (values, points) in zip(sheet.panels, rows, strict=True):
        cells = ys.get_indexer(pd.Index(points[y])), xs.get_indexer(pd.Index(points[x]))
        for panel, name in zip(row, observables, strict=True):
            grid = np.full((len(ys), len(xs)), np.nan)
            grid[cells] = points[name]
            look = {"cmap": colours, "norm": norms[name], "interpolation": "none"}
            panel.imshow(grid, origin="lower", aspect="auto", **look)
            panel.set_title(style.axis_label(name), loc="left", size="medium")
            if name in PURE_ONLY and is_stochastic(points).all():
                style.say_undefined(panel)
            _draw_border(panel.axvline, xs, points, x)
            _draw_border(panel.axhline, ys, points, y)
        _label_cells(row[0].yaxis, ys, y, labels, is_scale(summary, y))
        sheet.label_row(row[0], labels.parts(values, points))
    for panel in sheet.panels[-1]:
        _label_cells(panel.xaxis, xs, x, labels, is_scale(summary, x))
    _add_colour_bars(sheet, observables)
    return sheet.finish(labels.title(), explain_gaps(summary, observables))


def _two_axes(summary: pd.DataFrame, choices: Choices) -> tuple[str, str]:
    x, y = choices.x, choices.y
    if not (x or y) and _BORDERS.keys() <= set(unplaced(summary, choices.rows)):
        return "game_T", "game_S"  # as the field draws it
    x = x or best_axis(summary, [y, *choices.rows])
    y = y or best_axis(summary, [x, *choices.rows])
    if not x or not y:
        raise InputError("a heat map needs two swept parameters; these results vary fewer")
    return x, y


def _colour_range(values: "pd.Series[float]") -> Normalize:
    finite = values[np.isfinite(values)]
    if values.name in SHARES or finite.empty:
        return Normalize(0, 1)
    return (LogNorm if values.name == "lifetime" else Normalize)(finite.min(), finite.max())


def _add_colour_bars(sheet: Sheet, observables: list[str]) -> None:
    """They have no labels, which would read as the next panel's axis: the titles name them."""
    if len(observables) == 1 or set(observables) <= set(SHARES):
        image, aspect = sheet.panels[0, 0].images[0], 20 * len(sheet.panels)
        image.figure.colorbar(image, ax=list(sheet.panels.flat), pad=0.02, aspect=aspect)
        return
    for column in sheet.panels.T:
        sheet.figure.colorbar(
            column[0].images[0], ax=list(column), location="bottom", pad=0.02, shrink=0.85
        )


def _draw_border(line: Any, values: "pd.Index[Any]", points: pd.DataFrame, name: str) -> None:
    if name in _BORDERS and points[_BORDERS[name]].nunique(dropna=False) == 1:
        border, known = points[_BORDERS[name]].iloc[0], values.dropna()
        if len(known) and known[0] < border < known[-1]:
            place = np.interp(border, known, range(len(known)))
            line(place, color="white", gapcolor="black", linewidth=0.8, linestyle="--")


def _label_cells(
    axis: Any, values: "pd.Index[Any]", name: str, labels: Labels, is_numeric: bool
) -> None:
    texts = [labels.value(name, value) for value in values]
    if is_numeric and 0 < values[values > 0].min() < 1e-3 and not values.hasnans:
        powers = [style.power_label(value) for value in values]
        texts = powers if len(set(powers)) == len(powers) else texts
    places = _places_to_label(values) if is_numeric else range(len(values))
    shown = [texts[place] for place in places]
    room = 0.8 * _PANEL[0] * (places.step / len(values))
    is_crowded = axis.axis_name == "x" and max(map(text_width, shown)) + 0.03 > room
    look = {"rotation": 90} if is_crowded else {}
    axis.set_ticks(places, shown, size="small" if len(shown) > 9 else "medium", **look)
    axis.set_ticks(range(len(values)), minor=True)
    axis.set_label_text(labels.axis(name))


def _places_to_label(values: "pd.Index[Any]") -> range:
    """All, or of many every so often, where the numbers are the roundest."""
    numbers = values.to_numpy(float)
    is_even = _is_even(numbers) or ((numbers > 0).all() and _is_even(np.log(numbers)))
    shortest = math.ceil(len(values) / _MOST_TICKS["even" if is_even else "uneven"])
    if shortest == 1:
        return range(len(values))
    candidates = [
        range(start, len(values), stride)
        for stride in range(shortest, 2 * shortest + 1)
        for start in range(stride)
    ]
    digits = [len(f"{number:.6e}".partition("e")[0].strip("-0")) for number in numbers]
    return min(
        (places for places in candidates if len(places) > 2),
        key=lambda places: (max(digits[place] for place in places), -len(places)),
    )


def _is_even(numbers: Any) -> bool:
    gaps = np.diff(numbers)
    return bool(np.allclose(gaps, gaps[:1], rtol=1e-3, atol=0))
