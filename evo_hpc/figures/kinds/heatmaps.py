"""Heat maps over two swept parameters: of averages, of a strategy's share, or of the commonest."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from evo_hpc.common.amounts import listing
from evo_hpc.common.errors import InputError
from evo_hpc.figures import placing, style
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import COMMONEST, Choices
from evo_hpc.figures.followers import followers
from evo_hpc.figures.layout import Layout, text_width
from evo_hpc.model.observables import PURE_ONLY, SHARES
from evo_hpc.model.parameters import IGNORED_IF_EXACT
from evo_hpc.reading.strategies import strategy_in
from evo_hpc.tables.labels import short_label, strategy_labels
from evo_hpc.tables.means import Entries, means_over_seeds
from evo_hpc.tables.observing import explain_gaps, lacks_classes
from evo_hpc.tables.swept import groups, is_quantitative

_NO_VALUE = "0.85"  # An empty cell has this shade of grey.
_COLOUR_MAP = matplotlib.colormaps["viridis"].with_extremes(bad=_NO_VALUE)
_HATCHES = ("///", "xxx", "...", "|||", "---")
_PANEL_SIDE, _BAR_WIDTH = 2.6, 0.9  # These are inches. A colour bar's width includes its label.
# Labels may be left out sooner if they are evenly spaced, since they follow from the others.
_MOST_EVEN_TICKS, _MOST_UNEVEN_TICKS = 7, 15
# The quadrants of the (S, T) plane meet where T = R and S = P.
_BORDERS = {"game_T": "game_R", "game_S": "game_P"}


class _HeatMaps:
    """Panels with a cell for each x and y, in a row for each value of the other swept parameters.

    `rows` pairs the panels of each row with its points.
    """

    def __init__(
        self, points: pd.DataFrame, choices: Choices, columns: int, bar_width: float = 0
    ) -> None:
        """`bar_width` is the room in inches that a panel's colour bar needs."""
        self._x, self._y = axes = _two_axes(points, choices)
        points = placing.with_shared_ends(points, axes)
        points = placing.with_every_degree(points) if "degree" in axes else points
        points = placing.with_exact_repeated(points, [n for n in axes if n in IGNORED_IF_EXACT])
        self._points, self._labels = points, Labels(points)
        self._xs, self._ys = (pd.Index(points[n].drop_duplicates().sort_values()) for n in axes)
        self._groups = groups(points, placing.panel_axes(points, choices, *axes))
        shape, size = (len(self._groups), columns), (_PANEL_SIDE + bar_width, _PANEL_SIDE)
        self.layout = Layout(choices, shape, size, sharex=True, sharey=True)
        self.rows = list(zip(self.layout.panels, (part for _, part in self._groups), strict=True))

    def paint(self, panel: Any, points: pd.DataFrame, values: Any, **colours: Any) -> Any:
        """Colour each point's cell by its value, and return the values by row and column."""
        x, y, xs, ys = self._x, self._y, self._xs, self._ys
        grid = np.full((len(ys), len(xs)), np.nan)
        grid[ys.get_indexer(pd.Index(points[y])), xs.get_indexer(pd.Index(points[x]))] = values
        panel.imshow(grid, origin="lower", aspect="auto", interpolation="none", **colours)
        _draw_border(panel.axvline, xs, points, x)
        _draw_border(panel.axhline, ys, points, y)
        return grid

    def add_colour_bar(self, label: str) -> Any:
        """Add one colour bar beside all panels, and return it."""
        panels = self.layout.panels
        image, pad = panels[0, 0].images[-1], 0.04 / panels.shape[1]
        props = {"label": label, "pad": pad, "aspect": 20 * len(panels)}
        return image.figure.colorbar(image, ax=list(panels.flat), **props)

    def finish(self, notes: Sequence[str]) -> Figure:
        """Label the axes and rows, and return the figure with these notes below its title."""
        for row, (values, points) in zip(self.layout.panels, self._groups, strict=True):
            self._label_axis(row[0].yaxis, self._ys, self._y, self._x)
            self.layout.label_row(row[0], self._labels.parts(values, points))
        for panel in self.layout.panels[-1]:
            self._label_axis(panel.xaxis, self._xs, self._x, self._y)
        return self.layout.finish(self._labels.title(self._x, self._y), notes)

    def _label_axis(self, axis: Any, values: "pd.Index[Any]", name: str, other: str) -> None:
        """Give each cell a tick, and a label to as many as are needed to know them all."""
        texts = self._labels.ticks(name, values.tolist(), other)
        is_numeric = is_quantitative(self._points, name)
        cells = _cells_to_label(values) if is_numeric else range(len(values))
        shown = [texts[cell] for cell in cells]
        room = 0.8 * _PANEL_SIDE * (cells.step / len(values))
        is_crowded = axis.axis_name == "x" and max(map(text_width, shown)) + 0.03 > room
        props = {"rotation": 90} if is_crowded else {}
        if is_crowded or axis.axis_name == "y":  # These lie side by side, with no room for lines.
            shown = [text.replace("\n", " ") for text in shown]
        axis.set_ticks(cells, shown, size="small" if len(shown) > 9 else "medium", **props)
        axis.set_ticks(range(len(values)), minor=True)
        axis.set_label_text(self._labels.axis(name, other))


