"""Parameter values in words and symbols, as short as they can be while no two are alike."""

import collections
import re
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from evo_hpc.figures import style
from evo_hpc.figures.followers import fixed_product, followers, lacks_place
from evo_hpc.model.mutant_function import function_name, is_function
from evo_hpc.model.names import label_of
from evo_hpc.model.own_names import labels_in, name_in
from evo_hpc.model.parameters import PARAMETERS, SCALED
from evo_hpc.model.values import DRAWS
from evo_hpc.reading.strategies import strategy_in
from evo_hpc.reading.tree import Context, Node
from evo_hpc.reading.values import read_value
from evo_hpc.tables.labels import numbered_if_alike, percent_text, short_label
from evo_hpc.tables.swept import (
    AXES,
    are_variations,
    changed_options,
    fixed_values,
    is_quantitative,
    lacks,
    restriction,
    uses,
)

_LONGEST, _LONGEST_IN_TITLE = 44, 120


class Labels:
    """The texts for the axes, values and title of a figure of one table's points."""

    def __init__(self, table: pd.DataFrame) -> None:
        self._table = table
        self._gain = "(b-1)" if table["b"].notna().all() else "(R-P)"
        self._texts: dict[str, dict[Any, str]] = {}
        self._followers: dict[str, list[str]] = {}

    def axis(self, name: str, other_axis: str | None = None) -> str:
        """Return the label of a parameter's axis, with a line for each that `ticks` adds to it."""
        lines = [self._meaning(name)]
        for follower in self.in_ticks(name, other_axis):
            whose = self._restriction(follower)
            lines.append(f"({self._meaning(follower)}{f', for {whose}' if whose else ''})")
        return "\n".join(lines)

    def ticks(self, name: str, values: Sequence[Any], other_axis: str | None = None) -> list[str]:
        """Return the labels of ticks at swept values, with a line for each follower's value."""
        texts = self._in_one_notation(name, values)
        if name == "initial":  # The strategies of a mix stand below each other.
            texts = [re.sub(r", (?=[\d.]+% )", "\n", text) for text in texts]
        for follower in self.in_ticks(name, other_axis):
            rows = self._table[~lacks(self._table, follower) & ~lacks_place(self._table, name)]
            pairs = rows.drop_duplicates(name)
            theirs = self._in_one_notation(follower, pairs[follower].tolist())
            below = dict(zip(pairs[name], theirs, strict=True))
            texts = [
                f"{text}\n({below[value]})" if value in below else text
                for value, text in zip(values, texts, strict=True)
            ]
        return texts

    def in_ticks(self, name: str, other_axis: str | None = None) -> list[str]:
        """Return the followers whose values the ticks tell. Steps as 1 / μ are left to a title."""
        return [
            follower
            for follower in self._followers_of(name)
            if follower != other_axis
            and not (follower == "steps" and fixed_product(self._table, name, follower))
        ]

    def value(self, name: str, value: Any) -> str:
        """Return the text of one of a parameter's values, which differs from that of the others."""
        if name not in self._texts:
            self._texts[name] = _distinct_labels(name, self._table[name].dropna().unique().tolist())
        return self._texts[name].get(value, "none")

    def parts(self, values: Mapping[str, Any], rows: pd.DataFrame) -> list[str]:
        """Return "name = value" for each value that these rows share and have a use for.

        Parameters that follow one of these are named too. Where options are changed by turns, only
        the changed ones are.
        """
        values = dict(values)
        if are_variations(self._table, values) and not (values := changed_options(values)):
            return ["defaults"]
        for follower in [each for name in values for each in self._followers_of(name)]:
            if len(theirs := rows.loc[~lacks(rows, follower), follower].unique()) == 1:
                values.setdefault(follower, theirs[0])
        return [
            "general game"
            if name == "b" and pd.isna(value)
            else self._statement(name, self.value(name, value))
            for name, value in values.items()
            if self._is_informative(name, rows) or (name == "b" and "game_" not in "".join(values))
        ]

    def title(self, *axes: str | None) -> list[str]:
        """Return the title's parts: what all rows share, and the `base` that all lists share.

        It also says what the ticks of these `axes` cannot say of their followers.
        """
        by_users: dict[str, dict[str, str]] = {"": {}}
        for name, value in fixed_values(self._table).items():
            if name != "burn_in":
                text = _plain_label(name, value, _LONGEST_IN_TITLE)
                by_users.setdefault(self._restriction(name), {})[name] = text
        parts = self._statements(by_users.pop(""))
        for whose, texts in by_users.items():
            parts.append(_only_for(whose, self._statements(texts)))
        for axis in filter(None, axes):
            for follower in self._followers_of(axis):
                parts += [] if follower in axes else self._beside_ticks(axis, follower)
        for name in ("mutants", "exclude"):
            if shared := _shared_items(name, self._table[name].unique().tolist()):
                parts.append(f"base {name} = {_cut(', '.join(shared), _LONGEST_IN_TITLE)}")
        return parts

    def _meaning(self, name: str) -> str:
        """Return a parameter's meaning in these rows, with its symbol."""
        if name == "N" and (self._table["M"] == 1).all():
            return f"population size {style.symbol(name)}"
        if name == "mu" and (self._table["mu"].isna() | self._table["r"].isna()).all():
            return f"mutation rate {style.symbol(name)}"  # Without r, μ is the only such rate.
        if name == "r" and (self._table["mu"].notna() & self._table["r"].notna()).any():
            return f"share of mutants among newcomers, {style.symbol(name)}"
        return style.axis_label(name).replace("(b-1)", self._gain)

    def _followers_of(self, name: str) -> list[str]:
        if name not in self._followers:
            self._followers[name] = followers(self._table, name) if name in AXES else []
        return self._followers[name]

    def _restriction(self, name: str) -> str:
        """Return the words for the rows that use this parameter, or none if all do."""
        return restriction(self._table, name).strip(" ()").replace("_", " ")

    def _in_one_notation(self, name: str, values: Sequence[Any]) -> list[str]:
        """Return the values' texts, all with powers of ten if any needs one."""
        texts = [self.value(name, value) for value in values]
        if not is_quantitative(self._table, name) or pd.isna(list(values)).any():
            return texts
        if not any("$" in text for text in texts) and not any(0 < each < 1e-3 for each in values):
            return texts
        if any(text.startswith("1 − ") for text in texts):
            powers = [style.near_one_label(value) for value in values]
        else:
            powers = [style.power_label(value) for value in values]
        return powers if len(set(powers)) == len(powers) else style.labels_in_full(values)

    def _beside_ticks(self, axis: str, follower: str) -> list[str]:
        """Return a follower's formula if it has one, and its value in models off the axis."""
        table, parts = self._table, []
        levels = table[lacks_place(table, axis) & ~lacks(table, follower)]
        if product := fixed_product(table, axis, follower):
            amount = style.number_label(round(product) if product > 1000 else round(product, 3))
            statement = self._statement(follower, f"{amount}/{style.symbol(axis)}")
            whose = self._restriction(axis if len(levels) else follower)
            parts.append(_only_for(whose, [statement]))
        for model, value in levels[["model", follower]].drop_duplicates().itertuples(index=False):
            statement = self._statement(follower, self.value(follower, value))
            parts.append(_only_for(self.value("model", model), [statement]))
        return parts

    def _statements(self, texts: Mapping[str, str]) -> list[str]:
        """Return the statements of these values, with one for both strengths if they are equal."""
        statements = {name: self._statement(name, text) for name, text in texts.items()}
        for inner, outer in (SCALED, SCALED.values()):
            if inner in texts and texts[inner] == texts.get(outer):
                symbol = style.symbol(inner.removesuffix("_scaled"))
                statements[inner] = f"{symbol} = {statements.pop(outer)}"
        return list(statements.values())

    def _is_informative(self, name: str, rows: pd.DataFrame) -> bool:
        """Say whether these rows use the parameter, or it tells apart rows that do not."""
        if name == "seed" or uses(rows, name).any():
            return True
        return self._table.loc[~uses(self._table, name), name].nunique() > 1

    def _statement(self, name: str, text: str) -> str:
        """Return the words which say that a parameter has the value `text`."""
        if name in ("model", "exact"):
            return text
        if name.endswith("_scaled"):
            return f"{style.symbol(name.removesuffix('_scaled'))} = {text}/${self._gain}$"
        if text in ("true", "false"):
            opposite = "pure" if name == "stochastic" else f"no {style.symbol(name)}"
            return style.symbol(name) if text == "true" else opposite
        return f"{style.symbol(name)} = {text}"


