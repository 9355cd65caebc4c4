"""Averages against a swept parameter: the paper's four panels, and its memory lengths."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.figures import placing
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.curves import Curves, CurveStyle
from evo_hpc.figures.fonts import with_fitting_fonts
from evo_hpc.figures.layout import Layout
from evo_hpc.figures.scales import XAxis
from evo_hpc.figures.style import SHARE_LIMITS, axis_label, mark_undefined
from evo_hpc.figures.theory import Theory
from evo_hpc.model.observables import OBSERVABLES, PURE_ONLY, SHARES
from evo_hpc.model.parameters import SELECTION_RULES
from evo_hpc.tables.observing import explain_gaps, lacks_classes
from evo_hpc.tables.swept import UNUSED_OPTIONS, are_variations, changed_options, groups, lacks

_SIDE_BY_SIDE = 3
# The neutral line of each memory limit has its own dashes.
_NEUTRAL_DASHES = ((0, (3, 6)), (0, (1, 4)), (0, (9, 2, 1, 2, 1, 2)), (0, (1, 1)))
_REFERENCE_PROPS = {"color": "0.25", "linewidth": 0.7, "label": "table"}
_RINGS = {"fmt": "o", "markerfacecolor": "none", "markersize": 8, "markeredgewidth": 0.7}


def draw_averages(
    summary: pd.DataFrame, choices: Choices, reference: pd.DataFrame | None = None
) -> Figure:
    """Draw a column of panels for each observable, with its means against a swept parameter.

    `reference` holds rows of a reference table to draw over them, as `matching_rows` returns them.
    """
    x = choices.x or placing.best_axis(summary, choices.placed)
    theory = Theory(summary, choices, x)
    summary = theory.beside_each_simulation(placing.with_shared_ends(summary, [x]))
    curve_axes, row_axes = placing.curves_and_rows(summary, choices._replace(x=x), theory.placed)
    summary = placing.with_every_degree(summary) if "degree" in row_axes else summary
    observables, rows = placing.panel_observables(summary, choices), groups(summary, row_axes)
    labels = Labels(summary)
    curves, x_axis = Curves(summary, curve_axes, labels), XAxis(summary, x, labels, choices.xscale)
    panel_size = (2.6 if x else 1.9, 2.2) if len(observables) > 2 else (3.6, 2.6)
    is_wrapped = len(observables) == 1 and not choices.rows and are_variations(summary, row_axes)
    if is_wrapped:  # The panels have short captions, and so fit side by side.
        rows.sort(key=lambda row: bool(changed_options(row[0])))
        layout = Layout.wrapped(choices, len(rows), _SIDE_BY_SIDE, (2.8, 2.4), sharex=True)
    else:
        layout = Layout(choices, (len(rows), len(observables)), panel_size, sharex=True)
    last_row = layout.panels.flat[-(_SIDE_BY_SIDE if is_wrapped else len(observables)) :]

    for row, (row_values, in_row) in zip(layout.panels.reshape(len(rows), -1), rows, strict=True):
        for panel, observable in zip(row, observables, strict=True):
            for style, curve in curves.within(in_row):
                theory.draw(panel, x_axis, curve, observable, style, curve_axes)
                if reference is not None:
                    is_here = reference["point"].isin(curve.index)
                    theirs = reference[is_here & (reference["observable"] == observable)]
                    _draw_reference(panel, x_axis, theirs, style)
            x_axis.configure(panel, is_labelled=panel in last_row)
            _finish_panel(panel, in_row, observable, choices.yscale)
            if x is None and len(in_row) == 1:
                _write_value(panel, in_row.iloc[0], observable)
        label = layout.label_panel if is_wrapped else layout.label_row
        label(row[0], labels.parts(row_values, in_row))
    for panel in last_row:  # One that stands above a gap has had its shared labels hidden.
        panel.tick_params(labelbottom=True)
    layout.add_keys(theory.keys())
    notes = [*explain_gaps(summary, observables)]
    if x == "rounds" and summary[x].isna().any():
        notes.append("horizontal lines: no fixed number of rounds")
    if x == "degree" and lacks(summary, x).any():
        notes.append("horizontal lines: graphs and models that take no degree")
    if x in SELECTION_RULES and summary[x].isna().any():
        notes.append(f"horizontal lines: models that have no {x}, and follow the paper's rule")
    return layout.finish(labels.title(x), notes, curves.labels)


@with_fitting_fonts
def draw_comparison(summary: pd.DataFrame, matches: pd.DataFrame) -> Figure:
    """Draw the points and observables that a reference table has, with its values over them."""
    observables = [name for name in OBSERVABLES if name in set(matches["observable"])]
    matched = summary[summary.index.isin(matches["point"])]
    return draw_averages(matched, Choices(observables=observables), matches)


def _draw_reference(panel: Any, x_axis: XAxis, theirs: pd.DataFrame, style: CurveStyle) -> None:
    """Draw a reference table's values as rings, or as levels for a model that lacks x."""
    is_level = x_axis.lacks_parameter(theirs)
    for level in theirs.loc[is_level, "their_mean"]:
        panel.axhline(level, linestyle="--", **_REFERENCE_PROPS)
    if len(theirs := theirs[~is_level]):
        x = x_axis.positions(theirs, style.offset)
        panel.errorbar(x, theirs["their_mean"], theirs["their_sem"], **_RINGS, **_REFERENCE_PROPS)


def _finish_panel(panel: Any, points: pd.DataFrame, observable: str, yscale: str | None) -> None:
    """Set the label, scale and limits of the y axis, and add neutral lines to a memory's."""
    panel.set_ylabel(axis_label(observable))
    values = points.loc[np.isfinite(points[observable]), observable]
    if observable in PURE_ONLY and lacks_classes(points).all():
        mark_undefined(panel)
    elif (yscale or ("log" if observable == "lifetime" else None)) == "log" and (values > 0).any():
        panel.set_yscale("log")
    elif observable in SHARES:
        panel.set_ylim(SHARE_LIMITS)
    elif observable in ("m1", "m2"):
        top = max(points[f"memory_{observable}"].max(), 1, *values)
        panel.set_ylim(-0.04 * top, 1.04 * top)
    if observable in ("m1", "m2"):
        _draw_neutral_lines(panel, points, observable)


def _draw_neutral_lines(panel: Any, points: pd.DataFrame, observable: str) -> None:
    """Draw the mean memory of a mutant, which is half the limit when they are drawn as usual."""
    of_mutants = "mutants", "alld_probability", "exclude", "local"
    is_usual = [points[key] == UNUSED_OPTIONS[key] for key in of_mutants]
    for limit in points.loc[np.all(is_usual, axis=0), f"memory_{observable}"].unique():
        props = {"color": "0.4", "linewidth": 1, "linestyle": _NEUTRAL_DASHES[limit]}
        panel.axhline(limit / 2, label=f"neutral for memory {limit}", **props)


def _write_value(panel: Any, point: "pd.Series[Any]", observable: str) -> None:
    """Write the mean and its error beside a panel's only point."""
    mean, error = point[observable], point[f"{observable}_sem"]
    if math.isfinite(mean):
        text = f"{mean:,.3f}" + (f"\n± {error:,.3f}" if math.isfinite(error) else "")
        low, high = panel.get_ylim()
        side = "top" if mean > (low + high) / 2 else "bottom"
        panel.annotate(text, (0, mean), (6, 0), textcoords="offset points", va=side, size="small")
