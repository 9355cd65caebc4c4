"""What evolved at one point: for each history, the mean probability of C and its spread."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.placing import unplaced
from evo_hpc.figures.sheet import Sheet
from evo_hpc.model.histories import FIRST
from evo_hpc.tables.evolved import MeanStrategies, at_longest_memory
from evo_hpc.tables.swept import groups

_EDGES = np.linspace(0, 1, 21)  # of the histograms' bins
_MEAN, _SPREAD = "population's mean", "snapshots' commonest strategies"
_LETTER = 0.6 / 72  # inches across, for each point of a monospaced font's size
_MOST_NUMBERED = 5


def draw_profiles(evolved: MeanStrategies, choices: Choices) -> Figure:
    """A panel for each point."""
    if choices.xscale:
        raise InputError("--xscale has no use with histories, which have no scale")
    labels = Labels(evolved.runs)
    parts = groups(evolved.means, [*choices.rows, *unplaced(evolved.runs, choices.rows)])
    most = max(len(part) for _, part in parts)
    width, columns = (3.2, 3) if most <= _MOST_NUMBERED else (3.6, 2) if most < 32 else (7.6, 1)
    columns = 2 if len(parts) == 4 and columns > 1 else columns
    sheet = Sheet.flowing(choices, len(parts), columns, (width, 2.7), sharey=True)
    for panel, (values, part) in zip(sheet.panels.flat, parts, strict=True):
        means = at_longest_memory(part)
        _draw_spread(panel, evolved.histograms(means, _EDGES))
        _draw_means(panel, means)
        _label_histories(panel, means["history"].tolist(), sheet.width_of(panel))
        panel.set_ylim(style.SHARE_LIMITS)
        sheet.label_first_column(panel, "probability of C")
        sheet.label_panel(panel, labels.parts(values, part))
    return sheet.finish(labels.title(), evolved.warnings, [_MEAN])


def _draw_spread(panel: Any, histograms: Any) -> None:
    """For each history a histogram on its side, whose longest bar fills the place."""
    for place, counts in enumerate(histograms):
        half = 0.42 * np.append(counts, 0) / max(counts.max(), 1)
        look = {"step": "post", "color": "#9CC9E8", "linewidth": 0, "label": _SPREAD}
        panel.fill_betweenx(_EDGES, place - half, place + half, **look)


def _draw_means(panel: Any, means: pd.DataFrame) -> None:
    places, heights = np.arange(len(means)), means["probability"]
    look = {"color": "black", "markersize": 4 if len(means) < 32 else 3, "elinewidth": 0.8}
    panel.errorbar(places, heights, means["probability_sem"], fmt="o", label=_MEAN, **look)
    for place, height in enumerate(heights if len(means) <= _MOST_NUMBERED else ()):
        where = {"textcoords": "offset points", "va": "center"}
        panel.annotate(f"{height:.2f}", (place, height), (4, 0), size="small", **where)


def _label_histories(panel: Any, histories: list[str], inches: float) -> None:
    """Lines divide them by the player's own moves, where they are many."""
    room = inches / len(histories)
    is_upright = 9 * _LETTER * (max(map(len, histories)) + 1) <= room
    look: dict[str, Any] = {"size": min(9, 72 * room), "rotation": 0 if is_upright else 90}
    texts = [style.history_label(history) for history in histories]
    panel.set_xticks(range(len(histories)), texts, family="monospace", **look)
    panel.set(xlim=(-0.6, len(histories) - 0.3), xlabel="history: own moves | co-player's")
    own = [history.partition("|")[0] for history in histories]
    for place in range(1, len(histories)):
        is_many = len(histories) > _MOST_NUMBERED
        if histories[place] == FIRST or (is_many and own[place] != own[place - 1]):
            panel.axvline(place - 0.5, color="0.8", linewidth=0.6, zorder=0)
