"""Which swept parameter goes where. Each gets a place, so that none is ever averaged over."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from evo_hpc.analysis.axes import AXES, fixed_values, groups, swept_axes
from evo_hpc.errors import InputError
from evo_hpc.figures.style import MOST_CURVES, caption
from evo_hpc.model.parameters import unknown_key

_X_PREFERENCE = ("r", "N", "M", "b")  # among axes with equally many values


class Choices(NamedTuple):
    """What the user has fixed; the rest is chosen from the data."""

    x: str | None = None
    y: str | None = None
    curves: Sequence[str] = ()
    rows: Sequence[str] = ()
    observables: Sequence[str] = ()

    def check(self) -> None:
        named = [name for name in (self.x, self.y, *self.curves, *self.rows) if name]
        for name in named:
            if name not in AXES:
                raise unknown_key(name, AXES)
            if named.count(name) > 1:
                raise InputError(f"{name} is given two places in the figure")


def unplaced(table: pd.DataFrame, placed: Sequence[str | None]) -> list[str]:
    """σ and σ (b − 1) are one parameter, once b has a place of its own."""
    taken = {name.removesuffix("_scaled") for name in placed if name}
    return [name for name in swept_axes(table) if name.removesuffix("_scaled") not in taken]


def best_axis(table: pd.DataFrame, placed: Sequence[str | None]) -> str | None:
    def merit(name: str) -> tuple[bool, int, int]:
        is_scale = name != "memory" and table[name].dtype.kind in "if"
        rank = _X_PREFERENCE.index(name) if name in _X_PREFERENCE else len(_X_PREFERENCE)
        return is_scale, table[name].nunique(), -rank

    return max(unplaced(table, placed), key=merit, default=None)


def curves_and_rows(table: pd.DataFrame, choices: Choices) -> tuple[list[str], list[str]]:
    """As in the paper, b makes the curves and the rest make the rows."""
    rest = unplaced(table, [choices.x, *choices.curves, *choices.rows])
    if choices.curves:
        curves, rows = list(choices.curves), [*choices.rows, *rest]
    elif choices.rows:
        curves, rows = rest, list(choices.rows)
    else:
        curves = ["b"] if "b" in rest else sorted(rest, key=lambda name: -table[name].nunique())[:1]
        rows = [name for name in rest if name not in curves]
    if (count := len(groups(table, curves))) > MOST_CURVES:
        raise InputError(
            f"{' and '.join(curves)} would make {count} curves; "
            f"choose at most {MOST_CURVES} with --where, or use --kind heatmap"
        )
    return curves, rows


def title_of(table: pd.DataFrame) -> str:
    return caption(
        {name: value for name, value in fixed_values(table).items() if name != "burn_in"}
    )
