"""Averages against a swept parameter: the paper's four panels, and its memory lengths."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from evo_hpc.analysis.axes import UNUSED_OPTIONS, describe, groups
from evo_hpc.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.layout import Choices, best_axis, curves_and_rows, title_of
from evo_hpc.model.observables import OBSERVABLES, SHARES


def draw_averages(
    summary: pd.DataFrame, choices: Choices, overlay: pd.DataFrame | None = None
) -> Figure:
    """`overlay` holds rows of a reference table, as `matching_rows` returns them."""
    x = choices.x or best_axis(summary, [*choices.curves, *choices.rows]) or "b"
    if summary[x].isna().all():
        raise InputError(f"these runs have no {x}; choose another --x")
    curve_axes, row_axes = curves_and_rows(summary, choices._replace(x=x))
    observables = choices.observables or SHARES
    rows = groups(summary, row_axes)
    figure, panels = style.new_grid(len(rows), len(observables), title_of(summary), sharex=True)
    keys = style.curve_keys(summary, curve_axes)
    scale = _Scale(summary[x])

    for row, (row_values, in_row) in zip(panels, rows, strict=True):
        for panel, observable in zip(row, observables, strict=True):
            for values, curve in groups(in_row, curve_axes):
                number, name = keys[describe(values)]
                _draw_curve(panel, scale, curve.sort_values(x), observable, name, number)
                if overlay is not None:
                    theirs = overlay[
                        overlay["point"].isin(curve.index) & (overlay["observable"] == observable)
                    ]
                    _draw_overlay(panel, scale, summary.loc[theirs["point"], x], theirs)
            _finish_panel(panel, in_row, observable)
        style.label_row(row[0], row_values)
    for panel in panels[-1]:
        scale.label(panel)
    style.add_legend(figure)
    return figure


def draw_comparison(summary: pd.DataFrame, matches: pd.DataFrame) -> Figure:
    """The points and observables that a reference table has, with the table over them."""
    observables = [name for name in OBSERVABLES if name in set(matches["observable"])]
    matched = summary[summary.index.isin(matches["point"])]
    return draw_averages(matched, Choices(observables=observables), matches)


class _Scale:
    """The x axis: linear, logarithmic, or one place for each of a few kinds."""

    def __init__(self, values: "pd.Series[Any]") -> None:
        self.name = str(values.name)
        self._values = list(values.dropna().drop_duplicates().sort_values())
        self.is_numeric = values.dtype.kind in "if" and self.name != "memory"

    def places(self, values: "pd.Series[Any]") -> Any:
        if self.is_numeric:
            return values.to_numpy(float)
        return np.array([self._values.index(value) for value in values], float)

    def label(self, panel: Any) -> None:
        panel.set_xlabel(style.axis_label(self.name))
        if not self.is_numeric:
            labels = [style.number_label(value) for value in self._values]
            panel.set_xticks(range(len(labels)), labels, **style.slant_for(labels))
            panel.set_xlim(-0.5, len(labels) - 0.5)
        elif self._values and 0 < 10 * self._values[0] <= self._values[-1]:
            is_few_doublings = self.name == "N" and self._values[-1] < 100 * self._values[0]
            panel.set_xscale("log", base=2 if is_few_doublings else 10)
            panel.xaxis.set_minor_locator(NullLocator())
            if self.name == "N":
                panel.xaxis.set_major_formatter("{x:g}")


def _draw_curve(
    panel: Any, scale: _Scale, curve: pd.DataFrame, observable: str, name: str, number: int
) -> None:
    look = style.line_style(number)
    lacks_x = curve[scale.name].isna()
    for level in curve.loc[lacks_x, observable]:  # a model without this parameter
        panel.axhline(level, label=name or None, **look)
    curve = curve[~lacks_x]
    if len(curve):
        panel.errorbar(
            scale.places(curve[scale.name]),
            curve[observable].replace(np.inf, np.nan),
            curve[f"{observable}_sem"],
            marker=style.MARKERS[number % len(style.MARKERS)],
            markersize=4,
            linewidth=1.2,
            capsize=2,
            label=name or None,
            **(look if scale.is_numeric else look | {"linestyle": "none"}),
        )


def _draw_overlay(panel: Any, scale: _Scale, x: "pd.Series[Any]", theirs: pd.DataFrame) -> None:
    has_x = x.notna().to_numpy()
    for level in theirs.loc[~has_x, "their_mean"]:
        panel.axhline(level, color="0.25", linestyle="--", linewidth=0.7, label="table")
    x, theirs = x[has_x], theirs[has_x]
    if len(theirs):
        panel.errorbar(
            scale.places(x),
            theirs["their_mean"],
            theirs["their_sem"],
            fmt="o",
            color="0.25",
            markerfacecolor="none",
            markersize=8,
            markeredgewidth=0.7,
            linewidth=0.7,
            label="table",
        )


def _finish_panel(panel: Any, points: pd.DataFrame, observable: str) -> None:
    panel.set_ylabel(style.axis_label(observable))
    if observable in SHARES:
        panel.set_ylim(-0.04, 1.04)
    elif observable == "lifetime":
        panel.set_yscale("log" if np.isfinite(points["lifetime"]).any() else "linear")
    elif observable in ("m1", "m2"):
        limits = points[f"memory_{observable}"]
        panel.set_ylim(0, 1.04 * max(limits.max(), points[observable].max(), 1))
        drawn_as_usual = [
            points[key] == UNUSED_OPTIONS[key] for key in ("mutants", "alld_probability", "exclude")
        ]
        for limit in limits[np.all(drawn_as_usual, axis=0)].unique():
            panel.axhline(limit / 2, color="0.4", linestyle=":", linewidth=1, label="neutral")