def _only_for(whose: str, statements: Sequence[str]) -> str:
    """Return statements that hold only for some rows, and name those rows once."""
    if len(statements) > 1:
        return f"({whose}: {', '.join(statements)})"
    return f"{statements[0]} ({whose})" if whose else statements[0]


def _distinct_labels(name: str, values: list[Any]) -> dict[Any, str]:
    """Return a label for each value, with just enough digits or list items to tell them apart."""
    if all(isinstance(value, float) for value in values):
        for digits in range(3, 18):
            labels = {value: style.number_label(value, digits) for value in values}
            if len(set(labels.values())) == len(values):
                break
        return labels
    labels = {value: _plain_label(name, value, _LONGEST) for value in values}
    counts = collections.Counter(labels.values())
    for value in filter(is_function, values) if name == "mutants" else ():
        if counts[labels[value]] > 1:  # Only the version tells these apart.
            labels[value] = value
    if shared := _shared_items(name, values):
        for value in values:
            if items := _items(name, value):
                own = ", ".join(item for item in items if item not in shared)
                labels[value] = f"base + {_cut(own, _LONGEST)}" if own else "base"
    return numbered_if_alike(labels)


def _plain_label(name: str, value: Any, longest: int) -> str:
    """Return a value's label with no regard to other values. A list is cut to `longest`."""
    if name == "exact":
        return style.METHODS[bool(value)]
    if name == "initial" and value != "random":
        return _cut(", ".join(_mix(value)), longest) or short_label(value)
    if name == "mutants" and is_function(value):
        # Its bare name could be taken for a built-in draw, and a legend hides one with a leading _.
        is_clear = function_name(value) not in DRAWS and not value.startswith("_")
        return function_name(value) if is_clear else f"function {value}"
    if name == "graph":  # Two bare dollar signs in a file's name would make a formula.
        return "scale-free" if value == "scale_free" else str(value).replace("$", r"\$")
    if name in ("model", "mutants", "exclude"):
        return _cut(", ".join(_items(name, value)) or value.replace("_", " "), longest)
    return style.number_label(value)


