"""From a kind of figure and a user's choices to the function that draws it."""

import functools
from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.errors import InputError
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.kinds.abundance import draw_abundance
from evo_hpc.figures.kinds.averages import draw_averages
from evo_hpc.figures.kinds.heatmaps import draw_heatmap
from evo_hpc.figures.kinds.series import draw_series
from evo_hpc.figures.kinds.survival import draw_survival
from evo_hpc.figures.kinds.takeovers import draw_takeovers
from evo_hpc.figures.placing import require_placeable
from evo_hpc.tables.means import summarise
from evo_hpc.tables.observing import observables_to_show


def draw(
    kind: str, choices: Choices, runs: pd.DataFrame, read: Callable[..., pd.DataFrame]
) -> Figure:
    """`read("series", **where)` gives one of the tables that have several rows for each run."""
    choices.require_use_in(kind)
    if runs.empty:
        raise InputError("these results have no finished run to draw yet")
    require_placeable(runs, choices)
    match kind:
        case "panels":
            return draw_averages(summarise(runs), choices)
        case "memory":
            return draw_averages(summarise(runs), choices._replace(observables=["m1", "m2"]))
        case "series":
            return draw_series(runs, functools.partial(read, "series"), choices)
        case "heatmap":
            return draw_heatmap(summarise(runs), choices)
        case "survival":
            observables_to_show(runs, ["lifetime"])
            return draw_survival(runs, choices)
        case "abundance":
            return draw_abundance(read("abundance"), choices)
        case _:
            return draw_takeovers(runs, read("takeovers"), choices)
