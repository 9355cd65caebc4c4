"""Powers and polynomials on `Lanes`. LLVM would call the C library once for each lane."""

import math
from collections.abc import Sequence

import numpy as np
from numba.core import cgutils

from evo_hpc.compiler.vectors import Lanes

_ONE, _ROOT_OF_HALF = (int(np.float64(x).view(np.uint64)) for x in (1, math.sqrt(0.5)))
_WHOLE = 1.5 * 2.0**52  # added to a double, it leaves a whole number in the last bits
_LEAST_EXPONENT = -1000.0


def power(base: Lanes, exponent: Lanes) -> Lanes:
    """For a base and a result of at most 1, and one exponent in all lanes.

    Only a square can come out below 2^−1000.
    """
    builder = base.builder
    result = cgutils.alloca_once_value(builder, (base * base).value)
    first = builder.extract_element(exponent.value, cgutils.int32_t(0))
    with builder.if_then(builder.fcmp_ordered("!=", first, first.type(2))):
        logarithm = (_log2(base) * exponent).maximum(base.everywhere(_LEAST_EXPONENT))
        builder.store(_exp2(logarithm).value, result)
    return Lanes(builder, builder.load(result))


def polynomial(x: Lanes, coefficients: Sequence[Lanes | float]) -> Lanes:
    """From the constant up, by Estrin's scheme, whose steps need not wait for one another."""
    terms = [x.everywhere(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [low.plus_product(high, x) for low, high in pairs] + terms[len(terms) // 2 * 2 :]
        x *= x
    return terms[0]


def _log2(x: Lanes) -> Lanes:
    """With x = m 2^k and m within √2 of 1, from the series of ln m = 2 atanh[(m − 1) / (m + 1)]."""
    shifted = x.as_words() + (_ONE - _ROOT_OF_HALF)
    m = ((shifted & (1 << 52) - 1) + _ROOT_OF_HALF).as_doubles()
    k = (x.everywhere(_WHOLE).as_words() + (shifted >> 52)).as_doubles() - (_WHOLE + 1023)
    s = (m - 1.0) / (m + 1.0)
    return k.plus_product(s, polynomial(s * s, [2 / math.log(2) / n for n in range(1, 20, 2)]))


def _exp2(x: Lanes) -> Lanes:
    rounded = x + _WHOLE
    series = [math.log(2) ** n / math.factorial(n) for n in range(13)]
    of_fraction = polynomial(x - (rounded - _WHOLE), series)
    return (of_fraction.as_words() + (rounded.as_words() << 52)).as_doubles()
