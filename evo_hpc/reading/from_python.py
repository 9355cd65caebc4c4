"""Python objects as a tree that means what the same would in a file.

The kind of a key's value decides what a collection is: a list, named parts, weights, or the
probabilities of one strategy.
"""

import enum
import numbers
import os
from collections.abc import Mapping
from pathlib import Path
from statistics import mode
from typing import Any

from evo_hpc.common.errors import InputError
from evo_hpc.model import limits
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.model.mutant_function import MutantFunction
from evo_hpc.model.names import NAMED, Stochastic, label_of, probabilities_of
from evo_hpc.model.own_names import Named, name_key
from evo_hpc.model.parameters import PARAMETERS, STRATEGY_KINDS, Kind
from evo_hpc.reading import authors, graphs, history_labels, naming, python_objects
from evo_hpc.reading.functions import function_of
from evo_hpc.reading.history_labels import are_histories
from evo_hpc.reading.keys import CASE_KEYS, folded
from evo_hpc.reading.python_objects import Collection, is_missing, opened, text_of
from evo_hpc.reading.strategies import are_probabilities, is_hardly_meant, is_strategy, strategy_in
from evo_hpc.reading.tree import BRIEF, NOWHERE, Context, Node, Place

_KINDS = {folded(name): parameter.kind for name, parameter in PARAMETERS.items()}
_KINDS |= {"initialcondition": Kind.STRATEGY, "excludingstrategies": Kind.STRATEGIES}
_MAY_BE_NONE = {folded(name) for name, parameter in PARAMETERS.items() if parameter.may_be_none}
_CASE_KEYS = {*_KINDS, *map(folded, CASE_KEYS), "seed"}
_MOVES = {"C": "1.0", "COOPERATE": "1.0", "COOPERATION": "1.0"}
_MOVES |= {"D": "0.0", "DEFECT": "0.0", "DEFECTION": "0.0"}
_MOST_SEEDS_WRITTEN_OUT = 1000


