"""What a Python caller hands over in bulk: it may be endless, or have labels that matter."""

import itertools
import numbers
from collections.abc import Iterable, Mapping, Sized
from decimal import Decimal
from typing import Any


def is_listing(written: object) -> bool:
    """Whether it is several values, as opposed to text, a mapping or a wrapped number."""
    is_iterable = isinstance(written, Iterable) and getattr(written, "ndim", 1) != 0
    return is_iterable and not isinstance(written, str | bytes | Mapping)


def at_most(most: int, items: Iterable[Any], what: str) -> list[Any]:
    """The items, of which no more than `most` are ever expanded."""
    try:
        is_short = not isinstance(items, Sized) or len(items) <= most
    except OverflowError:  # range(2**64)
        is_short = False
    if is_short and len(listed := list(itertools.islice(items, most + 1))) <= most:
        return listed
    raise ValueError(f"lists more than {most:,} {what}")


def is_table(written: object) -> bool:
    """A pandas DataFrame, which iterates over its column labels."""
    return hasattr(written, "iterrows")


def labels_of(written: Any) -> list[Any] | None:
    """Of a Series or an xarray row. Numbers, which any filter leaves, count only as `id`."""
    if getattr(written, "ndim", None) != 1:
        return None
    if hasattr(written, "to_series") and hasattr(written, "dims"):
        written = written.to_series()
    if not hasattr(written, "items"):
        return None
    are_places = all(isinstance(label, numbers.Real) for label in written.index)
    return None if are_places and written.index.name != "id" else list(written.index)


def by_label(written: Any) -> list[tuple[Any, Any]]:
    """The labels and values of a mapping or a labelled row; else empty."""
    if isinstance(written, Mapping):
        return list(written.items())
    labels = labels_of(written)
    return list(zip(labels, written.to_numpy(), strict=True)) if labels else []


def is_named_series(written: Any) -> bool:
    """A row of numbers under names, such as the abundances that `compete` gives."""
    pairs = by_label(written)
    return bool(pairs) and all(isinstance(value, numbers.Real | Decimal) for _, value in pairs)
