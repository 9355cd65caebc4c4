"""The decorators that turn plain functions into machine code."""

import functools
import os
import pickle
from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import intrinsic

from evo_hpc.common.background import shielded
from evo_hpc.common.errors import RunError
from evo_hpc.compiler import disk_cache
from evo_hpc.compiler.linking import ForLinkingOnly

if numba.config.DISABLE_JIT:
    raise RunError(
        "NUMBA_DISABLE_JIT is not supported, since parts of the kernels exist only as machine "
        "code; unset it"
    )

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


def viewing(function: Function) -> Function:
    """A kernel that returns a part of an array, which numba allows only within its caller."""
    return _internal(function, _nrt=False, inline="always")


def allocating(function: Function) -> Function:
    """A kernel that may create arrays."""
    return _internal(function, _nrt=True, forceinline=False)


def entry_point(function: Function) -> Function:
    """Called from Python, always with the same types; compiled at first use and kept on disk."""
    with disk_cache.selected():
        dispatcher: Any = numba.njit(cache=True, nogil=True, **_COMMON)(function)
    dispatcher.__class__ = _EntryPoint
    return cast(Function, dispatcher)


class _EntryPoint(CPUDispatcher):  # type: ignore[misc]
    def __call__(self, *arguments: Any, **named: Any) -> Any:
        try:
            return super().__call__(*arguments, **named)
        except SystemError as error:
            # To return an array numba calls Python, which first handles the signals that came
            # meanwhile. numba overlooks what their handlers raise, and Python objects to that.
            raise error.__cause__ or error from None

    def compile(self, types: Any) -> Any:
        return _stored(self.py_func, functools.partial(super().compile, types))


def address_of(name: str, emit: Callable[..., None]) -> int:
    """Compile a function of four pointers, so that no caller compiles it again.

    `emit` writes its body, as for an intrinsic of numba. The name must tell all bodies apart.
    """
    signature = numba.types.void(*[numba.types.voidptr] * 4)
    _BODIES[name] = emit

    def function(a: Any, b: Any, c: Any, d: Any) -> None:
        _body_named(a, b, c, d, name)

    function.__qualname__ = name

    def build() -> Any:
        with disk_cache.selected():
            try:
                return numba.cfunc(signature, cache=True)(function)
            except OSError:
                return numba.cfunc(signature)(function)

    return int(_stored(function, build).address)


def _body(_: Any, a: Any, b: Any, c: Any, d: Any, name: Any) -> Any:
    return numba.types.void(a, b, c, d, name), _BODIES[name.literal_value]


# By name, since numba would take a function in a closure for a new one in each process.
_BODIES: dict[str, Callable[..., None]] = {}
_body_named: Any = intrinsic(prefer_literal=True)(_body)


def _stored(function: Callable[..., Any], build: Callable[[], Any]) -> Any:
    name = f"{function.__module__.rpartition('.')[2]}.{function.__qualname__}"
    # numba may take a file that was installed anew for another one, even if its text is the same.
    installed = os.stat(function.__code__.co_filename).st_mtime_ns

    def compile_or_load() -> Any:
        with disk_cache.first_come_compiles(f"{name}-{installed}"):
            try:
                return build()
            except (OSError, EOFError, pickle.UnpicklingError):
                # A full disk or a torn file costs the stored copy, not the run.
                disk_cache.discard(name)
                return build()

    # Another thread would wait for good for a lock that this one holds.
    return compile_or_load() if global_compiler_lock.is_locked() else shielded(compile_or_load)


def _internal(function: Function, **options: bool | str) -> Function:
    settings: dict[str, Any] = {**_INTERNAL, **options}
    dispatcher: Any = numba.njit(**settings)(function)

    def refuse(*_: object) -> None:
        raise TypeError(f"{function.__name__} can be called only from compiled code")

    dispatcher._compile_for_args = refuse  # with no wrapper, the call would crash Python
    return cast(Function, dispatcher)
