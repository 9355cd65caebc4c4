"""What all figures share: their class, symbols, colours, and how numbers are written."""

import io
import itertools
import math
import re
import string
from collections.abc import Iterable
from typing import Any

import matplotlib
import matplotlib.figure

from evo_hpc.figures.fonts import without_repeated_warnings
from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.model.values import remainder
from evo_hpc.tables.labels import value_text

# Okabe and Ito's colours, which colour-blind readers can tell apart; markers double them.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>P"
DASHES = ("-", "--", "-.", ":")
MOST_CURVES = 16
SHARE_LIMITS = -0.04, 1.04

_SYMBOLS = {
    **{name: f"${name}$" for name in "bNMre"},
    **{f"game_{name}": f"${name}$" for name in "RSTP"},
    "sigma_in": r"$\sigma_\mathrm{in}$",
    "sigma_out": r"$\sigma_\mathrm{out}$",
    "sigma_in_scaled": r"$\sigma_\mathrm{in}\,(b-1)$",
    "sigma_out_scaled": r"$\sigma_\mathrm{out}\,(b-1)$",
    "delta": r"$\delta$",
    "mu": r"$\mu$",
    "alld_probability": "ALLD probability",
}
_DISJOINT = ("efficient", "rival")
_MEANINGS = {
    "b": "benefit",
    "N": "group size",
    "M": "groups",
    "r": "mutation rate",
    "mu": "rate of newcomers",
    "e": "error rate",
    "delta": "continuation probability",
    "game_R": "reward",
    "game_S": "sucker's payoff",
    "game_T": "temptation",
    "game_P": "punishment",
}
_TRUE_TYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # journals refuse the default, Type 3


class Figure(matplotlib.figure.Figure):
    """Fit for a journal however it is saved, and shows itself in a notebook."""

    def savefig(self, fname: Any, **options: Any) -> None:
        # PdfPages embeds the fonts when it is closed, by the settings of that moment.
        is_a_page = type(fname).__name__ == "PdfPages"
        with (
            matplotlib.rc_context({} if is_a_page else _TRUE_TYPE),
            without_repeated_warnings(self),
        ):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """IPython displays figures by itself only once pyplot has been used."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def symbol(name: str) -> str:
    return _SYMBOLS.get(name, name.replace("_", " "))


def axis_label(name: str) -> str:
    if name in OBSERVABLES:
        return OBSERVABLES[name].label + "\n(without friendly rivals)" * (name in _DISJOINT)
    return f"{_MEANINGS.get(name, '')} {symbol(name)}".strip()


def history_label(history: str) -> str:
    return "always" if history == "|" else history


def number_label(value: Any, digits: int = 3) -> str:
    text = value_text(value)
    if isinstance(value, float) and 0.999 < value < 1:  # three digits would make it 1
        gap = remainder(value)
        if gap <= 1e-5 or float(f"{value:.7g}") != value:
            return f"1 − {_as_power(f'{gap:.{digits - 1}e}')}"
    if isinstance(value, float) and not value.is_integer():
        if float(f"{value:.7g}") == value:  # typed, and not worked out for a range
            digits = max(7, digits)
        text = "none" if math.isnan(value) else f"{value:.{digits}g}"
    if isinstance(value, str):
        return text
    return _as_power(text) if re.fullmatch(r"[-\d.]+e[-+\d]+", text) else text.replace("-", "−")


def power_label(value: float) -> str:
    """With a power of ten, and three digits."""
    return _as_power(f"{value:.2e}") if value else "0"


def amount_label(amount: float) -> str:
    """Steps and counts, to three digits."""
    rounded = float(f"{amount:.3g}")
    return f"{rounded:,g}" if rounded < 1e5 else power_label(rounded)


def _as_power(scientific: str) -> str:
    mantissa, exponent = scientific.split("e")
    factor = "" if float(mantissa) == 1 else rf"{float(mantissa):.16g}{{\times}}"
    return rf"${factor}10^{{{int(exponent)}}}$"


def new_figure(size: tuple[float, float]) -> Figure:
    return Figure(figsize=size, layout="constrained")


def add_letters(panels: Iterable[Any]) -> None:
    """(a), (b), ... at the top left, before any title that is there."""
    letters = (
        "".join(word)
        for length in itertools.count(1)
        for word in itertools.product(string.ascii_lowercase, repeat=length)
    )
    for panel, letter in zip(panels, letters, strict=False):
        title = rf"$\bf({letter})$  {panel.get_title(loc='left')}"
        panel.set_title(title, loc="left", size="medium")


def mark_break(panel: Any, x: float) -> None:
    gap = {"facecolor": panel.get_facecolor(), "edgecolor": "none", "pad": 0}
    where = {"transform": panel.get_xaxis_transform(), "ha": "center", "va": "center"}
    panel.text(x, 0, "//", bbox=gap, size="medium", **where)


def say_undefined(panel: Any) -> None:
    """In place of a panel of classes, in a row of strategies with no id among others."""
    where = {"transform": panel.transAxes, "ha": "center", "va": "center"}
    panel.text(
        0.5,
        0.5,
        "not defined for\nstochastic strategies\nor own first moves",
        color="0.35",
        **where,
    )
    panel.tick_params(left=False, labelleft=False)
