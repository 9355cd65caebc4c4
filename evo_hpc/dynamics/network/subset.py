"""A subset of the numbers below some limit, which can be changed and drawn from in constant time.

All the numbers stand in one list, and the members come first.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, Unsigned, inlined
from evo_hpc.compiler.spans import point_each_at, span_of, view

Subset: TypeAlias = Record

SUBSET = np.dtype(
    [
        ("listed", span_of("u4")),
        ("places", span_of("u4")),  # This has each number's place in the list.
        ("size", "i8"),
    ],
    align=True,
)


def make_room(subset: Subset, limit: int) -> list[NDArray[Any]]:
    """Allocate an empty subset. The caller must keep the arrays alive."""
    arrays = {name: np.arange(limit, dtype=np.uint32) for name in ("listed", "places")}
    return point_each_at(subset, arrays)


@inlined
def member(subset: Subset, place: int) -> Unsigned:
    """Return the member at a place below `size`."""
    return view(subset.listed)[np.uint64(place)]


@inlined
def set_member(subset: Subset, number: int, is_member: bool) -> None:
    """Put a number in or take it out. No branch decides which, as none could be predicted."""
    listed, places, size = view(subset.listed), view(subset.places), subset.size
    # It changes places with the last member if it is one, and otherwise with the next after that.
    place = places[np.uint64(number)]
    border = size - np.int64(place < size)
    other = listed[np.uint64(border)]
    listed[place], places[other] = other, place
    listed[np.uint64(border)], places[np.uint64(number)] = number, border
    subset.size = border + np.int64(is_member)
