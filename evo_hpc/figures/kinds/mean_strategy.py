"""What evolved: the mean probability of C after each history, and its spread."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from evo_hpc.common.errors import InputError
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.curves import CurveStyle, nth_style
from evo_hpc.figures.layout import MOST_PANELS, Layout
from evo_hpc.figures.placing import axis_for_curves, panel_axes, with_shared_ends
from evo_hpc.figures.scales import XAxis
from evo_hpc.figures.style import COLOURS, SHARE_LIMITS, history_label
from evo_hpc.figures.theory import Theory
from evo_hpc.model.history_numbers import FIRST
from evo_hpc.tables.evolved import MeanStrategies, at_longest_memory, split_history
from evo_hpc.tables.swept import groups

# A history's curve has the style of its last round.
HISTORY_STYLES = {
    "c|c": CurveStyle("c|c", COLOURS[0], "-", "o"),
    "c|d": CurveStyle("c|d", COLOURS[1], "-", "s"),
    "d|c": CurveStyle("d|c", COLOURS[2], "-", "^"),
    "d|d": CurveStyle("d|d", COLOURS[3], "-", "D"),
    "|c": CurveStyle("|c", COLOURS[5], "-", "v"),
    "|d": CurveStyle("|d", COLOURS[4], "-", "P"),
    "c|": CurveStyle("c|", COLOURS[5], "--", "<"),
    "d|": CurveStyle("d|", COLOURS[4], "--", ">"),
    "|": CurveStyle(history_label("|"), "0.4", "-", "o"),
    FIRST: CurveStyle("first move", "black", ":", "x"),
}
_CURVES = "Mean after this last round (own move | co-player's)."
_BARS = "Bars: middle half of the snapshots' commonest strategies."
_WIDEST_BAR = 3.0  # This is in points.
_BIN_EDGES = np.linspace(0, 1, 21)
_MEAN, _SPREAD = "population's mean", "snapshots' commonest strategies"
_LETTER_WIDTH = 0.6 / 72  # A monospaced letter takes this many inches for each point of its size.
_MOST_NUMBERED = 5  # Up to this many means have their values written beside them.


def draw_mean_strategy(evolved: MeanStrategies, choices: Choices) -> Figure:
    """Draw curves against a swept quantity or, where there is none, a panel for each point."""
    x = axis_for_curves(evolved.runs, choices)
    return _draw_curves(evolved, x, choices) if x else _draw_points(evolved, choices)


def _draw_curves(evolved: MeanStrategies, x: str, choices: Choices) -> Figure:
    """Draw a curve for each history against x.

    Histories share a panel if they differ only in the last round, so a panel has at most four.
    """
    runs, labels = evolved.runs, Labels(evolved.runs)
    x_axis, theory = XAxis(runs, x, labels, choices.xscale), Theory(runs, choices, x)
    means = theory.beside_each_simulation(with_shared_ends(evolved.means, [x]))
    parts = groups(means, panel_axes(runs, choices, x, *theory.placed))
    sets = [(values, _by_earlier_rounds(at_longest_memory(part))) for values, part in parts]
    counts = [len(by_panel) for _, by_panel in sets]
    count, most = sum(counts), max(counts)
    _require_room(count, most, x, choices)
    columns = 4 if most > 2 else 2 if most == 2 or count == 4 else 1 if choices.rows else 3
    size = (1.9, 1.9) if most > 2 else (3.2, 2.6)
    layout = Layout.wrapped(choices, count, columns, size, sharey=True)
    panels, has_bars = iter(layout.panels.flat), False
    for values, by_panel in sets:
        quartiles = evolved.quartiles(pd.concat(by_panel.values()))
        has_bars |= not quartiles.empty
        for earlier, rows in by_panel.items():
            panel = next(panels)
            _draw_panel(panel, x_axis, theory, rows, quartiles, layout.width_of(panel))
            x_axis.configure(panel, is_labelled=most <= 2 or panel in layout.panels.flat[-columns:])
            caption = [*labels.parts(values, rows), *_earlier_caption(earlier, rows)]
            _finish_panel(layout, panel, caption)
    order = [str(style.label) for style in HISTORY_STYLES.values()]
    layout.add_keys(theory.keys())
    layout.explain([_CURVES, _BARS] if has_bars else [_CURVES])
    return layout.finish(labels.title(x), evolved.warnings, order)


def _by_earlier_rounds(means: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Split the means by the rounds before the last. The first move goes with the first part."""
    histories = means["history"].where(means["history"] != FIRST, means["history"].iloc[0])
    earlier = histories.map(lambda history: split_history(history, 1, 1)[0])
    return {str(key): rows for key, rows in means.groupby(earlier, sort=False)}


def _earlier_caption(earlier: str, rows: pd.DataFrame) -> list[str]:
    """Return a caption that names the earlier rounds, with a dot for each move of the last."""
    last = split_history(rows["history"].iloc[0], 1, 1)[1].split("|")
    sides = (old + "·" * len(new) for old, new in zip(earlier.split("|"), last, strict=True))
    return [f"after {'|'.join(sides)}"] if earlier != "|" else []


def _require_room(count: int, most: int, x: str, choices: Choices) -> None:
    """Refuse `count` panels if they do not fit, and are so many because histories take several."""
    if most > 1 and count > (MOST_PANELS if choices.ax is None else 1):
        room = f"a figure holds {MOST_PANELS}" if choices.ax is None else "ax holds one"
        raise InputError(
            f"curves along {x} take {count} panels for these histories, and {room}; choose "
            f"fewer runs with --where. With one value of {x}, one panel has all histories"
        )


