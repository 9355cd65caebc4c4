"""The `rng` of a user's function: five methods of numpy's `Generator`, in compiled code.

Each call of the function has a seed of its own, and counts through that seed's random numbers.
`normal` and `beta` are numpy's own C functions.
"""

import ctypes
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import intrinsic

from evo_hpc.compiler.intrinsics import scale_down
from evo_hpc.compiler.jit import Unsigned, code_for, code_for_method, inlined
from evo_hpc.dynamics.randomness import fraction, restart
from evo_hpc.dynamics.user_function.records import Call

# These are the constants of Wang Yi's wyrand, which needs one product for each number.
_INCREMENT, _MASK = np.uint64(0xA0761D6478BD642F), np.uint64(0xE7037ED1A0B428DB)
_DISTRIBUTIONS = ctypes.CDLL(np.random._generator.__file__)  # This is how numpy documents it.
_numpy_normal, _numpy_beta = _DISTRIBUTIONS.random_normal, _DISTRIBUTIONS.random_beta
for _function in (_numpy_normal, _numpy_beta):
    _function.argtypes = [ctypes.c_size_t, ctypes.c_double, ctypes.c_double]
    _function.restype = ctypes.c_double


class Rng(NamedTuple):
    """numba gives this the methods below."""

    call: Call


@inlined
def _bits(call: Call) -> Unsigned:
    call.drawn += 1
    state = call.seed + np.uint64(call.drawn) * _INCREMENT
    return np.uint64(scale_down(state, state ^ _MASK)) ^ state * (state ^ _MASK)


@inlined
def _bit_generator(call: Call) -> Unsigned:
    """Return the address of a freshly seeded generator, as numpy's C functions take it."""
    restart(call.stream, _bits(call))
    call.half_word, call.bit_generator.state = 0, _address_of(call.stream)
    return _address_of(call.bit_generator)


@inlined
def _uniform(call: Call, low: float, high: float) -> float:
    if not 0 <= high - low < math.inf:
        raise ValueError("rng.uniform needs finite numbers, with low not above high")
    return low + (high - low) * fraction(_bits(call))


@inlined
def _integer(call: Call, low: int, high: int) -> int:
    if high - low <= 0:
        raise ValueError("rng.integers needs low below high")
    return low + int(scale_down(_bits(call), high - low))


@inlined
def _normal(call: Call, loc: float, scale: float) -> float:
    if scale < 0:
        raise ValueError("rng.normal needs a scale that is not negative")
    return float(_numpy_normal(_bit_generator(call), loc, scale))


@inlined
def _beta(call: Call, a: float, b: float) -> float:
    if not (0 < a < math.inf and 0 < b < math.inf):
        raise ValueError("rng.beta needs finite a and b above 0")
    return float(_numpy_beta(_bit_generator(call), a, b))


@code_for_method("random")
def _random_method(rng: Any, size: Any = None) -> Any:
    if rng.instance_class is not Rng:
        return None
    if _is_none(size):
        return lambda rng, size=None: fraction(_bits(rng.call))
    return lambda rng, size=None: _uniforms(rng.call, 0.0, 1.0, size)


@code_for_method("uniform")
def _uniform_method(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
    def method(rng: Any, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Any:
        return _uniforms(rng.call, low, high, size)

    return method if rng.instance_class is Rng else None


@code_for_method("integers")
def _integers_method(
    rng: Any, low: Any, high: Any = None, size: Any = None, endpoint: Any = False
) -> Any:
    def from_zero(
        rng: Any, low: Any, high: Any = None, size: Any = None, endpoint: Any = False
    ) -> Any:
        return _integers(rng.call, 0, low + endpoint, size)

    def from_low(
        rng: Any, low: Any, high: Any = None, size: Any = None, endpoint: Any = False
    ) -> Any:
        return _integers(rng.call, low, high + endpoint, size)

    has_fractions = any(isinstance(getattr(x, "dtype", x), types.Float) for x in (low, high))
    if rng.instance_class is not Rng or has_fractions:
        return None
    return from_zero if _is_none(high) else from_low


@code_for_method("normal")
def _normal_method(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    def method(rng: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
        return _normals(rng.call, loc, scale, size)

    return method if rng.instance_class is Rng else None


@code_for_method("beta")
def _beta_method(rng: Any, a: Any, b: Any, size: Any = None) -> Any:
    def method(rng: Any, a: Any, b: Any, size: Any = None) -> Any:
        return _betas(rng.call, a, b, size)

    return method if rng.instance_class is Rng else None


def _with_arrays(draw: Callable[..., Any], dtype: Any) -> Any:
    """Return a `draw` of two parameters that also takes a size, and a row of values for either."""

    def one(call: Call, first: Any, second: Any, size: Any) -> Any:
        return draw(call, first, second)

    def of_size(call: Call, first: Any, second: Any, size: Any) -> Any:
        drawn = _empty(call, size, dtype)
        last = drawn.shape[-1]
        if _length(first) not in (1, last) or _length(second) not in (1, last):
            raise ValueError("the arguments of a method of rng differ in length")
        for place in range(drawn.size):
            drawn.flat[place] = draw(call, _element(first, place), _element(second, place))
        return drawn

    def as_long_as_they(call: Call, first: Any, second: Any, size: Any) -> Any:
        return draws(call, first, second, max(_length(first), _length(second)))

    def draws(call: Call, first: Any, second: Any, size: Any) -> Any:
        """This name exists only in compiled code."""

    @code_for(draws)
    def _(call: Any, first: Any, second: Any, size: Any) -> Any:
        if not _is_none(size):
            return of_size
        return one if _is_number(first) and _is_number(second) else as_long_as_they

    return draws


def _empty(call: Call, size: Any, dtype: Any) -> Any:
    """In compiled code, do as `np.empty` does. The array may last only as long as the call."""


@code_for(_empty)
def _empty_for(call: Any, size: Any, dtype: Any) -> Any:
    def from_room(call: Call, size: Any, dtype: Any) -> Any:
        """To allocate an array takes far longer than to draw a mutant."""
        if not 0 <= size <= len(call.room) - call.room_used:
            return np.empty(size)
        call.room_used += size
        return call.room[call.room_used - size : call.room_used]

    if isinstance(size, types.Integer) and dtype.instance_type == types.float64:
        return from_room
    return lambda call, size, dtype: np.empty(size, dtype)


def _length(values: Any) -> Any:
    """In compiled code, return the length of a row of values, or 1 for a number."""


def _element(values: Any, place: int) -> Any:
    """In compiled code, return the value at a place of a row that repeats, or else the number."""


@code_for(_length)
def _length_for(values: Any) -> Any:
    return (lambda values: 1) if _is_number(values) else (lambda values: len(values))


@code_for(_element)
def _element_for(values: Any, place: Any) -> Any:
    if _is_number(values):
        return lambda values, place: values
    return lambda values, place: values[place % len(values)]


def _is_number(kind: Any) -> bool:
    return isinstance(kind, types.Number | types.Boolean)


def _is_none(kind: Any) -> bool:
    return kind is None or isinstance(kind, types.NoneType | types.Omitted)


def _addressing(_: Any, record: Any) -> Any:
    """Return the address of a record."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ptrtoint(arguments[0], context.get_value_type(types.uintp))

    return types.uintp(record), emit


_address_of: Any = intrinsic(_addressing)
_uniforms, _normals, _betas = (
    _with_arrays(each, np.float64) for each in (_uniform, _normal, _beta)
)
_integers = _with_arrays(_integer, np.int64)
