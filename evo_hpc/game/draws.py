"""The probabilities of drawn stochastic strategies, from their keys, a vector at a time.

A *key* is the 64-bit number by which kernels know a strategy. Here its lowest four bits are the
memory (m1, m2): how many own and co-player's moves it reads. The rest seed a counter-based
generator. So such a strategy needs no table, in a run or in a checkpoint.

*Intents* are the probabilities of meaning C and D, before errors. Functions of `Lanes` emit vector
code, with one strategy in each lane.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Unsigned, inlined
from evo_hpc.compiler.vectors import Lanes, polynomial, power
from evo_hpc.model.history_numbers import remembered_bits

_DEGREE = 19  # With this degree, the polynomial in `reshaped` is right to rounding.
SHAPE_NUMBERS = _DEGREE + 2  # This is the length of `shape_numbers`.
# These are the constants of Steele, Lea and Flood's SplitMix64 (2014).
_INCREMENT = 0x9E3779B97F4A7C15
_FIRST_FACTOR, _SECOND_FACTOR = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB


@inlined
def drawn_key(m1: int, m2: int, bits: Unsigned) -> Unsigned:
    """Return the key of a stochastic strategy, whose probabilities are random if `bits` are."""
    return bits << np.uint64(4) | np.uint64(m1 << 2 | m2)


@inlined
def drawn_memory(key: Unsigned) -> tuple[int, int]:
    """Return the memory (m1, m2) that `drawn_key` put into the key."""
    return int(np.int64(key) >> 2 & 3), int(np.int64(key) & 3)


@inlined
def split_mix(seed: Unsigned, counter: int) -> Unsigned:
    """Return the 64 random bits that have this number among those of a seed."""
    word = seed + np.uint64(counter + 1) * np.uint64(_INCREMENT)
    word = (word ^ word >> np.uint64(30)) * np.uint64(_FIRST_FACTOR)
    word = (word ^ word >> np.uint64(27)) * np.uint64(_SECOND_FACTOR)
    return word ^ word >> np.uint64(31)


def moves_read(keys: Lanes) -> Lanes:
    """Return the bits of a history that each strategy remembers."""
    bits: Lanes = remembered_bits(keys >> 2 & 3, keys & 3)
    return bits


def drawn_intents(keys: Lanes, remembered: Lanes) -> tuple[Lanes, Lanes]:
    """Return the intents after a history, which must be cut to the bits of `moves_read`."""
    means_c = fraction_in_lanes(split_mix_in_lanes(keys, remembered))
    return means_c, means_c.complement()


def reshaped(means_c: Lanes, means_d: Lanes, shape: Sequence[Lanes]) -> tuple[Lanes, Lanes]:
    """Turn uniform probabilities into those of Beta(a, a), by its quantile function.

    Only the smaller intent is computed, and the other is its complement, so that both tails keep
    all their digits. A smaller intent u becomes w = (2u)^(1/a) times a polynomial in w.
    """
    exponent, *coefficients = shape
    smaller = means_c.if_above(means_d, means_d, means_c)
    w = power(smaller + smaller, exponent)
    small = w * polynomial(w + w - 1.0, coefficients)
    large = small.complement()
    return means_c.if_above(means_d, large, small), means_c.if_above(means_d, small, large)


@functools.cache
def shape_numbers(a: float) -> NDArray[np.float64]:
    """Return the `shape` that `reshaped` needs: 1/a, and the coefficients of its polynomial."""
    from scipy.special import betaincinv  # It is slow to import, and seldom needed.

    # This is Chebyshev interpolation. numpy's own uses BLAS, whose rounding differs between nodes.
    count = _DEGREE + 1
    angles = [math.pi * (node + 0.5) / count for node in range(count)]
    nodes = [(math.cos(angle) + 1) / 2 for angle in angles]
    values = [betaincinv(a, a, w**a / 2) / w for w in nodes]
    series = [
        math.fsum(y * math.cos(k * x) for x, y in zip(angles, values, strict=True)) * 2 / count
        for k in range(count)
    ]
    series[0] /= 2
    numbers = np.append(1 / a, np.polynomial.chebyshev.cheb2poly(series))
    return np.pad(numbers, (0, SHAPE_NUMBERS - len(numbers)))  # numpy drops zeros at the end.


def split_mix_in_lanes(seeds: Lanes, counter: Lanes) -> Lanes:
    """Do as `split_mix` does, in each lane."""
    word = seeds + (counter + 1) * _INCREMENT
    word = (word ^ word >> 30) * _FIRST_FACTOR
    word = (word ^ word >> 27) * _SECOND_FACTOR
    bits: Lanes = word ^ word >> 31
    return bits


def fraction_in_lanes(bits: Lanes) -> Lanes:
    """Turn each lane's top 52 bits into a number strictly between 0 and 1."""
    fraction: Lanes = from_one_to_two(bits >> 12) - (1 - 2.0**-53)
    return fraction


def from_one_to_two(bits: Lanes) -> Lanes:
    """Return the doubles whose fraction is these 52 bits, under the exponent 0x3FF of 1.0."""
    doubles: Lanes = (bits | 0x3FF << 52).as_doubles()
    return doubles
