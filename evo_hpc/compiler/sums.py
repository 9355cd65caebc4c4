"""Sums over the members of a group, a vector at a time, with the same bits on every processor.

A *lane* is one place in a vector. Kernels call the intrinsics at the end of the file, without the
first argument of the functions that emit them.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from evo_hpc.compiler.checks import pointer_into

WIDTH = 4  # Weighted sums take this many terms at once.
SEARCH_WIDTH = 8  # Running sums take this many.

_WORD = cgutils.intp_t
_DOUBLES, _COUNTS = (ir.VectorType(kind, WIDTH) for kind in (ir.DoubleType(), ir.IntType(32)))
_RUNNING_SUMS = ir.VectorType(ir.IntType(32), SEARCH_WIDTH)
# Three rounds turn a vector into its running sums. In each, lane k adds to itself the lane that
# stands at place k of the round's list. An 8 there adds nothing.
_ROUNDS = [8, 0, 1, 2, 8, 4, 5, 6], [8, 8, 0, 1, 8, 8, 4, 5], [8, 8, 8, 8, 3, 3, 3, 3]


def _weighted_differences(_: Any, counts: Any, left: Any, right: Any) -> Any:
    """Return Σ counts × (left − right) for each field of two arrays of records of three vectors.

    `counts` are int32, and their number is a multiple of WIDTH. Each record of `left` and `right`
    goes with WIDTH of the counts. The result is three sums, one for each field.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def load(argument: int, first: Any, count: int, kind: Any, vector: int = 0) -> Any:
            array = signature.args[argument], arguments[argument]
            start = pointer_into(context, builder, *array, first, count)
            place = builder.gep(builder.bitcast(start, kind.as_pointer()), [_WORD(vector)])
            return builder.load(place, align=4)

        length = context.make_array(counts)(context, builder, arguments[0]).nitems
        sums = [cgutils.alloca_once_value(builder, _DOUBLES([0.0] * WIDTH)) for _ in range(3)]
        with cgutils.for_range_slice(builder, _WORD(0), length, _WORD(WIDTH)) as (first, record):
            weight = builder.sitofp(load(0, first, WIDTH, _COUNTS), _DOUBLES)
            for field, total in enumerate(sums):
                term = builder.fsub(*(load(side, record, 1, _DOUBLES, field) for side in (1, 2)))
                builder.store(builder.fadd(builder.load(total), builder.fmul(weight, term)), total)
        totals = [_sum_of_lanes(builder, builder.load(total)) for total in sums]
        return context.make_tuple(builder, signature.return_type, totals)

    return types.UniTuple(types.float64, 3)(counts, left, right), emit


def _sums_of_eight_pairs(_: Any, pairs: Any, first: Any) -> Any:
    """Return the two sums of eight records of two doubles, from the record `first` on."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        start, count = pointer_into(context, builder, pairs, arguments[0], arguments[1], 8), 16
        kind = ir.VectorType(ir.DoubleType(), count)
        sums = builder.load(builder.bitcast(start, kind.as_pointer()), align=8)
        while (count := count // 2) > 1:
            places = ir.VectorType(ir.IntType(32), count)
            halves = ([*range(begin, begin + count)] for begin in (0, count))
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, places(h)) for h in halves))
        both = [builder.extract_element(sums, _WORD(place)) for place in range(2)]
        return context.make_tuple(builder, signature.return_type, both)

    return types.UniTuple(types.float64, 2)(pairs, types.intp), emit


def _first_sums_above(_: Any, counts: Any, numbers: Any) -> Any:
    """Return, for each number of a tuple, the place where the running sum first exceeds it.

    The running sum is that of `counts`, whose total must exceed each number. `counts` are int32,
    none is negative, and their number is a multiple of SEARCH_WIDTH. No branch depends on the
    numbers, since they are random and the processor could not predict it.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zeros = _RUNNING_SUMS([0] * SEARCH_WIDTH)

        def picked(vector: Any, lanes: list[int]) -> Any:
            return builder.shuffle_vector(vector, zeros, _RUNNING_SUMS(lanes))

        def everywhere(number: Any) -> Any:
            narrow = builder.trunc(number, _RUNNING_SUMS.element)
            return picked(builder.insert_element(zeros, narrow, _WORD(0)), [0] * SEARCH_WIDTH)

        length = context.make_array(counts)(context, builder, arguments[0]).nitems
        sought = [everywhere(number) for number in cgutils.unpack_tuple(builder, arguments[1])]
        before = cgutils.alloca_once_value(builder, zeros)
        places = [cgutils.alloca_once_value(builder, _WORD(0)) for _ in sought]
        with cgutils.for_range_slice(builder, _WORD(0), length, _WORD(SEARCH_WIDTH)) as (first, _):
            start = pointer_into(context, builder, counts, arguments[0], first, SEARCH_WIDTH)
            sums = builder.load(builder.bitcast(start, _RUNNING_SUMS.as_pointer()), align=4)
            for lanes in _ROUNDS:
                sums = builder.add(sums, picked(sums, lanes))
            sums = builder.add(sums, builder.load(before))
            builder.store(picked(sums, [SEARCH_WIDTH - 1] * SEARCH_WIDTH), before)
            for number, place in zip(sought, places, strict=True):
                not_above = builder.icmp_signed("<=", sums, number)
                bits = builder.zext(builder.bitcast(not_above, ir.IntType(SEARCH_WIDTH)), _WORD)
                builder.store(builder.add(builder.load(place), builder.ctpop(bits)), place)
        return context.make_tuple(builder, signature.return_type, [*map(builder.load, places)])

    return numbers(counts, numbers), emit


def _copy_vector(_: Any, target: Any, source: Any, first: Any) -> Any:
    """Set target[:WIDTH] = source[first : first + WIDTH], for doubles, in one move."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        into = pointer_into(context, builder, target, arguments[0], 0, WIDTH)
        out_of = pointer_into(context, builder, source, arguments[1], arguments[2], WIDTH)
        vector = builder.load(builder.bitcast(out_of, _DOUBLES.as_pointer()), align=8)
        builder.store(vector, builder.bitcast(into, _DOUBLES.as_pointer()), align=8)

    return types.void(target, source, types.intp), emit


def _sum_of_lanes(builder: Any, vector: Any) -> Any:
    """Emit the sum of a vector's four lanes, in a fixed order."""
    a, b, c, d = (builder.extract_element(vector, ir.IntType(32)(lane)) for lane in range(WIDTH))
    return builder.fadd(builder.fadd(a, c), builder.fadd(b, d))


copy_vector: Any = intrinsic(_copy_vector)
sums_of_eight_pairs: Any = intrinsic(_sums_of_eight_pairs)
first_sums_above: Any = intrinsic(_first_sums_above)
weighted_differences: Any = intrinsic(_weighted_differences)
