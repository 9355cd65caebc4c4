"""Checks on the memory that our own vector code reads and writes.

NUMBA_BOUNDSCHECK=1 makes numba check every index, and turns these checks on as well. Without it
they leave no trace in the machine code.

The functions run while numba compiles: they *emit* LLVM instructions through `builder`.
"""

from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils

ARE_ON = bool(numba.config.BOUNDSCHECK)


def raise_unless(context: Any, builder: Any, holds: Any, message: str) -> None:
    """Emit code that raises IndexError if the condition does not hold."""
    with cgutils.if_unlikely(builder, builder.not_(holds)):
        context.call_conv.return_user_exc(builder, IndexError, (message,))


def require_within(context: Any, builder: Any, first: Any, count: Any, length: Any) -> None:
    """Emit a check that `count` elements from `first` on lie among `length` elements."""
    if ARE_ON:
        first, count, length = map(_as_word, (first, count, length))
        # In an unsigned comparison a negative number is huge, so it fails the check too.
        begins_within = builder.icmp_unsigned("<=", first, length)
        ends_within = builder.icmp_unsigned("<=", count, builder.sub(length, first))
        holds = builder.and_(begins_within, ends_within)
        raise_unless(context, builder, holds, "a range of elements is out of bounds")


def pointer_into(
    context: Any, builder: Any, array_type: Any, array: Any, first: Any, count: Any
) -> Any:
    """Return a pointer to the element `first`, for code that will touch `count` from there on."""
    fields = context.make_array(array_type)(context, builder, array)
    require_within(context, builder, first, count, fields.nitems)
    return builder.gep(fields.data, [_as_word(first)])


def _as_word(number: Any) -> Any:
    """Return a Python integer as an LLVM constant, and an LLVM value as it is."""
    return number if isinstance(number, ir.Value) else cgutils.intp_t(number)