def _items(name: str, value: Any) -> list[str]:
    """Return the strategies of a list, each with its weight unless that is 1."""
    if name not in ("mutants", "exclude"):
        return []
    weighted = _weighted(name, value)
    return [label if weight == 1 else f"{label} ×{weight:.3g}" for label, weight in weighted]


def _mix(initial: str) -> list[str]:
    """Return the strategies of a mixed start with their shares, or none if it is not mixed."""
    return [f"{percent_text(part)}% {label}" for label, part in percents_in(initial)]


def percents_in(initial: str) -> list[tuple[str, float]]:
    """Return each label in a mixed start with its percentage, always in the same order."""
    weighted = _weighted("mutants", initial)  # It is written as a list of mutants is.
    total = sum(weight for _, weight in weighted)
    return [(label, 100 * weight / total) for label, weight in weighted]


def _weighted(name: str, value: str) -> list[tuple[str, float]]:
    """Return the label and weight of each strategy in a cell, or none if it holds no list."""
    if not re.match(r"[\[{]", value):
        return []
    parsed = read_value(PARAMETERS[name], Node(value), Context(is_about_results=True))
    weighted = parsed if name == "mutants" else [(strategy, 1) for strategy in parsed]
    names = {strategy_in(label): name_in(label) for label in labels_in(value)}
    return [(names.get(each) or short_label(label_of(each)), weight) for each, weight in weighted]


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
