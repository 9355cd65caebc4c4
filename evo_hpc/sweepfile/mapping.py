"""A Python mapping as the text of a sweep file, which is what a results file keeps of a sweep."""

import json
import numbers
import os
import re
from collections.abc import Mapping, Set
from decimal import Decimal
from typing import Any

import numpy as np

from evo_hpc.common.errors import InputError
from evo_hpc.common.paths import escaped, user_path
from evo_hpc.model import limits
from evo_hpc.model.containers import at_most, by_label, is_listing, is_named_series, is_table
from evo_hpc.model.names import BRIEF, label_of, read_strategy
from evo_hpc.model.own_names import Named
from evo_hpc.model.parameters import STRATEGY_KEYS
from evo_hpc.model.scalars import is_missing
from evo_hpc.model.spelling import folded
from evo_hpc.model.strategy_lists import (
    are_probabilities,
    are_weights,
    rows_of,
    strategies_of_table,
)
from evo_hpc.sweepfile import authors

_STRATEGY_KEYS = (*STRATEGY_KEYS, "names", "initialcondition", "excludingstrategies")
_MOST_SEEDS_WRITTEN_OUT = 1000


class SweepText:
    """The text of a sweep file for a mapping, with one line for each key and each case."""

    def __init__(self, settings: Mapping[Any, Any]) -> None:
        self.warnings: list[str] = []
        self.case_numbers: dict[int, int] = {}  # This maps lines to cases. Both count from 1.
        self._values = 0
        top = _given(settings, inherited={})
        lines = []
        for key, value in top.items():
            if key == "names" and is_listing(value):
                value = dict(value.iterrows() if is_table(value) else by_label(value)) or value
            if key == "cases" and is_listing(value):
                value = _expanded(_records(value) if is_table(value) else value, key)
                value = [dict(by_label(case)) or case for case in value]
            if key == "cases" and isinstance(value, list) and value:
                lines.append("cases:")
                for number, case in enumerate(value, 1):
                    given = _given(case, inherited=top) if isinstance(case, Mapping) else case
                    lines.append(f"- {self._flow(given, key, 2)}")
                    self.case_numbers[len(lines)] = number
            else:
                lines.append(f"{self._key(key)}: {self._flow(value, str(key), 1)}")
        self.text = "".join(f"{line}\n" for line in lines)

    def _flow(self, value: Any, key: str, depth: int) -> str:
        self._values += 1
        if depth > limits.NESTING or self._values > limits.VALUES_IN_FILE:
            raise _too_large(key)
        if is_listing(value):
            value = _as_meant(value, key)
        if hasattr(value, "__array__"):  # The value comes from numpy, pandas or xarray.
            value = np.asarray(value)[()]
        if key == "memory" and isinstance(value, tuple) and len(value) == 2:
            value = self._memory_limits(value)
        if isinstance(value, Mapping):
            pairs = (
                f"{self._key(name)}: {self._flow(item, name if key == 'cases' else key, depth + 1)}"
                for name, item in value.items()
            )
            return "{" + ", ".join(pairs) + "}"
        if is_listing(value):
            items = (self._flow(item, key, depth + 1) for item in value)
            return "[" + ", ".join(sorted(items) if isinstance(value, Set) else items) + "]"
        return _scalar(value, key)

    def _memory_limits(self, pair: tuple[Any, Any]) -> dict[str, Any]:
        m1, m2 = pair
        if not is_listing(m1) and not is_listing(m2) and m1 != m2:
            self.warnings.append(
                f"memory: the tuple ({m1}, {m2}) is read as {{m1: {m1}, m2: {m2}}}, "
                f"as `simulate` reads it; the list [{m1}, {m2}] would be an axis"
            )
        return {"m1": m1, "m2": m2}

    @staticmethod
    def _key(key: Any) -> str:
        if isinstance(key, tuple):  # A tuple holds the probabilities of a weighted strategy.
            key = "(" + ",".join(_scalar(chance, "mutants") for chance in key) + ")"
        return _scalar(key, "a key")


