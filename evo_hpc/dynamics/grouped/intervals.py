"""The intervals among which a candidate's draw chooses a transition in `grouped`.

A *transition* turns a group of one common strategy into one of another, at a *rate* for each pair
of groups that could bring it about. An *interval* stands for some of those pairs, and is as long as
their rates add up to. So a draw tells both the transition and the number of the pair.
"""

from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import signed
from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.model.limits import FEW

Intervals: TypeAlias = Record
Interval: TypeAlias = Record

_INTERVAL = np.dtype(
    [
        ("end", "f8"),
        ("origin", "f8"),  # Pair 0 would begin here, if this interval stood for it too.
        ("pairs_per_length", "f8"),
        # So many of its changes are not in the ledger yet, and this sums the epoch's states
        # before each.
        ("states", "i8"),
        ("happened", "i4"),
        ("old", "u1"),
        ("new", "u1"),
        # This indexes `groups.count`. It is `new` or, for a mutation, a place where the count is
        # always 1.
        ("source", "u1"),
    ],
    align=True,
)
_SMALLEST_RATE = 1e-290  # Below this, an inverse could overflow.
_MOST_INTERVALS = 6 * FEW * FEW  # A new layout needs at most a third of these.
_MOST_GUIDES = 1 << 16

INTERVALS = np.dtype(
    [
        ("total", "f8"),  # This is the length of all intervals.
        ("size", "i8"),  # So many are in use.
        ("guides_per_length", "f8"),
        ("guided", "i8"),  # The guide table covers so many intervals.
        ("guides", "i8"),  # So many of its places are filled in.
        ("most_guides", "i8"),  # If more were needed, they would have to be spaced anew.
        ("each", _INTERVAL, _MOST_INTERVALS),
        # For evenly spaced draws, this has an interval that does not begin beyond the draw. A
        # search starts from that interval.
        ("guide", "u2", _MOST_GUIDES + 2),
    ],
    align=True,
)


@inlined
def interval_at(intervals: Intervals, draw: float) -> Interval:
    """Return the interval that holds the draw."""
    index = np.uint64(intervals.guide[np.uint64(int(draw * intervals.guides_per_length))])
    while draw >= intervals.each[index].end:
        index += np.uint64(1)
    return intervals.each[index]


@inlined
def add_interval(
    intervals: Intervals, old: int, source: int, rate: float, first: int, last: int
) -> None:
    """Append an interval for the pairs from `first` up to `last`, unless it is empty."""
    each, start = intervals.each[np.uint64(intervals.size)], intervals.total
    end = start + rate * (last - first)
    if end > start and rate > _SMALLEST_RATE:
        each.end, each.origin, each.pairs_per_length = end, start - rate * first, 1 / rate
        each.old, each.new, each.source = old, source % FEW, source
        intervals.size, intervals.total = intervals.size + 1, end


@inlined
def begin_guide(intervals: Intervals, per_interval: int) -> None:
    """Space the guides so that there are about so many for each interval."""
    guides = min(per_interval * intervals.size, _MOST_GUIDES // 2)
    intervals.guides_per_length = guides / intervals.total if guides else 0.0
    intervals.guided, intervals.guides, intervals.most_guides = 0, 0, 2 * guides
    extend_guide(intervals)


@inlined
def extend_guide(intervals: Intervals) -> bool:
    """Let the guide table cover the intervals that are new. Return False if it has no room."""
    guide, per_length = intervals.guide, intervals.guides_per_length
    if not 0 < intervals.total * per_length <= intervals.most_guides:
        return False
    first, last = intervals.guides + 1, int(intervals.total * per_length)
    for place in range(first, last + 1):
        guide[np.uint64(place)] = 0
    for index in range(max(intervals.guided, 1), intervals.size):
        start = intervals.each[np.uint64(index - 1)].end
        guide[np.uint64(int(start * per_length) + 1)] = index
    index = max(intervals.guided - 1, 0)
    for place in range(first, last + 1):
        index = max(index, signed(guide[np.uint64(place)]))
        guide[np.uint64(place)] = index
    intervals.guided, intervals.guides = intervals.size, last
    return True
