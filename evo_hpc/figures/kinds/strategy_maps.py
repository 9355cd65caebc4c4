"""Heat maps of strategies: the share of one, or which is the commonest."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import BoundaryNorm, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from evo_hpc.common.amounts import listing
from evo_hpc.common.errors import InputError
from evo_hpc.figures.cells import EMPTY, SCALE, Cells
from evo_hpc.figures.choices import COMMONEST, Choices
from evo_hpc.figures.sheet import text_width
from evo_hpc.figures.strategy_colours import colours_and_repeats
from evo_hpc.model.names import read_strategy
from evo_hpc.tables.labels import strategy_labels
from evo_hpc.tables.means import Entries, means_over_seeds

_HATCHES = ("///", "xxx", "...", "|||", "---")
_BAR = 0.9  # inches, with its label


def draw_strategy_map(abundance: Entries, choices: Choices) -> Figure:
    # The runs that have shares are no fair sample: they may be those that lasted longest.
    means = means_over_seeds(abundance, ["strategy"], "share")
    means["share"] = means["share"].mask(means["lacks"])
    notes = ["Grey: a run ended within its burn-in."] * bool(means["share"].isna().any())
    if choices.strategy == COMMONEST:
        return _draw_commonest(means, choices, notes)
    strategy = _among(means["strategy"].unique().tolist(), str(choices.strategy))
    [label] = strategy_labels([strategy]).values()
    its = means[means["strategy"] == strategy].set_index("point")["share"]
    points = means.drop_duplicates("point").set_index("point").assign(share=its)
    notes += [f"Grey: {label} cannot arise."] * (len(its) < len(points))
    cells = Cells(points, choices, 1, beside=_BAR)
    for [panel], part in cells.rows():
        cells.paint(panel, part, part["share"], cmap=SCALE, norm=Normalize(0, 1))
    cells.add_colour_bar(f"abundance of {label}")
    return cells.finish(notes)


def _among(present: list[str], written: str) -> str:
    """By the label that figures give it, or in any notation."""
    labels = strategy_labels(present)
    there = listing(labels.values(), most=20)
    for strategy, label in labels.items():
        if label.upper() == written.upper():
            return strategy
    try:
        return {read_strategy(strategy): strategy for strategy in present}[read_strategy(written)]
    except ValueError as problem:
        raise InputError(
            f"strategy: {written!r} {problem}; give {COMMONEST}, or: {there}"
        ) from None
    except KeyError:
        raise InputError(f"{written} cannot arise in these runs; there are: {there}") from None


def _draw_commonest(means: pd.DataFrame, choices: Choices, notes: list[str]) -> Figure:
    points = means.sort_values("share", ascending=False, kind="stable").drop_duplicates("point")
    leaders = points["strategy"].where(points["share"].notna())
    labels = strategy_labels(leaders.value_counts().index)
    if not labels:
        raise InputError("at every point a run ended within its burn-in; set burn_in: 0")
    colours, repeats = zip(*colours_and_repeats(map(read_strategy, labels)), strict=True)
    points = points.assign(leader=leaders.map({name: n for n, name in enumerate(labels)}))
    look = {
        "cmap": ListedColormap(colours).with_extremes(bad=EMPTY),
        "norm": BoundaryNorm(np.arange(len(labels) + 1) - 0.5, len(labels)),
    }
    cells = Cells(points, choices, 1, beside=_BAR + max(map(text_width, labels.values())))
    for [panel], part in cells.rows():
        grid = cells.paint(panel, part, part["leader"], **look)
        for y, x in np.argwhere(np.isfinite(grid)):
            _hatch(panel, (x - 0.5, y - 0.5), repeats[int(grid[y, x])])
    bar = cells.add_colour_bar("commonest strategy")
    bar.set_ticks(range(len(labels)), labels=list(labels.values()))
    bar.minorticks_off()
    bar.ax.invert_yaxis()
    for place, repeat in enumerate(repeats):
        _hatch(bar.ax, (0, place - 0.5), repeat)
    return cells.finish(notes)


def _hatch(panel: Any, corner: tuple[float, float], repeats: int) -> None:
    """A strategy whose colour another one has too."""
    if repeats:
        hatch = _HATCHES[(repeats - 1) % len(_HATCHES)]
        panel.add_patch(Rectangle(corner, 1, 1, fill=False, hatch=hatch, ec="white", lw=0))
