"""The share of the time that each strategy holds."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.curves import Look, nth_look
from evo_hpc.figures.kinds.averages import draw_curve
from evo_hpc.figures.placing import best_axis, is_scale, unplaced
from evo_hpc.figures.scales import Scale
from evo_hpc.figures.sheet import Sheet
from evo_hpc.tables.labels import strategy_labels
from evo_hpc.tables.means import means_over_seeds
from evo_hpc.tables.swept import groups, swept_axes

_MOST_CURVES, _MOST_BARS = len(style.COLOURS), 16


def draw_abundance(abundance: pd.DataFrame, choices: Choices) -> Figure:
    """Curves against a swept scale; where there is none, bars for each point."""
    points = abundance.drop_duplicates("run_id")
    x = choices.x or best_axis(points, choices.placed)
    if not x or not (choices.x or is_scale(points, x)):
        return _draw_bars(abundance, choices)
    means, strategies, others = _leaders(abundance, _MOST_CURVES)
    labels = Labels(points)
    scale = Scale(points, x, labels, choices.xscale)
    parts = groups(means, [*choices.rows, *unplaced(points, [x, *choices.rows])])
    columns = 1 if choices.rows else 2 if len(parts) == 4 else 3
    sheet = Sheet.flowing(choices, len(parts), columns, (3.2, 2.6), sharey=True)
    looks = [nth_look(n, len(strategies), label) for n, label in enumerate(strategies)]
    looks += [Look(label, "0.6", "--", "x") for label in others]
    for panel, (values, part) in zip(sheet.panels.flat, parts, strict=True):
        for look in looks:
            draw_curve(panel, scale, part[part["label"] == look.label], "share", look)
        scale.mark(panel)
        if choices.ax is not None or panel.get_subplotspec().is_first_col():
            panel.set_ylabel("abundance")
        panel.set(**{"yscale": "log"} if choices.yscale == "log" else {"ylim": style.SHARE_LIMITS})
        sheet.label_panel(panel, labels.parts(values, part))
    return sheet.finish(labels.title(), order=strategies)


def _draw_bars(abundance: pd.DataFrame, choices: Choices) -> Figure:
    if choices.yscale:
        raise InputError("--yscale has no use with bars, which lie along x")
    means, strategies, others = _leaders(abundance, _MOST_BARS)
    names, labels = [*strategies, *others], Labels(means)
    parts = groups(means, swept_axes(means))
    size = 3.2, 0.2 * len(names) + 0.9
    sheet = Sheet.flowing(choices, len(parts), 1 if choices.rows else 3, size, sharey=True)
    for panel, (values, part) in zip(sheet.panels.flat, parts, strict=True):
        shares = part.set_index("label").reindex(names)
        places = np.arange(len(names))
        bars = panel.barh(places, shares["share"], xerr=shares["share_sem"], color=style.COLOURS[0])
        texts = [f"{share:.2g}" if share >= 1e-4 else "" for share in shares["share"]]
        panel.bar_label(bars, texts, padding=2, size="small")
        for place in places[shares["share"].isna()]:
            where = {"transform": panel.get_yaxis_transform(), "va": "center"}
            panel.text(0.02, place, "cannot arise", color="0.5", size="small", **where)
        panel.set_yticks(places, names)
        panel.set(xlabel="abundance", ylim=(len(names) - 0.4, -0.6))
        panel.set(**{"xscale": "log"} if choices.xscale == "log" else {"xlim": (0, 1)})
        sheet.label_panel(panel, labels.parts(values, part))
    return sheet.finish(labels.title())


def _leaders(abundance: pd.DataFrame, most: int) -> tuple[pd.DataFrame, list[str], list[str]]:
    """Means by `label`; the labels of those that reach the highest shares; that of the others."""
    means = means_over_seeds(abundance, ["strategy"], "share")
    peaks = means.groupby("strategy")["share"].max().sort_values(ascending=False, kind="stable")
    leaders = strategy_labels(peaks.index[:most])
    others = ["all others"] * (len(peaks) > most)
    labelled = abundance.assign(label=abundance["strategy"].map(leaders).fillna("all others"))
    # Summed within each run first, so that the others' standard error is that of their sum.
    labelled["share"] = labelled.groupby(["run_id", "label"])["share"].transform("sum")
    runs = labelled.drop_duplicates(["run_id", "label"])
    return means_over_seeds(runs, ["label"], "share"), list(leaders.values()), others
