"""How curves are told apart: by colour, by marker and by dashes."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import matplotlib
import numpy as np
import pandas as pd

from evo_hpc.figures.captions import Labels
from evo_hpc.figures.placing import count_of, is_quantitative
from evo_hpc.figures.style import COLOURS, DASHES, MARKERS
from evo_hpc.tables.swept import groups

_MOST_UNORDERED = 4  # more values of a scale than this get colours in their order


class Look(NamedTuple):
    label: str | None
    color: Any
    linestyle: Any = "-"
    marker: str = "o"
    offset: float = 0.0  # from the middle of a place on an axis of kinds

    @property
    def line(self) -> dict[str, Any]:
        return {"label": self.label, "color": self.color, "linestyle": self.linestyle}


def nth_look(number: int, count: int, label: str | None) -> Look:
    return Look(
        label,
        COLOURS[number % len(COLOURS)],
        DASHES[number // len(COLOURS) % len(DASHES)],
        MARKERS[number % len(MARKERS)],
        (number - (count - 1) / 2) * min(0.12, 0.7 / count),
    )


class Curves:
    """A curve looks the same in every panel.

    Where two things vary, the first has the colours and the other the dashes and markers.
    """

    def __init__(self, table: pd.DataFrame, axes: Sequence[str], labels: Labels) -> None:
        self._axes = list(axes)
        parts = groups(table, axes)
        looks = [
            nth_look(number, len(parts), labels.caption(values, part) or None)
            for number, (values, part) in enumerate(parts)
        ]
        keys = [_key(values) for values, _ in parts]
        if axes and count_of(table, axes[:1]) == len(parts):
            if colours := _ordered_colours(table, axes[0]):
                looks = [
                    look._replace(color=colours[n], linestyle="-") for n, look in enumerate(looks)
                ]
        elif axes and count_of(table, axes[1:]) <= min(len(DASHES), len(parts) - 1):
            firsts = list(dict.fromkeys(key[0] for key in keys))
            others = [_key(values) for values, _ in groups(table, axes[1:])]
            colours = _ordered_colours(table, axes[0]) or list(COLOURS)
            if 1 < len(firsts) <= len(colours):
                looks = [
                    look._replace(
                        color=colours[firsts.index(key[0])],
                        linestyle=DASHES[others.index(key[1:])],
                        marker=MARKERS[others.index(key[1:])],
                    )
                    for look, key in zip(looks, keys, strict=True)
                ]
        self._looks = dict(zip(keys, looks, strict=True))

    @property
    def labels(self) -> list[str]:
        return [look.label for look in self._looks.values() if look.label]

    def within(self, part: pd.DataFrame) -> Iterator[tuple[Look, pd.DataFrame]]:
        for values, curve in groups(part, self._axes):
            yield self._looks[_key(values)], curve


def _key(values: dict[str, Any]) -> tuple[Any, ...]:
    return tuple(None if pd.isna(value) else value for value in values.values())


def _ordered_colours(table: pd.DataFrame, name: str) -> list[Any]:
    """For each value in turn, and last for the rows that have none."""
    count = table[name].nunique()
    if name == "seed" or not is_quantitative(table, name) or count <= _MOST_UNORDERED:
        return []
    # The scale's pale end would not show on white.
    return [*map(tuple, matplotlib.colormaps["viridis"](np.linspace(0, 0.9, count))), COLOURS[1]]
