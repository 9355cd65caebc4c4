"""A legend that stays within a caller's Axes, and covers no curve."""

import math
from typing import Any

from matplotlib.collections import PolyCollection
from matplotlib.transforms import Bbox

_LOOK: dict[str, Any] = {"frameon": False, "fontsize": "small", "columnspacing": 1.0}
_MOST_HEADROOM = 0.6  # of the height
_SMALLEST = 0.7  # of the usual size of text
_MARKER = 3 / 72  # inches around a curve


def add_legend_within(ax: Any, entries: dict[str, Any]) -> None:
    """In a free spot; where there is none, in room that is made above the curves."""
    if not _covers_a_curve(ax, ax.legend(entries.values(), entries, **_LOOK)):
        return
    for lines in range(1, len(entries) + 1):
        columns = math.ceil(len(entries) / lines)
        legend = ax.legend(entries.values(), entries, loc="upper center", ncols=columns, **_LOOK)
        if (box := legend.get_window_extent()).width <= ax.bbox.width:
            break
    else:  # even one column is too wide
        size = legend.texts[0].get_fontsize() * max(0.95 * ax.bbox.width / box.width, _SMALLEST)
        legend = ax.legend(
            entries.values(), entries, loc="upper center", frameon=False, fontsize=size
        )
        box = legend.get_window_extent()
    _make_headroom(ax, min((ax.bbox.y1 - box.y0) / ax.bbox.height, _MOST_HEADROOM))


def _covers_a_curve(ax: Any, legend: Any) -> bool:
    ax.get_xlim(), ax.get_ylim()  # which settles automatic limits
    box = legend.get_window_extent().padded(_MARKER * ax.figure.dpi)
    paths = [line.get_transform().transform_path(line.get_path()) for line in ax.lines]
    areas = (area for area in ax.collections if isinstance(area, PolyCollection))
    paths += [ax.transData.transform_path(path) for area in areas for path in area.get_paths()]
    return Bbox.union([box, ax.bbox]).height > 1.05 * ax.bbox.height or any(
        path.intersects_bbox(box, filled=False) or box.count_contains(path.vertices)
        for path in paths
    )


def _make_headroom(ax: Any, share: float) -> None:
    """It gets no ticks, since a share has no values above 1."""
    low, high = ax.get_ylim()
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform([low, high])
    for minor in (False, True):
        ticks = [tick for tick in ax.get_yticks(minor=minor) if low <= tick <= high]
        ax.set_yticks(ticks, minor=minor)
    ax.set_ylim(low, scale.inverted().transform([bottom + (top - bottom) / (1 - share)])[0])
