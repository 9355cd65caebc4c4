"""The census of classes as coloured grids over the two memories."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from evo_hpc.figures import style
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.layout import Layout

_TITLES = {
    "efficient": "efficient (with friendly rivals)",
    "rival": "rivals (with friendly rivals)",
    "friendly_rival": "friendly rivals",
}


def draw_census(census: pd.DataFrame) -> Figure:
    """Draw a panel for each class, with its share among the strategies of each memory."""
    title = "strategies with exactly this memory (≈ estimated; < none found; bounds at 95%)"
    layout = Layout(Choices(size=(12.6, 3.9)), (1, 3), (3.8, 3.5))
    [panels] = layout.panels
    colours = LogNorm(census["share"][census["share"] > 0].min(), 1)
    for panel, (name, cells) in zip(panels, census.groupby("class", sort=False), strict=True):
        grid = cells.pivot(index="m2", columns="m1", values="share")
        image = panel.imshow(grid.where(grid > 0), origin="lower", norm=colours, aspect="auto")
        for cell in cells.to_dict("records"):
            colour = "white" if cell["found"] and colours(cell["share"]) < 0.55 else "black"
            props = {"ha": "center", "va": "center", "color": colour}
            panel.text(cell["m1"], cell["m2"], _share_label(cell), size="small", **props)
            if cell["found"] and not cell["exact"]:
                interval = f"{_rounded(cell['low'])} to\n{_rounded(cell['high'])}"
                panel.text(cell["m1"], cell["m2"] - 0.3, interval, size="xx-small", **props)
        panel.set_title(_TITLES[str(name)], size="medium", loc="left")
        panel.set(xticks=range(4), yticks=range(4), xlabel=style.axis_label("m1"))
    panels[0].set_ylabel(style.axis_label("m2"))
    layout.figure.colorbar(image, ax=panels, label="share")
    return layout.finish([title])


def _share_label(cell: Mapping[Any, Any]) -> str:
    """Return a cell's exact share, or ≈ its estimate, or < its upper bound if none was found."""
    if cell["exact"]:
        return _rounded(cell["share"])
    return f"≈{_rounded(cell['share'])}" if cell["found"] else f"<{_rounded(cell['high'])}"


def _rounded(share: float) -> str:
    """Return the share as text with two digits."""
    return style.number_label(float(f"{share:.2g}"))