def _draw_panel(
    panel: Any,
    x_axis: XAxis,
    theory: Theory,
    means: pd.DataFrame,
    quartiles: pd.DataFrame,
    inches: float,
) -> None:
    """Draw each history's curve of means, and its quartiles, in a panel of this width."""
    curves = means.groupby("history", sort=False)
    spread = means[~x_axis.lacks_parameter(means)].merge(quartiles, on=["point", "history"])
    width = min(_WIDEST_BAR, 0.6 * 72 * inches / max(len(spread), 1))
    for number, (history, curve) in enumerate(curves):
        style = HISTORY_STYLES[FIRST if history == FIRST else split_history(str(history), 1, 1)[1]]
        style = style._replace(offset=nth_style(number, len(curves), None).offset)
        theory.draw(panel, x_axis, curve, "probability", style)
        # Bands would blend into each other, so bars stand side by side.
        shift = (number - (len(curves) - 1) / 2) * width if x_axis.is_numeric else 0
        _draw_quartiles(panel, x_axis, spread[spread["history"] == history], style, (shift, width))


def _draw_quartiles(
    panel: Any, x_axis: XAxis, spread: pd.DataFrame, style: CurveStyle, bar: tuple[float, float]
) -> None:
    """Draw bars between quartiles. `bar` has their shift to the right and their width in points."""
    if spread.empty:
        return
    shift, width = bar
    ends = zip(x_axis.positions(spread, style.offset), spread["low"], spread["high"], strict=True)
    bars = LineCollection(
        [[(x, low), (x, high)] for x, low, high in ends],
        transform=panel.transData + ScaledTranslation(shift / 72, 0, panel.figure.dpi_scale_trans),
        color=style.color,
        alpha=0.35,
        linewidth=width,
        zorder=1,
    )
    panel.add_collection(bars, autolim=False)


def _draw_points(evolved: MeanStrategies, choices: Choices) -> Figure:
    """Draw a panel for each point, with the histories along x."""
    if choices.xscale:
        raise InputError("--xscale has no use with histories, which have no scale")
    labels = Labels(evolved.runs)
    parts = groups(evolved.means, panel_axes(evolved.runs, choices))
    most = max(len(part) for _, part in parts)
    width, columns = (3.2, 3) if most <= _MOST_NUMBERED else (3.6, 2) if most < 32 else (7.6, 1)
    columns = 2 if len(parts) == 4 and columns > 1 else columns
    layout = Layout.wrapped(choices, len(parts), columns, (width, 2.7), sharey=True)
    for panel, (values, part) in zip(layout.panels.flat, parts, strict=True):
        means = at_longest_memory(part)
        _draw_histograms(panel, evolved.histograms(means, _BIN_EDGES))
        _draw_means(panel, means)
        _label_histories(panel, means["history"].tolist(), layout.width_of(panel))
        _finish_panel(layout, panel, labels.parts(values, part))
    return layout.finish(labels.title(), evolved.warnings, [_MEAN])


def _draw_histograms(panel: Any, histograms: Any) -> None:
    """Draw for each history a histogram on its side, whose longest bar fills its width."""
    for position, counts in enumerate(histograms if histograms.any() else ()):
        half = 0.42 * np.append(counts, 0) / max(counts.max(), 1)
        props = {"step": "post", "color": "#9CC9E8", "linewidth": 0, "label": _SPREAD}
        panel.fill_betweenx(_BIN_EDGES, position - half, position + half, **props)


def _draw_means(panel: Any, means: pd.DataFrame) -> None:
    """Draw each history's mean with its error, and write the values if they are few."""
    positions, heights = np.arange(len(means)), means["probability"]
    props = {"color": "black", "markersize": 4 if len(means) < 32 else 3, "elinewidth": 0.8}
    panel.errorbar(positions, heights, means["probability_sem"], fmt="o", label=_MEAN, **props)
    for position, height in enumerate(heights if len(means) <= _MOST_NUMBERED else ()):
        where = {"textcoords": "offset points", "va": "center"}
        panel.annotate(f"{height:.2f}", (position, height), (4, 0), size="small", **where)


def _label_histories(panel: Any, histories: list[str], inches: float) -> None:
    """Label the x axis, of this width. Lines divide many histories by the player's own moves."""
    room = inches / len(histories)
    is_upright = 9 * _LETTER_WIDTH * (max(map(len, histories)) + 1) <= room
    props: dict[str, Any] = {"size": min(9, 72 * room), "rotation": 0 if is_upright else 90}
    texts = [history_label(history) for history in histories]
    panel.set_xticks(range(len(histories)), texts, family="monospace", **props)
    panel.set(xlim=(-0.6, len(histories) - 0.3), xlabel="history: own moves | co-player's")
    own = [history.partition("|")[0] for history in histories]
    for position in range(1, len(histories)):
        is_many = len(histories) > _MOST_NUMBERED
        if histories[position] == FIRST or (is_many and own[position] != own[position - 1]):
            panel.axvline(position - 0.5, color="0.8", linewidth=0.6, zorder=0)


def _finish_panel(layout: Layout, panel: Any, caption: list[str]) -> None:
    """Give the panel its y axis of probabilities, and its caption."""
    panel.set_ylim(SHARE_LIMITS)
    layout.label_first_column(panel, "probability of C")
    layout.label_panel(panel, caption)
