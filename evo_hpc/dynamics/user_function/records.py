"""What passes between the kernels and a user's function of mutants."""

import ctypes
from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.jit import Record
from evo_hpc.dynamics.randomness import STREAM
from evo_hpc.game.pool import LONGEST_ROW
from evo_hpc.model.point import Point

Call: TypeAlias = Record
Failure: TypeAlias = Record

RAISED, ONLY_EXCLUDED = 1, 2  # These are the kinds of failure.
MOST_TRIES = 1_000_000  # A function gets so many calls to return a strategy that is not excluded.
NUMBERS = ("b", "R", "S", "T", "P", "N", "e", "delta", "mutant_parameter")

# Compiled code only notes the first call that fails. Python repeats it to learn why.
FAILURE = np.dtype([("kind", "i8"), ("seed", "u8"), ("parent", "f8", LONGEST_ROW)], align=True)
# This is numpy's `bitgen_t`, through which its distributions draw from a generator.
_BIT_GENERATOR = np.dtype(
    [(name, "u8") for name in ("state", "next_uint64", "next_uint32", "next_double", "next_raw")]
)
CALL = np.dtype(
    [
        ("lane", "u8"),  # The present call is for the mutant in this lane.
        ("seed", "u8"),  # All its random numbers follow from this.
        ("drawn", "i8"),  # It has drawn so many.
        ("stream", STREAM),  # numpy's distributions draw from this, by way of `bit_generator`.
        ("half_word", "u8"),  # numpy keeps 32 unused bits here, right after the generator's state.
        ("bit_generator", _BIT_GENERATOR),
        *((name, "i8" if name == "N" else "f8") for name in NUMBERS),
        ("length", "i8"),  # A mutant has so many probabilities.
        ("stochastic", "?"),
        ("statement", "i8"),  # This numbers the statement that the function has reached.
        ("turns", "i8"),  # Its loops have gone round so often.
        ("returned", "i8"),  # It has returned so many numbers.
        ("parent", "f8", LONGEST_ROW),  # The function gets this copy, which it may change.
        ("room", "f8", 4 * LONGEST_ROW),  # Its first arrays of random numbers lie here.
        ("room_used", "i8"),
        ("failure", FAILURE),
    ],
    align=True,
)


def set_up_call(call: Call, point: Point) -> None:
    """Fill in what all calls at this point have in common."""
    numbers = vars(point) | point.payoff_matrix._asdict()
    for name in NUMBERS:
        call[name] = numbers[name] or 0
    call["length"], call["stochastic"] = point.numbers_in_a_mutant, point.stochastic
    call["bit_generator"] = _SFC64


def _functions_of_sfc64() -> tuple[int, ...]:
    """Return a `bitgen_t` with no state yet, for the generator whose state a STREAM holds."""
    public = np.random.SFC64(0).ctypes
    functions = public.next_uint64, public.next_uint32, public.next_double, public.next_uint64
    return 0, *(ctypes.cast(each, ctypes.c_void_p).value or 0 for each in functions)


_SFC64 = _functions_of_sfc64()
