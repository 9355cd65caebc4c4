"""The share of the time that each strategy holds."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.errors import InputError
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.curves import CurveStyle, nth_style
from evo_hpc.figures.layout import Layout
from evo_hpc.figures.placing import axis_for_curves, panel_axes, with_shared_ends
from evo_hpc.figures.scales import XAxis
from evo_hpc.figures.style import COLOURS, DASHES, SHARE_LIMITS, colours_and_repeats
from evo_hpc.figures.theory import Theory
from evo_hpc.tables.labels import strategy_labels
from evo_hpc.tables.means import Entries, means_over_seeds
from evo_hpc.tables.swept import groups, swept_axes

_MOST_CURVES, _MOST_BARS = len(COLOURS), 16
_OTHERS = CurveStyle("all others", "0.6", "--", "x")


def draw_abundance(abundance: Entries, choices: Choices) -> Figure:
    """Draw curves against a swept quantity or, where there is none, bars for each point."""
    points = abundance.runs
    if not (x := axis_for_curves(points, choices)):
        return _draw_bars(abundance, choices)
    means, styles = _most_abundant(abundance, _MOST_CURVES)
    theory, labels = Theory(points, choices, x), Labels(points)
    means = theory.beside_each_simulation(with_shared_ends(means, [x]))
    x_axis = XAxis(points, x, labels, choices.xscale)
    parts = groups(means, panel_axes(points, choices, x, *theory.placed))
    columns = 1 if choices.rows else 2 if len(parts) == 4 else 3
    layout = Layout.wrapped(choices, len(parts), columns, (3.2, 2.6), sharey=True)
    for panel, (values, part) in zip(layout.panels.flat, parts, strict=True):
        for style in styles:
            theory.draw(panel, x_axis, part[part["label"] == style.label], "share", style)
        x_axis.configure(panel)
        layout.label_first_column(panel, "abundance")
        panel.set(**{"yscale": "log"} if choices.yscale == "log" else {"ylim": SHARE_LIMITS})
        layout.label_panel(panel, labels.parts(values, part))
    layout.add_keys(theory.keys())
    return layout.finish(labels.title(x), order=[str(style.label) for style in styles])


def _draw_bars(abundance: Entries, choices: Choices) -> Figure:
    """Draw a panel for each point, with a horizontal bar for each strategy."""
    if choices.yscale:
        raise InputError("--yscale has no use with bars, which lie along x")
    means, styles = _most_abundant(abundance, _MOST_BARS)
    names, colours = [style.label for style in styles], [style.color for style in styles]
    parts, labels = groups(means, swept_axes(means)), Labels(means)
    size = 3.2, 0.2 * len(names) + 0.9
    layout = Layout.wrapped(choices, len(parts), 1 if choices.rows else 3, size, sharey=True)
    for panel, (values, part) in zip(layout.panels.flat, parts, strict=True):
        shares = part.set_index("label").reindex(names)
        positions = np.arange(len(names))
        bars = panel.barh(positions, shares["share"], xerr=shares["share_sem"], color=colours)
        texts = [f"{share:.2g}" if share >= 1e-4 else "" for share in shares["share"]]
        panel.bar_label(bars, texts, padding=2, size="small")
        for position in positions[shares["share"].isna()]:
            where = {"transform": panel.get_yaxis_transform(), "va": "center"}
            panel.text(0.02, position, "cannot arise", color="0.5", size="small", **where)
        panel.set_yticks(positions, names)
        panel.set(xlabel="abundance", ylim=(len(names) - 0.4, -0.6))
        panel.set(**{"xscale": "log"} if choices.xscale == "log" else {"xlim": (0, 1)})
        layout.label_panel(panel, labels.parts(values, part))
    return layout.finish(labels.title())


def _most_abundant(abundance: Entries, most: int) -> tuple[pd.DataFrame, list[CurveStyle]]:
    """Return the mean shares by `label`, and the style of each label.

    The `most` strategies that reach the highest shares have a label each, and all others share one.
    """
    means = means_over_seeds(abundance, ["strategy"], "share")
    peaks = means.groupby("strategy")["share"].max().sort_values(ascending=False, kind="stable")
    labels = strategy_labels(peaks.index[:most])
    styles, colours = [], colours_and_repeats(labels)
    for number, (label, (colour, repeats)) in enumerate(zip(labels.values(), colours, strict=True)):
        dash = DASHES[repeats % len(DASHES)]
        styles.append(nth_style(number, len(labels), label)._replace(color=colour, linestyle=dash))

    def by_label() -> Iterator[pd.DataFrame]:
        """Sum within each run, so that the others' standard error is that of their sum."""
        for batch in abundance.batches():
            labelled = batch.assign(label=batch["strategy"].map(labels).fillna(_OTHERS.label))
            yield labelled.groupby(["run", "label"], sort=False)["share"].sum().reset_index()

    means = means_over_seeds(Entries(abundance.runs, by_label), ["label"], "share")
    return means, [*styles, _OTHERS] if len(peaks) > most else styles
