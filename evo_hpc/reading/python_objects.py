"""The text of any single Python value, and the items and labels of any collection.

No reader beyond this one meets the types of numpy, pandas or xarray. A ValueError from here holds
only the end of a message.
"""

import enum
import itertools
import numbers
import os
import re
from collections.abc import Callable, Iterable, Mapping, Set, Sized
from decimal import Decimal
from typing import Any, Literal, NamedTuple

import numpy as np

from evo_hpc.common.paths import escaped, user_path
from evo_hpc.model.names import Stochastic

MISSING = "nan"  # This is the text of a table's empty cell.


class Collection(NamedTuple):
    """Several values. A `record` is a named tuple or the like, whose type has the labels."""

    form: Literal["sequence", "set", "mapping", "record", "table"]
    items: list[Any]
    labels: list[Any]  # It is empty if there are none.

    @property
    def label_texts(self) -> list[str]:
        return ["|".join(map(str, n)) if isinstance(n, tuple) else str(n) for n in self.labels]

    @property
    def are_numbers(self) -> bool:
        return all(isinstance(item, numbers.Real | Decimal) for item in self.items)


def text_of(given: Any) -> str | None:
    """Return a single value as a file would have it."""
    value = unwrapped(given)
    if value is None or isinstance(value, str):
        return value and str(value)
    if isinstance(value, bool | np.bool_ | numbers.Rational | Decimal):
        return str(value).lower()
    if isinstance(value, numbers.Real):
        # For a float32, `str` gives the 0.1 that was typed, not 0.10000000149.
        number = float(str(value) if isinstance(value, np.float32 | np.float16) else value)
        return re.sub(r"^(-?\d)e\+", r"\1.0e+", repr(number))  # The point marks it as a float.
    if isinstance(value, os.PathLike):  # A $ in a path object is literal, as in run(output=...).
        return escaped(user_path(os.fsdecode(value)))
    if isinstance(value, bytes | bytearray):  # h5py returns stored text as bytes.
        return os.fsdecode(bytes(value))
    if is_missing(value):
        return MISSING
    if isinstance(getattr(value, "id", None), numbers.Integral):
        return str(value.id)
    raise ValueError(f"cannot be a {type(value).__name__}")


def unwrapped(given: Any) -> Any:
    """Return the value within an enum or an array of no dimensions, and anything else as it is."""
    if isinstance(given, enum.Enum):
        return given.value
    return np.asarray(given)[()] if getattr(given, "ndim", None) == 0 else given


def is_missing(given: Any) -> bool:
    """Say whether this is None, or what a table holds in an empty cell."""
    is_nan = isinstance(value := unwrapped(given), float | np.floating) and np.isnan(value)
    # Comparing the name of the type avoids loading pandas.
    return value is None or bool(is_nan) or type(value).__name__ == "NAType"


def is_imprecise_short_float(given: Any) -> bool:
    """Say whether this is a float32 or float16 so large that it may have been another integer."""
    is_short = isinstance(value := unwrapped(given), np.float32 | np.float16)
    return is_short and bool(abs(value) >= 2 ** (np.finfo(value.dtype).nmant + 1))


def opened(given: Any, most: int) -> Collection | None:
    """Return a collection of at most so many items, or None for a single value."""
    if isinstance(given, Collection):
        return given
    if isinstance(given, str | bytes | bytearray | int | float | enum.Enum | Stochastic):
        return None
    if isinstance(given, np.ma.MaskedArray) and np.ma.is_masked(given):
        raise ValueError("has masked values; leave them out")
    given = _in_pandas(given)
    dtype = getattr(given, "dtype", None)
    if fields := getattr(given, "_fields", None) or getattr(dtype, "names", None):
        # `itertuples` and `to_records` put a row's own label first.
        first = int(fields[0] in ("Index", "index"))
        fields = [*fields][first:]
        if isinstance(given, np.ndarray):
            return _table([given[name] for name in fields], fields, [], most)
        return Collection("record", [*given][first:], fields)
    if hasattr(given, "iterrows"):
        columns = [column for _, column in given.items()]
        return _table(columns, _labels(given.columns), _labels(given.index), most)
    if isinstance(given, Mapping):
        return Collection("mapping", _listed(given.values(), most), list(given))
    if not isinstance(given, Iterable) or getattr(given, "ndim", 1) == 0:
        return None
    labels = _labels(given.index) if hasattr(given, "items") and hasattr(given, "index") else []
    return Collection("set" if isinstance(given, Set) else "sequence", _listed(given, most), labels)


def with_index_as_columns(given: Any, is_wanted: Callable[[str], bool]) -> Any:
    """Return a table with the wanted levels of its index among its columns, or else `given`."""
    if not hasattr(given := _in_pandas(given), "iterrows"):
        return given
    levels = [name for name in given.index.names if is_wanted(str(name)) and name not in given]
    return given.reset_index(levels) if levels else given


def _in_pandas(given: Any) -> Any:
    """Return an object of xarray, Polars or Arrow as one of pandas, with its labels."""
    if getattr(given, "ndim", 0) == 1 and not getattr(given, "indexes", True):
        along = [name for name, c in given.coords.items() if c.dims and c.dtype.kind in "OU"]
        given = given.swap_dims({given.dims[0]: along[0]}) if along else given
    has_labels = hasattr(given, "to_pandas") and getattr(given, "ndim", 1) in (1, 2)
    return given.to_pandas() if has_labels else given


def _listed(given: Any, most: int) -> list[Any]:
    """Return the items as a list. Refuse more than `most`, without expanding them all."""
    # The length of range(2**64), for example, is too large for `len`.
    if isinstance(given, range) or not isinstance(given, Sized) or len(given) <= most:
        if hasattr(given, "__array__") and getattr(given.dtype, "kind", "f") == "f":
            given = np.asarray(given)  # Iterating over a Series would widen a float32.
        if len(items := list(itertools.islice(given, most + 1))) <= most:
            return items
    raise ValueError(f"is past the limit of {most:,} values")


def _labels(index: Any) -> list[Any]:
    """Return the labels of a pandas index, but none for the row numbers that a filter leaves."""
    if re.match(r"(?i)other|opp|co.?player|partner", str(index.names[0])) and index.nlevels == 2:
        raise ValueError("has the co-player's move first in its index; swap the levels")
    are_places = all(isinstance(label, numbers.Real) for label in index)
    return [] if are_places and index.name != "id" else list(index)


def _table(columns: list[Any], headings: list[Any], labels: list[Any], most: int) -> Collection:
    """Return a table by its rows. Each cell keeps the type of its column, so ids stay whole."""
    rows = zip(*(_listed(column, most) for column in columns), strict=True)
    return Collection("table", [Collection("sequence", [*row], headings) for row in rows], labels)
