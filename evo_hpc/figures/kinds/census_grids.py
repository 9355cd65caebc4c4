"""The census of classes as coloured grids over the two memories."""

import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from evo_hpc.figures import style
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.sheet import Sheet

_TITLES = {
    "efficient": "efficient (with friendly rivals)",
    "rival": "rivals (with friendly rivals)",
    "friendly_rival": "friendly rivals",
}


def draw_census(census: pd.DataFrame) -> Figure:
    title = "strategies with exactly this memory (≈ sampled; < none found, bound at 95%)"
    sheet = Sheet(Choices(size=(12.6, 3.9)), (1, 3), (3.8, 3.5))
    figure, panels = sheet.figure, sheet.panels
    figure.suptitle(title, fontsize="medium")
    colours = LogNorm(census["share"][census["share"] > 0].min(), 1)
    for panel, (name, cells) in zip(panels[0], census.groupby("class", sort=False), strict=True):
        grid = cells.pivot(index="m2", columns="m1", values="share")
        image = panel.imshow(grid.where(grid > 0), origin="lower", norm=colours, aspect="auto")
        for cell in cells.to_dict("records"):
            text = style.number_label(float(f"{cell['share'] or cell['high']:.2g}"))
            prefix = "" if cell["exact"] else "≈" if cell["found"] else "<"
            colour = "white" if cell["share"] and colours(cell["share"]) < 0.55 else "black"
            look = {"ha": "center", "va": "center", "size": "small", "color": colour}
            panel.text(cell["m1"], cell["m2"], prefix + text, **look)
        panel.set_title(_TITLES[str(name)], size="medium", loc="left")
        panel.set(xticks=range(4), yticks=range(4), xlabel=style.axis_label("m1"))
    panels[0, 0].set_ylabel(style.axis_label("m2"))
    figure.colorbar(image, ax=panels[0], label="share")
    style.add_letters(panels[0])
    return figure
