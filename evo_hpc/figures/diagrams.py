"""Circles joined by arrows. Places are complex numbers, in inches on a figure of its own."""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Polygon
from numpy.typing import NDArray
from scipy.sparse.csgraph import shortest_path

from evo_hpc.figures import style

Places: TypeAlias = NDArray[np.complex128]
Link: TypeAlias = tuple[int, int]

_ALONG = np.linspace(0, 1, 60)
_BENDS = (0.0, 0.1, -0.1, 0.18, -0.18, 0.28, -0.28, 0.4, -0.4, 0.55, -0.55)
_LAYOUTS_TRIED = 24
_MARGIN, _LEAST_WIDTH = 0.12 + 0.1j, 4.6


def figure_of(ax: Axes) -> Figure:
    """The whole figure, also of an Axes in a subfigure."""
    return ax.figure.figure


def spread_out(count: int, links: Sequence[Link], spacing: float) -> Places:
    """Distances on paper follow those in the graph. Of some seeded tries, the least tangled."""
    pairs = np.array(sorted({(min(link), max(link)) for link in links if link[0] != link[1]}))
    if count < 3 or not len(pairs):
        return np.asarray(spacing * np.arange(count), np.complex128)
    adjacent = np.zeros((count, count))
    adjacent[tuple(pairs.T)] = 1
    distances = shortest_path(adjacent, directed=False)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    random = np.random.default_rng(0)
    starts = random.normal(size=(_LAYOUTS_TRIED, count, 2)) @ np.array([1, 1j])
    layouts = [_kept_apart(_least_stress(start, distances)) for start in starts]
    places = min(layouts, key=lambda layout: _tangle(layout, pairs))
    places = places - places.mean()
    places *= np.exp(-0.5j * np.angle(np.sum(places**2)))  # its long axis lies flat
    return np.asarray(spacing * (-places if places[0].real > 0 else places))


def routes(
    places: Places, radii: Sequence[float], links: Sequence[Link], within: float = math.inf
) -> list[Places]:
    """A curve for each link, from rim to rim, that keeps clear of circles and of earlier curves.

    Curves try to stay `within` this distance of the origin.
    """
    sizes = np.array(radii)
    curves: dict[int, Places] = {}
    taken = np.empty(0, complex)

    def crowding(curve: Places, link: Link) -> float:
        clearance = np.abs(curve[:, None] - places) - sizes
        clearance[:, link] = math.inf
        on_circles = np.maximum(0.09 - clearance.min(axis=0), 0).sum()
        to_curves = np.abs(curve[::3, None] - taken).min(axis=1, initial=1)
        astray = max(np.abs(curve).max() - within, 0)
        return float(60 * (on_circles + astray) + 3 * np.maximum(1 - to_curves / 0.09, 0).mean())

    for number in sorted(range(len(links)), key=lambda n: links[n][0] == links[n][1]):
        start, end = link = links[number]
        if start == end:
            outward = np.angle(places[start] - places.mean() + 0.01j)
            turns = np.linspace(-math.pi, math.pi, 24, endpoint=False)
            options = [
                (abs(t) / 40, _loop(places[start], sizes[start], outward + t)) for t in turns
            ]
        else:
            is_mutual = (end, start) in links
            options = [
                (
                    abs(bend) + is_mutual * (bend <= 0),
                    _arc(places[[start, end]], sizes[[start, end]], bend),
                )
                for bend in _BENDS
            ]
        curves[number] = min(options, key=lambda option: option[0] + crowding(option[1], link))[1]
        taken = np.append(taken, curves[number])
    return [curves[number] for number in range(len(links))]


def draw_arrow(ax: Axes, curve: Places, head: float, **look: Any) -> None:
    """The line ends where the head begins, so that neither dashes nor width blunt the tip."""
    tip = curve[-1]
    shaft = curve[: max(np.flatnonzero(np.abs(curve - tip) >= head).max(initial=0), 1) + 1]
    back = head * (shaft[-1] - tip) / abs(shaft[-1] - tip)
    shaft = np.append(shaft, tip + 0.8 * back)
    ax.plot(shaft.real, shaft.imag, solid_capstyle="butt", zorder=1, **look)
    corners = tip + back * np.array([0, 1 + 0.36j, 1 - 0.36j])
    outline = np.column_stack([corners.real, corners.imag])
    ax.add_patch(Polygon(outline, facecolor=look["color"], linewidth=0, zorder=2))


def stage(ax: Axes | None, points: Places, above: float, below: float) -> tuple[Axes, float]:
    """An Axes that shows these points, and its scale: inches on paper for each inch of ours.

    A figure of its own is to scale, with so many inches for a title and a legend.
    """
    low = complex(points.real.min(), points.imag.min()) - _MARGIN
    size = complex(points.real.max(), points.imag.max()) + _MARGIN - low
    if ax is None:
        width, height = max(size.real, _LEAST_WIDTH), below + size.imag + above
        figure = style.new_figure((width, height))
        figure.set_layout_engine("none")
        ax = figure.add_axes((0, below / height, 1, size.imag / height))
    # The limits give way, not the box: a caller's layout would lose the title and the legend.
    ax.update_datalim([(corner.real, corner.imag) for corner in (low, low + size)])
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    room = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
    return ax, min(min(room.width / size.real, room.height / size.imag) / ax.figure.dpi, 1.3)


def _least_stress(places: Places, distances: NDArray[np.float64]) -> Places:
    """Stress majorisation, as in Gansner, Koren and North (2004)."""
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(150):
        apart = places[:, None] - places
        places = inverse @ (weights * distances * apart / (np.abs(apart) + 1e-12)).sum(axis=1)
    return places


def _kept_apart(places: Places, least: float = 0.8) -> Places:
    for _ in range(60):
        apart = places[:, None] - places
        overlap = np.maximum(least - np.abs(apart), 0)
        places = places + 0.3 * (overlap * apart / (np.abs(apart) + 1e-12)).sum(axis=1)
    return places


def _tangle(places: Places, pairs: NDArray[np.intp]) -> float:
    """The crossings of straight links, and twice the circles that they run through."""
    starts, ends = places[pairs.T]
    seen = (places - starts[:, None]) / (ends - starts)[:, None]  # each link runs from 0 to 1
    beside = seen.imag * np.abs(ends - starts)[:, None]
    straddles = beside[:, pairs[:, 0]] * beside[:, pairs[:, 1]] < -1e-9
    hits = (np.abs(seen.real - 0.5) < 0.45) & (np.abs(beside) < 0.25)
    return float((straddles & straddles.T).sum() / 2 + 2 * hits.sum())


def _arc(ends: Places, radii: NDArray[np.float64], bend: float) -> Places:
    start, end = ends
    control = start + (end - start) * (0.5 + 1j * bend)

    def at(t: NDArray[np.float64]) -> Any:
        return (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end

    fine = np.linspace(0, 1, 600)
    outside = fine[(np.abs(at(fine)[:, None] - ends) >= radii).all(axis=1)]
    return np.asarray(at(outside[0] + _ALONG * (outside[-1] - outside[0])))


def _loop(centre: complex, radius: float, angle: float) -> Places:
    """An arc of a smaller circle that meets the rim at right angles."""
    size = 0.65 * radius
    reach = math.pi - math.atan(radius / size)
    arc = math.hypot(radius, size) + size * np.exp(1j * reach * (1 - 2 * _ALONG))
    return np.asarray(centre + np.exp(1j * angle) * arc)
