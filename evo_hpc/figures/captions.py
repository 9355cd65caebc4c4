"""Parameter values in words and symbols, as short as they can be while no two are alike."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from evo_hpc.figures import style
from evo_hpc.model.names import label_of
from evo_hpc.model.own_names import labels_in, name_in
from evo_hpc.model.parameters import PARAMETERS
from evo_hpc.reading.strategies import strategy_in
from evo_hpc.reading.tree import Context, Node
from evo_hpc.reading.values import read_value
from evo_hpc.tables.labels import numbered_if_alike, short_label
from evo_hpc.tables.swept import fixed_values, restriction, uses

_LONGEST, _LONGEST_IN_TITLE = 44, 120


class Labels:
    """The texts for the axes, values and title of a figure of one table's points."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._gain = "(b-1)" if table["b"].notna().all() else "(R-P)"
        self._texts: dict[str, dict[Any, str]] = {}

    def axis(self, name: str) -> str:
        """Return the label of an axis that shows this parameter."""
        if name == "mu" and (self._table["mu"].isna() | self._table["r"].isna()).all():
            return f"mutation rate {style.symbol(name)}"  # Without r, μ is the only such rate.
        if name == "r" and (self._table["mu"].notna() & self._table["r"].notna()).any():
            return f"share of mutants among newcomers, {style.symbol(name)}"
        return style.axis_label(name).replace("(b-1)", self._gain)

    def value(self, name: str, value: Any) -> str:
        """Return the text of one of a parameter's values, which differs from that of the others."""
        if name not in self._texts:
            self._texts[name] = _distinct_labels(name, self._table[name].dropna().unique().tolist())
        return self._texts[name].get(value, "none")

    def parts(self, values: Mapping[str, Any], rows: pd.DataFrame) -> list[str]:
        """Return "name = value" for each value that these rows share and have a use for."""
        return [
            "general game" if pd.isna(value) else self._statement(name, self.value(name, value))
            for name, value in values.items()
            if self._is_informative(name, rows) or (name == "b" and "game_" not in "".join(values))
        ]

    def title(self) -> list[str]:
        """Return the title's parts: what all rows share, and the `base` that all lists share."""
        parts = [
            self._statement(name, _plain_label(name, value, _LONGEST_IN_TITLE))
            + restriction(self._table, name).replace("_", " ")
            for name, value in fixed_values(self._table).items()
            if name != "burn_in"
        ]
        for name in ("mutants", "exclude"):
            if shared := _shared_items(name, self._table[name].unique().tolist()):
                parts.append(f"base {name} = {_cut(', '.join(shared), _LONGEST_IN_TITLE)}")
        return parts

    def _is_informative(self, name: str, rows: pd.DataFrame) -> bool:
        """Say whether these rows use the parameter, or it tells apart rows that do not."""
        if name == "seed" or uses(rows, name).any():
            return True
        return self._table.loc[~uses(self._table, name), name].nunique() > 1

    def _statement(self, name: str, text: str) -> str:
        """Return the words which say that a parameter has the value `text`."""
        if name == "model":
            return text
        if name.endswith("_scaled"):
            return f"{style.symbol(name.removesuffix('_scaled'))} = {text}/${self._gain}$"
        if text in ("true", "false"):
            opposite = "pure" if name == "stochastic" else f"no {style.symbol(name)}"
            return style.symbol(name) if text == "true" else opposite
        return f"{style.symbol(name)} = {text}"


def _distinct_labels(name: str, values: list[Any]) -> dict[Any, str]:
    """Return a label for each value, with just enough digits or list items to tell them apart."""
    if all(isinstance(value, float) for value in values):
        for digits in range(3, 18):
            labels = {value: style.number_label(value, digits) for value in values}
            if len(set(labels.values())) == len(values):
                break
        return labels
    labels = {value: _plain_label(name, value, _LONGEST) for value in values}
    if shared := _shared_items(name, values):
        for value in values:
            if items := _items(name, value):
                own = ", ".join(item for item in items if item not in shared)
                labels[value] = f"base + {_cut(own, _LONGEST)}" if own else "base"
    return numbered_if_alike(labels)


def _plain_label(name: str, value: Any, longest: int) -> str:
    """Return a value's label with no regard to other values. A list is cut to `longest`."""
    if name == "initial" and value != "random":
        return short_label(value)
    if name in ("model", "mutants", "exclude"):
        return _cut(", ".join(_items(name, value)) or value.replace("_", " "), longest)
    return style.number_label(value)


def _items(name: str, value: Any) -> list[str]:
    """Return the strategies of a list, each with its weight unless that is 1."""
    if name not in ("mutants", "exclude") or not re.match(r"[\[{]", value):
        return []
    parsed = read_value(PARAMETERS[name], Node(value), Context(is_about_results=True))
    weighted = parsed if name == "mutants" else [(strategy, 1) for strategy in parsed]
    names = {strategy_in(label): name_in(label) for label in labels_in(value)}
    labels = ((names.get(each) or short_label(label_of(each)), weight) for each, weight in weighted)
    return [label if weight == 1 else f"{label} ×{weight:.3g}" for label, weight in labels]


def _shared_items(name: str, values: list[Any]) -> list[str]:
    """Return what all lists among these values have, if they are long enough to leave it out."""
    lists = [items for value in values if (items := _items(name, value))]
    if len(lists) < 2 or max(len(", ".join(items)) for items in lists) <= _LONGEST // 2:
        return []
    everywhere = set(lists[0]).intersection(*lists)
    return [item for item in lists[0] if item in everywhere]


def _cut(text: str, longest: int) -> str:
    """Shorten a list with commas to about `longest` characters, and say how many are left out."""
    if len(text) <= longest:
        return text
    items = text.split(", ")
    kept = max(1, text[: longest - 12].count(", "))
    rest = f" and {len(items) - kept} more" if kept < len(items) else ""
    return ", ".join(items[:kept]) + rest
