"""Vectors with a byte for each of the 64 histories, written as expressions like `Lanes`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import llvmlite.binding
import numba
from llvmlite import ir
from numba.core import cgutils


def _has(feature: str) -> bool:
    is_for_this_host = numba.config.CPU_NAME is None and numba.config.CPU_FEATURES is None
    return is_for_this_host and bool(llvmlite.binding.get_host_cpu_features().get(feature))


CAN_LOOK_UP = _has("avx2")  # whether there are instructions for `SmallIntegers.looked_up`
_LOOKS_UP_AT_ONCE = _has("avx512vbmi")
BYTES = ir.VectorType(ir.IntType(8), 64)


@dataclass(frozen=True)
class SmallIntegers:
    """BYTES. Operators emit instructions instead of computing."""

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
        return self._new(self._picked(places, self.value, self.value))

    def looked_up(self, places: "SmallIntegers") -> "SmallIntegers":
        """As `at`, for places that are known only when the code runs."""
        if _LOOKS_UP_AT_ONCE:
            name = "llvm.x86.avx512.permvar.qi.512"
            return self._new(self._call(name, BYTES, self.value, places.value))
        # AVX2 looks among 16 bytes only, by a place's last four bits, and finds 0 for a negative
        # place. So each quarter adds how it differs from the one before, for all places from it on.
        found = before = self._new(BYTES(None))
        for first in range(0, 64, 16):
            quarter = self.at([*range(first, first + 16)] * 4)
            onward = places - self._new(BYTES([first] * 64))
            found += (quarter - before)._by_halves("llvm.x86.avx2.pshuf.b", onward)
            before = quarter
        return found

    def mean(self, other: "SmallIntegers") -> "SmallIntegers":
        """Rounded up, of numbers that are not negative. Where there is `looked_up`."""
        if _LOOKS_UP_AT_ONCE:
            name = "llvm.x86.avx512.pavg.b.512"
            return self._new(self._call(name, BYTES, self.value, other.value))
        return self._by_halves("llvm.x86.avx2.pavg.b", other)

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

    def _by_halves(self, name: str, other: "SmallIntegers") -> "SmallIntegers":
        halves = []
        for half in (range(32), range(32, 64)):
            left, right = (self._picked(half, each.value, each.value) for each in (self, other))
            halves.append(self._call(name, left.type, left, right))
        return self._new(self._picked(range(64), *halves))

    def _picked(self, places: Iterable[int], first: Any, second: Any) -> Any:
        """Places count on from the first vector into the second."""
        order = list(places)
        kind = ir.VectorType(ir.IntType(32), len(order))
        return self.builder.shuffle_vector(first, second, kind(order))

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, arguments)

    def _above(self, other: "SmallIntegers") -> Any:
        return self.builder.icmp_signed(">", self.value, other.value)

    def _new(self, value: Any) -> "SmallIntegers":
        return SmallIntegers(self.builder, value)
