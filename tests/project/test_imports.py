import ast
import re
import subprocess
import sys
import tomllib

import pytest
import yaml

from tests.support.reference import ROOT

EVERYONES = {"model", "__version__", *(path.stem for path in ROOT.glob("evo_hpc/*.py"))}
EVERYONES -= {"running", "__main__"}
MAY_IMPORT = {
    "model": set(),
    "compiler": set(),
    "game": {"compiler"},
    "dynamics": {"compiler", "game"},
    "sweepfile": set(),
    "store": set(),
    "scheduling": {"sweepfile", "store"},
    "launchers": {"sweepfile", "scheduling", "dynamics"},
    "slurm": {"sweepfile", "store", "scheduling", "launchers"},
    "analysis": {"sweepfile", "store", "game"},
    "figures": {"analysis", "game"},
    "cli": {
        "sweepfile",
        "store",
        "scheduling",
        "launchers",
        "slurm",
        "game",
        "analysis",
        "figures",
    },
}


def outside_plot_methods(node):
    """A `plot` method hands its object up to `figures`, which it imports when it is called."""
    yield node
    for child in ast.iter_child_nodes(node):
        if not (isinstance(child, ast.FunctionDef) and child.name == "plot"):
            yield from outside_plot_methods(child)


def imported_by(layer):
    for source in (ROOT / "evo_hpc" / layer).glob("*.py"):
        for node in outside_plot_methods(ast.parse(source.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield from (f"{node.module}.{name.name}" for name in node.names)
            elif isinstance(node, ast.Import):
                yield from (name.name for name in node.names)


@pytest.mark.parametrize("layer", [path.parent.name for path in ROOT.glob("evo_hpc/*/__init__.py")])
def test_imports_run_one_way(layer):
    used = {name.split(".")[1] for name in imported_by(layer) if name.startswith("evo_hpc.")}
    assert used <= MAY_IMPORT[layer] | EVERYONES | {layer}


@pytest.mark.parametrize("module", ["evo_hpc", "evo_hpc.cli.main"])
def test_importing_starts_no_mpi_and_loads_no_compiler(module):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"mpi4py", "numba", "pandas", "matplotlib", "h5py"} & set(loaded)


def test_conda_users_get_the_same_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    required = project["dependencies"] + extras["mpich"] + extras["xarray"]
    offered = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert set(required) <= {re.sub("-base|-python", "", package) for package in offered}
