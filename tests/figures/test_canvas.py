from pathlib import Path

import matplotlib
import pytest

from evo_hpc.figures import style
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.layout import Layout


def test_a_saved_figure_has_no_type_3_font_and_leaves_the_settings_alone():
    figure = Layout(Choices(), (1, 2), (3, 2)).finish([r"$\sigma$ = 3"])
    before = dict(matplotlib.rcParams)
    figure.savefig("figure.pdf")
    saved = Path("figure.pdf").read_bytes()
    assert b"/CIDFontType2" in saved
    assert b"/Type3" not in saved
    assert dict(matplotlib.rcParams) == before


def test_a_figure_shows_itself_in_a_notebook():
    assert style.new_figure((1, 1))._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "command",
    [
        ["plot", "grid.h5", "--observables=m1", "-o"],
        ["strategy", "WSLS", "--plot"],
        ["match", "WSLS", "ALLD", "--plot"],
    ],
)
def test_the_resolution_is_the_users(command, grid, cli):
    cli(*command, "usual.png")
    cli(*command[:-1], "--dpi=300", command[-1], "fine.png")
    usual, fine = (matplotlib.image.imread(f"{name}.png").shape[0] for name in ("usual", "fine"))
    assert fine == pytest.approx(2 * usual, abs=1)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["plot", "grid.h5", "--dpi=0"], "from 30 to 2400"),
        (["plot", "grid.h5", "--dpi=high"], "from 30 to 2400"),
        (["plot", "grid.h5", "--dpi=2400", "--size=90x90"], "lower dpi"),
        (["census", "--dpi=300"], "unless a figure is saved"),
        (["compare", "grid.h5", "a.csv", "--dpi=300"], "unless a figure is saved"),
    ],
)
def test_a_resolution_that_cannot_be_had_is_refused(command, message, grid, cli):
    assert message in cli(*command, status=2)
