"""Vectors as values in kernels, so that a formula written for numbers serves all lanes at once.

A vector holds LANES doubles, each in one *lane*. Vectors take +, −, ×, /, `min` and `max`, with
each other and with numbers. Kernels get a vector from an array with `all_lanes`.
"""

import operator
from collections.abc import Callable
from itertools import product
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from evo_hpc.compiler.checks import pointer_into
from evo_hpc.compiler.vectors import DOUBLES, LANES, Lanes


class _Vector(types.Type):  # type: ignore[misc]
    """numba's type for a vector of LANES doubles."""

    def __init__(self) -> None:
        super().__init__(name="lanes")


_VECTOR = _Vector()
register_model(_Vector)(lambda manager, kind: models.PrimitiveModel(manager, kind, DOUBLES))


def _define(function: Callable[..., Any], on_lanes: Callable[[Lanes, Lanes], Lanes]) -> None:
    """Teach numba a function of two values, of which at least one is a vector."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        blank = Lanes(builder, DOUBLES(None))
        left, right = (
            Lanes(builder, value)
            if kind == _VECTOR
            else blank.everywhere(context.cast(builder, value, kind, types.float64))
            for value, kind in zip(arguments, signature.args, strict=True)
        )
        return on_lanes(left, right).value

    type_callable(function)(lambda _: lambda a, b: _VECTOR if _VECTOR in (a, b) else None)
    for kinds in product((_Vector, types.Number), repeat=2):
        if _Vector in kinds:
            lower_builtin(function, *kinds)(emit)


for _function in (operator.add, operator.sub, operator.mul, operator.truediv):
    _define(_function, _function)
_define(max, Lanes.maximum)
_define(min, Lanes.minimum)
# Formulas say `float(...)` for the type checker's sake, so `float` of a vector is that vector.
type_callable(float)(lambda _: lambda value: value if value == _VECTOR else None)
lower_builtin(float, _Vector)(lambda _context, _builder, _signature, arguments: arguments[0])


def _all_lanes(_: Any, array: Any) -> Any:
    """Return an array of LANES doubles as one value."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = pointer_into(context, builder, array, arguments[0], 0, LANES)
        return Lanes.load(builder, first, 0, DOUBLES).value

    return _VECTOR(array), emit


def _lanes_not_above(_: Any, left: Any, right: Any) -> Any:
    """Return a uint64 with a bit for each lane in which `left` is not above `right`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        truths = builder.bitcast(builder.fcmp_unordered("<=", *arguments), ir.IntType(LANES))
        return builder.zext(truths, ir.IntType(64))

    return types.uint64(_VECTOR, _VECTOR), emit


all_lanes: Any = intrinsic(_all_lanes)
lanes_not_above: Any = intrinsic(_lanes_not_above)
