"""The decorators that turn plain functions into machine code."""

import pickle
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.extending import intrinsic

from evo_hpc.compiler import disk_cache
from evo_hpc.compiler.linking import ForLinkingOnly

Function = TypeVar("Function", bound=Callable[..., Any])

# What mypy cannot see into: one element of a structured array, read by attribute and passed by
# reference, and an array of them. In compiled code a record does not keep its array alive, so
# every workspace is created in Python, where it outlives the call.
Record: TypeAlias = Any
Records: TypeAlias = Any
# A strategy's id. In compiled code it meets only other uint64: with an int64 it becomes a float.
Id: TypeAlias = Any

_COMMON: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_INTERNAL: dict[str, Any] = {
    **_COMMON,
    "no_cpython_wrapper": True,
    "pipeline_class": ForLinkingOnly,
}


def kernel(function: Function) -> Function:
    """For the hot path: allocates nothing, so it counts no references. Not for Python callers."""
    return _internal(function, _nrt=False, forceinline=False)


def inlined(function: Function) -> Function:
    """A kernel so small that calling it would cost more than its work."""
    return _internal(function, _nrt=False, forceinline=True)


def allocating(function: Function) -> Function:
    """A kernel that may create arrays."""
    return _internal(function, _nrt=True, forceinline=False)


def entry_point(function: Function) -> Function:
    """Called from Python, always with the same types; compiled at first use and kept on disk."""
    with disk_cache.selected():
        dispatcher: Any = numba.njit(cache=True, nogil=True, **_COMMON)(function)
    compile_or_load = dispatcher.compile
    dispatcher.compile = lambda types: _stored(function, lambda: compile_or_load(types))
    return cast(Function, dispatcher)


def address_of(name: str, emit: Callable[..., None]) -> int:
    """Compile `void name(void *)` for calls by pointer, so that no caller compiles it again.

    `emit` writes its body, as for an intrinsic of numba. The name must tell all bodies apart.
    """
    signature = numba.types.void(numba.types.voidptr)
    _BODIES[name] = emit

    def function(pointer: Any) -> None:
        _body_named(pointer, name)

    function.__qualname__ = name

    def build() -> Any:
        with disk_cache.selected():
            try:
                return numba.cfunc(signature, cache=True)(function)
            except OSError:
                return numba.cfunc(signature)(function)

    return int(_stored(function, build).address)


def _body(_: Any, pointer: Any, name: Any) -> Any:
    return numba.types.void(pointer, name), _BODIES[name.literal_value]


# By name, since numba would take a function in a closure for a new one in each process.
_BODIES: dict[str, Callable[..., None]] = {}
_body_named: Any = intrinsic(prefer_literal=True)(_body)


def _stored(function: Callable[..., Any], build: Callable[[], Any]) -> Any:
    name = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
    with disk_cache.first_come_compiles(name):
        try:
            return build()
        except (OSError, EOFError, pickle.UnpicklingError):
            # A full disk or a torn file costs the stored copy, not the run.
            disk_cache.discard(name)
            return build()


def _internal(function: Function, **options: bool) -> Function:
    settings: dict[str, Any] = {**_INTERNAL, **options}
    dispatcher: Any = numba.njit(**settings)(function)

    def refuse(*_: object) -> None:
        raise TypeError(f"{function.__name__} can be called only from compiled code")

    dispatcher._compile_for_args = refuse  # with no wrapper, the call would crash Python
    return cast(Function, dispatcher)
