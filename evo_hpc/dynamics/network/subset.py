"""The links or nodes at which something can change, as a subset of the numbers below some limit.

All the numbers stand in one list, and the members come first. So it takes constant time to draw a
member, to put one in, and to take one out.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import signed
from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.compiler.spans import point_each_at, span_of, view

Subset: TypeAlias = Record

SUBSET = np.dtype(
    [
        ("listed", span_of("u4")),
        ("places", span_of("u4")),  # This has each number's place in the list.
        ("size", "i8"),
        ("share", "f8"),  # Each member makes this share of the steps candidates.
        ("per_share", "f8"),  # This is 1 over that.
    ],
    align=True,
)


def make_room(subset: Subset, limit: int, per_share: int) -> list[NDArray[Any]]:
    """Allocate an empty subset. The caller must keep the arrays alive."""
    subset["share"], subset["per_share"] = 1 / per_share, per_share
    arrays = {name: np.arange(limit, dtype=np.uint32) for name in ("listed", "places")}
    return point_each_at(subset, arrays)


@inlined
def share_of_members(subset: Subset) -> float:
    return float(subset.size * subset.share)


@inlined
def member_at(subset: Subset, draw: float) -> int:
    """Return the member for a number below `share_of_members`, or −1 for any other number.

    Rounding can lead past the last member. To take that one instead would make the processor wait
    for `size`, whereas it can predict this branch.
    """
    place = np.uint64(int(draw * subset.per_share))
    return signed(view(subset.listed)[place]) if place < np.uint64(subset.size) else -1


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
