"""A strategy's minimal automaton as a drawing."""

from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from evo_hpc.figures import diagrams, style
from evo_hpc.figures.fonts import with_fitting_fonts

# An arrow is a state, the next state, the co-player's moves, and whether it is by an own error.
Arrow: TypeAlias = tuple[int, int, str, bool]

_RADIUS = 0.2
_FILLS = {"c": "#D3E7F5", "d": "#FADFC8"}
# An arrow's style shows the co-player's moves. Dashes repeat the colours, for print in grey.
_LINES: dict[str, dict[str, Any]] = {
    "c": {"color": style.COLOURS[0], "linestyle": "-", "label": "co-player plays C"},
    "d": {"color": style.COLOURS[1], "linestyle": (0, (4, 1.6)), "label": "co-player plays D"},
    "cd": {"color": "black", "linestyle": (0, (5, 1.2, 1, 1.2)), "label": "either move"},
}
_WIDTH, _ERROR_WIDTH = 1.6, 0.55


@with_fitting_fonts
def draw_automaton(
    state_moves: Sequence[str], arrows: Iterable[Arrow], title: str, ax: Axes | None
) -> Figure:
    """Draw an automaton from each state's move, and arrows as `Automaton.arrows` lists them."""
    arrows = sorted(arrows, key=lambda arrow: arrow[3])  # Errors come last, and so make way.
    with_own_errors = arrows[-1][3]
    edges = [(start, end) for start, end, _, _ in arrows]
    nodes = diagrams.graph_layout(len(state_moves), edges, 1.5 if with_own_errors else 1.15)
    curves = diagrams.route_edges(nodes, [_RADIUS] * len(state_moves), edges)
    drawn = np.concatenate([*curves, nodes + _RADIUS * (1 + 1j), nodes - _RADIUS * (1 + 1j)])
    ax, scale = diagrams.prepare_axes(ax, drawn, above=0.4, below=0.55)

    for (_, _, moves, is_error), curve in zip(arrows, curves, strict=True):
        width, head = (_ERROR_WIDTH, 0.075) if is_error else (_WIDTH, 0.115)
        diagrams.draw_arrow(ax, curve, head, **_LINES[moves] | {"linewidth": width * scale})
    for state, (node, move) in enumerate(zip(nodes, state_moves, strict=True)):
        for radius in [_RADIUS] if state else [_RADIUS, 0.84 * _RADIUS]:
            diagrams.draw_node(ax, node, radius, _FILLS[move], scale)
        label = rf"$\mathrm{{{move.upper()}}}_{{{state}}}$"
        ax.text(node.real, node.imag, label, ha="center", va="center", size=10.5 * scale)
    ax.set_title(title, size="medium")
    _add_legend(ax, {moves for _, _, moves, _ in arrows}, with_own_errors)
    return ax.figure.figure  # The Axes may be in a subfigure.


def _add_legend(ax: Axes, used: set[str], with_own_errors: bool) -> None:
    """Explain below the drawing the kinds of arrow that are `used`, and the double circle."""
    entries = [
        Line2D([], [], lw=_WIDTH, **props) for moves, props in _LINES.items() if moves in used
    ]
    if with_own_errors:
        entries.append(Line2D([], [], lw=_ERROR_WIDTH, color="grey", label="thin: an own error"))
    ring: dict[str, Any] = {"marker": "$◎$", "markersize": 11, "markeredgewidth": 0, "ls": ""}
    entries.append(Line2D([], [], color="black", label="after mutual cooperation", **ring))
    ax.legend(
        handles=entries,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        ncols=2,
        frameon=False,
        fontsize="small",
        handlelength=2.6,
    )
