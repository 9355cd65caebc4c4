"""What all figures share: symbols, colours, and the grid of panels."""

import itertools
import math
import string
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from evo_hpc.analysis.axes import describe, groups, value_text
from evo_hpc.errors import InputError
from evo_hpc.figures.canvas import Figure
from evo_hpc.model.observables import OBSERVABLES

# Okabe and Ito's colours, which colour-blind readers can tell apart; markers double them.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv<>P"
DASHES = ("-", "--", "-.", ":")
MOST_ROWS, MOST_CURVES = 12, 16

_SYMBOLS = {
    **{name: f"${name}$" for name in "bNMre"},
    "sigma_in": r"$\sigma_\mathrm{in}$",
    "sigma_out": r"$\sigma_\mathrm{out}$",
    "sigma_in_scaled": r"$\sigma_\mathrm{in}\,(b-1)$",
    "sigma_out_scaled": r"$\sigma_\mathrm{out}\,(b-1)$",
    "alld_probability": "ALLD probability",
}
_MEANINGS = {
    "b": "benefit",
    "N": "group size",
    "M": "groups",
    "r": "mutation rate",
    "e": "error rate",
}


def symbol(name: str) -> str:
    return _SYMBOLS.get(name, name.replace("_", " "))


def axis_label(name: str) -> str:
    if name in OBSERVABLES:
        return OBSERVABLES[name].label
    return f"{_MEANINGS.get(name, '')} {symbol(name)}".strip()


def number_label(value: Any) -> str:
    text = value_text(value)
    if isinstance(value, float) and not value.is_integer():
        is_typed = float(f"{value:.7g}") == value  # and not worked out for a range
        text = "none" if math.isnan(value) else f"{value:.{7 if is_typed else 3}g}"
    mantissa, _, exponent = text.partition("e")
    if isinstance(value, str) or not exponent.lstrip("+-").isdigit():
        return text if len(text) <= 40 else text[:37] + "..."
    factor = "" if mantissa == "1" else rf"{mantissa}\times"
    return rf"${factor}10^{{{int(exponent)}}}$"


def slant_for(labels: Sequence[str]) -> dict[str, Any]:
    return {"rotation": 30, "ha": "right"} if len("".join(labels)) > 24 else {}


def caption(values: Mapping[str, Any], separator: str = ", ") -> str:
    return separator.join(
        str(value).replace("_", " ")
        if name == "model"
        else f"{symbol(name)} = {number_label(value)}"
        for name, value in values.items()
        if not (isinstance(value, float) and math.isnan(value))
    )


def curve_keys(table: pd.DataFrame, axes: Sequence[str]) -> dict[str, tuple[int, str]]:
    """Each curve's number and label, by `describe` of its values. No two labels are alike."""
    keys: dict[str, tuple[int, str]] = {}
    for number, (values, _) in enumerate(groups(table, axes)):
        label = caption(values)
        is_taken = any(label == other for _, other in keys.values())
        keys[describe(values)] = number, describe(values) if is_taken else label
    return keys


def line_style(number: int) -> dict[str, Any]:
    return {
        "color": COLOURS[number % len(COLOURS)],
        "linestyle": DASHES[number // len(COLOURS) % len(DASHES)],
    }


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


def new_grid(
    rows: int, columns: int, title: str, panel_width: float = 3.0, **sharing: Any
) -> tuple[Figure, Any]:
    if rows > MOST_ROWS:
        raise InputError(
            f"the figure would have {rows} rows of panels; choose at most {MOST_ROWS} with --where"
        )
    size = max(panel_width * columns + 1.2, 7.0), 2.3 * rows + 1.0
    figure = new_figure(size)
    figure.suptitle(title, fontsize="medium")
    panels = figure.subplots(rows, columns, squeeze=False, **sharing)
    for panel in panels.flat:
        panel.spines[["top", "right"]].set_visible(False)
    return figure, panels


def label_row(panel: Any, values: Mapping[str, Any]) -> None:
    """To the left of the row's first panel."""
    if values:
        panel.annotate(
            caption(values, "\n"),
            (0, 0.5),
            (-8, 0),
            xycoords=panel.yaxis.label,
            textcoords="offset points",
            ha="right",
            va="center",
        )


def add_legend(figure: Figure) -> None:
    entries: dict[str, Any] = {}
    for panel in figure.axes:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    for guide in ("neutral", "table"):  # after the curves
        if guide in entries:
            entries[guide] = entries.pop(guide)
    if entries:
        width = max(len(label.replace(r"\mathrm", "")) for label in entries) + 8
        columns = max(1, min(len(entries), int(figure.get_figwidth() * 13 / width)))
        below: Any = "outside lower center"
        figure.legend(entries.values(), entries, loc=below, ncols=columns, frameon=False)
