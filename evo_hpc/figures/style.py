"""What all figures share: their class, symbols, colours, and how numbers are written."""

import io
import math
import re
import zlib
from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any

import matplotlib
import matplotlib.figure

from evo_hpc.figures.fonts import without_repeated_warnings
from evo_hpc.model.names import AnyStrategy, label_of
from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.model.values import UPDATES, remainder
from evo_hpc.reading.strategies import strategy_in
from evo_hpc.tables.labels import value_text
from evo_hpc.tables.swept import AXES

# These are Okabe and Ito's colours, which colour-blind readers can tell apart. Markers differ too.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>P"
DASHES = ("-", "--", "-.", ":")
MOST_CURVES = 16
SHARE_LIMITS = -0.04, 1.04
METHODS = {True: "exact", False: "simulated"}  # These are the words for the values of `exact`.

# A strategy's colour follows from the strategy alone, so that it is the same in every figure.
_OF_NAMED = {
    "ALLC": "#56B4E9",
    "ALLD": "#D55E00",
    "TFT": "#009E73",
    "WSLS": "#0072B2",
    "GRIM": "#E69F00",
    "TF2T": "#7FD8BE",
    "TFT-ATFT": "#004D40",
    "CAPRI": "#000000",
    "AON2": "#9C9EDE",
    "AON3": "#1B1464",
}
_OF_MEMORY_1 = {
    "cccd": "#CC79A7",
    "ccdc": "#999933",
    "ccdd": "#882255",
    "cdcc": "#7B4FD0",
    "dccc": "#8C564B",
    "dccd": "#E0D030",
    "dcdc": "#F4A6A0",
    "dcdd": "#5B6B7A",
    "ddcc": "#8FCB3F",
    "ddcd": "#E7298A",
    "dddc": "#C4A484",
}
_OWN_COLOURS = {strategy_in(key): colour for key, colour in (_OF_NAMED | _OF_MEMORY_1).items()}
_SHARED_COLOURS = list(_OF_MEMORY_1.values())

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
    "exact": "method",
}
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
_TRUE_TYPE: Any = {"pdf.fonttype": 42, "ps.fonttype": 42}  # Journals refuse the default, Type 3.


class Figure(matplotlib.figure.Figure):
    """A figure that is fit for a journal however it is saved, and shows itself in a notebook."""

    def savefig(self, fname: Any, **options: Any) -> None:
        # PdfPages embeds the fonts when it is closed, by the settings of that moment.
        is_a_page = type(fname).__name__ == "PdfPages"
        with (
            matplotlib.rc_context({} if is_a_page else _TRUE_TYPE),
            without_repeated_warnings(self),
        ):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        """Return a PNG for IPython, which displays figures by itself only after pyplot was used."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


def colour_of(strategy: AnyStrategy) -> str:
    """Return its own colour, or else a shared one, which is never that of a named strategy."""
    shared = _SHARED_COLOURS[zlib.crc32(label_of(strategy).encode()) % len(_SHARED_COLOURS)]
    return _OWN_COLOURS.get(strategy, shared)


def colours_and_repeats(strategies: Iterable[str]) -> list[tuple[str, int]]:
    """Return each one's colour and how often it came before. Dashes or hatching must show that."""
    colours = [colour_of(strategy_in(strategy)) for strategy in strategies]
    return [(colour, colours[:number].count(colour)) for number, colour in enumerate(colours)]


def distinct_colours(strategies: Iterable[str]) -> list[str]:
    """Return a colour for each of a few strategies. If its shared one is taken, it gets another."""
    forms = [strategy_in(strategy) for strategy in strategies]
    colours = {form: _OWN_COLOURS[form] for form in forms if form in _OWN_COLOURS}
    for form in forms:
        candidates = colour_of(form), *_SHARED_COLOURS, *reversed(_OF_NAMED.values())
        colours.setdefault(form, next(each for each in candidates if each not in colours.values()))
    return [colours[form] for form in forms]


def symbol(name: str) -> str:
    """Return a parameter's mathematical symbol, or else its name in words."""
    return _SYMBOLS.get(name, name.replace("_", " "))


