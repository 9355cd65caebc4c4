"""Arithmetic on vector registers, written as ordinary expressions.

numba vectorises loops, but the pair solver is thousands of different operations with no loop to
speak of. Running it once on `Lanes` instead of numbers writes it out as straight-line vector code.
LLVM fits the vectors to the processor at hand, and every lane does the same operations, so a result
does not depend on its lane or its neighbours.

A *lane* is one of the LANES places in a vector, and a *word* is a 64-bit integer.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import llvmlite.binding
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numpy.typing import NDArray


def _lanes() -> int:
    """Return how many doubles to work on at once. Zen 4 has AVX-512, but does it in two halves."""
    has_wide_vectors = llvmlite.binding.get_host_cpu_features().get("avx512f")
    return 8 if has_wide_vectors and llvmlite.binding.get_host_cpu_name() != "znver4" else 4


LANES = _lanes()
DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
WORDS = ir.VectorType(ir.IntType(64), LANES)

# These are the bits of the doubles 1 and √½, read as integers.
_ONE, _ROOT_OF_HALF = (int(np.float64(x).view(np.uint64)) for x in (1, math.sqrt(0.5)))
_WHOLE = 1.5 * 2.0**52  # Added to a double, this leaves a whole number in the last bits.
_LEAST_EXPONENT = -1000.0  # `power` cuts the log2 of its result off here.


def aligned_zeros(count: int, kind: np.dtype[Any]) -> NDArray[np.void]:
    """Return zeros that begin at a cache line of 64 bytes. A vector across two lines is slow."""
    memory = np.zeros(count * kind.itemsize + 64, np.uint8)
    return memory[-memory.ctypes.data % 64 :][: count * kind.itemsize].view(kind)


def offset_of(kind: np.dtype[np.void], field: str) -> int:
    """Return the byte at which a field begins within its record."""
    assert kind.fields is not None
    return kind.fields[field][1]


def _operator(on_doubles: str | None, on_words: str | None) -> Callable[..., "Lanes"]:
    """Return a method that emits the first named instruction for doubles, the second for words."""

    def apply(left: "Lanes", right: "Lanes | float") -> "Lanes":
        instruction = getattr(left.builder, str(on_words if left.is_words else on_doubles))
        return Lanes(left.builder, instruction(left.value, left.everywhere(right).value))

    return apply


@dataclass(frozen=True)
class Lanes:
    """A vector of doubles or unsigned words. Operators emit instructions instead of computing."""

    builder: Any
    value: Any

    @classmethod
    def load(cls, builder: Any, base: Any, offset: int, kind: Any) -> "Lanes":
        """Load a vector of DOUBLES or WORDS from `offset` bytes after the pointer `base`."""
        return cls(builder, builder.load(_pointer(builder, base, offset, kind), align=8))

    def store(self, base: Any, offset: int) -> None:
        place = _pointer(self.builder, base, offset, self.value.type)
        self.builder.store(self.value, place, align=8)

    __add__ = _operator("fadd", "add")
    __sub__ = _operator("fsub", "sub")
    __mul__ = _operator("fmul", "mul")
    __truediv__ = _operator("fdiv", None)
    __and__ = _operator(None, "and_")
    __or__ = _operator(None, "or_")
    __xor__ = _operator(None, "xor")
    __lshift__ = _operator(None, "shl")
    __rshift__ = _operator(None, "lshr")

    def __rlshift__(self, number: int) -> "Lanes":
        return self.everywhere(number) << self

    @property
    def is_words(self) -> bool:
        return bool(self.value.type.element == WORDS.element)

    def everywhere(self, number: Any) -> "Lanes":
        """Return lanes of this kind that all hold a number, or a value of the emitted code."""
        if isinstance(number, Lanes):
            return number
        if not isinstance(number, ir.Value):
            return self._new(self.value.type([number] * self.value.type.count))
        vector = self.value.type(ir.Undefined)
        for lane in range(self.value.type.count):
            vector = self.builder.insert_element(vector, number, ir.IntType(32)(lane))
        return self._new(vector)

    @staticmethod
    def joined(parts: Sequence["Lanes"]) -> "Lanes":
        """Join one, two or four vectors. LLVM interleaves their work, which hides its latency."""
        if not (half := len(parts) // 2):
            return parts[0]
        first = Lanes.joined(parts[:half])
        return first._picked(Lanes.joined(parts[half:]), range(2 * first.value.type.count))

    def parts(self) -> list["Lanes"]:
        """Undo `joined`."""
        starts = range(0, self.value.type.count, LANES)
        return [self._picked(self, range(start, start + LANES)) for start in starts]

    def as_doubles(self) -> "Lanes":
        """Return the same bits, read as doubles."""
        return self._as(DOUBLES.element)

    def as_words(self) -> "Lanes":
        return self._as(WORDS.element)

    def one(self) -> "Lanes":
        return self.everywhere(1.0)

    def reciprocal(self) -> "Lanes":
        return self.one() / self

    def complement(self) -> "Lanes":
        """Return 1 − self."""
        return self.one() - self

    def plus_product(self, left: "Lanes", right: "Lanes") -> "Lanes":
        """Return self + left × right, in one instruction where the processor has it."""
        kind = ir.FunctionType(self.value.type, [self.value.type] * 3)
        name = f"llvm.fmuladd.v{self.value.type.count}f64"
        fused = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self._new(self.builder.call(fused, [left.value, right.value, self.value]))

    def maximum(self, other: "Lanes") -> "Lanes":
        return self.if_above(other, self, other)

    def minimum(self, other: "Lanes") -> "Lanes":
        return self.if_above(other, other, self)

    def if_above(self, other: "Lanes", then: "Lanes", otherwise: "Lanes") -> "Lanes":
        """Choose, lane by lane, by whether this is above `other`."""
        is_above = self.builder.fcmp_ordered(">", self.value, other.value)
        return self._new(self.builder.select(is_above, then.value, otherwise.value))

    def by_bit(self, bit: int, if_set: "Lanes", if_clear: "Lanes") -> "Lanes":
        """Choose, lane by lane, by one bit of these integers."""
        is_set = self.builder.icmp_signed("<", (self << 63 - bit).value, self.everywhere(0).value)
        return self._new(self.builder.select(is_set, if_set.value, if_clear.value))

    def _as(self, element: Any) -> "Lanes":
        """Return the same bits, read as elements of this type."""
        kind = ir.VectorType(element, self.value.type.count)
        return self._new(self.builder.bitcast(self.value, kind))

    def _picked(self, other: "Lanes", lanes: range) -> "Lanes":
        """Return these lanes, whose numbers count on from this vector into `other`."""
        mask = ir.VectorType(ir.IntType(32), len(lanes))(list(lanes))
        return self._new(self.builder.shuffle_vector(self.value, other.value, mask))

    def _new(self, value: Any) -> "Lanes":
        return Lanes(self.builder, value)


def power(base: Lanes, exponent: Lanes) -> Lanes:
    """Return base^exponent, where base and result are at most 1 and all lanes have one exponent.

    LLVM would call the C library once for each lane. Only a square can come out below 2^−1000.
    """
    builder = base.builder
    result = cgutils.alloca_once_value(builder, (base * base).value)
    first = builder.extract_element(exponent.value, cgutils.int32_t(0))
    with builder.if_then(builder.fcmp_ordered("!=", first, first.type(2))):
        logarithm = (log2(base) * exponent).maximum(base.everywhere(_LEAST_EXPONENT))
        builder.store(_exp2(logarithm).value, result)
    return Lanes(builder, builder.load(result))


def polynomial(x: Lanes, coefficients: Sequence[Lanes | float]) -> Lanes:
    """Return Σ coefficients[k] x^k by Estrin's scheme, whose steps need not wait for each other."""
    terms = [x.everywhere(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [low.plus_product(high, x) for low, high in pairs] + terms[len(terms) // 2 * 2 :]
        x *= x
    return terms[0]


def moved(builder: Any, pointer: Any, offset: int) -> Any:
    """Return a pointer that is `offset` bytes further on."""
    first_byte = builder.bitcast(pointer, ir.IntType(8).as_pointer())
    return builder.gep(first_byte, [ir.IntType(64)(offset)])


def _pointer(builder: Any, base: Any, offset: int, kind: Any) -> Any:
    """Return a pointer to a value of type `kind`, `offset` bytes after `base`."""
    return builder.bitcast(moved(builder, base, offset), kind.as_pointer())


def log2(x: Lanes) -> Lanes:
    """Return log2(x), by x = m 2^k with m from √½ to √2, and ln m = 2 atanh[(m − 1) / (m + 1)]."""
    # A double has 52 bits of fraction, and above them its exponent plus 1023.
    shifted = x.as_words() + (_ONE - _ROOT_OF_HALF)
    m = ((shifted & (1 << 52) - 1) + _ROOT_OF_HALF).as_doubles()
    k = (x.everywhere(_WHOLE).as_words() + (shifted >> 52)).as_doubles() - (_WHOLE + 1023)
    s = (m - 1.0) / (m + 1.0)
    return k.plus_product(s, polynomial(s * s, [2 / math.log(2) / n for n in range(1, 20, 2)]))


def _exp2(x: Lanes) -> Lanes:
    """Return 2^x: a Taylor series for x less the nearest whole k, with k added to the exponent."""
    rounded = x + _WHOLE
    series = [math.log(2) ** n / math.factorial(n) for n in range(13)]
    of_fraction = polynomial(x - (rounded - _WHOLE), series)
    return (of_fraction.as_words() + (rounded.as_words() << 52)).as_doubles()
