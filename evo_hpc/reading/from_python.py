"""Python objects as a tree that means what the same would in a file.

Nothing beyond this module knows of numpy's, pandas' or xarray's types, or of their labels.
"""

import enum
import itertools
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Set, Sized
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np

from evo_hpc.common.paths import escaped, user_path
from evo_hpc.model import limits
from evo_hpc.model.names import NAMED, Stochastic, label_of, probabilities_of
from evo_hpc.model.own_names import Named, name_key
from evo_hpc.model.parameters import PARAMETERS, STRATEGY_KINDS, Kind
from evo_hpc.reading import authors, naming
from evo_hpc.reading.from_yaml import flow_text
from evo_hpc.reading.history_labels import are_histories, history_of, strategy_text
from evo_hpc.reading.keys import folded
from evo_hpc.reading.strategies import are_probabilities, is_hardly_meant, is_strategy, strategy_in
from evo_hpc.reading.tree import BRIEF, NOWHERE, Context, Node, Place

MISSING = "nan"  # This is the text of a table's empty cell.

_KINDS = {folded(name): parameter.kind for name, parameter in PARAMETERS.items()} | {
    "initialcondition": Kind.STRATEGY,
    "excludingstrategies": Kind.STRATEGIES,
}
_MOVES = {"C": "1.0", "COOPERATE": "1.0", "COOPERATION": "1.0"}
_MOVES |= {"D": "0.0", "DEFECT": "0.0", "DEFECTION": "0.0"}
_MOST_SEEDS_WRITTEN_OUT = 1000


class _Collection(NamedTuple):
    """Several values, of whatever type. A `record` has the labels of its type, not of its items."""

    form: Literal["sequence", "set", "mapping", "record", "table"]
    items: list[Any]
    labels: list[Any]  # It is empty if there are none.

    @property
    def label_texts(self) -> list[str]:
        return ["|".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in self.labels]

    @property
    def are_numbers(self) -> bool:
        return all(isinstance(item, numbers.Real | Decimal) for item in self.items)


def tree_of(
    key: str, given: Any, context: Context, called: str = "", most: int = limits.VALUES_IN_FILE
) -> Node:
    """Return the tree of a value such as this key has. Messages say `called` for the key."""
    return _Converter(context, most).tree(key, given, NOWHERE, called)


def tree_of_sweep(settings: Mapping[Any, Any], context: Context) -> Node:
    converter = _Converter(context, limits.VALUES_IN_FILE, is_sweep=True)
    top = _given(settings, inherited={})
    tree = {
        key: converter.tree(key, value, NOWHERE) for key, value in top.items() if key != "cases"
    }
    if "cases" in top:
        tree["cases"] = converter.cases(top)
    return Node({key: tree[key] for key in top})


