"""Averages against a swept parameter: the paper's four panels, and its memory lengths."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.figures import style
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.curves import Curves, Look
from evo_hpc.figures.fonts import with_fitting_fonts
from evo_hpc.figures.placing import (
    best_axis,
    curves_and_rows,
    panel_observables,
    with_endless_game_for_each_first_move,
)
from evo_hpc.figures.scales import Scale
from evo_hpc.figures.sheet import Sheet
from evo_hpc.model.observables import OBSERVABLES, PURE_ONLY, SHARES
from evo_hpc.tables.observing import explain_gaps, lacks_classes
from evo_hpc.tables.swept import UNUSED_OPTIONS, groups

_NEUTRAL_DASHES = ((0, (3, 6)), (0, (1, 4)), (0, (9, 2, 1, 2, 1, 2)), (0, (1, 1)))  # by memory
_TABLE_LOOK = {"color": "0.25", "linewidth": 0.7, "label": "table"}


def draw_averages(
    summary: pd.DataFrame, choices: Choices, overlay: pd.DataFrame | None = None
) -> Figure:
    """`overlay` holds rows of a reference table, as `matching_rows` returns them."""
    x = choices.x or best_axis(summary, choices.placed)
    summary = with_endless_game_for_each_first_move(summary, [x])
    curve_axes, row_axes = curves_and_rows(summary, choices._replace(x=x))
    observables, rows = panel_observables(summary, choices), groups(summary, row_axes)
    labels = Labels(summary)
    curves, scale = Curves(summary, curve_axes, labels), Scale(summary, x, labels, choices.xscale)
    panel_size = (2.6 if x else 1.9, 2.2) if len(observables) > 2 else (3.6, 2.6)
    sheet = Sheet(choices, (len(rows), len(observables)), panel_size, sharex=True)

    for row, (row_values, in_row) in zip(sheet.panels, rows, strict=True):
        for panel, observable in zip(row, observables, strict=True):
            for look, curve in curves.within(in_row):
                draw_curve(panel, scale, curve, observable, look)
                if overlay is not None:
                    is_here = overlay["point"].isin(curve.index)
                    theirs = overlay[is_here & (overlay["observable"] == observable)]
                    _draw_overlay(panel, scale, theirs, look)
            scale.mark(panel, is_labelled=panel in sheet.panels[-1])
            _finish_panel(panel, in_row, observable, choices.yscale)
            if x is None and len(in_row) == 1:
                _write_value(panel, in_row.iloc[0], observable)
        sheet.label_row(row[0], labels.parts(row_values, in_row))
    return sheet.finish(labels.title(), explain_gaps(summary, observables), curves.labels)


@with_fitting_fonts
def draw_comparison(summary: pd.DataFrame, matches: pd.DataFrame) -> Figure:
    """The points and observables that a reference table has, with the table over them."""
    observables = [name for name in OBSERVABLES if name in set(matches["observable"])]
    matched = summary[summary.index.isin(matches["point"])]
    return draw_averages(matched, Choices(observables=observables), matches)


def draw_curve(panel: Any, scale: Scale, curve: pd.DataFrame, column: str, look: Look) -> None:
    """A column with its standard errors. A model that lacks x is a level, with a band."""
    is_level = scale.lacking(curve)
    for level, error in curve.loc[is_level, [column, f"{column}_sem"]].to_numpy():
        if math.isfinite(level):
            panel.axhline(level, linewidth=1.2, **look.line)
        if math.isfinite(level + error):
            panel.axhspan(level - error, level + error, color=look.color, alpha=0.1, linewidth=0)
    curve = curve[~is_level].sort_values(scale.name) if scale.name else curve
    if np.isfinite(curve[column]).any():
        panel.errorbar(
            scale.places(curve, look.offset),
            curve[column].replace(np.inf, np.nan),
            curve[f"{column}_sem"],
            marker=look.marker,
            markersize=3.5,
            linewidth=1.2,
            elinewidth=0.8,
            capsize=1.5,
            **(look.line if scale.is_numeric else look.line | {"linestyle": "none"}),
        )


def _draw_overlay(panel: Any, scale: Scale, theirs: pd.DataFrame, look: Look) -> None:
    is_level = scale.lacking(theirs)
    for level in theirs.loc[is_level, "their_mean"]:
        panel.axhline(level, linestyle="--", **_TABLE_LOOK)
    if len(theirs := theirs[~is_level]):
        panel.errorbar(
            scale.places(theirs, look.offset),
            theirs["their_mean"],
            theirs["their_sem"],
            fmt="o",
            markerfacecolor="none",
            markersize=8,
            markeredgewidth=0.7,
            **_TABLE_LOOK,
        )


def _finish_panel(panel: Any, points: pd.DataFrame, observable: str, yscale: str | None) -> None:
    panel.set_ylabel(style.axis_label(observable))
    values = points.loc[np.isfinite(points[observable]), observable]
    if observable in PURE_ONLY and lacks_classes(points).all():
        style.say_undefined(panel)
    elif (yscale or ("log" if observable == "lifetime" else None)) == "log" and (values > 0).any():
        panel.set_yscale("log")
    elif observable in SHARES:
        panel.set_ylim(style.SHARE_LIMITS)
    elif observable in ("m1", "m2"):
        top = max(points[f"memory_{observable}"].max(), 1, *values)
        panel.set_ylim(-0.04 * top, 1.04 * top)
    if observable in ("m1", "m2"):
        _draw_neutral_lines(panel, points, observable)


def _draw_neutral_lines(panel: Any, points: pd.DataFrame, observable: str) -> None:
    """The mean memory of a mutant, which is half the limit when they are drawn as usual."""
    is_usual = [
        points[key] == UNUSED_OPTIONS[key] for key in ("mutants", "alld_probability", "exclude")
    ]
    for limit in points.loc[np.all(is_usual, axis=0), f"memory_{observable}"].unique():
        look = {"color": "0.4", "linewidth": 1, "linestyle": _NEUTRAL_DASHES[limit]}
        panel.axhline(limit / 2, label=f"neutral for memory {limit}", **look)


def _write_value(panel: Any, point: "pd.Series[Any]", observable: str) -> None:
    mean, error = point[observable], point[f"{observable}_sem"]
    if math.isfinite(mean):
        text = f"{mean:,.3f}" + (f"\n± {error:,.3f}" if math.isfinite(error) else "")
        low, high = panel.get_ylim()
        side = "top" if mean > (low + high) / 2 else "bottom"
        panel.annotate(text, (0, mean), (6, 0), textcoords="offset points", va=side, size="small")
