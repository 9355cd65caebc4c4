"""All our uses of numba's private hooks, and what takes their place if a later numba lacks one.

The hooks only save time. Left alone, numba links, optimises and assembles each function together
with all that it calls, and again for every caller above it. With the engines' many small functions
that makes a cold start several times as long. So here all that is done once, for the entry point.

A *kernel* is a function that only compiled code calls. An *entry point* is one that Python calls.
"""

import contextlib
import functools
import inspect
import pkgutil
from collections.abc import Callable, Iterator
from typing import Any

import numba
import numpy as np

from evo_hpc.compiler.constant_fields import stated_value
from evo_hpc.compiler.vectors import LANES

PRIVATE_HOOKS = (
    "codegen:JITCodeLibrary.add_ir_module",
    "codegen:JITCodeLibrary.add_linking_library",
    "codegen:JITCodeLibrary.finalize",
    "codegen:JITCodeLibrary._finalized",
    "codegen:JITCodeLibrary._get_module_for_linking",
    "compiler:Compiler.compile_extra",
    "compiler:Compiler.define_pipelines",
    "compiler:CompileResult.entry_point",
    "compiler:Flags.no_compile",
    "compiler_lock:global_compiler_lock.is_locked",
    "compiler_machinery:CompilerPass.analysis",
    "compiler_machinery:PassManager._runPass",
    "compiler_machinery:PassManager.dependency_analysis",
    "cpu:CPUContext.insert_user_function",
    "cpu:CPUTargetOptions._nrt",
    "cpu:CPUTargetOptions.no_cfunc_wrapper",
    "cpu:CPUTargetOptions.no_cpython_wrapper",
    "ir:Block.find_insts",
    "ir:FunctionIR.get_definition",
    "ir_utils:build_definitions",
    "registry:CPUDispatcher._compile_for_args",
    "registry:CPUDispatcher.get_call_template",
    "typing.templates:_OverloadFunctionTemplate._get_jit_decorator",
)
_SMALL_BUILTINS = min, max, int, np.empty, np.zeros
# These passes serve what our code does not use: `with`, `literally`, `literal_unroll`, the fusing
# of arithmetic on whole arrays, and reports.
_NEEDLESS_PASSES = {
    *("with_lifting", "find_literally", "literal_unroll", "LiteralPropagation"),
    *("rewrite_semantic_constants", "nopython_rewrites", "annotate_types"),
    *("nopython_supported_feature_validation", "dump_parfor_diagnostics"),
}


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
        options = {"no_cfunc_wrapper": True, "pipeline_class": _lean_compiler()} | options
    return numba.njit(**options)(function)


def jit_for_kernels(function: Callable[..., Any], allocates: bool, **options: Any) -> Any:
    """Return `numba.njit(function)` for a function that only compiled code calls."""
    if not has_private_hooks():
        return numba.njit(**options)(function)
    options |= {"_nrt": allocates, "no_cpython_wrapper": True, "pipeline_class": _kernel_compiler()}
    dispatcher = jit_for_python(function, **options)
    template_for = dispatcher.get_call_template

    def without_literals(arguments: Any, keywords: Any) -> Any:
        return template_for(tuple(map(numba.types.unliteral, arguments)), keywords)

    def refuse(*_: object) -> None:
        raise TypeError(f"{function.__name__} can be called only from compiled code")

    # numba would compile the kernel again for each constant that a caller passes.
    dispatcher.get_call_template = without_literals
    dispatcher._compile_for_args = refuse  # With no wrapper, the call would crash Python.
    return dispatcher


def may_hold_compiler_lock() -> bool:
    """Say whether this thread may hold numba's lock, so that no other thread could compile."""
    return not has_private_hooks() or numba.core.compiler_lock.global_compiler_lock.is_locked()


