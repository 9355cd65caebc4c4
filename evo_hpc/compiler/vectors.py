"""Arithmetic on vector registers, written as ordinary expressions.

numba vectorises loops, but the pair solver is thousands of different operations with no loop to
speak of. Running it once on `Lanes` instead of numbers writes it out as straight-line vector code.
LLVM fits the vectors to the processor at hand, and every lane does the same operations, so a result
does not depend on its lane or its neighbours.
"""

from dataclasses import dataclass
from typing import Any

import llvmlite.binding
from llvmlite import ir
from numba.core import cgutils


def _lanes() -> int:
    """Zen 4 has AVX-512, but works through each vector in two halves: eight take twice as long."""
    has_wide_vectors = llvmlite.binding.get_host_cpu_features().get("avx512f")
    return 8 if has_wide_vectors and llvmlite.binding.get_host_cpu_name() != "znver4" else 4


LANES = _lanes()
DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
WORDS = ir.VectorType(ir.IntType(64), LANES)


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


def _pointer(builder: Any, base: Any, offset: int, kind: Any) -> Any:
    return builder.bitcast(builder.gep(base, [ir.IntType(64)(offset)]), kind.as_pointer())
