from pathlib import Path

import matplotlib

from evo_hpc.figures import style
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.sheet import Sheet


def test_a_saved_figure_has_no_type_3_font_and_leaves_the_settings_alone():
    figure = Sheet(Choices(), (1, 2), (3, 2)).finish([r"$\sigma$ = 3"])
    before = dict(matplotlib.rcParams)
    figure.savefig("figure.pdf")
    saved = Path("figure.pdf").read_bytes()
    assert b"/CIDFontType2" in saved
    assert b"/Type3" not in saved
    assert dict(matplotlib.rcParams) == before


def test_a_figure_shows_itself_in_a_notebook():
    assert style.new_figure((1, 1))._repr_png_().startswith(b"\x89PNG")