class _Converter:
    """A walk through objects, which counts their values since a collection may be endless."""

    def __init__(self, context: Context, most: int, is_sweep: bool = False) -> None:
        self._context, self._most, self._left, self._is_sweep = context, most, most, is_sweep
        self._key, self._place = "", NOWHERE  # These belong to the value that is being converted.

    def tree(self, key: str, given: Any, place: Place, called: str = "") -> Node:
        self._key, self._place = called or key, place
        try:
            if folded(key) == "names":
                return self._named_strategies(given)
            if folded(key) in ("seed", "seeds") and self._is_sweep:
                given = _seeds(given)
            return self._node(given, _KINDS.get(folded(key)), 1)
        except ValueError as problem:
            raise place.error(f"{self._key}: {problem}") from None

    def cases(self, top: dict[str, Any]) -> Node:
        try:
            cases = _opened(top["cases"], self._most)
            opened = [_opened(case, self._most) for case in cases.items] if cases else []
        except ValueError as problem:
            raise NOWHERE.error(f"cases: {problem}") from None
        if not cases or cases.form == "mapping":
            return self.tree("cases", top["cases"], NOWHERE)
        nodes = []
        for number, (given, case) in enumerate(zip(cases.items, opened, strict=True), 1):
            place = Place("", f"case {number}")
            if case and (case.labels or case.form == "mapping"):
                settings = _given(dict(zip(case.labels, case.items, strict=True)), top).items()
                nodes.append(Node({k: self.tree(k, value, place) for k, value in settings}, place))
            else:
                nodes.append(self.tree("cases", given, place))
        return Node(nodes)

    def _node(self, given: Any, kind: Kind | None, depth: int) -> Node:
        self._left -= depth > 1
        if depth > limits.NESTING or self._left < 0:
            raise ValueError(_past_the_limit(self._most))
        holds_strategies = kind in STRATEGY_KINDS
        if (found := _opened(given, self._most, holds_strategies)) is None:
            return Node(self._text(given, holds_strategies), self._place)
        labels = {label.lower() for label in found.label_texts}
        is_pair = kind and self._key == "memory" and isinstance(given, tuple) and len(given) == 2
        if labels == {"m1", "m2"} or (kind is Kind.MUTANTS and self._are_weights(found, depth)):
            found = found._replace(form="mapping")
        elif is_pair:
            found = self._memory_limits(found)
        elif kind is Kind.GAME and found.form != "table":
            is_game = labels == set("rstp") or (labels and found.are_numbers)
            found = found._replace(form="mapping") if is_game else found
        elif holds_strategies and (text := self._one_strategy(found)):
            return Node(text, self._place)
        if found.form == "mapping":
            keys = [str(self._node(label, kind, depth + 1).value) for label in found.labels]
            return self._mapping(keys, [self._node(item, None, depth + 1) for item in found.items])
        items = [self._node(item, kind, depth + 1) for item in found.items]
        is_set = found.form == "set"
        return Node(sorted(items, key=flow_text) if is_set else items, self._place)

    def _named_strategies(self, given: Any) -> Node:
        found = _opened(given, self._most, holds_strategies=True)
        if not found or not found.labels or found.form == "record":
            return self._node(found or given, Kind.STRATEGIES, 1)
        items = [self._node(item, Kind.STRATEGY, 2) for item in found.items]
        return self._mapping(list(map(str, found.labels)), items)

    def _mapping(self, keys: list[str], items: list[Node]) -> Node:
        entries: dict[str, Node] = {}
        for key, item in zip(keys, items, strict=True):
            if entries.setdefault(key, item) is not item:
                raise ValueError(f"has {BRIEF.repr(key)} twice; expected each only once")
        return Node(entries, self._place)

    def _memory_limits(self, pair: _Collection) -> _Collection:
        m1, m2 = pair.items
        if self._is_sweep and pair.are_numbers and float(m1) != float(m2):
            self._warn(
                f"the tuple ({m1}, {m2}) is read as {{m1: {m1}, m2: {m2}}}, "
                f"as `simulate` reads it; the list [{m1}, {m2}] would be an axis"
            )
        return _Collection("mapping", pair.items, ["m1", "m2"])

    def _are_weights(self, found: _Collection, depth: int) -> bool:
        """Say whether these are numbers labelled by strategies, rather than by histories."""
        labels = found.label_texts
        if not labels or not found.are_numbers or "id" in labels:
            return False
        if depth == 1 and found.form != "record":
            return True
        if are_histories(labels) and (len(labels) == 16 or not all(map(is_strategy, labels))):
            if all(map(is_strategy, labels)):  # Four letters can be a history or a strategy.
                self._warn(f"the labels {BRIEF.repr(labels)} are read as histories")
            return False
        is_strategy_too = found.form == "record" or are_probabilities(self._texts(found))
        return any(map(is_strategy, labels)) or not is_strategy_too

    def _one_strategy(self, found: _Collection) -> str | None:
        """Return the text of the strategy that the collection is, or None if it is several."""
        if found.form in ("mapping", "table") or not (texts := self._texts(found)):
            return None
        if found.form == "set" and are_probabilities(texts):
            raise ValueError("is a set, which has no order; give probabilities as a tuple")
        labels, own_id = found.label_texts, None
        if "id" in labels:
            own_id = texts.pop(labels.index("id"))
            labels.remove("id")
        has_histories = any(map(history_of, labels))
        if not are_probabilities(texts, 1 if has_histories else 4):
            return own_id
        if own_id and not has_histories and not any(re.search(r"\d$", n) for n in labels[-3:]):
            return own_id
        text = strategy_text(labels, texts, self._warn)
        if own_id and not (is_strategy(own_id) and strategy_in(own_id) == strategy_in(text)):
            raise ValueError(
                f"has the id {own_id} beside the probabilities {BRIEF.repr(text)} of another "
                "strategy; drop the column id, or make it the index"
            )
        return text

    def _texts(self, found: _Collection) -> list[str]:
        """Return the text of each item, which is empty for a collection."""
        return ["" if _is_collection(n) else self._text(n, True) or "" for n in found.items]

    def _text(self, given: Any, is_strategy: bool) -> str | None:
        if isinstance(given, enum.Enum) and isinstance(given, numbers.Real) and is_strategy:
            name = name_key(given.name or "")
            if name in _MOVES or name in NAMED:
                return _MOVES.get(name, name)
            if given.value in (0, 1):
                self._warn(f"{given!r} is read as that number; as a probability, 1 is C")
        value = _unwrapped(given)
        if isinstance(value, np.float32) and "seed" in self._key and abs(value) >= 2**24:
            raise ValueError(f"{value} is a float32, which has lost digits; give an integer")
        is_ratio = isinstance(value, numbers.Rational) and folded(self._key) == "memory"
        return _scalar_text(float(value) if is_ratio and value % 1 else value)  # 2/3 is no memory.

    def _warn(self, warning: str) -> None:
        self._context.warn(self._place, f"{self._key}: {warning}")


