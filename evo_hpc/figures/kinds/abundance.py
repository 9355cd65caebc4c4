"""The share of the time that each strategy holds."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.curves import Look, nth_look
from evo_hpc.figures.kinds.averages import draw_curve
from evo_hpc.figures.placing import axis_for_curves, unplaced, with_endless_game_for_each_first_move
from evo_hpc.figures.scales import Scale
from evo_hpc.figures.sheet import Sheet
from evo_hpc.figures.strategy_colours import colour_of, colours_and_repeats
from evo_hpc.model.names import AnyStrategy, read_strategy
from evo_hpc.tables.labels import strategy_labels
from evo_hpc.tables.means import Entries, means_over_seeds
from evo_hpc.tables.swept import groups, swept_axes

_MOST_CURVES, _MOST_BARS = len(style.COLOURS), 16
_OTHERS = "0.6"


def draw_abundance(abundance: Entries, choices: Choices) -> Figure:
    """Curves against a swept scale; where there is none, bars for each point."""
    points = abundance.runs
    if not (x := axis_for_curves(points, choices)):
        return _draw_bars(abundance, choices)
    means, strategies, others = _leaders(abundance, _MOST_CURVES)
    means, labels = with_endless_game_for_each_first_move(means, [x]), Labels(points)
    scale = Scale(points, x, labels, choices.xscale)
    parts = groups(means, [*choices.rows, *unplaced(points, [x, *choices.rows])])
    columns = 1 if choices.rows else 2 if len(parts) == 4 else 3
    sheet = Sheet.flowing(choices, len(parts), columns, (3.2, 2.6), sharey=True)
    looks = [*_looks(strategies), *(Look(label, _OTHERS, "--", "x") for label in others)]
    for panel, (values, part) in zip(sheet.panels.flat, parts, strict=True):
        for look in looks:
            draw_curve(panel, scale, part[part["label"] == look.label], "share", look)
        scale.mark(panel)
        sheet.label_first_column(panel, "abundance")
        panel.set(**{"yscale": "log"} if choices.yscale == "log" else {"ylim": style.SHARE_LIMITS})
        sheet.label_panel(panel, labels.parts(values, part))
    return sheet.finish(labels.title(), order=list(strategies))


def _looks(strategies: dict[str, AnyStrategy]) -> list[Look]:
    colours = zip(strategies, colours_and_repeats(strategies.values()), strict=True)
    return [
        nth_look(number, len(strategies), label)._replace(
            color=colour, linestyle=style.DASHES[repeats % len(style.DASHES)]
        )
        for number, (label, (colour, repeats)) in enumerate(colours)
    ]


def _draw_bars(abundance: Entries, choices: Choices) -> Figure:
    if choices.yscale:
        raise InputError("--yscale has no use with bars, which lie along x")
    means, strategies, others = _leaders(abundance, _MOST_BARS)
    names, labels = [*strategies, *others], Labels(means)
    parts = groups(means, swept_axes(means))
    colours = [*map(colour_of, strategies.values()), *[_OTHERS] * len(others)]
    size = 3.2, 0.2 * len(names) + 0.9
    sheet = Sheet.flowing(choices, len(parts), 1 if choices.rows else 3, size, sharey=True)
    for panel, (values, part) in zip(sheet.panels.flat, parts, strict=True):
        shares = part.set_index("label").reindex(names)
        places = np.arange(len(names))
        bars = panel.barh(places, shares["share"], xerr=shares["share_sem"], color=colours)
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


def _leaders(
    abundance: Entries, most: int
) -> tuple[pd.DataFrame, dict[str, AnyStrategy], list[str]]:
    """Means by `label`; by label, those that reach the highest shares; the label of the rest."""
    means = means_over_seeds(abundance, ["strategy"], "share")
    peaks = means.groupby("strategy")["share"].max().sort_values(ascending=False, kind="stable")
    leaders = strategy_labels(peaks.index[:most])
    others = ["all others"] * (len(peaks) > most)

    def by_label() -> Iterator[pd.DataFrame]:
        """Summed within each run, so that the others' standard error is that of their sum."""
        for batch in abundance.batches():
            labelled = batch.assign(label=batch["strategy"].map(leaders).fillna("all others"))
            yield labelled.groupby(["run", "label"], sort=False)["share"].sum().reset_index()

    strategies = {label: read_strategy(written) for written, label in leaders.items()}
    means = means_over_seeds(Entries(abundance.runs, by_label), ["label"], "share")
    return means, strategies, others
