"""Arrays as fields of a record.

A record goes from kernel to kernel as one pointer, where a tuple of arrays would be copied, seven
words for each. So records hold spans, and `view(span)` is the array, at no cost. A span does not
keep its array alive: the Python object that fills it in must.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import DTypeLike, NDArray

from evo_hpc.compiler.jit import Record


def span_of(element: DTypeLike) -> np.dtype[np.void]:
    """The field `element` is there only to tell `view` the type."""
    return np.dtype([("address", "u8"), ("length", "i8"), ("element", element)], align=True)


def point_at(span: Record, array: NDArray[Any]) -> None:
    assert array.dtype == span.dtype["element"]
    assert array.flags.c_contiguous
    span["address"], span["length"] = array.ctypes.data, len(array)


def point_each_at(record: Record, arrays: Mapping[str, NDArray[Any]]) -> list[NDArray[Any]]:
    """Fill in the spans of those names. Returns the arrays, for the caller to keep."""
    for name, array in arrays.items():
        point_at(record[name], array)
    return list(arrays.values())


def _view(_: Any, span: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        length = _field(builder, span, arguments[0], "length")
        return _array(context, builder, signature, arguments[0], cgutils.intp_t(0), length)

    return types.Array(span.typeof("element"), 1, "C")(span), emit


def _stretch(_: Any, span: Any, first: Any, length: Any) -> Any:
    """A part of the array. Unlike a slice it is not checked, and so costs nothing."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _array(context, builder, signature, *arguments)

    return types.Array(span.typeof("element"), 1, "C")(span, types.intp, types.intp), emit


def _array(context: Any, builder: Any, signature: Any, span: Any, first: Any, length: Any) -> Any:
    kind = signature.return_type
    array = context.make_array(kind)(context, builder)
    size = cgutils.intp_t(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    start = builder.inttoptr(_field(builder, signature.args[0], span, "address"), array.data.type)
    populate_array(array, builder.gep(start, [first]), [length], [size], size, meminfo=None)
    return array._getvalue()


def _field(builder: Any, kind: Any, span: Any, name: str) -> Any:
    return builder.load(cgutils.get_record_member(builder, span, kind.offset(name), cgutils.intp_t))


view: Any = intrinsic(_view)
stretch: Any = intrinsic(_stretch)
