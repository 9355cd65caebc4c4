"""Collections that a Python caller passes, which may be endless or have labels that matter."""

import itertools
import numbers
from collections.abc import Iterable, Mapping, Sized
from decimal import Decimal
from typing import Any


def is_listing(written: object) -> bool:
    """Say whether this is several values, as opposed to text, a mapping or a wrapped number."""
    is_iterable = isinstance(written, Iterable) and getattr(written, "ndim", 1) != 0
    return is_iterable and not isinstance(written, str | bytes | Mapping)


def at_most(most: int, items: Iterable[Any], what: str) -> list[Any]:
    """Return the items as a list. Refuse more than `most`, without expanding them all."""
    try:
        is_short = not isinstance(items, Sized) or len(items) <= most
    except OverflowError:  # The length of range(2**64), for example, is too large for `len`.
        is_short = False
    if is_short and len(listed := list(itertools.islice(items, most + 1))) <= most:
        return listed
    raise ValueError(f"lists more than {most:,} {what}")


def is_table(written: object) -> bool:
    """Say whether this is a pandas DataFrame, which iterates over its column labels."""
    return hasattr(written, "iterrows")


def labels_of(written: Any) -> list[Any] | None:
    """Return the labels of a Series or an xarray row, or None if it has none.

    Numbers count as labels only in an index named `id`, since any filter leaves row numbers behind.
    """
    if getattr(written, "ndim", None) != 1:
        return None
    if hasattr(written, "to_series") and hasattr(written, "dims"):
        written = written.to_series()
    if not hasattr(written, "items"):
        return None
    are_places = all(isinstance(label, numbers.Real) for label in written.index)
    return None if are_places and written.index.name != "id" else list(written.index)


def by_label(written: Any) -> list[tuple[Any, Any]]:
    """Return the (label, value) pairs of a mapping or a labelled row, or else an empty list."""
    if isinstance(written, Mapping):
        return list(written.items())
    labels = labels_of(written)
    return list(zip(labels, written.to_numpy(), strict=True)) if labels else []


def is_named_series(written: Any) -> bool:
    """Say whether this is a row of labelled numbers, such as the abundances from `compete`."""
    pairs = by_label(written)
    return bool(pairs) and all(isinstance(value, numbers.Real | Decimal) for _, value in pairs)
