"""The invasion diagram: which strategy takes over from which, and how abundant each is."""

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator
from numpy.typing import NDArray

from evo_hpc.figures import diagrams, style
from evo_hpc.figures.fonts import with_fitting_fonts
from evo_hpc.model.names import AnyStrategy
from evo_hpc.model.parameters import count
from evo_hpc.reading.arguments import argument

_MOST = count("most", "strategies in the diagram", 2, 30)
_NEUTRAL = 0.01  # A fixation probability within this fraction of 1 / (N M) counts as neutral.
_MOST_NUMBERED = 8  # More arrows than this are coloured instead.
_INCHES_PER_LETTER = 0.085
_DRIFT_PROPS: dict[str, Any] = {"color": "0.45", "linestyle": (0, (1.5, 2)), "linewidth": 1.0}
_COLOUR_MAP = ListedColormap(colormaps["viridis"](np.linspace(0.85, 0, 128)))


@with_fitting_fonts
def draw_invasions(
    labels: Sequence[str],
    abundance: NDArray[np.float64],
    log_abundance: NDArray[np.float64],
    odds: NDArray[np.float64],
    strategies: Sequence[AnyStrategy],
    rules: Mapping[str, float],
    most: int,
    ax: Axes | None = None,
) -> Figure:
    """Draw the `most` most abundant strategies on a circle, with arrows for favoured invasions.

    `odds` are fixation probabilities in units of the neutral one, with a row for each resident.
    """
    shown = np.sort(np.argsort(-log_abundance, kind="stable")[: argument(_MOST, most)])
    shares = abundance[shown]
    odds = odds[np.ix_(shown, shown)]
    pairs = list(itertools.permutations(range(len(shown)), 2))
    favoured = sorted((pair for pair in pairs if odds[pair] > 1 + _NEUTRAL), key=odds.__getitem__)
    neutral = [pair for pair in pairs if abs(odds[pair] - 1) <= _NEUTRAL]
    # Two strategies that are neutral to each other get one line for their drift.
    drift = [pair for pair in neutral if pair[0] < pair[1] or pair[::-1] not in neutral]
    is_coloured = len(favoured) > _MOST_NUMBERED

    outward = _around_a_circle(len(shown))
    nodes = max(1.15, 0.19 * len(shown)) * outward
    radii = 0.07 + 0.33 * np.sqrt(shares)
    curves = diagrams.route_edges(nodes, list(radii + 0.03), favoured + drift, within=abs(nodes[0]))
    anchors = nodes + (radii + 0.07) * outward
    texts = [f"{labels[i]}\n{_percent(share)}" for i, share in zip(shown, shares, strict=True)]
    boxes = [_label_box(*label) for label in zip(anchors, outward, texts, strict=True)]
    drawn = np.concatenate([*curves, *boxes, nodes + radii * (1 + 1j), nodes - radii * (1 + 1j)])
    drawn = np.append(drawn, -drawn.conjugate())  # This keeps the circle in the middle.
    title = _title(rules, len(shown), len(labels), float(shares.sum()))
    above, below = 0.25 + 0.2 * len(title.splitlines()), 0.7 + (0.65 if is_coloured else 0)
    ax, scale = diagrams.prepare_axes(ax, drawn, above, below)
    ax.set_title(title, size=10 * min(scale, 1))

    for n, strategy in enumerate(shown):
        fill = style.colour_of(strategies[strategy]) if strategies else "white"
        diagrams.draw_node(ax, nodes[n], radii[n], fill, scale)
        _write_label(ax, anchors[n], outward[n], texts[n], scale)

    for pair, curve in zip(drift, curves[len(favoured) :], strict=True):
        if pair[::-1] in neutral:
            ax.plot(curve.real, curve.imag, zorder=0, **_DRIFT_PROPS)
        else:
            diagrams.draw_arrow(ax, curve, 0.1, **_DRIFT_PROPS)
    norm = LogNorm(1, max([2, *(odds[pair] for pair in favoured)]))
    for pair, curve in zip(favoured, curves, strict=False):
        colour = _COLOUR_MAP(norm(odds[pair])) if is_coloured else "black"
        width = (0.7 + 1.1 * norm(odds[pair])) * scale
        diagrams.draw_arrow(ax, curve, 0.13, color=colour, linewidth=width)
    if not is_coloured:
        _number_arrows(ax, curves, [odds[pair] for pair in favoured], scale)
    _add_legend(ax, bool(favoured), bool(drift), norm if is_coloured else None, scale)
    return ax.figure.figure  # The Axes may be in a subfigure.


def _around_a_circle(count: int) -> diagrams.Points:
    """Return points on the unit circle, clockwise, with the first two level at the top."""
    turns = 0.25 + (0.5 - np.arange(count)) / count
    return np.asarray(np.exp(2j * math.pi * turns), np.complex128)


def _sides(outward: complex) -> tuple[int, int]:
    """Return to which side of its anchor a label lies, across and up, each as -1, 0 or 1."""
    across, up = (np.sign(part) if abs(part) > 0.25 else 0 for part in (outward.real, outward.imag))
    return int(across), int(up)


