"""A strategy's minimal automaton as a drawing."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle

from evo_hpc.figures import diagrams, style
from evo_hpc.figures.fonts import with_fitting_fonts

_RADIUS = 0.2
_FILLS = {"c": "#D3E7F5", "d": "#FADFC8"}
# By the co-player's moves. Dashes double the colours, for print in grey.
_LINES: dict[str, dict[str, Any]] = {
    "c": {"color": style.COLOURS[0], "linestyle": "-", "label": "co-player plays C"},
    "d": {"color": style.COLOURS[1], "linestyle": (0, (4, 1.6)), "label": "co-player plays D"},
    "cd": {"color": "black", "linestyle": (0, (5, 1.2, 1, 1.2)), "label": "either move"},
}
_WIDTH, _ERROR_WIDTH = 1.6, 0.55


@with_fitting_fonts
def draw_automaton(
    meant: Sequence[str], arrows: Iterable[tuple[int, int, str, bool]], title: str, ax: Axes | None
) -> Figure:
    """From each state's move, and arrows as `Automaton.arrows` lists them."""
    arrows = sorted(arrows, key=lambda arrow: arrow[3])  # errors make way for the rest
    with_own_errors = arrows[-1][3]
    links = [(start, end) for start, end, _, _ in arrows]
    places = diagrams.spread_out(len(meant), links, 1.5 if with_own_errors else 1.15)
    curves = diagrams.routes(places, [_RADIUS] * len(meant), links)
    drawn = np.concatenate([*curves, places + _RADIUS * (1 + 1j), places - _RADIUS * (1 + 1j)])
    ax, scale = diagrams.stage(ax, drawn, above=0.4, below=0.55)

    for (_, _, moves, is_error), curve in zip(arrows, curves, strict=True):
        width, head = (_ERROR_WIDTH, 0.075) if is_error else (_WIDTH, 0.115)
        diagrams.draw_arrow(ax, curve, head, **_LINES[moves] | {"linewidth": width * scale})
    for state, (place, move) in enumerate(zip(places, meant, strict=True)):
        centre = place.real, place.imag
        for radius in [_RADIUS] if state else [_RADIUS, 0.84 * _RADIUS]:
            ax.add_patch(Circle(centre, radius, fc=_FILLS[move], ec="black", lw=0.8 * scale))
        label = rf"$\mathrm{{{move.upper()}}}_{{{state}}}$"
        ax.text(*centre, label, ha="center", va="center", size=10.5 * scale)
    ax.set_title(title, size="medium")
    _add_legend(ax, {moves for _, _, moves, _ in arrows}, with_own_errors)
    return diagrams.figure_of(ax)


def _add_legend(ax: Axes, used: set[str], with_own_errors: bool) -> None:
    entries = [Line2D([], [], lw=_WIDTH, **look) for moves, look in _LINES.items() if moves in used]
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