def draw_heatmap(summary: pd.DataFrame, choices: Choices) -> Figure:
    """Draw a column of heat maps for each observable."""
    observables = placing.panel_observables(summary, choices)
    maps = _HeatMaps(summary, choices, len(observables))
    norms = {name: _colour_range(summary[name]) for name in observables}
    for row, points in maps.rows:
        for panel, name in zip(row, observables, strict=True):
            maps.paint(panel, points, points[name], cmap=_COLOUR_MAP, norm=norms[name])
            panel.set_title(style.axis_label(name), loc="left", size="medium")
            if name in PURE_ONLY and lacks_classes(points).all():
                style.mark_undefined(panel)
    _add_colour_bars(maps, observables)
    return maps.finish(explain_gaps(summary, observables))


def _colour_range(values: "pd.Series[float]") -> Normalize:
    """Return the norm of an observable's colours: 0 to 1 for shares, or else the values' range."""
    finite = values[np.isfinite(values)]
    if values.name in SHARES or finite.empty:
        return Normalize(0, 1)
    return (LogNorm if values.name == "lifetime" else Normalize)(finite.min(), finite.max())


def _add_colour_bars(maps: _HeatMaps, observables: list[str]) -> None:
    """Add one colour bar if the observables can share it, or else one for each.

    Several go below their panels. Beside them, a label would read as the next panel's axis.
    """
    labels = [style.axis_label(name).partition("\n")[0] for name in observables]
    if len(observables) == 1:
        maps.add_colour_bar(*labels)
    elif set(observables) <= set(SHARES):
        label = "cooperation level, or share" if "cooperation" in observables else "share"
        maps.add_colour_bar(label)
    else:
        below: dict[str, Any] = {"location": "bottom", "pad": 0.02, "shrink": 0.85}
        for column, label in zip(maps.layout.panels.T, labels, strict=True):
            maps.layout.figure.colorbar(column[0].images[0], ax=list(column), label=label, **below)


def draw_strategy_map(abundance: Entries, choices: Choices) -> Figure:
    """Draw heat maps of the chosen strategy's share, or of which strategy is the commonest."""
    # The runs that have shares are no fair sample: they may be those that lasted longest.
    means = means_over_seeds(abundance, ["strategy"], "share")
    means["share"] = means["share"].mask(means["lacks"])
    notes = ["Grey: a run ended within its burn-in."] if means["share"].isna().any() else []
    if choices.strategy == COMMONEST:
        return _draw_commonest(means, choices, notes)
    strategy = _find_strategy(means["strategy"].unique().tolist(), str(choices.strategy))
    label = short_label(strategy)
    shares = means[means["strategy"] == strategy].set_index("point")["share"]
    points = means.drop_duplicates("point").set_index("point").assign(share=shares)
    if len(shares) < len(points):
        notes.append(f"Grey: {label} cannot arise.")
    maps = _HeatMaps(points, choices, 1, bar_width=_BAR_WIDTH)
    for [panel], part in maps.rows:
        maps.paint(panel, part, part["share"], cmap=_COLOUR_MAP, norm=Normalize(0, 1))
    maps.add_colour_bar(f"abundance of {label}")
    return maps.finish(notes)


def _find_strategy(present: list[str], written: str) -> str:
    """Return the present strategy that is meant, by its label in figures or in any notation."""
    labels = strategy_labels(present)
    there = listing(labels.values(), most=20)
    for strategy, label in labels.items():
        if label.upper() == written.upper():
            return strategy
    try:
        return {strategy_in(strategy): strategy for strategy in present}[strategy_in(written)]
    except ValueError as problem:
        advice = f"give {COMMONEST}, or: {there}"
        raise InputError(f"strategy: {written!r} {problem}; {advice}") from None
    except KeyError:
        raise InputError(f"{written} cannot arise in these runs; there are: {there}") from None


