"""The choice of the function that draws a kind of figure, and of the data that it gets."""

from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.errors import InputError
from evo_hpc.figures.choices import STEP, Choices
from evo_hpc.figures.fonts import with_fitting_fonts
from evo_hpc.figures.kinds.abundance import draw_abundance
from evo_hpc.figures.kinds.averages import draw_averages
from evo_hpc.figures.kinds.heatmaps import draw_heatmap, draw_strategy_map
from evo_hpc.figures.kinds.mean_strategy import draw_mean_strategy
from evo_hpc.figures.kinds.network_map import NetworkReaders, draw_map
from evo_hpc.figures.kinds.residents import Describer, draw_residents
from evo_hpc.figures.kinds.series import SnapshotReader, draw_series
from evo_hpc.figures.kinds.shares import draw_shares
from evo_hpc.figures.kinds.simplex import draw_simplex
from evo_hpc.figures.kinds.strategy_over_time import draw_strategy_over_time
from evo_hpc.figures.kinds.survival import draw_survival
from evo_hpc.figures.kinds.takeovers import ShareReader, draw_takeovers
from evo_hpc.figures.placing import require_placeable
from evo_hpc.tables.courses import CourseReaders
from evo_hpc.tables.evolved import CommonestReader, MeanStrategies
from evo_hpc.tables.means import Entries, summarise
from evo_hpc.tables.observing import observables_to_show


class Readers(NamedTuple):
    """Functions that read from the results file. A figure calls only those that it needs."""

    snapshots: SnapshotReader
    entries: Callable[[str], Entries]
    class_shares: ShareReader
    commonest_intents: CommonestReader
    courses: CourseReaders
    describe: Describer
    networks: NetworkReaders


@with_fitting_fonts
def draw(kind: str, choices: Choices, runs: pd.DataFrame, read: Readers) -> Figure:
    """Check the user's choices against the runs, and draw this kind of figure."""
    choices.require_use_in(kind)
    if runs.empty:
        raise InputError("these results have no finished run to draw yet")
    # The axes of these two are no parameters.
    if kind == "residents":
        return draw_residents(runs, read.courses, read.describe, choices)
    if kind == "strategy" and choices.x == STEP:
        return draw_strategy_over_time(runs, read.courses, choices)
    require_placeable(runs, choices)
    match kind:
        case "panels":
            return draw_averages(summarise(runs), choices)
        case "memory":
            return draw_averages(summarise(runs), choices._replace(observables=["m1", "m2"]))
        case "series":
            return draw_series(runs, read.snapshots, read.courses, choices)
        case "shares":
            return draw_shares(runs, read.courses, choices)
        case "simplex":
            return draw_simplex(runs, read.courses, choices)
        case "map":
            return draw_map(runs, read.networks, choices)
        case "heatmap" if choices.strategy:
            return draw_strategy_map(read.entries("abundance"), choices)
        case "heatmap":
            return draw_heatmap(summarise(runs), choices)
        case "survival":
            observables_to_show(runs, ["lifetime"])  # This refuses runs that have none.
            return draw_survival(runs, choices)
        case "abundance":
            return draw_abundance(read.entries("abundance"), choices)
        case "takeovers":
            return draw_takeovers(read.entries("takeovers"), read.class_shares, choices)
        case _:
            evolved = MeanStrategies(read.entries("mean_strategy"), read.commonest_intents)
            return draw_mean_strategy(evolved, choices)
