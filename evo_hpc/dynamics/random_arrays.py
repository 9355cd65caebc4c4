"""Whole arrays of random numbers, at a small part of the cost of drawing them one by one.

One draw from the run's *stream* seeds an array, whose numbers then follow from their places by
SplitMix64. So a vector of them is made at once, and they are the same for any width of vectors. An
array's length must be a multiple of 32.
"""

import math
from collections.abc import Callable
from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from evo_hpc.compiler.checks import pointer_into
from evo_hpc.compiler.jit import inlined
from evo_hpc.compiler.vectors import LANES, WORDS, Lanes, log2
from evo_hpc.dynamics.randomness import Stream, bits
from evo_hpc.game.draws import fraction_in_lanes, split_mix_in_lanes

_VECTORS_AT_ONCE = 4  # One alone would leave the processor waiting.


@inlined
def fill_with_bits(stream: Stream, array: NDArray[Any]) -> None:
    """Draw 64 random bits for each place."""
    _fill_with_bits(array, bits(stream))


@inlined
def fill_with_uniforms(stream: Stream, array: NDArray[Any]) -> None:
    """Draw a number strictly between 0 and 1 for each place."""
    _fill_with_uniforms(array, bits(stream))


@inlined
def fill_with_exponentials(stream: Stream, array: NDArray[Any]) -> None:
    """Draw from the exponential distribution with mean 1 for each place."""
    _fill_with_exponentials(array, bits(stream))


def _filling(from_bits: Callable[[Lanes], Lanes]) -> Any:
    """Return an intrinsic that fills an array from a seed, with this function of random bits."""

    def typed(_: Any, array: Any, seed: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            length = context.make_array(array)(context, builder, arguments[0]).nitems
            size, blank = _VECTORS_AT_ONCE * LANES, Lanes(builder, WORDS(None))
            seeds = Lanes.joined([blank.everywhere(arguments[1])] * _VECTORS_AT_ONCE)
            places = Lanes(builder, seeds.value.type(list(range(size))))
            bounds = length.type(0), length, length.type(size)
            with cgutils.for_range_slice(builder, *bounds) as (first, _):
                numbers = from_bits(split_mix_in_lanes(seeds, places + first))
                numbers.store(pointer_into(context, builder, array, arguments[0], first, size), 0)

        return types.void(array, types.uint64), emit

    return intrinsic(typed)


_fill_with_bits = _filling(lambda words: words)
_fill_with_uniforms = _filling(fraction_in_lanes)
_fill_with_exponentials = _filling(lambda words: log2(fraction_in_lanes(words)) * -math.log(2))
