"""The path of three strategies' shares on the simplex."""

from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray

from evo_hpc.common.amounts import listing
from evo_hpc.common.errors import InputError
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.curves import Curves
from evo_hpc.figures.placing import require_few_curves
from evo_hpc.figures.run_panels import RunPanels, side_by_side, source_caption, window_caption
from evo_hpc.figures.scales import format_step_axis
from evo_hpc.figures.triangle import draw_arrowhead, draw_triangle, in_plane
from evo_hpc.tables.courses import Course, CourseReaders
from evo_hpc.tables.labels import strategy_labels

# The colour map's pale end would not show on white.
_BY_TIME = ListedColormap(matplotlib.colormaps["viridis"](np.linspace(0, 0.9, 256)))
# These lengths are shares of the triangle's side.
_ARROW_SPACING, _ARROW_REACH = 0.35, 0.05
_MOST_ARROWS = 40
_LEAST_STRAIGHTNESS = 0.6  # Below this, the path only jitters, and an arrow would mislead.


def draw_simplex(runs: pd.DataFrame, read: CourseReaders, choices: Choices) -> Figure:
    """Draw a triangle for each point, with a path whose colour tells the time or the seed."""
    panels = RunPanels(runs, read, choices, needs_shares=True)
    corners = [_three_strategies(course) for course in panels.courses]
    drawn = pd.concat(course.runs for course in panels.courses)
    by_seed = ["seed"] if choices.seeds == "overlay" else []
    require_few_curves(drawn, by_seed, "--seeds each")
    curves = Curves(drawn, by_seed, panels.labels)
    size = (3.2, 3.4) if len(corners) > 1 else (4.4, 4.4)
    layout, sources = side_by_side(choices, len(corners), size), []
    for (panel, course), names in zip(panels.each(layout), corners, strict=True):
        draw_triangle(panel, list(strategy_labels(names).values()))
        window = course.window(choices.window)
        for style, part in curves.within(course.runs):
            shares = _all_shares(Course(part, course.source, read), window, names)
            path, steps = in_plane(shares[names]), shares["step"].to_numpy()
            if by_seed:
                panel.plot(*path.T, linewidth=0.7, **style.line)
                _mark_direction(panel, path, [style.color] * len(path), _MOST_ARROWS // 4)
            else:
                _draw_by_time(panel, path, steps, course.last_step)
        sources.append([*source_caption(course), *window_caption(course, window)])
    return panels.finish(layout, sources, curves.labels)


def _three_strategies(course: Course) -> list[str]:
    names = course.possible_strategies()
    if len(names) != 3:
        there = f"{len(names):,} ({listing(strategy_labels(names).values())})" if names else "more"
        raise InputError(
            f"a simplex needs exactly three strategies, but {there} can arise here; list three "
            "as mutants, or use --kind shares"
        )
    return names


def _all_shares(course: Course, window: float, names: list[str]) -> pd.DataFrame:
    """Return the three shares by window, and refuse them unless they make up the population."""
    shares = course.shares(window, names, "")
    if not np.allclose(shares[names].sum(axis=1), 1, rtol=0, atol=1e-9):
        raise InputError(
            "a simplex needs the shares of all three strategies, but these runs tracked only "
            f"{course.tracked}; set tracked: 3, and run the sweep into another file"
        )
    return course.from_the_start(shares, names, "")


def _draw_by_time(
    panel: Any, path: NDArray[np.float64], steps: NDArray[np.float64], last: int
) -> None:
    """Draw a path whose colour follows the step, with a colour bar below it."""
    by_step = ScalarMappable(Normalize(0, last), _BY_TIME)
    colours = by_step.to_rgba(steps)
    segments = list(np.stack([path[:-1], path[1:]], axis=1))
    panel.add_collection(LineCollection(segments, colors=colours, lw=0.9, capstyle="round"))
    _mark_direction(panel, path, colours, _MOST_ARROWS)
    props = {"location": "bottom", "shrink": 0.8, "aspect": 35, "pad": 0.01, "fraction": 0.06}
    bar = panel.figure.colorbar(by_step, ax=panel, label="step", **props)
    format_step_axis(bar.ax, None)
    bar.ax.locator_params(axis="x", nbins=3)


def _mark_direction(panel: Any, path: NDArray[np.float64], colours: Any, most: int) -> None:
    """Mark both ends of a path, and put at most so many arrowheads evenly along it."""
    ends = {"linestyle": "none", "markeredgecolor": "black", "markersize": 5, "zorder": 4}
    panel.plot(*path[0], marker="o", markerfacecolor="white", label="first", **ends)
    panel.plot(*path[-1], marker="s", markerfacecolor="black", label="last", **ends)
    travelled = np.append(0, np.cumsum(np.hypot(*np.diff(path, axis=0).T)))
    spacing = max(_ARROW_SPACING, travelled[-1] / most)
    for distance in np.arange(min(spacing, travelled[-1]) / 2, travelled[-1], spacing):
        tail, tip = (
            np.array([np.interp(along, travelled, coordinate) for coordinate in path.T])
            for along in (distance - _ARROW_REACH, distance)
        )
        if np.hypot(*(tip - tail)) > _LEAST_STRAIGHTNESS * _ARROW_REACH:
            draw_arrowhead(panel, tail, tip, colours[np.searchsorted(travelled, distance) - 1])