def _scalar_text(value: Any) -> str | None:
    if hasattr(value, "form") or isinstance(value, Stochastic):  # A Strategy has a `form`.
        form = getattr(value, "form", value)
        text = label_of(form)
        if isinstance(form, int) and is_hardly_meant(form):
            # Its digits would get a warning that is for what people type.
            text = "".join("dc"[int(chance)] for chance in probabilities_of(form))
        # A name from other results needs its definition, unless it is no longer allowed.
        is_named = isinstance(value, Named) and not naming.name_problem(value)
        return (
            f"{value}={text}" if is_named and not naming.could_set_parameter(value, text) else text
        )
    if value is None or isinstance(value, str):
        return value and str(value)
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, numbers.Rational | Decimal):
        return str(value)
    if isinstance(value, numbers.Real):
        # For a float32, `str` gives the 0.1 that was typed, not 0.10000000149.
        number = float(str(value) if isinstance(value, np.float32 | np.float16) else value)
        return re.sub(r"^(-?\d)e\+", r"\1.0e+", repr(number))  # The point marks it as a float.
    if isinstance(value, os.PathLike):  # A $ in a path object is literal, as in run(output=...).
        return escaped(user_path(os.fsdecode(value)))
    if isinstance(value, bytes | bytearray):  # h5py returns stored text as bytes.
        return os.fsdecode(bytes(value))
    if type(value).__name__ == "NAType":  # Comparing the name of the type avoids loading pandas.
        return MISSING
    if isinstance(getattr(value, "id", None), numbers.Integral):
        return str(value.id)
    raise ValueError(f"cannot be a {type(value).__name__}")


def _unwrapped(given: Any) -> Any:
    """Return the value within an enum or an array of no dimensions, and anything else as it is."""
    if isinstance(given, enum.Enum):
        return given.value
    return np.asarray(given)[()] if getattr(given, "ndim", None) == 0 else given


def _is_collection(given: Any) -> bool:
    if isinstance(given, str | bytes | bytearray | int | float | enum.Enum | Stochastic):
        return False
    is_record = isinstance(given, np.void)
    is_iterable = isinstance(given, Iterable) or hasattr(given, "to_pandas")
    return is_record or (is_iterable and getattr(given, "ndim", 1) != 0)


def _opened(given: Any, most: int, holds_strategies: bool = False) -> _Collection | None:
    """Return the items and labels of any collection, or None for a single value."""
    if isinstance(given, np.ma.MaskedArray) and np.ma.is_masked(given):
        raise ValueError("has masked values; leave them out")
    if isinstance(given, _Collection) or not _is_collection(given):
        return given if isinstance(given, _Collection) else None
    if hasattr(given, "to_pandas") and getattr(given, "ndim", 1) <= 2:
        given = given.to_pandas()  # Thus xarray, Polars and Arrow keep their labels.
    fields = getattr(given, "_fields", None) or getattr(getattr(given, "dtype", 0), "names", None)
    if fields:
        # `itertuples` and `to_records` put a row's own label first.
        first = int(fields[0] in ("Index", "index"))
        if not isinstance(given, np.ndarray):
            return _Collection("record", [*given][first:], [*fields][first:])
        columns = [given[name] for name in fields[first:]]
        return _table([*fields[first:]], columns, [], most, holds_strategies)
    if hasattr(given, "iterrows"):
        given = given.T if holds_strategies and _is_sideways(given) else given
        columns = [column for _, column in given.items()]
        headings, labels = _labels(given.columns), _labels(given.index)
        return _table(headings, columns, labels, most, holds_strategies)
    if isinstance(given, Mapping):
        return _Collection("mapping", _listed(given.values(), most), list(given))
    labels = _labels(given.index) if hasattr(given, "items") and hasattr(given, "index") else []
    return _Collection(
        "set" if isinstance(given, Set) else "sequence", _listed(given, most), labels
    )