class Converter:
    """A walk through objects, which counts their values since a collection may be endless."""

    def __init__(self, context: Context, most: int = limits.VALUES_IN_FILE) -> None:
        self._context, self._most, self._left, self._is_sweep = context, most, most, False
        self._key, self._place = "", NOWHERE  # These belong to the value that is being converted.

    def sweep(self, settings: Mapping[Any, Any]) -> Node:
        self._is_sweep = True
        return self._settings(settings, {}, NOWHERE)

    def value(self, key: str, given: Any, called: str = "", place: Place = NOWHERE) -> Node:
        """Return the tree of a value such as this key has. Messages say `called` for the key."""
        self._key, self._place = called or key, place
        with place.blamed(f"{self._key}:"):
            if folded(key) == "names":
                return self._named_strategies(given)
            if folded(key) in ("seed", "seeds") and self._is_sweep:
                given = _seeds(given)
            return self._node(given, _KINDS.get(folded(key)), 1)

    def _settings(self, settings: Mapping[Any, Any], top: Mapping[str, Any], place: Place) -> Node:
        """Convert a sweep, or a case below `top`. None or NaN omits a key that is not inherited."""
        given = {
            str(k): value for k, value in settings.items() if k in top or not is_missing(value)
        }
        # Keys that begin with _ are the user's own, except `_seed` in the authors' format.
        kept = authors.MASTER_SEED.name if authors.are_their_keys(given.keys()) else None
        entries = {}
        for key, value in given.items():
            if key == "cases" and not top:
                with place.blamed("cases:"):
                    entries[key] = self._cases(value, given)
            elif key == kept or not key.startswith("_"):
                entries[key] = self.value(key, value, place=place)
        return Node(entries, place)

    def _cases(self, given: Any, top: Mapping[str, Any]) -> Node:
        given = python_objects.with_index_as_columns(given, lambda name: folded(name) in _CASE_KEYS)
        if not (cases := opened(given, self._most)) or cases.form == "mapping":
            return self.value("cases", given)
        nodes = []
        for number, item in enumerate(cases.items, 1):
            place, case = Place("", f"case {number}"), opened(item, self._most)
            if not case or len(case.labels) < len(case.items):
                nodes.append(self.value("cases", item, place=place))
            else:
                nodes.append(self._settings(_by_key(case.labels, case.items), top, place))
        return Node(nodes)

    def _node(self, given: Any, kind: Kind | None, depth: int) -> Node:
        self._left -= depth > 1
        if depth > limits.NESTING or self._left < 0:
            size = f"{self._most:,} values or {limits.NESTING} levels of nesting"
            raise ValueError(f"is past the limit of {size}")
        if graphs.is_networkx(given) or isinstance(given, OwnGraph):
            return Node(self._graph_text(given, kind), self._place)
        if (found := opened(given, self._most)) is None:
            return Node(self._text(given, kind), self._place)
        if self._key == "memory" and kind and isinstance(given, tuple) and len(given) == 2:
            found = self._memory_limits(found)
        has_names = kind is Kind.GRAPH and found.form == "mapping"
        if has_names and any(map(graphs.is_networkx, found.items)):
            raise ValueError("cannot have names; give a list, whose files show by their names")
        if found.form == "mapping" or self._has_keys(found, kind, depth):
            keys = (self._node(label, kind, depth + 1) for label in found.labels)
            items = [self._node(item, None, depth + 1) for item in found.items]
            return Node(_by_key([key.text or key.yaml() for key in keys], items), self._place)
        if kind is Kind.GRAPH and (depth > 1 or found.form == "table"):
            makers = "networkx.from_edgelist or from_numpy_array"
            raise ValueError(f"cannot be a list of links or a matrix; make a graph with {makers}")
        if kind in STRATEGY_KINDS and found.form == "table":
            found = history_labels.with_strategies_in_rows(found)
        elif kind in STRATEGY_KINDS:
            texts = self._texts(found)
            if found.form == "set" and are_probabilities(texts):
                raise ValueError("is a set, which has no order; give probabilities as a tuple")
            if text := history_labels.strategy_text(found.label_texts, texts, self._warn):
                return Node(text, self._place)
        items = [self._node(item, kind, depth + 1) for item in found.items]
        return Node(sorted(items, key=Node.yaml) if found.form == "set" else items, self._place)

    def _graph_text(self, given: Any, kind: Kind | None) -> str:
        """Return the text by which the reader of graphs finds this one in the context."""
        if kind is not Kind.GRAPH:
            raise ValueError("cannot be a graph; the key for one is graph")
        try:
            graph = graphs.from_networkx(given, self._warn) if graphs.is_networkx(given) else given
        except InputError as error:
            raise ValueError(error) from None
        return str(graphs.noted(str(graph), graph, self._context, self._warn))

    def _named_strategies(self, given: Any) -> Node:
        found = opened(given, self._most)
        if found and found.form == "table":
            found = history_labels.with_strategies_in_rows(found)
        if not found or not found.labels or found.form == "record":
            return self._node(found or given, Kind.STRATEGIES, 1)
        items = [self._node(item, Kind.STRATEGY, 2) for item in found.items]
        return Node(_by_key(list(map(str, found.labels)), items), self._place)

    def _memory_limits(self, pair: Collection) -> Collection:
        if sorted(label.lower() for label in pair.label_texts) == ["m1", "m2"]:
            return pair
        m1, m2 = (text.removesuffix(".0") for text in self._texts(pair))
        if self._is_sweep and m1 and m2 and m1 != m2:
            how = f"the tuple ({m1}, {m2}) is read as {{m1: {m1}, m2: {m2}}}"
            self._warn(f"{how}, as `simulate` reads it; the list [{m1}, {m2}] would be an axis")
        return Collection("mapping", pair.items, ["m1", "m2"])

    def _has_keys(self, found: Collection, kind: Kind | None, depth: int) -> bool:
        """Say whether the labels name the parts of a value, or the strategies that have weights."""
        labels = found.label_texts
        if not labels or found.form == "table" or "id" in labels:
            return False
        parts = {label.lower() for label in labels}
        if parts == {"m1", "m2"} or (kind is Kind.GAME and parts == set("rstp")):
            return True
        if self._key == "initial" and found.are_numbers and not are_histories(labels):
            # A column of ids may be labelled too: by row numbers, or by the names of those ids.
            pairs = zip(labels, self._texts(found), strict=True)
            named = [
                (label, text) for label, text in pairs if not label.isdigit() and is_strategy(label)
            ]
            return bool(named) and any(str(strategy_in(label)) != text for label, text in named)
        if kind not in (Kind.GAME, Kind.MUTANTS) or not found.are_numbers:
            return False
        if kind is Kind.GAME or (depth == 1 and found.form != "record"):
            return True
        if are_histories(labels) and not (len(labels) < 16 and all(map(is_strategy, labels))):
            if all(map(is_strategy, labels)):  # Four letters can be a history or a strategy.
                self._warn(f"the labels {BRIEF.repr(labels)} are read as histories")
            return False
        could_be_one = found.form == "record" or are_probabilities(self._texts(found))
        return any(map(is_strategy, labels)) or not could_be_one

    def _texts(self, found: Collection) -> list[str]:
        """Return the text of each item that is a number or text, and "" for any other."""
        values = ((item, python_objects.unwrapped(item)) for item in found.items)
        return [
            self._text(item, Kind.STRATEGY) or "" if isinstance(value, numbers.Number | str) else ""
            for item, value in values
        ]

    def _text(self, given: Any, kind: Kind | None) -> str | None:
        if hasattr(value := python_objects.unwrapped(given), "form") or type(value) is Stochastic:
            return _strategy_text(value)
        if kind is Kind.MUTANTS and (callable(value) or isinstance(value, MutantFunction)):
            # The tree holds only the label, by which its reader finds the function.
            function = function_of(value) if callable(value) else value
            return str(self._context.functions.setdefault(str(function), function))
        if kind is Kind.GRAPH and isinstance(value, os.PathLike) and not Path(value).suffix:
            return os.path.join(".", text_of(value) or "")  # Path("ring") is a file.
        is_member = isinstance(given, enum.Enum) and isinstance(value, numbers.Real)
        if is_member and kind in STRATEGY_KINDS:
            if (name := name_key(given.name or "")) in _MOVES or name in NAMED:
                return _MOVES.get(name, name)
            if value in (0, 1):
                self._warn(f"{given!r} is read as that number; as a probability, 1 is C")
        if "seed" in folded(self._key) and python_objects.is_imprecise_short_float(value):
            raise ValueError(f"{value} is a {value.dtype}, which has lost digits; give an integer")
        if kind is Kind.MEMORY and isinstance(value, numbers.Rational) and value.denominator != 1:
            value = float(value)  # Its text would be read as m1/m2.
        if is_missing(value) and folded(self._key) in _MAY_BE_NONE:
            return "none"
        return text_of(value)

    def _warn(self, warning: str) -> None:
        self._context.warn(self._place, f"{self._key}: {warning}")


