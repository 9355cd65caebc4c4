"""Arithmetic on vector registers, written as ordinary expressions.

numba vectorises loops, but the pair solver is thousands of different operations with no loop to
speak of. Running it once on `Lanes` instead of numbers writes it out as straight-line vector code.
LLVM fits the vectors to the processor at hand, and every lane does the same operations, so a result
does not depend on its lane or its neighbours.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core import cgutils


def _lanes() -> int:
    """Zen 4 has AVX-512, but works through each vector in two halves: eight take twice as long."""
    has_wide_vectors = llvmlite.binding.get_host_cpu_features().get("avx512f")
    return 8 if has_wide_vectors and llvmlite.binding.get_host_cpu_name() != "znver4" else 4


def _can_look_up() -> bool:
    is_for_this_host = numba.config.CPU_NAME is None and numba.config.CPU_FEATURES is None
    return is_for_this_host and bool(llvmlite.binding.get_host_cpu_features().get("avx512vbmi"))


LANES = _lanes()
CAN_LOOK_UP = _can_look_up()  # whether there is an instruction for `SmallIntegers.looked_up`
DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
WORDS = ir.VectorType(ir.IntType(64), LANES)
BYTES = ir.VectorType(ir.IntType(8), 64)  # one for each history


@dataclass(frozen=True)
class Lanes:
    """A vector of numbers. Operators emit instructions instead of computing."""

    builder: Any
    value: Any

    @classmethod
    def load(cls, builder: Any, base: Any, offset: int, kind: Any) -> "Lanes":
        return cls(builder, builder.load(_pointer(builder, base, offset, kind), align=8))

    def store(self, base: Any, offset: int) -> None:
        place = _pointer(self.builder, base, offset, self.value.type)
        self.builder.store(self.value, place, align=8)

    def __add__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.fadd(self.value, other.value))

    def __mul__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.fmul(self.value, other.value))

    def __truediv__(self, other: "Lanes") -> "Lanes":
        return self._new(self.builder.fdiv(self.value, other.value))

    def one(self) -> "Lanes":
        return self._new(self._everywhere(1.0))

    def reciprocal(self) -> "Lanes":
        return self.one() / self

    def complement(self) -> "Lanes":
        return self._new(self.builder.fsub(self.one().value, self.value))

    def plus_product(self, left: "Lanes", right: "Lanes") -> "Lanes":
        """self + left * right, in one instruction where the processor has it."""
        kind = ir.FunctionType(self.value.type, [self.value.type] * 3)
        name = f"llvm.fmuladd.v{self.value.type.count}f64"
        fused = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self._new(self.builder.call(fused, [left.value, right.value, self.value]))

    def by_bit(self, bit: int, if_set: "Lanes", if_clear: "Lanes") -> "Lanes":
        """Choose, lane by lane, by one bit of these integers."""
        on_top = self.builder.shl(self.value, self._everywhere(63 - bit))
        is_set = self.builder.icmp_signed("<", on_top, self._everywhere(0))
        return self._new(self.builder.select(is_set, if_set.value, if_clear.value))

    def _everywhere(self, number: float) -> Any:
        return self.value.type([number] * self.value.type.count)

    def _new(self, value: Any) -> "Lanes":
        return Lanes(self.builder, value)


@dataclass(frozen=True)
class SmallIntegers:
    """BYTES, in the same manner."""

    builder: Any
    value: Any

    @classmethod
    def bits_of(cls, builder: Any, word: Any) -> "SmallIntegers":
        bits = builder.bitcast(word, ir.VectorType(ir.IntType(1), 64))
        return cls(builder, builder.zext(bits, BYTES))

    @classmethod
    def bytes_of(cls, builder: Any, word: Any) -> "SmallIntegers":
        """The first eight, from the lowest up. The others are 0."""
        words = ir.VectorType(ir.IntType(64), 8)(None)
        words = builder.insert_element(words, word, ir.IntType(32)(0))
        return cls(builder, builder.bitcast(words, BYTES))

    @classmethod
    def of(cls, builder: Any, numbers: Iterable[int]) -> "SmallIntegers":
        return cls(builder, BYTES(list(numbers)))

    def __add__(self, other: "SmallIntegers") -> "SmallIntegers":
        return self._new(self.builder.add(self.value, other.value))

    def __sub__(self, other: "SmallIntegers") -> "SmallIntegers":
        return self._new(self.builder.sub(self.value, other.value))

    def at(self, places: Iterable[int]) -> "SmallIntegers":
        order = ir.VectorType(ir.IntType(32), 64)(list(places))
        return self._new(self.builder.shuffle_vector(self.value, self.value, order))

    def looked_up(self, places: "SmallIntegers") -> "SmallIntegers":
        """As `at`, for places that are known only when the code runs."""
        name = "llvm.x86.avx512.permvar.qi.512"
        return self._new(self._call(name, BYTES, self.value, places.value))

    def mean(self, other: "SmallIntegers") -> "SmallIntegers":
        """Rounded up, of numbers that are not negative. Where there is `looked_up`."""
        return self._new(self._call("llvm.x86.avx512.pavg.b.512", BYTES, self.value, other.value))

    def extremes(self) -> list[Any]:
        names = (f"llvm.vector.reduce.{kind}.v64i8" for kind in ("smin", "smax"))
        return [self._call(name, BYTES.element, self.value) for name in names]

    def maximum(self, other: "SmallIntegers") -> "SmallIntegers":
        return self._new(self.builder.select(self._above(other), self.value, other.value))

    def choose(self, if_set: "SmallIntegers", if_clear: "SmallIntegers") -> "SmallIntegers":
        is_set = self._above(self._new(BYTES(None)))
        return self._new(self.builder.select(is_set, if_set.value, if_clear.value))

    def anywhere_above(self, other: "SmallIntegers") -> Any:
        mask = self.builder.bitcast(self._above(other), ir.IntType(64))
        return self.builder.icmp_unsigned("!=", mask, mask.type(0))

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, arguments)

    def _above(self, other: "SmallIntegers") -> Any:
        return self.builder.icmp_signed(">", self.value, other.value)

    def _new(self, value: Any) -> "SmallIntegers":
        return SmallIntegers(self.builder, value)


def _pointer(builder: Any, base: Any, offset: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(base, [ir.IntType(64)(offset)]), kind.as_pointer())
