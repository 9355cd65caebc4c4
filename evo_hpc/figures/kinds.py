"""From a kind of figure and a user's choices to the function that draws it."""

from matplotlib.figure import Figure

from evo_hpc.analysis.observing import observables_to_show
from evo_hpc.analysis.results import Results
from evo_hpc.errors import InputError
from evo_hpc.figures.abundance import draw_abundance
from evo_hpc.figures.averages import draw_averages
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.heatmaps import draw_heatmap
from evo_hpc.figures.layout import require_placeable
from evo_hpc.figures.series import draw_series
from evo_hpc.figures.survival import draw_survival
from evo_hpc.figures.takeovers import draw_takeovers


def draw(results: Results, kind: str, choices: Choices) -> Figure:
    choices.require_use_in(kind)
    if results.runs.empty:
        raise InputError("these results have no finished run to draw yet")
    require_placeable(results.runs, choices)
    match kind:
        case "panels":
            return draw_averages(results.summary(), choices)
        case "memory":
            return draw_averages(results.summary(), choices._replace(observables=["m1", "m2"]))
        case "series":
            return draw_series(results, choices)
        case "heatmap":
            return draw_heatmap(results.summary(), choices)
        case "survival":
            observables_to_show(results.runs, ["lifetime"])
            return draw_survival(results.runs, choices)
        case "abundance":
            return draw_abundance(results.abundance(), choices)
        case _:
            return draw_takeovers(results, choices)
