"""The flow of the replicator equation on the simplex of three strategies, with its rest points."""

import itertools
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Polygon
from matplotlib.patheffects import Normal, Stroke
from matplotlib.ticker import NullLocator
from numpy.typing import NDArray

from evo_hpc.figures import style
from evo_hpc.figures.fonts import with_fitting_fonts
from evo_hpc.figures.kinds.invasions import rule_lines
from evo_hpc.figures.layout import require_one_panel
from evo_hpc.figures.triangle import CORNERS, draw_arrowhead, draw_triangle, in_plane

_Shares: TypeAlias = NDArray[np.float64]
_Velocity: TypeAlias = Callable[[_Shares], _Shares]
# Each has its stability, after one row of shares for a point, two for a line or three for all.
_Rests: TypeAlias = Sequence[tuple[_Shares, str]]

_BY_SPEED = ListedColormap(colormaps["YlGnBu"](np.linspace(0.02, 0.42, 128)))
_SPEED_RANGE = 300  # The colours span this ratio of speeds.
_GRID = 240
_LETTERS_IN_A_LINE = 20
_OVERLAP = 0.02  # Markers that are nearer than this share of a side would hide each other.
_MARKERS: dict[str, dict[str, Any]] = {
    "stable": {"mfc": "black"},
    "neutral": {"mfc": "black", "fillstyle": "left", "mfcalt": "white"},
    "unstable": {"mfc": "white"},
}


@with_fitting_fonts
def draw_flow(
    labels: Sequence[str],
    velocity: _Velocity,
    rests: _Rests,
    rules: Mapping[str, float],
    ax: Axes | None = None,
) -> Figure:
    """Draw streamlines over the speed, and the rest points. `velocity` takes rows of shares."""
    if ax is None:
        ax = style.new_figure((5.0, 5.1)).add_subplot()
    require_one_panel(ax)
    if any(len(ends) == 3 for ends, _ in rests):
        ax.add_patch(Polygon(CORNERS, color="0.8", zorder=0.5))
        entries: list[Any] = [Patch(color="0.8", label="every point is at rest")]
    else:
        _draw_field(ax, velocity)
        _mark_edges(ax, velocity, rests)
        entries = [*_draw_points(ax, rests), *_draw_lines(ax, rests)]
    names = [textwrap.fill(label, _LETTERS_IN_A_LINE).replace("$", r"\$") for label in labels]
    draw_triangle(ax, names, has_grid=False)
    # The limits make room for long names, so that the title and the legend keep clear of them.
    left, top, right = (name.count("\n") for name in names)
    bottom = -0.1 - 0.05 * max(left, right)
    ax.update_datalim([(-0.05, bottom), (1.05, 0.95 + 0.05 * top)])
    # The limits give way, not the box, since a layout would then lose the title and the legend.
    ax.set(aspect="equal", adjustable="datalim", xmargin=0, ymargin=0)
    ax.autoscale()
    ax.set_title("\n".join(rule_lines(rules)), size=10)
    props: dict[str, Any] = {"frameon": False, "fontsize": 8.5, "ncols": 2, "borderaxespad": 0}
    ax.legend(handles=entries, loc="upper center", bbox_to_anchor=(0.5, 0), **props)
    return ax.figure.figure  # The Axes may be in a subfigure.


def _draw_field(ax: Axes, velocity: _Velocity) -> None:
    """Draw the speed as a colour, with its key, and the direction as streamlines."""
    height = CORNERS[1, 1]
    x, y = np.linspace(0, 1, _GRID), np.linspace(0, height, _GRID)
    across, up = np.meshgrid(x, y / height)
    shares = np.stack([1 - across - up / 2, up, across - up / 2], axis=-1)
    is_outside = shares.min(axis=-1) <= 0
    change = velocity(shares)
    speed = np.linalg.norm(change, axis=-1)
    top = speed[~is_outside].max()
    norm = LogNorm(top / _SPEED_RANGE, top)
    props: dict[str, Any] = {"origin": "lower", "extent": (0, 1, 0, height), "zorder": 0}
    image = ax.imshow(np.clip(speed, top / _SPEED_RANGE, top), cmap=_BY_SPEED, norm=norm, **props)
    image.set_clip_path(Polygon(CORNERS, transform=ax.transData))
    u, v = (np.ma.array(part, mask=is_outside) for part in np.moveaxis(in_plane(change), -1, 0))
    ax.streamplot(x, y, u / top, v / top, color="0.25", linewidth=0.6, arrowsize=0.8, zorder=1)
    bar = ax.inset_axes((0.88, 0.46, 0.028, 0.36), transform=ax.transData)
    ax.figure.colorbar(image, cax=bar, extend="min")
    bar.set_title("speed", size=8.5)
    bar.yaxis.set_minor_locator(NullLocator())
    bar.tick_params(labelsize=8.5)


def _mark_edges(ax: Axes, velocity: _Velocity, rests: _Rests) -> None:
    """Put an arrowhead between each two rest points on an edge, however slow the flow is there."""
    places = {tuple(end) for ends, _ in rests for end in ends}
    for absent in range(3):
        on_edge = np.array(sorted(place for place in places if place[absent] == 0))
        for first, second in itertools.pairwise(on_edge):
            middle = (first + second) / 2
            change = in_plane(velocity(middle))
            if change.any() and abs(first - second).max() > 3 * _OVERLAP:
                half = 0.015 * change / np.hypot(*change)
                draw_arrowhead(ax, in_plane(middle) - half, in_plane(middle) + half, "black")


def _draw_points(ax: Axes, rests: _Rests) -> list[Line2D]:
    """Draw the isolated rest points. One that others would hide becomes a ring around them."""
    entries, drawn = [], np.empty((0, 2))
    for stability, fill in _MARKERS.items():
        props = {
            "marker": "o",
            "ls": "",
            "mec": "black",
            "label": f"{stability} rest point",
            **fill,
        }
        found = [in_plane(ends[0]) for ends, kind in rests if len(ends) == 1 and kind == stability]
        for place in found:
            size = 12 if (np.hypot(*(drawn - place).T) < _OVERLAP).any() else 7
            ax.plot(*place, ms=size, zorder=6 if size == 7 else 5, clip_on=False, **props)
        if found:
            drawn = np.vstack([drawn, found])
            entries.append(Line2D([], [], ms=7, **props))
    return entries


def _draw_lines(ax: Axes, rests: _Rests) -> list[Line2D]:
    """Draw the lines of rest points, which are filled or open as the points are."""
    entries = {}
    outline = [Stroke(linewidth=4.5, foreground="black"), Normal()]
    for ends, stability in sorted(rests, key=lambda rest: rest[1]):
        if len(ends) == 2:
            [entries[stability]] = ax.plot(
                *in_plane(ends).T,
                color=_MARKERS[stability]["mfc"],
                linewidth=2.7,
                solid_capstyle="round",
                path_effects=outline,
                label=f"line of {stability} rest points",
                zorder=4,
            )
    return list(entries.values())
