"""The simplex of three strategies' shares, drawn as a triangle with a strategy at each corner."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon
from numpy.typing import ArrayLike, NDArray

# The corners are at the lower left, at the top and at the lower right. A side has length 1.
CORNERS = np.array([[0, 0], [0.5, np.sqrt(3) / 2], [1, 0]])
_GRID = (0.2, 0.4, 0.6, 0.8)


def in_plane(shares: ArrayLike) -> NDArray[np.float64]:
    """Return x and y for each row of three shares. Rates of change map in the same way."""
    return np.asarray(np.asarray(shares, float) @ CORNERS)


def draw_triangle(panel: Any, labels: Sequence[str], has_grid: bool = True) -> None:
    """Replace the panel's axes by the triangle. Its grid marks every fifth of each share."""
    lines = [
        in_plane(np.roll([[share, 1 - share, 0], [share, 0, 1 - share]], corner, axis=1))
        for corner in range(3)
        for share in _GRID
    ]
    if has_grid:
        panel.add_collection(LineCollection(lines, colors="0.9", linewidths=0.5, zorder=0))
    panel.add_patch(Polygon(CORNERS, fill=False, edgecolor="0.3", linewidth=0.8, zorder=1))
    # A long label runs inwards from its corner, so that it stays within the panel.
    places = ((-6, -6), "left", "top"), ((0, 6), "center", "bottom"), ((6, -6), "right", "top")
    for corner, label, (offset, ha, va) in zip(CORNERS, labels, places, strict=True):
        panel.annotate(label, corner, offset, textcoords="offset points", ha=ha, va=va)
    panel.set(xlim=(-0.05, 1.05), ylim=(-0.1, 0.97), aspect="equal")
    panel.set_axis_off()


def draw_arrowhead(panel: Any, tail: ArrayLike, tip: ArrayLike, colour: Any) -> None:
    """Draw the head of an arrow at `tip`, pointing away from `tail`. Both are in the plane."""
    head = {"arrowstyle": "-|>", "shrinkA": 0, "shrinkB": 0, "mutation_scale": 11, "linewidth": 0}
    panel.annotate("", tip, tail, arrowprops={"color": colour, **head})
