"""Arrays as fields of a record.

A *record* is one element of a structured array. It goes from kernel to kernel as one pointer,
whereas a tuple of arrays would be copied, seven words for each array. So a record holds a *span*:
the address and length of an array. In a kernel, `view(span)` is that array, at no cost, and
`stretch(span, first, length)` is a part of it.

A span does not keep its array alive: the Python object that fills it in must. If `checks` are on, a
kernel that uses a freed array raises IndexError.
"""

import ctypes
import weakref
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import DTypeLike, NDArray

from evo_hpc.compiler import checks
from evo_hpc.compiler.jit import Record

Span: TypeAlias = Record

# These are the flags of `_flag_while_alive`. None is ever freed, since a span may outlive its
# array.
_flags: list[ctypes.c_int64] = []


def span_of(element: DTypeLike) -> np.dtype[np.void]:
    """Return the dtype of a span. Its field `element` is there only to tell `view` the type."""
    fields: list[Any] = [("address", "u8"), ("length", "i8"), ("element", element)]
    if checks.ARE_ON:
        fields.append(("address_of_flag", "u8"))
    return np.dtype(fields, align=True)


def point_at(span: Span, array: NDArray[Any]) -> None:
    """Make the span stand for this array, which the caller must keep alive."""
    assert array.dtype == span.dtype["element"]
    assert array.flags.c_contiguous
    span["address"], span["length"] = array.ctypes.data, len(array)
    if checks.ARE_ON:
        span["address_of_flag"] = _flag_while_alive(array)


def point_each_at(record: Record, arrays: Mapping[str, NDArray[Any]]) -> list[NDArray[Any]]:
    """Fill in the record's spans of these names. Return the arrays, which must be kept alive."""
    for name, array in arrays.items():
        point_at(record[name], array)
    return list(arrays.values())


def _view(_: Any, span: Any) -> Any:
    """Return the whole array that a span stands for."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        length = _field(builder, span, arguments[0], "length")
        return _array(context, builder, signature, arguments[0], cgutils.intp_t(0), length)

    return types.Array(span.typeof("element"), 1, "C")(span), emit


def _stretch(_: Any, span: Any, first: Any, length: Any) -> Any:
    """Return `length` elements from `first` on. A slice would spend time on clipping its ends."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _array(context, builder, signature, *arguments)

    return types.Array(span.typeof("element"), 1, "C")(span, types.intp, types.intp), emit


def _array(context: Any, builder: Any, signature: Any, span: Any, first: Any, length: Any) -> Any:
    """Emit an array of `length` of the span's elements from `first` on. It owns no memory."""
    array_type, span_type = signature.return_type, signature.args[0]
    if checks.ARE_ON:
        _require_alive(context, builder, _field(builder, span_type, span, "address_of_flag"))
        whole_length = _field(builder, span_type, span, "length")
        checks.require_within(context, builder, first, length, whole_length)
    array = context.make_array(array_type)(context, builder)
    size = cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(array_type.dtype)))
    start = builder.inttoptr(_field(builder, span_type, span, "address"), array.data.type)
    populate_array(array, builder.gep(start, [first]), [length], [size], size, meminfo=None)
    return array._getvalue()


def _field(builder: Any, span_type: Any, span: Any, name: str) -> Any:
    """Emit a load of the span's 64-bit field of this name."""
    offset = span_type.offset(name)
    return builder.load(cgutils.get_record_member(builder, span, offset, cgutils.intp_t))


def _flag_while_alive(array: NDArray[Any]) -> int:
    """Return the address of a flag that is 1 until the array's memory is freed."""
    _flags.append(flag := ctypes.c_int64(1))
    owner = array.base if isinstance(array.base, np.ndarray) else array
    weakref.finalize(owner, setattr, flag, "value", 0)
    return ctypes.addressof(flag)


def _require_alive(context: Any, builder: Any, address_of_flag: Any) -> None:
    """Emit a check that a span's array is alive. A span that was never filled in has no flag."""
    with builder.if_then(cgutils.is_true(builder, address_of_flag)):
        flag = builder.load(builder.inttoptr(address_of_flag, cgutils.intp_t.as_pointer()))
        is_alive = cgutils.is_true(builder, flag)
        checks.raise_unless(context, builder, is_alive, "the array of a span has been freed")


view: Any = intrinsic(_view)
stretch: Callable[..., NDArray[Any]] = intrinsic(_stretch)