def _draw_commonest(means: pd.DataFrame, choices: Choices, notes: list[str]) -> Figure:
    """Draw heat maps in which each cell has the colour of its commonest strategy."""
    points = means.sort_values("share", ascending=False, kind="stable").drop_duplicates("point")
    commonest = points["strategy"].where(points["share"].notna())
    labels = strategy_labels(commonest.value_counts().index)
    if not labels:
        raise InputError("at every point a run ended within its burn-in; set burn_in: 0")
    colours, repeats = zip(*style.colours_and_repeats(labels), strict=True)
    points = points.assign(colour_number=commonest.map({name: n for n, name in enumerate(labels)}))
    props = {
        "cmap": ListedColormap(colours).with_extremes(bad=_NO_VALUE),
        "norm": BoundaryNorm(np.arange(len(labels) + 1) - 0.5, len(labels)),
    }
    maps = _HeatMaps(points, choices, 1, _BAR_WIDTH + max(map(text_width, labels.values())))
    for [panel], part in maps.rows:
        grid = maps.paint(panel, part, part["colour_number"], **props)
        for y, x in np.argwhere(np.isfinite(grid)):
            _hatch(panel, (x - 0.5, y - 0.5), repeats[int(grid[y, x])])
    bar = maps.add_colour_bar("commonest strategy")
    bar.set_ticks(range(len(labels)), labels=list(labels.values()))
    bar.minorticks_off()
    bar.ax.invert_yaxis()
    for number, repeat in enumerate(repeats):
        _hatch(bar.ax, (0, number - 0.5), repeat)
    return maps.finish(notes)


def _hatch(panel: Any, corner: tuple[float, float], repeats: int) -> None:
    """Hatch the cell at this corner, if other strategies have had its colour before."""
    if repeats:
        hatch = _HATCHES[(repeats - 1) % len(_HATCHES)]
        panel.add_patch(Rectangle(corner, 1, 1, fill=False, hatch=hatch, ec="white", lw=0))


def _two_axes(summary: pd.DataFrame, choices: Choices) -> tuple[str, str]:
    """Return the parameters for x and y: the user's, or else the swept ones that suit best."""
    x, y = choices.x, choices.y
    if not (x or y) and all(
        name in placing.unplaced(summary, [other, *choices.rows])
        for name, other in itertools.permutations(_BORDERS)
    ):
        return "game_T", "game_S"  # This is how the field draws the plane.
    x = x or placing.best_axis(summary, [y, *choices.rows])
    y = y or placing.best_axis(summary, [x, *choices.rows])
    # Where nothing else is swept, two that vary together fill the map's diagonal.
    if leader := x or y:
        free = (name for name in followers(summary, leader) if name not in choices.rows)
        x, y = x or next(free, None), y or next(free, None)
    if not x or not y:
        raise InputError("a heat map needs two swept parameters; these results vary fewer")
    return x, y


def _draw_border(line: Any, values: "pd.Index[Any]", points: pd.DataFrame, name: str) -> None:
    """Draw a line where T = R or S = P, if `name` is T or S and the values reach across it."""
    if name in _BORDERS and points[_BORDERS[name]].nunique(dropna=False) == 1:
        border, known = points[_BORDERS[name]].iloc[0], values.dropna()
        if len(known) and known[0] < border < known[-1]:
            position = np.interp(border, known, range(len(known)))
            line(position, color="white", gapcolor="black", linewidth=0.8, linestyle="--")


def _cells_to_label(values: "pd.Index[Any]") -> range:
    """Return all cells, or every nth of many, such that the labelled numbers are the roundest."""
    numbers = values.to_numpy(float)
    is_even = _is_even(numbers) or ((numbers > 0).all() and _is_even(np.log(numbers)))
    shortest = math.ceil(len(values) / (_MOST_EVEN_TICKS if is_even else _MOST_UNEVEN_TICKS))
    if shortest == 1:
        return range(len(values))
    candidates = [
        range(start, len(values), stride)
        for stride in range(shortest, 2 * shortest + 1)
        for start in range(stride)
    ]
    digits = [len(style.significant_digits(number)) for number in numbers]
    return min(
        (cells for cells in candidates if len(cells) > 2),
        key=lambda cells: (max(digits[cell] for cell in cells), -len(cells)),
    )


def _is_even(numbers: Any) -> bool:
    """Say whether the numbers are evenly spaced."""
    gaps = np.diff(numbers)
    return bool(np.allclose(gaps, gaps[:1], rtol=1e-3, atol=0))