def _write_label(ax: Axes, anchor: complex, outward: complex, text: str, scale: float) -> None:
    """Write a node's label on the outer side of its anchor."""
    across, up = _sides(outward)
    ha, va = ("center", "left", "right")[across], ("center", "bottom", "top")[up]
    ax.text(anchor.real, anchor.imag, text, size=10 * scale, parse_math=False, ha=ha, va=va)


def _label_box(anchor: complex, outward: complex, text: str) -> diagrams.Points:
    """Return an estimate of two opposite corners of a label."""
    across, up = _sides(outward)
    half = _INCHES_PER_LETTER * max(map(len, text.splitlines())) / 2 + 0.17j
    middle = anchor + complex(across * half.real, up * half.imag)
    return np.array([middle - half, middle + half])


def _number_arrows(
    ax: Axes, curves: Sequence[diagrams.Points], odds: Sequence[float], scale: float
) -> None:
    """Write each arrow's odds near its middle, where the other curves leave the most room."""
    for number, value in enumerate(odds):
        others = np.concatenate([[complex(math.inf)], *curves[:number], *curves[number + 1 :]])
        spots = curves[number][15:42]
        room = np.minimum(np.abs(spots[:, None] - others).min(axis=1), 0.3)
        spot = spots[np.argmax(room - 0.05 * np.abs(spots - curves[number][28]))]
        text = f"{value:,.0f}" if value >= 99.5 else f"{value:#.3g}"
        box = {"facecolor": "white", "linewidth": 0, "pad": 1.2}
        ax.text(spot.real, spot.imag, text, ha="center", va="center", size=8.5 * scale, bbox=box)


def _add_legend(
    ax: Axes, has_arrows: bool, has_drift: bool, norm: LogNorm | None, scale: float
) -> None:
    """Explain the nodes and lines below the drawing, with a colour bar if there is a `norm`."""
    quantity = "fixation probability ÷ neutral"
    arrow = "from a resident to a mutant that selection favours"
    disc: dict[str, Any] = {"marker": "o", "ms": 9, "mfc": "white", "mew": 0.8, "ls": ""}
    entries = [Line2D([], [], color="black", label="long-run abundance", **disc)]
    if has_arrows:
        label = arrow if norm else f"{arrow}, with its\n{quantity}"
        entries.append(
            Line2D([], [], color="black", marker="$→$", ms=14, mew=0, ls="", label=label)
        )
    if has_drift:
        entries.append(Line2D([], [], label=f"neutral, within {_NEUTRAL:.0%}", **_DRIFT_PROPS))
    height = float(np.ptp(ax.get_ylim()))
    if norm:
        bar = ax.inset_axes((0.25, -0.16 / height, 0.5, 0.1 / height))
        colours = ScalarMappable(norm, _COLOUR_MAP)
        ticks = _round_values(norm.vmax or 2)
        key = ax.figure.colorbar(colours, cax=bar, orientation="horizontal")
        key.set_ticks(ticks, labels=[style.number_label(tick) for tick in ticks])
        key.set_label(quantity, size=8.5 * scale)
        bar.xaxis.set_minor_locator(NullLocator())
        bar.tick_params(labelsize=8.5 * scale)
    top = 0.5, -0.62 / height if norm else 0.0
    props: dict[str, Any] = {"frameon": False, "fontsize": 8.5 * scale, "labelspacing": 0.3}
    ax.legend(handles=entries, loc="upper center", bbox_to_anchor=top, borderaxespad=0, **props)


def _round_values(largest: float) -> list[float]:
    """Return round numbers from 1 to `largest`, as ticks of a logarithmic colour bar."""
    steps = (1, 1.5, 2, 3, 4, 6) if largest < 10 else (1, 2, 5) if largest < 300 else (1,)
    values = (step * 10.0**power for power in range(13) for step in steps)
    return [value for value in values if value <= largest]


def rule_lines(rules: Mapping[str, Any]) -> list[str]:
    """Return the rules of a contest as the lines of a title."""
    symbols = {name: f"${name}$" if len(name) == 1 else style.symbol(name) for name in rules}
    parts = [f"{symbols[name]} = {style.number_label(value)}" for name, value in rules.items()]
    # A rule with a name in words takes the room of two that have symbols.
    lines: list[list[str]] = []
    room = 0
    for part in parts:
        width = 1 if part.startswith("$") else 2
        if width > room:
            lines.append([])
            room = 4
        lines[-1].append(part)
        room -= width
    return [", ".join(line) for line in lines]


def _title(rules: Mapping[str, float], shown: int, of: int, share: float) -> str:
    """Return the rules of the contest, and a line on what is shown if some strategies are not."""
    lines = rule_lines(rules)
    if shown < of:
        lines.append(f"the {shown} most abundant of {of:,} strategies, together {_percent(share)}")
    return "\n".join(lines)


def _percent(share: float) -> str:
    """Return the share as a percentage that never rounds to 0% or 100%."""
    if share < 0.0005 or share >= 0.9995:
        return "< 0.1%" if share < 0.5 else "> 99.9%"
    return f"{share:.1%}"
