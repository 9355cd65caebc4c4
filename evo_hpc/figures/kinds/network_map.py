"""The final state of runs on a graph, with a colour for each node."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.figures.arranging import BLANK, Cells, Dots, arranged, lengths_of
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.layout import Layout
from evo_hpc.figures.run_panels import kept, seeds_caption, side_by_side, with_seeds
from evo_hpc.figures.style import amount_label, distinct_colours
from evo_hpc.model.graphs import Links
from evo_hpc.tables.labels import strategy_labels
from evo_hpc.tables.swept import groups, has_graph, last_steps, swept_axes

_MOST_STRATEGIES = 16
_MOST_DRAWN_LINKS = 20_000  # More would be a grey ground.
_MOST_OUTLINED, _MOST_VECTORS = 1000, 5000  # Of more dots than the second, a PDF holds an image.
_WIDEST_DOT = 0.16  # The picture is 2 wide.

Colours = NDArray[np.float64]  # It has a row of red, green, blue and opacity for each node.


class NetworkReaders(NamedTuple):
    """Functions that read the end of a run on a graph, which they get as a table of one row."""

    links: Callable[[pd.DataFrame], Links]
    cooperation: Callable[[pd.DataFrame], NDArray[np.float64]]
    # This gives each node's strategy, or None if there are more different ones than a limit.
    strategies: Callable[[pd.DataFrame, int], "pd.Categorical | None"]


def draw_map(runs: pd.DataFrame, read: NetworkReaders, choices: Choices) -> Figure:
    """Draw a panel for each point, by default of its lowest seed. All share their colours."""
    if list(choices.observables) not in ([], ["cooperation"]):
        raise InputError("a map shows strategies or cooperation; give no other --observables")
    runs = kept(runs, has_graph(runs), "graph", "a map is only for model: network")
    runs = with_seeds(runs, choices.seeds)
    parts = groups(runs, swept_axes(runs) + (["seed"] if choices.seeds == "each" else []))
    layout = side_by_side(choices, len(parts), (3.1, 3.3) if len(parts) > 1 else (5.2, 5.2))
    shown = [run for _, run in parts]
    strategies = [] if choices.observables else _few_strategies(shown, read)
    palette = _palette(layout, strategies)
    labels, by_cooperation = Labels(runs), ScalarMappable(Normalize(0, 1), "viridis")
    ends = [[_moment(run), *seeds_caption(run, choices.seeds)] for run in shown]
    shared = [part for part in ends[0] if choices.ax is None and all(part in e for e in ends)]
    for number, (panel, (values, run)) in enumerate(zip(layout.panels.flat, parts, strict=True)):
        if strategies:
            own = strategies[number]
            colours = to_rgba_array([palette[name] for name in own.categories])[own.codes]
        else:
            colours = by_cooperation.to_rgba(read.cooperation(run))
        picture = arranged(run["graph"].iloc[0], len(colours), functools.partial(read.links, run))
        _paint(panel, picture, colours)
        end = [part for part in ends[number] if part not in shared]
        layout.label_panel(panel, [*labels.parts(values, run), *end])
    if not strategies:
        props: Any = {"label": "cooperation with neighbours", "aspect": 35, "pad": 0.03}
        props["shrink"] = 0.85 if len(parts) <= 3 else 0.6
        layout.figure.colorbar(by_cooperation, ax=list(layout.panels.flat), **props)
    return layout.finish(labels.title(), [", ".join(shared)] if shared else [])


def _moment(run: pd.DataFrame) -> str:
    is_early = (last := last_steps(run).iloc[0]) < run["steps"].iloc[0]
    return f"stopped at step {amount_label(last)}" if is_early else "final state"


def _few_strategies(runs: Sequence[pd.DataFrame], read: NetworkReaders) -> list[pd.Categorical]:
    """Return the strategies of each run's nodes, or none if colours cannot tell them all apart."""
    found, names = [], set[str]()
    for run in runs:
        if (strategies := read.strategies(run, _MOST_STRATEGIES)) is None:
            return []
        found.append(strategies)
        names.update(strategies.categories)
    return found if len(names) <= _MOST_STRATEGIES else []


def _palette(layout: Layout, strategies: Sequence[pd.Categorical]) -> dict[str, str]:
    """Return the colour of each strategy, and put it in the legend, the commonest first."""
    if not strategies:
        return {}
    shares = pd.concat(each.value_counts() / len(each) for each in strategies)
    totals = shares.groupby(shares.index.astype(object)).sum()
    labels = strategy_labels(totals.sort_values(ascending=False, kind="stable").index)
    palette = dict(zip(labels, distinct_colours(labels), strict=True))
    layout.add_keys({labels[name]: Patch(facecolor=colour) for name, colour in palette.items()})
    return palette


def _paint(panel: Any, picture: Cells | Dots, colours: Colours) -> None:
    if isinstance(picture, Cells):
        image = (255 * colours).round().astype(np.uint8)[picture.nodes]
        image[picture.nodes == BLANK] = 0
        panel.imshow(image, interpolation="antialiased", origin="upper", aspect="equal")
        if len(colours) <= _MOST_OUTLINED and picture.nodes.size == len(colours):
            borders = np.arange(len(image) - 1) + 0.5
            for draw_lines in (panel.hlines, panel.vlines):
                draw_lines(borders, -0.5, len(image) - 0.5, color="white", linewidth=0.4)
    else:
        _draw_links(panel, picture)
        _draw_dots(panel, picture, colours)
    panel.set(xticks=[], yticks=[], frame_on=False, anchor="NW")
    panel.set_xlabel(picture.remark, size="small", color="0.35")


def _draw_links(panel: Any, dots: Dots) -> None:
    if 0 < (count := len(dots.links)) <= _MOST_DRAWN_LINKS:
        # One line with gaps is drawn far sooner than a line for each link.
        path = np.full((count, 3, 2), np.nan)
        path[:, :2] = dots.places[dots.links]
        # The longer all links are together, the fainter, or they would outshine the nodes.
        strength = min(1, math.sqrt(40 / lengths_of(dots.links, dots.places).sum()))
        props = {"linewidth": 0.7 * strength, "color": str(0.82 - 0.25 * strength), "zorder": 1}
        panel.plot(*path.reshape(-1, 2).T, rasterized=count > _MOST_VECTORS, **props)


def _draw_dots(panel: Any, dots: Dots, colours: Colours) -> None:
    """Draw the nodes with areas by their degrees. Hubs go below, so that they hide no other."""
    from scipy.spatial import KDTree

    N, order = len(colours), np.argsort(-dots.degrees, kind="stable")
    gap = float(np.median(KDTree(dots.places).query(dots.places, [2])[0]))
    usual = min(max(0.9 * gap, 1 / math.sqrt(N)), 0.75 * _WIDEST_DOT)
    widths = np.minimum(usual * np.sqrt(dots.degrees / dots.degrees.mean()), _WIDEST_DOT)[order]
    where = {"units": "xy", "offsets": dots.places[order], "offset_transform": panel.transData}
    look: dict[str, Any] = {"facecolors": colours[order], "edgecolors": "white", "zorder": 2}
    look |= {"linewidths": 0.4 if N <= _MOST_OUTLINED else 0, "rasterized": N > _MOST_VECTORS}
    panel.add_collection(EllipseCollection(widths, widths, 0, **where, **look))
    limits = -1 - widths.max() / 2, 1 + widths.max() / 2
    panel.set(xlim=limits, ylim=limits, aspect="equal")
