"""Where the population spends its time, over two numbers that describe a strategy."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.colors import ListedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from evo_hpc.common.amounts import listing
from evo_hpc.common.errors import InputError
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.run_panels import RunPanels, side_by_side, source_caption
from evo_hpc.figures.spots import Spot, draw_spots
from evo_hpc.figures.style import colour_of
from evo_hpc.model.history_numbers import FIRST, history_labels
from evo_hpc.model.values import Game
from evo_hpc.reading.strategies import strategy_in
from evo_hpc.tables.courses import Course, CourseReaders, game_of, has_best_responses
from evo_hpc.tables.evolved import split_history
from evo_hpc.tables.labels import strategy_labels

# It takes strategies as a column for each history, and a point. It returns what `describe` does.
Describer: TypeAlias = Callable[[pd.DataFrame, "pd.Series[Any]"], pd.DataFrame]

_MEASURES = {
    "cooperation": "cooperation with itself",
    "payoff": "payoff against itself",
    "nash_gap": "Nash gap",
    "rival_gap": "rival gap",
}
_GAPS = "nash_gap", "rival_gap"
_REACTIVE = {"p": "|c", "q": "|d"}
_CELLS = 25  # Each axis has so many.
_MOST_NAMED, _MOST_SPOTS = 64, 24
_LEAST_SHARE = 1e-4  # The palest colour stands for this share of the time, or less.
# The palest colour must still differ from the white of a cell that was never visited.
_COLOUR_MAP = ListedColormap(matplotlib.colormaps["YlGnBu"](np.linspace(0.06, 1, 256)))


class _Axis(NamedTuple):
    column: str
    label: str
    low: float = 0
    high: float = 1

    @property
    def edges(self) -> NDArray[np.float64]:
        return np.linspace(self.low, self.high, _CELLS + 1)

    def is_near(self, one: float, other: float) -> bool:
        """Say whether two values are within half a cell, where their circles would coincide."""
        return abs(one - other) < (self.high - self.low) / _CELLS / 2


class _TimeSpent(NamedTuple):
    cells: NDArray[np.float64]  # This is the share of the time in each cell, by x and y.
    # While there are few strategies, each has a row here, with its `x`, `y` and `share`.
    strategies: pd.DataFrame | None


def draw_residents(
    runs: pd.DataFrame, read: CourseReaders, describe: Describer, choices: Choices
) -> Figure:
    """Draw a panel for each point: circles where there are few strategies, and else a histogram."""
    choices = choices._replace(seeds=choices.seeds or "mean")
    panels = RunPanels(runs, read, choices, after_burn_in=True)
    axes = [_two_axes(course, choices) for course in panels.courses]
    layout = side_by_side(choices, len(axes), (3.1, 3.0) if len(axes) > 1 else (4.2, 3.7))
    meshes, with_spots, sources = [], [], []
    for (panel, course), (x, y) in zip(panels.each(layout), axes, strict=True):
        spent = _time_spent(course, x, y, describe)
        if spots := _spots(course, spent, x, y):
            _finish_panel(panel, x, y, margin=0.13)
            with_spots.append((panel, spots))
        else:
            _finish_panel(panel, x, y, margin=0.02)
            cells = np.ma.masked_equal(spent.cells.T, 0)
            meshes.append(panel.pcolormesh(x.edges, y.edges, cells, cmap=_COLOUR_MAP))
        sources.append(source_caption(course, float(spent.cells.sum())))
    if meshes:
        _add_colour_bar(meshes, list(layout.panels.flat))
    figure = panels.finish(layout, sources)
    if with_spots and choices.ax is None:
        figure.draw_without_rendering()  # This settles the panels' sizes, which labels must know.
    for panel, spots in with_spots:
        draw_spots(panel, spots)
    return figure


def _two_axes(course: Course, choices: Choices) -> tuple[_Axis, _Axis]:
    """Return the user's axes. The others are p and q, or those that tell the classes apart.

    Where the gaps are unknown, they are the probabilities after mutual cooperation and defection.
    """
    defaults = list(_REACTIVE) if _is_reactive(course) else ["cooperation", "rival_gap"]
    if not (_is_reactive(course) or has_best_responses(course.point)):
        histories = history_labels(*course.memory)
        defaults = [histories[0], histories[-1]]
    x, y = (written and _axis(course, written) for written in (choices.x, choices.y))
    if x and x == y:
        raise InputError(f"{choices.x} is given two places in the figure")
    first, second = (_axis(course, column) for column in defaults)
    x = x or (second if y == first else first)
    return x, y or (first if x == second else second)


def _is_reactive(course: Course) -> bool:
    return course.memory in ((0, 0), (0, 1))


def _axis(course: Course, written: str) -> _Axis:
    """Return the axis of a column of `describe`, over all the values that it can have."""
    column = written.strip().lower()
    if column in _GAPS and not has_best_responses(course.point):
        raise InputError(
            f"{column} needs best responses, which are not found for runs with rounds or "
            f"misreading; give cooperation, payoff, or one of {listing(course.histories)}"
        )
    if column in _MEASURES:
        return _Axis(column, _MEASURES[column], *_range_of(column, game_of(course.point)))
    if column == FIRST and FIRST in course.histories:
        return _Axis(FIRST, "probability of C in the first move")
    if _is_reactive(course):
        for letter, history in _REACTIVE.items():
            if column in (letter, history):
                label = f"${letter}$: probability of C after {history[-1].upper()}"
                return _Axis(split_history(history, *course.memory)[1], label)
    if column.count("|") == 1 and set(column) <= set("cd|"):
        # A history that reaches back further than the strategies do still tells what they play.
        remembered = split_history(column, *course.memory)[1]
        if remembered in course.histories:
            return _Axis(remembered, f"probability of C after {column}")
    letters = "p, q, " if _is_reactive(course) else ""
    raise InputError(
        f"{written!r} does not describe strategies of memory {'/'.join(map(str, course.memory))} "
        f"here; give {letters}{', '.join(_MEASURES)}, or one of {listing(course.histories)}"
    )


def _range_of(measure: str, game: Game) -> tuple[float, float]:
    """Return the least and the most that a measure can be, widened if they are the same."""
    in_self_play = game.R, game.P, (game.S + game.T) / 2
    low, high = {
        "cooperation": (0, 1),
        "payoff": (min(in_self_play), max(in_self_play)),
        "nash_gap": (0, max(game) - min(in_self_play)),
        "rival_gap": (0, abs(game.T - game.S)),
    }[measure]
    return low, high if high > low else low + 1


def _time_spent(course: Course, x: _Axis, y: _Axis, describe: Describer) -> _TimeSpent:
    """Sum the time by cell, and also by strategy for as long as there are few."""
    cells, histories = np.zeros((_CELLS, _CELLS)), course.histories
    few: pd.DataFrame | None = pd.DataFrame()
    for strategies, weights in course.time_spent():
        # A strategy that returns is described only once.
        found = strategies.assign(share=weights)[weights > 0]
        found = found.groupby(histories, sort=False, as_index=False).sum()
        is_measured = {x.column, y.column} & _MEASURES.keys()
        numbers = describe(found[histories], course.point) if is_measured else found
        for place, axis in (("x", x), ("y", y)):
            source = numbers if axis.column in _MEASURES else found
            found[place] = source[axis.column].to_numpy().clip(axis.low, axis.high)
        cells += np.histogram2d(found["x"], found["y"], (x.edges, y.edges), weights=found["share"])[
            0
        ]
        if few is not None and len(found) <= _MOST_NAMED:
            by_strategy = pd.concat([few, found]).groupby(histories, as_index=False)
            few = by_strategy.agg({"x": "first", "y": "first", "share": "sum"})
        if few is not None and max(len(few), len(found)) > _MOST_NAMED:
            few = None
    return _TimeSpent(cells, few)


def _spots(course: Course, spent: _TimeSpent, x: _Axis, y: _Axis) -> list[Spot]:
    """Return a spot for each place that was visited, or none if a histogram shows them better."""
    if course.draws_probabilities or np.count_nonzero(spent.cells) > _MOST_SPOTS:
        return []
    if spent.strategies is None:
        return _corner_spots(spent.cells) if not {x.column, y.column} & _MEASURES.keys() else []
    found = spent.strategies.sort_values("share", ascending=False, kind="stable")
    found["strategy"] = course.as_text(found)
    labels, spots = strategy_labels(found["strategy"]), list[Spot]()
    for strategy, at_x, at_y, share in found[["strategy", "x", "y", "share"]].to_numpy():
        near = (spot for spot in spots if x.is_near(spot.x, at_x) and y.is_near(spot.y, at_y))
        if not (spot := next(near, None)):
            spots.append(spot := Spot(at_x, at_y, []))
        spot.parts.append((labels[strategy], share, colour_of(strategy_in(strategy))))
    return spots


def _corner_spots(cells: NDArray[np.float64]) -> list[Spot]:
    """Return a spot for each corner, if very many pure strategies leave all else empty."""
    corners = cells[:: _CELLS - 1, :: _CELLS - 1]
    if np.count_nonzero(corners) < np.count_nonzero(cells):
        return []
    return [Spot(x, y, [("", corners[x, y], "0.6")]) for x, y in np.argwhere(corners)]


def _finish_panel(panel: Any, x: _Axis, y: _Axis, margin: float) -> None:
    """Label the axes, and leave this share of their range free on each side."""
    for name, axis in (("x", x), ("y", y)):
        room = margin * (axis.high - axis.low)
        ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(axis.low, axis.high)
        inside = [tick for tick in ticks if axis.low - 1e-9 <= tick <= axis.high + 1e-9]
        panel.set(**{f"{name}ticks": inside, f"{name}label": axis.label})
        panel.set(**{f"{name}lim": (axis.low - room, axis.high + room)})
    panel.set_box_aspect(1)


def _add_colour_bar(meshes: Sequence[Any], panels: list[Any]) -> None:
    """Give the histograms one logarithmic scale, since a few cells hold most of the time."""
    shares = np.concatenate([mesh.get_array().compressed() for mesh in meshes])
    least = min(max(shares.min(), _LEAST_SHARE), shares.max() / 10)
    norm = LogNorm(least, shares.max())
    for mesh in meshes:
        mesh.set_norm(norm)
    props = {"extend": "min" if shares.min() < least else "neither", "shrink": 0.85, "pad": 0.02}
    panels[0].figure.colorbar(meshes[0], ax=panels, label="share of the time in a cell", **props)
