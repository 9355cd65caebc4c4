"""scripts/setup among Pythons of other versions, with a real venv and pip and an empty project."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.reference import ROOT

PROJECT = """
[build-system]
requires = []
build-backend = "backend"
backend-path = ["."]
"""
BACKEND = """
import os, zipfile

def build_editable(folder, *_, **__):
    needs = "".join(f"Requires-Dist: {name}\\n" for name in os.environ["NEEDS"].split())
    files = {
        "METADATA": f"Metadata-Version: 2.1\\nName: empty\\nVersion: 1\\n{needs}",
        "WHEEL": "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n",
        "RECORD": "",
    }
    with zipfile.ZipFile(f"{folder}/empty-1-py3-none-any.whl", "w") as wheel:
        for name, text in files.items():
            wheel.writestr(f"empty-1.dist-info/{name}", text)
    return "empty-1-py3-none-any.whl"
"""
# This Python under another version number, which notes it when it makes an environment.
DISGUISED = """#!/bin/sh
[ "$1" != -c ] || exec '{python}' -S -c "import sys; sys.version_info = 3, {minor}; $2"
echo {minor} >> used
exec '{python}' "$@"
"""


@pytest.fixture(autouse=True)
def _checkout():
    shutil.copytree(ROOT / "scripts", "scripts")
    Path("pyproject.toml").write_text(PROJECT)
    Path("backend.py").write_text(BACKEND)
    for folder in ("the tools", "sources"):
        Path(folder).mkdir()
    Path("sources/h5py-3.16.tar.gz").touch()
    for tool in ("dirname", "rm", "sed"):
        Path("the tools", tool).symlink_to(shutil.which(tool))


def install(path, minor):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(DISGUISED.format(python=sys.executable, minor=minor))
    Path(path).chmod(0o755)


def run_setup(**variables):
    here = Path.cwd()
    env = {"PATH": f"{here}/the tools", "HOME": str(here), "NEEDS": ""} | variables
    env |= {"PIP_CONFIG_FILE": os.devnull, "PIP_NO_INDEX": "1", "PIP_FIND_LINKS": "sources"}
    done = subprocess.run(["scripts/setup"], env=env, capture_output=True, text=True)
    assert (done.returncode == 0) == any(Path(".venv").glob("lib/*/site-packages/empty-1*"))
    return done.returncode, done.stderr.splitlines()


@pytest.mark.parametrize(
    ("usual", "other"), [(9, "the tools/python3.12"), (15, ".pyenv/versions/3.12.1/bin/python3")]
)
def test_a_python_that_is_too_old_or_too_new_is_passed_over(usual, other):
    install("the tools/python3", usual)
    install(other, 12)
    install(".venv/bin/python", usual)  # as a failed attempt has left it
    Path(".venv/pyvenv.cfg").touch()
    status, said = run_setup()
    assert (status, Path("used").read_text()) == (0, "12\n")
    assert "Rebuilding .venv with Python 3.12" in said[0]
    assert run_setup() == (0, ["Installing into .venv ..."])
    assert Path("used").read_text() == "12\n"


@pytest.mark.parametrize("variables", [{}, {"PYTHON": "python3"}, {"PYTHON": "nowhere"}])
def test_with_no_suitable_python_one_line_says_what_to_do(variables):
    install("the tools/python3", 9)
    status, [line] = run_setup(**variables)
    assert status == 1
    assert "Python 3.11 to 3.14" in line
    assert not Path(".venv").exists()


def test_a_new_python_that_lacks_a_wheel_is_named_with_the_library():
    install("the tools/python3", 15)
    status, [_, line] = run_setup(NEEDS="h5py")
    assert status == 1
    assert "no ready-built h5py for Python 3.15" in line


def test_a_folder_that_is_no_virtual_environment_is_not_deleted():
    install("the tools/python3", 12)
    install(".venv/bin/python", 9)
    status, [line] = run_setup()
    assert (status, Path(".venv/bin/python").exists()) == (1, True)
    assert "Move it away" in line


def test_a_good_venv_whose_module_is_not_loaded_is_not_deleted():
    install("the tools/python3", 12)
    Path(".venv/bin").mkdir(parents=True)
    Path(".venv/bin/python").symlink_to("/not/mounted/python3")
    Path(".venv/pyvenv.cfg").write_text("version = 3.13.1\n")
    assert run_setup() == (
        1,
        ["The Python 3.13 of .venv does not start. Load its module, or delete .venv."],
    )
    assert Path(".venv/pyvenv.cfg").exists()


def test_an_activated_venv_is_not_chosen_to_rebuild_itself():
    for name in ("python", "python3"):
        install(f".venv/bin/{name}", 15)
    Path(".venv/pyvenv.cfg").touch()
    status, [line] = run_setup(PATH=f"{Path.cwd()}/.venv/bin:{Path.cwd()}/the tools")
    assert (status, Path(".venv/pyvenv.cfg").exists()) == (1, True)
    assert "Found no Python" in line


def test_the_readme_names_the_versions_that_the_script_prefers():
    oldest, newest = re.search(
        r"oldest=(\d+) newest=(\d+)", Path("scripts/setup").read_text()
    ).groups()
    assert f"Python 3.{oldest} to 3.{newest}" in (ROOT / "README.md").read_text()