def _as_meant(value: Any, key: str) -> Any:
    """Return a collection in the form that means in a file what it would mean to `simulate`."""
    name = folded(str(key))
    if name == "game" and is_table(value):
        return _records(value)
    labels = {str(label).lower() for label, _ in by_label(value)}
    is_game = name == "game" and (is_named_series(value) or labels == set("rstp"))
    if is_game or labels == {"m1", "m2"} or (name == "mutants" and are_weights(value)):
        return dict(by_label(value))
    if name in ("seed", "seeds"):
        return _seeds(value, key)
    return _strategies(value, key) if name in _STRATEGY_KEYS else value


def _strategies(value: Any, key: str) -> Any:
    """Turn probabilities into the text of their strategy, since a file would read a list as ids."""
    try:
        if is_table(value):
            return rows_of(strategies_of_table(value))
    except ValueError as problem:
        # A table with no named column is an axis of lists instead.
        if any(isinstance(label, str) for label in value.columns):
            raise InputError(f"{key}: {problem}") from None
    if is_table(value) or isinstance(value, Set):
        return value
    if not are_probabilities(items := _expanded(value, key)):
        return items
    try:
        return label_of(read_strategy(value if by_label(value) else items))
    except ValueError as problem:
        raise InputError(f"{key}: {BRIEF.repr(items)} {problem}") from None


def _seeds(value: Any, key: str) -> Any:
    """Turn many evenly spaced seeds into a range, which the size of a file does not limit."""
    try:
        seeds = at_most(limits.RUNS, value, "seeds")
    except ValueError as problem:
        raise InputError(f"{key}: {problem}, which is the limit of runs") from None
    is_long = len(seeds) > _MOST_SEEDS_WRITTEN_OUT
    if is_long and all(isinstance(seed, int | np.integer) for seed in seeds):
        first, second, *_, last = ordered = sorted(map(int, seeds))
        if first < second and ordered == list(range(first, last + 1, second - first)[: len(seeds)]):
            return {"linear": [first, last], "points": len(seeds)}
    return value if isinstance(value, Set) else seeds


def _records(table: Any) -> Any:
    return table.to_dict("records")  # Unlike a row, a record keeps whole numbers whole.


def _expanded(value: Any, key: str) -> list[Any]:
    try:
        return at_most(limits.VALUES_IN_FILE, value, "values")
    except ValueError:
        raise _too_large(key) from None


def _too_large(key: str) -> InputError:
    size = f"{limits.VALUES_IN_FILE:,} values or {limits.NESTING} levels of nesting"
    return InputError(f"{key}: the sweep is past the limit of {size}")


def _given(settings: Mapping[Any, Any], inherited: Mapping[Any, Any]) -> dict[Any, Any]:
    """Return the settings that count. None or NaN omits a key, unless it would be inherited."""
    given = {
        key: value for key, value in settings.items() if key in inherited or not is_missing(value)
    }
    # Keys that begin with _ are the user's own, except `_seed` in the authors' format.
    kept = [authors.MASTER_SEED.name] if authors.are_their_keys(given.keys()) else []
    return {key: given[key] for key in given if key in kept or not str(key).startswith("_")}


def _scalar(value: Any, key: str) -> str:
    if value is None:
        return "null"
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, numbers.Integral | np.floating | Decimal):
        return str(value)  # For a float32, `str` gives the 0.1 that was typed.
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, os.PathLike):  # A $ in a path object is literal, as in run(output=...).
        value = escaped(user_path(os.fsdecode(value)))
    if isinstance(value, Named):  # This name comes from other results, so it needs its definition.
        value = f"{value}={label_of(value.form)}"
    if isinstance(value, bytes):
        value = os.fsdecode(value)
    if not isinstance(value, str) and not hasattr(value, "form"):  # A Strategy has a `form`.
        raise InputError(f"{key}: a {type(value).__name__} cannot be part of a sweep")
    is_plain = re.fullmatch(r"(?!null$)-?\w[-+\w./]*", text := str(value), re.IGNORECASE)
    return text if is_plain else json.dumps(text, ensure_ascii=False)
