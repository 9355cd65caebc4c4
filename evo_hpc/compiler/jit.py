"""The decorators that turn plain functions into machine code.

A *kernel* is a compiled function that only compiled code calls. Python calls an *entry point*.
"""

import functools
import pickle
import zlib
from collections.abc import Callable
from types import FunctionType
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.extending import intrinsic, overload, overload_method

from evo_hpc.common.background import shielded
from evo_hpc.common.errors import RunError
from evo_hpc.compiler import disk_cache
from evo_hpc.compiler.numba_internals import jit_for_kernels, jit_for_python, may_hold_compiler_lock

if numba.config.DISABLE_JIT:
    raise RunError(
        "NUMBA_DISABLE_JIT is not supported, since parts of the kernels exist only as machine "
        "code; unset it"
    )

Function = TypeVar("Function", bound=Callable[..., Any])

# A record is one element of a structured array. Kernels read it by attribute and pass it by
# reference, which mypy cannot follow. Each kind has an alias, as `Ledger` is for LEDGER.
# In compiled code a record does not keep its array alive, so every workspace is created in Python.
Record: TypeAlias = Any
# A uint64 must meet only other uint64 in compiled code: with an int64 it becomes a float. As an
# index it is faster than an int64, which numba first tests for a negative sign.
Unsigned: TypeAlias = Any

_BY_TYPES: dict[str, Any] = {"strict": False, "jit_options": {"forceinline": True}}


def kernel(function: Function) -> Function:
    """Compile a function that only compiled code calls, and that creates no arrays."""
    return _for_kernels(function, allocates=False, forceinline=False)


def inlined(function: Function) -> Function:
    """Compile a kernel so small that calling it would cost more than its work."""
    return _for_kernels(function, allocates=False, forceinline=True)


def viewing(function: Function) -> Function:
    """Compile a kernel that returns a part of an array, which numba allows only when inlining."""
    return _for_kernels(function, allocates=False, inline="always")


def allocating(function: Function) -> Function:
    """Compile a kernel that may create arrays, and so has to count references."""
    return _for_kernels(function, allocates=True, forceinline=False)


def code_for(function: Callable[..., Any]) -> Callable[[Function], Function]:
    """Decorate what chooses a function's compiled code by the types of its arguments.

    It runs while numba compiles. It gets those types, and returns the code for them, or None.
    """
    return cast(Callable[[Function], Function], overload(function, **_BY_TYPES))


def code_for_method(name: str) -> Callable[[Function], Function]:
    """Do as `code_for` does, for a method of named tuples."""
    decorator = overload_method(numba.types.BaseNamedTuple, name, **_BY_TYPES)
    return cast(Callable[[Function], Function], decorator)


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, once for each set of dtypes, and keep it on disk.

    An argument that has no dtype must always be of the same type.
    """
    dispatchers: dict[tuple[Any, ...], Any] = {}

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        dtypes = tuple([getattr(argument, "dtype", None) for argument in arguments])
        if (dispatcher := dispatchers.get(dtypes)) is None:
            dispatcher = dispatchers[dtypes] = _compiled_for(function, arguments)
        try:
            return dispatcher(*arguments)
        except SystemError as error:
            # To return an array, numba calls Python, which first handles any signal that came
            # meanwhile. If a handler raises, as for Ctrl-C, numba overlooks that and Python raises
            # SystemError. The handler's exception is the cause of that error.
            raise error.__cause__ or error from None

    return cast(Function, call)


def address_of(name: str, emit: Callable[..., None]) -> int:
    """Compile a function of four pointers and return its address, so that no caller compiles it.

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

    return int(_compile_or_load(function, build).address)


def _body(_: Any, a: Any, b: Any, c: Any, d: Any, name: Any) -> Any:
    """Return the signature and the `emit` of the body that `address_of` filed under `name`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        # Vectors that spill to an unaligned stack take a fifth longer. Inlining would undo this.
        builder.function.attributes.alignstack = 64
        builder.function.attributes.add("noinline")
        _BODIES[name.literal_value](context, builder, signature, arguments)

    return numba.types.void(a, b, c, d, name), emit


# A body is looked up by name. If `function` held `emit` in its closure, numba would take it for a
# new function in each process, and would never load the stored code.
_BODIES: dict[str, Callable[..., None]] = {}
_body_named: Any = intrinsic(prefer_literal=True)(_body)


def _compiled_for(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Return numba's dispatcher for the function, with its code for these arguments' types."""
    types = tuple(map(numba.typeof, arguments))
    # numba files code by its function's name, and two processes that add to one file could mix up
    # their entries. So each set of types gets a name of its own.
    copy = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    copy.__qualname__ = f"{function.__qualname__}-{zlib.crc32(str(types).encode()):08x}"
    with disk_cache.selected():
        dispatcher = jit_for_python(copy, cache=True, nogil=True, error_model="numpy")
    _compile_or_load(copy, lambda: dispatcher.compile(types))
    return dispatcher


def _compile_or_load(function: Callable[..., Any], build: Callable[[], Any]) -> Any:
    """Return `build()`, which compiles the function or loads its stored code.

    Only one process compiles at a time. `shielded` moves the work to a thread, so that Ctrl-C is
    not held up. That is skipped if this thread may hold numba's lock, which the other would need.
    """

    @_with_room_for_frames
    def in_turn() -> Any:
        with disk_cache.one_process_compiles(disk_cache.marker_name(function)):
            try:
                return build()
            except (OSError, EOFError, pickle.UnpicklingError):
                # After a full disk or a torn file, the stored code is dropped and the run goes on.
                disk_cache.discard(function)
                return build()

    return in_turn() if may_hold_compiler_lock() else shielded(in_turn)


def _with_room_for_frames(function: Function) -> Function:
    """Give a function so large a frame that all calls below it fit into the same block of memory.

    CPython keeps frames in blocks of 16 kB, and frees a block as soon as it is empty. numba's deep
    calls would map and unmap one a hundred thousand times. This frame takes just over half a block.
    """
    function.__code__ = function.__code__.replace(co_stacksize=1 << 17)
    return function


def _for_kernels(function: Function, allocates: bool, **options: bool | str) -> Function:
    """Compile for compiled callers. As in numpy, a division by 0 raises no exception."""
    return cast(Function, jit_for_kernels(function, allocates, error_model="numpy", **options))
