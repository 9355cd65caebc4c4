"""Drawings of graphs: circles as nodes, and arrows as edges.

Points are complex numbers. On a figure of its own, their unit is the inch.
"""

import math
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle, Polygon
from numpy.typing import NDArray
from scipy.sparse.csgraph import shortest_path

from evo_hpc.figures import style

Points: TypeAlias = NDArray[np.complex128]
Edge: TypeAlias = tuple[int, int]  # These are the numbers of its start and end nodes.

_CURVE_STEPS = np.linspace(0, 1, 60)
_BENDS = (0.0, 0.1, -0.1, 0.18, -0.18, 0.28, -0.28, 0.4, -0.4, 0.55, -0.55)
_LAYOUTS_TRIED = 24
_MARGIN, _LEAST_WIDTH = 0.12 + 0.1j, 4.6


def graph_layout(count: int, edges: Sequence[Edge], spacing: float) -> Points:
    """Return positions for `count` nodes, whose distances follow those in the graph.

    Of several seeded tries, the one with the fewest crossings is chosen.
    """
    pairs = np.array(sorted({(min(edge), max(edge)) for edge in edges if edge[0] != edge[1]}))
    if count < 3 or not len(pairs):
        return np.asarray(spacing * np.arange(count), np.complex128)
    adjacent = np.zeros((count, count))
    adjacent[tuple(pairs.T)] = 1
    distances = shortest_path(adjacent, directed=False)
    distances[np.isinf(distances)] = distances[np.isfinite(distances)].max() + 1
    random = np.random.default_rng(0)
    starts = random.normal(size=(_LAYOUTS_TRIED, count, 2)) @ np.array([1, 1j])
    layouts = [_without_overlap(_minimise_stress(start, distances)) for start in starts]
    nodes = min(layouts, key=lambda layout: _crossing_penalty(layout, pairs))
    nodes = nodes - nodes.mean()
    nodes *= np.exp(-0.5j * np.angle(np.sum(nodes**2)))  # This lays its long axis flat.
    return np.asarray(spacing * (-nodes if nodes[0].real > 0 else nodes))


def route_edges(
    nodes: Points, radii: Sequence[float], edges: Sequence[Edge], within: float = math.inf
) -> list[Points]:
    """Return a curve for each edge, from rim to rim, that avoids nodes and earlier curves.

    Curves try to stay `within` this distance of the origin.
    """
    sizes = np.array(radii)
    curves: dict[int, Points] = {}
    taken = np.empty(0, complex)

    def crowding(curve: Points, edge: Edge) -> float:
        """Return the penalty for coming near other nodes or curves, or for straying too far."""
        clearance = np.abs(curve[:, None] - nodes) - sizes
        clearance[:, edge] = math.inf
        on_circles = np.maximum(0.09 - clearance.min(axis=0), 0).sum()
        to_curves = np.abs(curve[::3, None] - taken).min(axis=1, initial=1)
        overshoot = max(np.abs(curve).max() - within, 0)
        return float(60 * (on_circles + overshoot) + 3 * np.maximum(1 - to_curves / 0.09, 0).mean())

    for number in sorted(range(len(edges)), key=lambda n: edges[n][0] == edges[n][1]):
        start, end = edge = edges[number]
        if start == end:
            outward = np.angle(nodes[start] - nodes.mean() + 0.01j)
            turns = np.linspace(-math.pi, math.pi, 24, endpoint=False)
            costs = [abs(turn) / 40 for turn in turns]
            options = [_loop(nodes[start], sizes[start], outward + turn) for turn in turns]
        else:
            # Two opposite edges both prefer to bend to their left, and so pass each other.
            is_mutual = (end, start) in edges
            costs = [abs(bend) + 1 if is_mutual and bend <= 0 else abs(bend) for bend in _BENDS]
            options = [_arc(nodes[[start, end]], sizes[[start, end]], bend) for bend in _BENDS]
        curves[number] = options[np.argmin(np.add(costs, [crowding(c, edge) for c in options]))]
        taken = np.append(taken, curves[number])
    return [curves[number] for number in range(len(edges))]


