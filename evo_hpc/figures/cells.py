"""The grid of a heat map: a cell for each pair of values of two swept parameters."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.placing import (
    best_axis,
    is_quantitative,
    unplaced,
    with_endless_game_for_each_first_move,
)
from evo_hpc.figures.sheet import Sheet, text_width
from evo_hpc.tables.swept import groups

EMPTY = "0.85"
SCALE = matplotlib.colormaps["viridis"].with_extremes(bad=EMPTY)

_PANEL = 2.6, 2.6
_MOST_TICKS = {"even": 7, "uneven": 15}  # values that are left out must follow from the others
# The quadrants of the (S, T) plane meet where T = R and S = P.
_BORDERS = {"game_T": "game_R", "game_S": "game_P"}


class Cells:
    """A row of panels for each value of the other swept parameters."""

    def __init__(
        self, points: pd.DataFrame, choices: Choices, columns: int, beside: float = 0
    ) -> None:
        """`beside` is the width in inches that a panel's colour bar needs."""
        self._x, self._y = axes = _two_axes(points, choices)
        points = with_endless_game_for_each_first_move(points, axes)
        self._points, self._labels = points, Labels(points)
        self._xs, self._ys = (pd.Index(points[n].drop_duplicates().sort_values()) for n in axes)
        self._rows = groups(points, [*choices.rows, *unplaced(points, [*axes, *choices.rows])])
        shape, size = (len(self._rows), columns), (_PANEL[0] + beside, _PANEL[1])
        self.sheet = Sheet(choices, shape, size, sharex=True, sharey=True)

    def rows(self) -> Iterator[tuple[Any, pd.DataFrame]]:
        """The panels of each, and its points."""
        return zip(self.sheet.panels, (points for _, points in self._rows), strict=True)

    def paint(self, panel: Any, points: pd.DataFrame, values: Any, **colours: Any) -> Any:
        """Returns the values by row and column."""
        x, y, xs, ys = self._x, self._y, self._xs, self._ys
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[ys.get_indexer(pd.Index(points[y])), xs.get_indexer(pd.Index(points[x]))] = values
        panel.imshow(grid, origin="lower", aspect="auto", interpolation="none", **colours)
        _draw_border(panel.axvline, xs, points, x)
        _draw_border(panel.axhline, ys, points, y)
        return grid

    def add_colour_bar(self, label: str) -> Any:
        """One for all panels."""
        panels = self.sheet.panels
        image, look = (
            panels[0, 0].images[-1],
            {"pad": 0.04 / panels.shape[1], "aspect": 20 * len(panels)},
        )
        return image.figure.colorbar(image, ax=list(panels.flat), label=label, **look)

    def finish(self, notes: Sequence[str]) -> Figure:
        x, y, labels = self._x, self._y, self._labels
        for row, (values, points) in zip(self.sheet.panels, self._rows, strict=True):
            _label_cells(row[0].yaxis, self._ys, y, labels, is_quantitative(self._points, y))
            self.sheet.label_row(row[0], labels.parts(values, points))
        for panel in self.sheet.panels[-1]:
            _label_cells(panel.xaxis, self._xs, x, labels, is_quantitative(self._points, x))
        return self.sheet.finish(labels.title(), notes)


def _two_axes(summary: pd.DataFrame, choices: Choices) -> tuple[str, str]:
    x, y = choices.x, choices.y
    if not (x or y) and _BORDERS.keys() <= set(unplaced(summary, choices.rows)):
        return "game_T", "game_S"  # as the field draws it
    x = x or best_axis(summary, [y, *choices.rows])
    y = y or best_axis(summary, [x, *choices.rows])
    if not x or not y:
        raise InputError("a heat map needs two swept parameters; these results vary fewer")
    return x, y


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
