"""The shape of the source, as docs/development.md maps it."""

import ast
import graphlib
import importlib.util

import pytest

import evo_hpc
from evo_hpc.compiler import disk_cache
from tests.support.reference import ROOT

EVERYONES = {"common", "model", "reading"}
MAY_IMPORT = {
    "common": set(),
    "model": set(),
    "reading": set(),
    "compiler": set(),
    "game": {"compiler"},
    "dynamics": {"compiler", "game"},
    "tables": set(),
    "figures": {"tables"},
    "exact": {"compiler", "game", "tables", "figures"},
    "store": set(),
    "results": {"store", "tables", "figures", "exact"},
    "comparison": {"tables"},
    "scheduling": {"store"},
    "launchers": {"scheduling", "dynamics"},
    "running": {"dynamics", "scheduling", "launchers", "results"},
    "slurm": {"store", "scheduling", "launchers"},
}
MAY_IMPORT["cli"] = MAY_IMPORT.keys() - {"compiler"}

SOURCES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.glob("evo_hpc/**/*.py")
}
LAYERS = sorted(path.parent.name for path in ROOT.glob("evo_hpc/*/__init__.py"))


def imported_by(path):
    """Also within functions, and for type checking only."""
    package = ".".join(path.parent.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (name.name for name in node.names)
        elif isinstance(node, ast.ImportFrom):
            home = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for name in node.names:
                yield module if (module := f"{home}.{name.name}") in SOURCES else home


IMPORTS = {
    module: {name for name in imported_by(path) if name.split(".")[0] == "evo_hpc"}
    for module, path in SOURCES.items()
}


def layer_of(module):
    return module.removeprefix("evo_hpc.").split(".")[0]


def used_by(layer):
    modules = [module for module in IMPORTS if layer_of(module) == layer]
    return {layer_of(name) for module in modules for name in IMPORTS[module]} - {layer}


def circle_in(graph):
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_uses_only_those_that_it_may(layer):
    assert used_by(layer) <= MAY_IMPORT[layer] | EVERYONES


def test_no_layers_import_each_other():
    assert circle_in({layer: used_by(layer) for layer in LAYERS}) is None


def test_no_modules_import_each_other():
    assert circle_in(IMPORTS) is None


def test_nothing_imports_a_module_by_the_name_that_it_has_in_old_pickles():
    assert set().union(*IMPORTS.values()) <= SOURCES.keys()


def test_every_module_has_a_layer_and_no_layer_hides_a_public_name():
    assert {path.stem for path in ROOT.glob("evo_hpc/*.py")} == {"__init__", "__main__"}
    assert not set(LAYERS) & set(evo_hpc.__all__)


def test_an_edit_in_any_layer_with_kernels_compiles_them_again():
    with_kernels = {layer for layer in LAYERS if "compiler" in used_by(layer)}
    assert with_kernels <= set(disk_cache._COMPILED_LAYERS)


def test_the_tests_mirror_the_layers():
    folders = {path.relative_to(ROOT).parts[1] for path in ROOT.glob("tests/**/test_*.py")}
    assert folders <= {*LAYERS, "project", "tripwires"}


def test_the_quick_tests_exist_and_come_from_every_folder():
    lines = (ROOT / "tests" / "quick.txt").read_text().splitlines()
    chosen = [line.partition("::") for line in lines if not line.startswith("#")]
    for path, _, name in chosen:
        assert (ROOT / path).exists()
        assert not name or f"def {name}(" in (ROOT / path).read_text()
    folders = {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}
    assert {path.split("/")[1] for path, _, _ in chosen} == folders
