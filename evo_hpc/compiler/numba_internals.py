"""All our uses of numba's private hooks, and what takes their place if a later numba lacks one.

The hooks only save time. Left alone, numba optimises and assembles each function together with all
that it calls, and again for every caller above it. With the engines' many small functions that
triples a cold start. So kernels stay unassembled until they are linked into an entry point.

A *kernel* is a function that only compiled code calls. An *entry point* is one that Python calls.
"""

import functools
import pkgutil
from collections.abc import Callable
from typing import Any

import numba

from evo_hpc.compiler.vectors import LANES

PRIVATE_HOOKS = (
    "codegen:JITCodeLibrary.add_ir_module",
    "codegen:JITCodeLibrary._optimize_final_module",
    "codegen:JITCodeLibrary._finalize_final_module",
    "codegen:JITCodeLibrary._finalize_dynamic_globals",
    "codegen:JITCodeLibrary._finalized",
    "compiler:Compiler.compile_extra",
    "compiler:CompileResult.entry_point",
    "compiler:Flags.no_compile",
    "compiler_lock:global_compiler_lock.is_locked",
    "cpu:CPUContext.insert_user_function",
    "cpu:CPUTargetOptions._nrt",
    "cpu:CPUTargetOptions.no_cfunc_wrapper",
    "cpu:CPUTargetOptions.no_cpython_wrapper",
    "registry:CPUDispatcher._compile_for_args",
)


@functools.cache
def has_private_hooks() -> bool:
    """Say whether this numba has all PRIVATE_HOOKS. Unless it does, none is used."""
    try:
        for hook in PRIVATE_HOOKS:
            pkgutil.resolve_name(f"numba.core.{hook}")
    except (ImportError, AttributeError):
        return False
    return True


def jit_for_python(function: Callable[..., Any], **options: Any) -> Any:
    """Return `numba.njit(function)`, without the wrapper that only C callers need."""
    if has_private_hooks():
        options["no_cfunc_wrapper"] = True
    return numba.njit(**options)(function)


def jit_for_kernels(function: Callable[..., Any], allocates: bool, **options: Any) -> Any:
    """Return `numba.njit(function)` for a function that only compiled code calls."""
    if not has_private_hooks():
        return numba.njit(**options)(function)
    options |= {"_nrt": allocates, "no_cpython_wrapper": True, "pipeline_class": _pipeline()}
    dispatcher = jit_for_python(function, **options)

    def refuse(*_: object) -> None:
        raise TypeError(f"{function.__name__} can be called only from compiled code")

    dispatcher._compile_for_args = refuse  # With no wrapper, the call would crash Python.
    return dispatcher


def may_hold_compiler_lock() -> bool:
    """Say whether this thread may hold numba's lock, so that no other thread could compile."""
    return not has_private_hooks() or numba.core.compiler_lock.global_compiler_lock.is_locked()


@functools.cache
def _pipeline() -> type:
    """Return a compiler that leaves a function unoptimised and unassembled, ready for linking."""

    class UnassembledLibrary(numba.core.codegen.JITCodeLibrary):  # type: ignore[misc]
        def add_ir_module(self, module: Any) -> None:
            for function in module.functions:
                if function.blocks and "alwaysinline" not in function.attributes:
                    function.attributes.add("noinline")
                    function.attributes.add("optsize")
                    # Vectors that spill to an unaligned stack can cost a tenth of a run's time.
                    function.attributes.alignstack = 8 * LANES
            super().add_ir_module(module)

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

    class ForLinkingOnly(numba.core.compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            context = self.state.targetctx
            self.state.flags.no_compile = True
            self.state.library = UnassembledLibrary(context.codegen(), function.__qualname__)
            compiled = super().compile_extra(function)
            # numba files a compiled function under its `entry_point`, which must be a built-in
            # function that no other has. A method of a new object serves as one.
            compiled = compiled._replace(entry_point=object().__dir__)
            context.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
            return compiled

    return ForLinkingOnly
