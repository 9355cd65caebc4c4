import re
import subprocess
import sys
import tomllib

import pytest
import yaml

from tests.support.reference import ROOT


@pytest.mark.parametrize("module", ["evo_hpc", "evo_hpc.cli.main", "evo_hpc.launchers.child"])
def test_importing_starts_no_mpi_and_loads_no_compiler(module):
    script = f"import sys, {module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"mpi4py", "numpy", "numba", "pandas", "matplotlib", "h5py"} & set(loaded)


def test_conda_users_get_the_same_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    required = project["dependencies"] + extras["mpich"] + extras["xarray"]
    offered = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert set(required) <= {re.sub("-base|-python", "", package) for package in offered}