def draw_node(ax: Axes, centre: complex, radius: float, fill: str, scale: float) -> None:
    ax.add_patch(Circle((centre.real, centre.imag), radius, fc=fill, ec="black", lw=0.8 * scale))


def draw_arrow(ax: Axes, curve: Points, head: float, **props: Any) -> None:
    """Draw the curve as an arrow, with a head of this length.

    The line ends where the head begins, so that neither dashes nor width blunt the tip.
    """
    tip = curve[-1]
    shaft = curve[: max(np.flatnonzero(np.abs(curve - tip) >= head).max(initial=0), 1) + 1]
    back = head * (shaft[-1] - tip) / abs(shaft[-1] - tip)
    shaft = np.append(shaft, tip + 0.8 * back)
    ax.plot(shaft.real, shaft.imag, solid_capstyle="butt", zorder=1, **props)
    corners = tip + back * np.array([0, 1 + 0.36j, 1 - 0.36j])
    outline = np.column_stack([corners.real, corners.imag])
    ax.add_patch(Polygon(outline, facecolor=props["color"], linewidth=0, zorder=2))


def prepare_axes(ax: Axes | None, points: Points, above: float, below: float) -> tuple[Axes, float]:
    """Return Axes that show these points, and their scale: inches on paper for each unit.

    Without `ax`, a new figure is drawn to scale, with so many inches `above` and `below` for a
    title and a legend.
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


def _minimise_stress(nodes: Points, distances: NDArray[np.float64]) -> Points:
    """Move the nodes by stress majorisation, as in Gansner, Koren and North (2004)."""
    weights = np.divide(1, distances**2, out=np.zeros_like(distances), where=distances > 0)
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(150):
        apart = nodes[:, None] - nodes
        nodes = inverse @ (weights * distances * apart / (np.abs(apart) + 1e-12)).sum(axis=1)
    return nodes


def _without_overlap(nodes: Points, least: float = 0.8) -> Points:
    """Push apart the nodes that are closer than `least`."""
    for _ in range(60):
        apart = nodes[:, None] - nodes
        overlap = np.maximum(least - np.abs(apart), 0)
        nodes = nodes + 0.3 * (overlap * apart / (np.abs(apart) + 1e-12)).sum(axis=1)
    return nodes


def _crossing_penalty(nodes: Points, pairs: NDArray[np.intp]) -> float:
    """Count the crossings of straight edges, and twice the nodes that they run through."""
    starts, ends = nodes[pairs.T]
    relative = (nodes - starts[:, None]) / (ends - starts)[:, None]  # Each edge runs from 0 to 1.
    beside = relative.imag * np.abs(ends - starts)[:, None]
    straddles = beside[:, pairs[:, 0]] * beside[:, pairs[:, 1]] < -1e-9
    hits = (np.abs(relative.real - 0.5) < 0.45) & (np.abs(beside) < 0.25)
    return float((straddles & straddles.T).sum() / 2 + 2 * hits.sum())


def _arc(ends: Points, radii: NDArray[np.float64], bend: float) -> Points:
    """Return a quadratic Bézier curve between two nodes, without the parts inside them."""
    start, end = ends
    control = start + (end - start) * (0.5 + 1j * bend)

    def at(t: NDArray[np.float64]) -> Any:
        return (1 - t) ** 2 * start + 2 * t * (1 - t) * control + t**2 * end

    fine = np.linspace(0, 1, 600)
    outside = fine[(np.abs(at(fine)[:, None] - ends) >= radii).all(axis=1)]
    return np.asarray(at(outside[0] + _CURVE_STEPS * (outside[-1] - outside[0])))


def _loop(centre: complex, radius: float, angle: float) -> Points:
    """Return a node's edge to itself: an arc of a smaller circle that meets it at right angles."""
    size = 0.65 * radius
    reach = math.pi - math.atan(radius / size)
    arc = math.hypot(radius, size) + size * np.exp(1j * reach * (1 - 2 * _CURVE_STEPS))
    return np.asarray(centre + np.exp(1j * angle) * arc)
