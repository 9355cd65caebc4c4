"""A search through running sums, eight at a time, in which no branch depends on what is sought."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

AT_ONCE = 8
_SUMS = ir.VectorType(ir.IntType(32), AT_ONCE)
# The lane that each lane adds to itself, in three rounds; 8 is none.
_ROUNDS = [8, 0, 1, 2, 8, 4, 5, 6], [8, 8, 0, 1, 8, 8, 4, 5], [8, 8, 8, 8, 3, 3, 3, 3]


def _first_sums_above(_: Any, counts: Any, numbers: Any) -> Any:
    """For each of a tuple of numbers, the place where the running sum of `counts` first exceeds it.

    There must be one. `counts` are int32. They are read up to the next multiple of AT_ONCE, and
    none may be negative.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, word = context.make_array(counts)(context, builder, arguments[0]), cgutils.intp_t
        zeros = _SUMS([0] * AT_ONCE)

        def picked(vector: Any, lanes: list[int]) -> Any:
            return builder.shuffle_vector(vector, zeros, _SUMS(lanes))

        def everywhere(number: Any) -> Any:
            narrow = builder.trunc(number, _SUMS.element)
            return picked(builder.insert_element(zeros, narrow, word(0)), [0] * AT_ONCE)

        sought = [everywhere(number) for number in cgutils.unpack_tuple(builder, arguments[1])]
        before = cgutils.alloca_once_value(builder, zeros)
        places = [cgutils.alloca_once_value(builder, word(0)) for _ in sought]
        with cgutils.for_range_slice(builder, word(0), array.nitems, word(AT_ONCE)) as (index, _):
            first = builder.bitcast(builder.gep(array.data, [index]), _SUMS.as_pointer())
            sums = builder.load(first, align=4)
            for lanes in _ROUNDS:
                sums = builder.add(sums, picked(sums, lanes))
            sums = builder.add(sums, builder.load(before))
            builder.store(picked(sums, [AT_ONCE - 1] * AT_ONCE), before)
            for number, place in zip(sought, places, strict=True):
                bits = builder.bitcast(builder.icmp_signed("<=", sums, number), ir.IntType(AT_ONCE))
                passed = builder.ctpop(builder.zext(bits, word))
                builder.store(builder.add(builder.load(place), passed), place)
        return context.make_tuple(builder, signature.return_type, [*map(builder.load, places)])

    return numbers(counts, numbers), emit


first_sums_above: Any = intrinsic(_first_sums_above)