def _by_key(keys: list[Any], items: list[Any]) -> dict[Any, Any]:
    if len(entries := dict(zip(keys, items, strict=True))) < len(keys):
        raise ValueError(f"has {BRIEF.repr(mode(keys))} twice; expected each only once")
    return entries


def _strategy_text(given: Any) -> str:
    """Return the text of a `Strategy`, or of a table's cell that carries its strategy."""
    text = label_of(form := getattr(given, "form", given))
    if isinstance(form, int) and is_hardly_meant(form):
        # Its digits would get a warning that is for what people type.
        text = "".join("dc"[int(chance)] for chance in probabilities_of(form))
    # A name from other results needs its definition, unless it is no longer allowed.
    is_named = isinstance(given, Named) and not naming.definition_problem(given, text)
    return f"{given}={text}" if is_named else text


def _seeds(given: Any) -> Any:
    """Turn many evenly spaced seeds into a range, which the size of a file does not limit."""
    found = opened(given, limits.RUNS)
    if not found or found.form == "mapping" or len(found.items) <= _MOST_SEEDS_WRITTEN_OUT:
        return found or given
    if all(isinstance(seed, numbers.Integral) for seed in found.items):
        first, second, *_, last = seeds = sorted(map(int, found.items))
        if first < second and seeds == list(range(first, last + 1, second - first)[: len(seeds)]):
            return {"linear": [first, last], "points": len(seeds)}
    return found