@functools.cache
def _kernel_compiler() -> type:
    """Return a compiler that leaves a function unlinked and unassembled."""

    class UnlinkedLibrary(numba.core.codegen.JITCodeLibrary):  # type: ignore[misc]
        def __init__(self, codegen: Any, name: str) -> None:
            super().__init__(codegen, name)
            self.callees: dict[Any, None] = {}  # It is a set that keeps its order.

        def add_ir_module(self, module: Any) -> None:
            for function in module.functions:
                if function.blocks and "alwaysinline" not in function.attributes:
                    function.attributes.add("noinline")
                    # Vectors that spill to an unaligned stack can cost a tenth of a run's time.
                    function.attributes.alignstack = 8 * LANES
            super().add_ir_module(module)

        def add_linking_library(self, library: Any) -> None:
            # LLVM links a function only if it is called already, so each follows all its callers.
            for callee in (library, *getattr(library, "callees", ())):
                self.callees.pop(callee, None)
                self.callees[callee] = None

        def finalize(self) -> None:
            self._finalized = True

        def _get_module_for_linking(self) -> Any:
            """Return the function with all that it calls. No kernel asks for that."""
            module_of = numba.core.codegen.JITCodeLibrary._get_module_for_linking
            whole = module_of(self).clone()
            for callee in self.callees:
                whole.link_in(module_of(callee), preserve=True)
            return whole

    class KernelCompiler(_lean_compiler()):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            context = self.state.targetctx
            self.state.flags.no_compile = True
            library = self.state.library = UnlinkedLibrary(context.codegen(), function.__qualname__)
            compiled = super().compile_extra(function)
            # numba files a compiled function under its `entry_point`, which must be a built-in
            # function that no other has. A method of a new object serves as one.
            compiled = compiled._replace(entry_point=object().__dir__)
            context.insert_user_function(compiled.entry_point, compiled.fndesc, [library])
            return compiled

    return KernelCompiler


@functools.cache
def _lean_compiler() -> type:
    """Return a compiler that runs only the passes that a function needs."""

    class Passes(numba.core.compiler_machinery.PassManager):  # type: ignore[misc]
        def _runPass(self, _: int, step: Any, state: Any) -> None:
            # numba's own method first spells out the arguments' types, which can fill pages.
            if _is_needed(step.name(), state):
                step.analysis = self.analysis
                step.run_pass(state)
            if step.name() == "generic_rewrites":  # A later pass drops the branches that are dead.
                _put_in_constants(state.func_ir, state.args)

    class LeanCompiler(numba.core.compiler.Compiler):  # type: ignore[misc]
        def define_pipelines(self) -> list[Any]:
            [pipeline] = super().define_pipelines()
            pipeline.__class__, pipeline.analysis = Passes, pipeline.dependency_analysis()
            return [pipeline]

        def compile_extra(self, function: Any) -> Any:
            with _builtins_as_kernels():
                return super().compile_extra(function)

    return LeanCompiler


@contextlib.contextmanager
def _builtins_as_kernels() -> Iterator[None]:
    """Have numba compile its own code for `_SMALL_BUILTINS` as kernels, and not assemble each.

    The caller holds numba's lock, so no other thread compiles meanwhile.
    """
    overloads = numba.core.typing.templates._OverloadFunctionTemplate
    usual = overloads._get_jit_decorator
    options = {"pipeline_class": _kernel_compiler(), "no_cfunc_wrapper": True, "forceinline": True}
    as_kernel = functools.partial(numba.jit, **options)
    overloads._get_jit_decorator = lambda of: as_kernel if of.key in _SMALL_BUILTINS else usual(of)
    try:
        yield
    finally:
        overloads._get_jit_decorator = usual


def _is_needed(name: str, state: Any) -> bool:
    """Say whether the pass of this name has work to do on the function that is being compiled."""
    if name == "inline_closure_likes":
        return any(map(inspect.iscode, state.func_id.code.co_consts))
    if name == "ir_legalization":  # It marks where references end, which matters if they count.
        return bool(state.flags.nrt)
    return name not in _NEEDLESS_PASSES


def _put_in_constants(code: Any, argument_types: tuple[Any, ...]) -> None:
    """Replace each reading of a constant field by its value: see `constant_fields.py`."""
    ir, types = numba.core.ir, numba.types

    def type_of(variable: Any) -> Any:
        """Return the type of an argument or of a part of one, and None for anything else."""
        try:
            source = code.get_definition(variable)
        except KeyError:  # It is assigned more than once.
            return None
        if isinstance(source, ir.Arg):
            return argument_types[source.index]
        if isinstance(source, ir.Expr) and source.op in ("getattr", "static_getitem"):
            whole = type_of(source.value)
            if source.op == "getattr":
                is_field = isinstance(whole, types.Record) and source.attr in whole.fields
                return whole.typeof(source.attr) if is_field else None
            if isinstance(whole, types.Array) and whole.ndim == 1 and isinstance(source.index, int):
                return whole.dtype
        return None

    code._definitions = numba.core.ir_utils.build_definitions(code.blocks)
    for block in code.blocks.values():
        for assignment in block.find_insts(ir.Assign):
            reading = assignment.value
            if isinstance(reading, ir.Expr) and reading.op == "getattr":
                whole = type_of(reading.value)
                is_record = isinstance(whole, types.Record)
                if is_record and (value := stated_value(whole, reading.attr)) is not None:
                    assignment.value = ir.Const(value, reading.loc)
    code._definitions = numba.core.ir_utils.build_definitions(code.blocks)
