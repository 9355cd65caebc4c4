"""From a kind of figure and a user's choices to the function that draws it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.errors import InputError
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.fonts import with_fitting_fonts
from evo_hpc.figures.kinds.abundance import draw_abundance
from evo_hpc.figures.kinds.averages import draw_averages
from evo_hpc.figures.kinds.heatmaps import draw_heatmap
from evo_hpc.figures.kinds.history_curves import draw_history_curves
from evo_hpc.figures.kinds.history_profiles import draw_profiles
from evo_hpc.figures.kinds.series import draw_series
from evo_hpc.figures.kinds.strategy_maps import draw_strategy_map
from evo_hpc.figures.kinds.survival import draw_survival
from evo_hpc.figures.kinds.takeovers import draw_takeovers
from evo_hpc.figures.placing import axis_for_curves, require_placeable
from evo_hpc.tables.evolved import MeanStrategies, Stays
from evo_hpc.tables.means import Entries, summarise
from evo_hpc.tables.observing import observables_to_show


class Readers(NamedTuple):
    """For what is read from the file only if a figure needs it."""

    snapshots: Callable[[pd.DataFrame], Iterable[pd.DataFrame]]
    entries: Callable[[str], Entries]
    class_shares: Callable[[pd.DataFrame], dict[str, float]]
    commonest_intents: Callable[[pd.DataFrame, int, int], Iterable[Stays]]


@with_fitting_fonts
def draw(kind: str, choices: Choices, runs: pd.DataFrame, read: Readers) -> Figure:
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
            return draw_series(runs, read.snapshots, choices)
        case "heatmap" if choices.strategy:
            return draw_strategy_map(read.entries("abundance"), choices)
        case "heatmap":
            return draw_heatmap(summarise(runs), choices)
        case "survival":
            observables_to_show(runs, ["lifetime"])
            return draw_survival(runs, choices)
        case "abundance":
            return draw_abundance(read.entries("abundance"), choices)
        case "takeovers":
            return draw_takeovers(read.entries("takeovers"), read.class_shares, choices)
        case _:
            evolved = MeanStrategies(read.entries("mean_strategy"), read.commonest_intents)
            if x := axis_for_curves(evolved.runs, choices):
                return draw_history_curves(evolved, x, choices)
            return draw_profiles(evolved, choices)