def _listed(given: Any, most: int) -> list[Any]:
    """Return the items as a list. Refuse more than `most`, without expanding them all."""
    try:
        is_short = not isinstance(given, Sized) or len(given) <= most
    except OverflowError:  # The length of range(2**64), for example, is too large for `len`.
        is_short = False
    if is_short and hasattr(given, "__array__") and getattr(given.dtype, "kind", "f") == "f":
        given = np.asarray(given)  # Iterating over a Series would widen a float32.
    if is_short and len(items := list(itertools.islice(given, most + 1))) <= most:
        return items
    raise ValueError(_past_the_limit(most))


def _labels(index: Any) -> list[Any]:
    """Return the labels of a pandas index, but none for the row numbers that a filter leaves."""
    are_places = all(isinstance(label, numbers.Real) for label in index)
    return [] if are_places and index.name != "id" else list(index)


def _table(
    headings: list[Any], columns: list[Any], labels: list[Any], most: int, holds_strategies: bool
) -> _Collection:
    """Return a table by its rows. Each cell keeps the type of its column, so ids stay whole."""
    cells = zip(*(_listed(column, most) for column in columns), strict=True)
    rows = [_Collection("sequence", list(row), headings) for row in cells]
    if holds_strategies and any(isinstance(heading, str) for heading in headings):
        first = zip(headings, rows[0].items, strict=True) if rows else ()
        texts = [str(cell) for heading, cell in first if heading != "id"]
        if not are_probabilities(texts):
            raise ValueError(
                "is a table, but not of probabilities with a row for each strategy; if one column "
                "holds the strategies, pass that column, and if it holds names, make it the index"
            )
    return _Collection("table", rows, labels)


def _is_sideways(table: Any) -> bool:
    """Say whether a table of probabilities has a column for each strategy, rather than a row."""
    rows, columns = (_Collection("table", [], list(axis)).label_texts for axis in table.axes)
    # Four letters can be a history or a strategy.
    is_ambiguous = all(len(label) == 4 for label in rows) and len(columns) == 4
    return bool(rows) and are_histories(rows) and not are_histories(columns) and not is_ambiguous


def _seeds(given: Any) -> Any:
    """Turn many evenly spaced seeds into a range, which the size of a file does not limit."""
    found = _opened(given, limits.RUNS)
    if not found or found.form == "mapping" or len(found.items) <= _MOST_SEEDS_WRITTEN_OUT:
        return found or given
    if all(isinstance(seed, int | np.integer) for seed in found.items):
        first, second, *_, last = seeds = sorted(map(int, found.items))
        if first < second and seeds == list(range(first, last + 1, second - first)[: len(seeds)]):
            return {"linear": [first, last], "points": len(seeds)}
    return found


def _given(settings: Mapping[Any, Any], inherited: Mapping[Any, Any]) -> dict[str, Any]:
    """Return the settings that count. None or NaN omits a key, unless it would be inherited."""

    def is_missing(given: Any) -> bool:
        value = _unwrapped(given)
        is_nan = isinstance(value, float | np.floating) and np.isnan(value)
        return value is None or bool(is_nan) or type(value).__name__ == "NAType"

    given = {
        str(k): value for k, value in settings.items() if k in inherited or not is_missing(value)
    }
    # Keys that begin with _ are the user's own, except `_seed` in the authors' format.
    kept = [authors.MASTER_SEED.name] if authors.are_their_keys(given.keys()) else []
    return {key: given[key] for key in given if key in kept or not key.startswith("_")}


def _past_the_limit(most: int) -> str:
    return f"is past the limit of {most:,} values or {limits.NESTING} levels of nesting"
