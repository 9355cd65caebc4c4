"""Single instructions that numba has no word for. LLVM provides each on every processor.

Kernels call each `_name` as `name`, without its first argument. The function itself runs while
numba compiles: it gets the types of the arguments, and returns a signature and `emit`, which writes
the instructions. A *record* is one element of a structured array.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

_BYTES = ir.IntType(8).as_pointer()


def _scale_down(_: Any, bits: Any, limit: Any) -> Any:
    """Return floor(bits × limit / 2^64), which makes 64 random bits a number below `limit`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(*(builder.zext(value, wide) for value in arguments))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.int64(types.uint64, types.int64), emit


def _signed(_: Any, number: Any) -> Any:
    """Return a whole number of any type as an int64. With `int`, an unsigned one would stay so."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return arguments[0]

    return types.int64(types.int64), emit


def _choose(_: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """Return one of two integers without a branch, for a condition that is hard to predict."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), emit


def _take_lowest_bit(_: Any, bits: Any) -> Any:
    """Return the place of the lowest set bit of a uint64, and the word without that bit."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = arguments[0]
        place = builder.cttz(word, cgutils.true_bit)
        others = builder.and_(word, builder.sub(word, word.type(1)))
        return context.make_tuple(builder, signature.return_type, [place, others])

    return types.Tuple([types.int64, types.uint64])(types.uint64), emit


def _prefetch(_: Any, record: Any) -> Any:
    """Start loading a record from main memory, without waiting for it."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [_BYTES, word, word, word])
        load = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        first = builder.bitcast(arguments[0], _BYTES)
        for byte in (first, builder.gep(first, [word(record.size - 1)])):
            # The three numbers mean that the byte will be read, is to be kept near, and is data.
            builder.call(load, [byte, word(0), word(3), word(1)])

    return types.void(record), emit


def _copy_record(_: Any, target: Any, source: Any) -> Any:
    """Copy a record onto another or onto itself. An assignment would go byte by byte."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        cgutils.raw_memmove(builder, *arguments, cgutils.intp_t(target.size), 1)

    return (types.void(target, source), emit) if target == source else None


def _local_copy(_: Any, source: Any) -> Any:
    """Return a copy of a record that can live in registers, until the calling function returns."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        copy = cgutils.alloca_once(builder, context.get_data_type(source))
        cgutils.raw_memcpy(builder, copy, arguments[0], cgutils.intp_t(source.size), 1)
        return copy

    return source(source), emit


def _call_by_address(_: Any, address: Any, *records: Any) -> Any:
    """Call the C function at `address`, which takes a pointer for each of these records."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointers = cgutils.unpack_tuple(builder, arguments[1])
        kind = ir.FunctionType(ir.VoidType(), [_BYTES] * len(pointers))
        function = builder.inttoptr(arguments[0], kind.as_pointer())
        builder.call(function, [builder.bitcast(record, _BYTES) for record in pointers])

    return types.void(address, types.StarArgTuple.from_types(records)), emit


def _scratch_bytes(_: Any) -> Any:
    """Return 64 zeroed int8 on the stack, which last until the calling function returns."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = ir.ArrayType(ir.IntType(8), 64)
        memory = cgutils.alloca_once(builder, block)
        builder.store(block(None), memory)
        return builder.bitcast(memory, _BYTES)

    return types.CPointer(types.int8)(), emit


scratch_bytes: Any = intrinsic(_scratch_bytes)
signed: Callable[[Any], int] = intrinsic(_signed)
choose: Any = intrinsic(_choose)
scale_down: Any = intrinsic(_scale_down)
take_lowest_bit: Any = intrinsic(_take_lowest_bit)
prefetch: Any = intrinsic(_prefetch)
copy_record: Any = intrinsic(_copy_record)
local_copy: Any = intrinsic(_local_copy)
call_by_address: Any = intrinsic(_call_by_address)
