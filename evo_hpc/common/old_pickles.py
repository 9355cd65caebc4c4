"""A pickle names the module of its class. Those that have moved still answer to that name."""

import functools
import importlib
from importlib.machinery import ModuleSpec
from typing import Any

MOVED = {
    "evo_hpc.analysis": "evo_hpc.results",
    "evo_hpc.analysis.competition": "evo_hpc.exact.competition",
    "evo_hpc.analysis.results": "evo_hpc.results.loading",
    "evo_hpc.errors": "evo_hpc.common.errors",
    "evo_hpc.figures.canvas": "evo_hpc.figures.style",
    "evo_hpc.figures.series": "evo_hpc.figures.kinds.series",
    "evo_hpc.game.minimal_automaton": "evo_hpc.exact.automaton",
    "evo_hpc.game.strategy": "evo_hpc.exact.strategy",
    "evo_hpc.model.outcome": "evo_hpc.model.run_result",
}


class MovedModules:
    """A finder and loader for `sys.meta_path`. An old module takes its names from the new one."""

    def find_spec(self: Any, name: str, path: object, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        home = importlib.import_module(MOVED[module.__name__])
        module.__getattr__ = functools.partial(getattr, home)
