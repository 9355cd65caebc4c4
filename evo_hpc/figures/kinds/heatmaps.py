"""An average over two swept parameters, as a coloured grid."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from evo_hpc.figures import style
from evo_hpc.figures.cells import SCALE, Cells
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.placing import panel_observables
from evo_hpc.model.observables import PURE_ONLY, SHARES
from evo_hpc.tables.observing import explain_gaps, lacks_classes


def draw_heatmap(summary: pd.DataFrame, choices: Choices) -> Figure:
    observables = panel_observables(summary, choices)
    cells = Cells(summary, choices, len(observables))
    norms = {name: _colour_range(summary[name]) for name in observables}
    for row, points in cells.rows():
        for panel, name in zip(row, observables, strict=True):
            cells.paint(panel, points, points[name], cmap=SCALE, norm=norms[name])
            panel.set_title(style.axis_label(name), loc="left", size="medium")
            if name in PURE_ONLY and lacks_classes(points).all():
                style.say_undefined(panel)
    _add_colour_bars(cells, observables)
    return cells.finish(explain_gaps(summary, observables))


def _colour_range(values: "pd.Series[float]") -> Normalize:
    finite = values[np.isfinite(values)]
    if values.name in SHARES or finite.empty:
        return Normalize(0, 1)
    return (LogNorm if values.name == "lifetime" else Normalize)(finite.min(), finite.max())


def _add_colour_bars(cells: Cells, observables: list[str]) -> None:
    """Several go below their panels: beside them, a label would read as the next panel's axis."""
    labels = [style.axis_label(name).partition("\n")[0] for name in observables]
    if len(observables) == 1:
        cells.add_colour_bar(*labels)
    elif set(observables) <= set(SHARES):
        cells.add_colour_bar(
            "cooperation level, or share" if "cooperation" in observables else "share"
        )
    else:
        for column, label in zip(cells.sheet.panels.T, labels, strict=True):
            below: dict[str, Any] = {
                "location": "bottom",
                "pad": 0.02,
                "shrink": 0.85,
                "label": label,
            }
            cells.sheet.figure.colorbar(column[0].images[0], ax=list(column), **below)
