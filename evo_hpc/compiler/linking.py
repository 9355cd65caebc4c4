"""Kernels that only other kernels call become machine code once, as part of their entry point.

Left alone, numba optimises and assembles each function together with all that it calls, and again
for every caller above it. With the engines' many small functions that triples a cold start.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _UnassembledLibrary(JITCodeLibrary):  # type: ignore[misc]
    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.blocks and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")
                function.attributes.add("optsize")
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


class ForLinkingOnly(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        context = self.state.targetctx
        self.state.flags.no_compile = True
        self.state.library = _UnassembledLibrary(context.codegen(), function.__qualname__)
        compiled = super().compile_extra(function)
        # Callers find a function by its entry point, which must be a built-in of its own.
        compiled = compiled._replace(entry_point=object().__dir__)
        context.insert_user_function(compiled.entry_point, compiled.fndesc, [compiled.library])
        return compiled
