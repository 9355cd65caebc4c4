"""Weighted sums in vectors of four, whose order, and so whose bits, no processor changes."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

WIDTH = 4
_DOUBLES, _COUNTS = (ir.VectorType(kind, WIDTH) for kind in (ir.DoubleType(), ir.IntType(32)))


def _weighted_differences(_: Any, counts: Any, left: Any, right: Any) -> Any:
    """Σ counts × (left − right), for each field of two arrays whose records are three vectors.

    `counts` are int32. All are read up to the next multiple of WIDTH, where the counts must be 0.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        weights, *sides = (
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )

        def load(array: Any, index: Any, kind: Any) -> Any:
            first = builder.bitcast(array.data, kind.element.as_pointer())
            place = builder.bitcast(builder.gep(first, [index]), kind.as_pointer())
            return builder.load(place, align=4)

        word = cgutils.intp_t
        sums = [cgutils.alloca_once_value(builder, _DOUBLES([0.0] * WIDTH)) for _ in range(3)]
        with cgutils.for_range_slice(builder, word(0), weights.nitems, word(WIDTH)) as (index, _):
            weight = builder.sitofp(load(weights, index, _COUNTS), _DOUBLES)
            for part, total in enumerate(sums):
                place = builder.add(builder.mul(index, word(3)), word(part * WIDTH))
                term = builder.fsub(*(load(side, place, _DOUBLES) for side in sides))
                builder.store(builder.fadd(builder.load(total), builder.fmul(weight, term)), total)
        totals = [_across(builder, builder.load(total)) for total in sums]
        return context.make_tuple(builder, signature.return_type, totals)

    return types.UniTuple(types.float64, 3)(counts, left, right), emit


def _copy_vector(_: Any, target: Any, source: Any, first: Any) -> Any:
    """target[:WIDTH] = source[first : first + WIDTH], for doubles, unchecked."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def pointer(kind: Any, array: Any, index: Any) -> Any:
            start = context.make_array(kind)(context, builder, array).data
            return builder.bitcast(builder.gep(start, [index]), _DOUBLES.as_pointer())

        vector = builder.load(pointer(source, *arguments[1:]), align=8)
        builder.store(vector, pointer(target, arguments[0], cgutils.intp_t(0)), align=8)

    return types.void(target, source, types.intp), emit


def _across(builder: Any, vector: Any) -> Any:
    a, b, c, d = (builder.extract_element(vector, ir.IntType(32)(lane)) for lane in range(WIDTH))
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))


copy_vector: Any = intrinsic(_copy_vector)
weighted_differences: Any = intrinsic(_weighted_differences)