def axis_label(name: str) -> str:
    """Return the label of an axis that shows this observable, parameter or user's column."""
    if name in ("efficient", "rival"):
        return f"{OBSERVABLES[name].label}\n(without friendly rivals)"
    if name in OBSERVABLES:
        return OBSERVABLES[name].label
    if name not in AXES:
        return name.replace("$", r"\$")  # Two bare dollar signs would make a formula.
    return f"{_MEANINGS.get(name, '')} {symbol(name)}".strip()


def history_label(history: str) -> str:
    """Return a history's label. The only history of memory 0 reads "always"."""
    return "always" if history == "|" else history


def number_label(value: Any, digits: int = 3) -> str:
    """Return a value for a figure, with powers of ten as formulas, and as 1 − x if it is near 1."""
    text = value_text(value)
    if isinstance(value, float) and 0.999 < value < 1:  # Three digits would make it 1.
        gap = remainder(value)
        if gap <= 1e-5 or float(f"{value:.7g}") != value:
            return f"1 − {_as_power(f'{gap:.{digits - 1}e}')}"
    if isinstance(value, float) and not value.is_integer():
        if float(f"{value:.7g}") == value:  # It was typed, and not worked out for a range.
            digits = max(7, digits)
        text = "none" if math.isnan(value) else f"{value:.{digits}g}"
    if isinstance(value, str):
        return text.replace("_", "–") if value in UPDATES else text
    return _as_power(text) if re.fullmatch(r"[-\d.]+e[-+\d]+", text) else text.replace("-", "−")


def power_label(value: float) -> str:
    """Return the number as three digits times a power of ten."""
    return _as_power(f"{value:.2e}") if value else "0"


def near_one_label(value: float) -> str:
    """Return a probability as 1 minus a power of ten."""
    return "$1{-}" + power_label(remainder(value)).removeprefix("$") if value < 1 else "1"


def amount_label(amount: float) -> str:
    """Return a number of steps, or a count, with three digits."""
    rounded = float(f"{amount:.3g}")
    return f"{rounded:,g}" if rounded < 1e5 else power_label(rounded)


def tick_labels(ticks: Sequence[float]) -> list[str]:
    """Return labels in one notation: all in full, or all as powers of ten if some are far from 1.

    Ticks that need more than three digits, as in a narrow range, are written in full.
    """
    is_far = any(tick and not 1e-3 <= abs(tick) < 1e6 for tick in ticks)
    if is_far and all(math.isclose(float(f"{tick:.3g}"), tick, rel_tol=1e-14) for tick in ticks):
        return [power_label(tick) for tick in ticks]
    return labels_in_full(ticks)


def labels_in_full(ticks: Sequence[float]) -> list[str]:
    """Return each number with all its digits, and no power of ten."""
    return [f"{Decimal(f'{tick:.15g}'):,f}".replace("-", "−") for tick in ticks]


def significant_digits(number: float) -> str:
    """Return up to seven leading digits, without the zeros at their end. The fewer, the rounder."""
    return f"{abs(number):.6e}".partition("e")[0].replace(".", "").rstrip("0")


def _as_power(scientific: str) -> str:
    """Turn text such as 2e-05 into a formula with a power of ten."""
    mantissa, exponent = scientific.split("e")
    factor = "" if float(mantissa) == 1 else rf"{float(mantissa):.16g}{{\times}}"
    return rf"${factor}10^{{{int(exponent)}}}$"


def new_figure(size: tuple[float, float]) -> Figure:
    return Figure(figsize=size, layout="constrained")


def mark_break(panel: Any, x: float) -> None:
    """Draw // on the x axis, where its scale is interrupted."""
    gap = {"facecolor": panel.get_facecolor(), "edgecolor": "none", "pad": 0}
    where = {"transform": panel.get_xaxis_transform(), "ha": "center", "va": "center"}
    panel.text(x, 0, "//", bbox=gap, size="medium", **where)


def mark_undefined(panel: Any) -> None:
    """Write into an empty panel of classes that its row's strategies have none."""
    text = "not defined for\nstochastic strategies\nor own first moves"
    panel.text(0.5, 0.5, text, color="0.35", transform=panel.transAxes, ha="center", va="center")
    panel.tick_params(left=False, labelleft=False)
