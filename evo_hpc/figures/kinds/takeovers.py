"""Who replaces whom: the flows between the classes, by mutation and by imitation."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import ArrowStyle, Circle, FancyArrowPatch

from evo_hpc.common.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.sheet import Sheet
from evo_hpc.model.observables import CAUSES
from evo_hpc.tables.means import means_over_seeds
from evo_hpc.tables.swept import groups, swept_axes

# Efficient classes are at the top, and rivals to the right.
_SQUARE = {"neither": (-1, -1), "efficient": (-1, 1), "rival": (1, -1), "friendly_rival": (1, 1)}
_PENTAGON = {
    "efficient": (-1.15, 0.35),
    "friendly_rival": (0, 1.15),
    "rival": (1.15, 0.35),
    "neither": (0.75, -1.05),
    "stochastic": (-0.75, -1.05),
}
_COLOURS = dict(zip(CAUSES, (style.COLOURS[1], style.COLOURS[0]), strict=True))
_RADIUS, _REACH, _LINE = 0.37, 1.6, 0.15
_THINNEST, _THICKEST = 0.4, 8.0  # in points
_NOTE = (
    "Arrows count the groups that change class, in a run after its burn-in; ↻ counts changes "
    "within a class, and % is its share of the time. Efficient and rival leave out friendly rivals."
)


def draw_takeovers(runs: pd.DataFrame, takeovers: pd.DataFrame, choices: Choices) -> Figure:
    """A panel for each point and cause. A caller's Axes get both causes."""
    runs = runs[runs["run_id"].isin(takeovers["run_id"])]
    flows = means_over_seeds(takeovers, ["old_class", "new_class", "by"], "count")
    _require_classes(flows)
    axes, labels = swept_axes(runs), Labels(runs)
    cells = []
    for (values, point), (_, flow) in zip(groups(runs, axes), groups(flows, axes), strict=True):
        causes = CAUSES if (runs["model"] == "grouped").any() else CAUSES[:1]
        for shown in [causes] if choices.ax is not None else [[cause] for cause in causes]:
            cells.append((labels.parts(values, point), point, flow, shown))
    sheet = Sheet.flowing(choices, len(cells), 2 if len(cells) == 4 else 4, (3.3, 3.5))
    for panel, (parts, point, flow, shown) in zip(sheet.panels.flat, cells, strict=True):
        _draw_panel(panel, flow, shown, _shares(point))
        sheet.label_panel(panel, [*parts, f"by {shown[0]}"] if len(shown) == 1 else parts)
    return sheet.finish(labels.title(), [_NOTE])


def _require_classes(flows: pd.DataFrame) -> None:
    happened = flows[flows["count"] > 0]
    if len(happened) and (happened[["old_class", "new_class"]] == "stochastic").all(axis=None):
        raise InputError(
            "all takeovers here are among stochastic strategies, which have no classes to draw; "
            "`evo-hpc summary --takeovers` counts them"
        )


def _shares(runs: pd.DataFrame) -> dict[str, float]:
    shares = {name: runs[name].mean(skipna=False) for name in _SQUARE if name != "neither"}
    return shares | {"neither": float(np.maximum(1 - sum(shares.values()), 0))}


def _draw_panel(panel: Any, flows: pd.DataFrame, causes: Any, shares: dict[str, float]) -> None:
    places: dict[str, Any] = _PENTAGON if (flows["old_class"] == "stochastic").any() else _SQUARE
    height = _REACH + _LINE * (len(causes) - 1)
    panel.set(xlim=(-_REACH, _REACH), ylim=(-height, height), aspect="equal")
    panel.set_axis_off()
    nodes = {
        name: _draw_node(panel, name, place, shares.get(name, math.nan))
        for name, place in places.items()
    }
    is_within = flows["old_class"] == flows["new_class"]
    largest = flows.loc[~is_within, "count"].max()  # of both causes, which can thus be compared
    for layer, cause in enumerate(causes):
        drawn = flows[(flows["by"] == cause) & (flows["count"] > 0)].sort_values("count")
        for old, new, count in drawn[["old_class", "new_class", "count"]].to_numpy():
            if old != new:
                ends = nodes[old], nodes[new]
                _draw_arrow(panel, ends, count, count / largest, cause, layer, len(causes))
            else:
                x, y = places[old]
                y += math.copysign(_RADIUS + 0.11 + _LINE * layer, y)
                _write(panel, (x, y), f"↻ {style.amount_label(count)}", _COLOURS[cause])
        if len(causes) > 1:
            _write(panel, (0, -1.55 - _LINE * layer), f"by {cause}", _COLOURS[cause])


def _draw_node(panel: Any, name: str, place: tuple[float, float], share: float) -> Circle:
    """The darker, the more of the time the class holds."""
    shade = 1 - 0.3 * share if math.isfinite(share) else 1
    node = Circle(place, _RADIUS, facecolor=str(shade), edgecolor="0.2", zorder=3)
    panel.add_patch(node)
    text = name.replace("_", "\n") + (f"\n{share:.0%}" if math.isfinite(share) else "")
    panel.text(*place, text, ha="center", va="center", size="small", zorder=4)
    return node


def _draw_arrow(
    panel: Any,
    ends: tuple[Circle, Circle],
    count: float,
    weight: float,
    cause: str,
    layer: int,
    layers: int,
) -> None:
    """Its width goes with the square root of the count, so that rare flows still show."""
    start, end = (np.array(node.center, float) for node in ends)
    width = _THINNEST + (_THICKEST - _THINNEST) * math.sqrt(weight) / layers
    along = end - start
    is_diagonal = np.hypot(*along) > 2.05
    bend = 0.16 if layers == 1 else (0.1 + 0.22 * layer) * (0.6 if is_diagonal else 1)
    arrow = FancyArrowPatch(
        (start[0], start[1]),
        (end[0], end[1]),
        patchA=ends[0],
        patchB=ends[1],
        connectionstyle=f"arc3,rad={bend}",
        arrowstyle=ArrowStyle.Simple(width + 5, 1.5 * width + 4, tail_width=width),
        color=_COLOURS[cause],
        linewidth=0,
    )
    panel.add_patch(arrow)
    # On the arrow, before its middle, where it passes the opposite one and diagonals cross.
    t = (0.3 if is_diagonal else 0.42) + (0 if layers == 1 else 0.1 * layer - 0.04)
    place = start + t * along + 2 * t * (1 - t) * bend * np.array([along[1], -along[0]])
    _write(panel, place, style.amount_label(count), _COLOURS[cause])


def _write(panel: Any, place: Any, text: str, colour: str) -> None:
    box = {"facecolor": "white", "edgecolor": "none", "boxstyle": "round,pad=0.12"}
    panel.text(*place, text, ha="center", va="center", size=7.5, color=colour, bbox=box, zorder=5)
