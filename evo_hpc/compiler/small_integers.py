"""Vectors of 64 bytes, one for each history of three rounds, written as ordinary expressions.

This code runs while numba compiles: each operation emits LLVM instructions through `builder`.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils, codegen


def _has(feature: str) -> bool:
    """Say whether numba may use a processor's feature. It or the user may have turned AVX off."""
    is_for_this_host = numba.config.CPU_NAME is None and numba.config.CPU_FEATURES is None
    return is_for_this_host and f"+{feature}" in codegen.get_host_cpu_features().split(",")


# This is the best instruction set for `SmallIntegers.looked_up`. Without either, that method gives
# the same bytes, but finds them one at a time.
INSTRUCTIONS = next(filter(_has, ["avx512vbmi", "avx2"]), None)
_BYTES = ir.VectorType(ir.IntType(8), 64)


@dataclass(frozen=True)
class SmallIntegers:
    """64 signed bytes. Operators emit instructions instead of computing."""

    builder: Any
    value: Any

    @classmethod
    def broadcast(cls, builder: Any, byte: Any) -> "SmallIntegers":
        """Return a vector that has this byte in all 64 places."""
        return cls(builder, builder.insert_element(_BYTES(None), byte, byte.type(0))).at([0] * 64)

    @classmethod
    def bits_of(cls, builder: Any, word: Any, places: Sequence[int] = range(64)) -> "SmallIntegers":
        """Return the word's bits at these places, each as 0 or 1."""
        eight = cls(builder, builder.bitcast(word, ir.VectorType(_BYTES.element, 8)))
        masks = _BYTES([1 << place % 8 for place in places])
        masked = builder.and_(eight.at(place // 8 for place in places).value, masks)
        return cls(builder, builder.zext(builder.icmp_unsigned("==", masked, masks), _BYTES))

    @classmethod
    def load(cls, builder: Any, pointer: Any) -> "SmallIntegers":
        return cls(builder, builder.load(builder.bitcast(pointer, _BYTES.as_pointer()), align=1))

    @classmethod
    def of(cls, builder: Any, numbers: Iterable[int]) -> "SmallIntegers":
        """Return a vector of 64 constants."""
        return cls(builder, _BYTES(list(numbers)))

    def store(self, pointer: Any) -> None:
        self.builder.store(self.value, self.builder.bitcast(pointer, _BYTES.as_pointer()), align=1)

    def __add__(self, other: "SmallIntegers") -> "SmallIntegers":
        return self._new(self.builder.add(self.value, other.value))

    def __sub__(self, other: "SmallIntegers") -> "SmallIntegers":
        return self._new(self.builder.sub(self.value, other.value))

    def at(self, places: Iterable[int]) -> "SmallIntegers":
        """Return the bytes at these 64 places."""
        return self._new(self._picked(places, self.value, self.value))

    def looked_up(self, places: "SmallIntegers") -> "SmallIntegers":
        """Do as `at` does, for places that are known only when the code runs."""
        if INSTRUCTIONS is None:
            return self._looked_up_one_by_one(places)
        if INSTRUCTIONS == "avx512vbmi":
            name = "llvm.x86.avx512.permvar.qi.512"
            return self._new(self._call(name, _BYTES, self.value, places.value))
        # AVX2 looks a byte up only within its own quarter of the vector, and finds 0 for a negative
        # place. So each quarter of the table is moved there in turn, less the quarter of the turn
        # before. A place finds these differences up to its own turn and 0 after it, and they add up
        # to the byte that it seeks.
        own_quarter = _BYTES([byte & 16 for byte in range(64)])
        turns = self._new(self.builder.xor(places.value, own_quarter))
        found = last = self._new(_BYTES(None))
        for turn in range(0, 64, 16):
            quarter = self.at(byte % 32 ^ turn for byte in range(64))
            onward = turns - self._new(_BYTES([turn] * 64))
            found += (quarter - last)._by_halves("llvm.x86.avx2.pshuf.b", onward)
            last = quarter
        return found

    def mean(self, other: "SmallIntegers") -> "SmallIntegers":
        """Return the mean of two numbers that are not negative, rounded up."""
        if INSTRUCTIONS is None:
            ones = self._new(_BYTES([1] * 64))
            return self._new(self.builder.lshr((self + other + ones).value, ones.value))
        if INSTRUCTIONS == "avx512vbmi":
            name = "llvm.x86.avx512.pavg.b.512"
            return self._new(self._call(name, _BYTES, self.value, other.value))
        return self._by_halves("llvm.x86.avx2.pavg.b", other)

    def extremes(self) -> list[Any]:
        """Return the least and the greatest byte."""
        names = (f"llvm.vector.reduce.{kind}.v64i8" for kind in ("smin", "smax"))
        return [self._call(name, _BYTES.element, self.value) for name in names]

    def maximum(self, other: "SmallIntegers") -> "SmallIntegers":
        return self._new(self.builder.select(self._above(other), self.value, other.value))

    def choose(self, if_set: "SmallIntegers", if_clear: "SmallIntegers") -> "SmallIntegers":
        """Choose, byte by byte, by whether this is above 0."""
        is_set = self._above(self._new(_BYTES(None)))
        return self._new(self.builder.select(is_set, if_set.value, if_clear.value))

    def anywhere_above(self, other: "SmallIntegers") -> Any:
        """Return whether any byte is above the other's byte at the same place."""
        mask = self.builder.bitcast(self._above(other), ir.IntType(64))
        return self.builder.icmp_unsigned("!=", mask, mask.type(0))

    def _looked_up_one_by_one(self, places: "SmallIntegers") -> "SmallIntegers":
        """Do as `looked_up` does, in a loop that any processor can run."""
        builder = self.builder
        found = cgutils.alloca_once_value(builder, self.value)
        with cgutils.for_range(builder, cgutils.intp_t(64)) as loop:
            place = builder.extract_element(places.value, loop.index)
            byte = builder.extract_element(self.value, place)
            builder.store(builder.insert_element(builder.load(found), byte, loop.index), found)
        return self._new(builder.load(found))

    def _by_halves(self, name: str, other: "SmallIntegers") -> "SmallIntegers":
        """Apply an instruction for 32 bytes to each half."""
        halves = []
        for half in (range(32), range(32, 64)):
            left, right = (self._picked(half, each.value, each.value) for each in (self, other))
            halves.append(self._call(name, left.type, left, right))
        return self._new(self._picked(range(64), *halves))

    def _picked(self, places: Iterable[int], first: Any, second: Any) -> Any:
        """Return the bytes at places that count on from the first vector into the second."""
        order = list(places)
        kind = ir.VectorType(ir.IntType(32), len(order))
        return self.builder.shuffle_vector(first, second, kind(order))

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        """Emit a call of the LLVM intrinsic of this name, whose return type is `result`."""
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        function = cgutils.get_or_insert_function(self.builder.module, kind, name)
        return self.builder.call(function, arguments)

    def _above(self, other: "SmallIntegers") -> Any:
        """Return 64 truth values, which say where this byte is above the other's."""
        return self.builder.icmp_signed(">", self.value, other.value)

    def _new(self, value: Any) -> "SmallIntegers":
        return SmallIntegers(self.builder, value)
