"""docs/python.md and the example notebook."""

import inspect
import re
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import evo_hpc
from tests.support.reference import ROOT
from tests.support.results import write_results
from tests.support.sweeps import TINY

PAGE = (ROOT / "docs" / "python.md").read_text()
NOTEBOOK = ROOT / "examples" / "tour.ipynb"


def section(title):
    return PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]


def missing_arguments(function, name, text):
    """Those that no documented call of this name shows."""
    calls = " ".join(re.findall(rf"`[\w.]*\b{name}\(([^`]*)\)`", text))
    return inspect.signature(function).parameters.keys() - set(re.findall(r"\w+", calls))


@pytest.mark.parametrize("name", evo_hpc.__all__)
def test_every_public_name_is_listed_with_its_arguments(name):
    assert f"`{name}(" in PAGE
    assert not missing_arguments(getattr(evo_hpc, name), name, PAGE)


@pytest.mark.parametrize(
    ("title", "make"),
    [
        ("Results", lambda: write_results("a.h5", **TINY)),
        ("One run", lambda: evo_hpc.simulate(**TINY)),
        ("Strategies", lambda: evo_hpc.Strategy("TFT")),
        ("Strategies", lambda: evo_hpc.Strategy("TFT").automaton()),
        ("Many strategies", lambda: evo_hpc.compete(["TFT", "ALLD"])),
    ],
)
def test_every_member_of_what_is_returned_is_listed(title, make):
    thing, text = make(), section(title)
    members = [name for name in dir(thing) if not name.startswith("_") and name != "form"]
    assert not [name for name in members if not re.search(rf"`\w*\.{name}[`(]", text)]
    for name in members:
        if inspect.ismethod(method := getattr(thing, name)):
            assert not missing_arguments(method, name, text), name


def test_the_notebook_is_stored_clean_and_runs_in_jupyter(monkeypatch, tmp_path):
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in code)

    for folder in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):  # no kernel or start-up file of the user's
        monkeypatch.setenv(folder, str(tmp_path / folder))
    monkeypatch.delenv("MPLBACKEND", raising=False)
    NotebookClient(notebook, timeout=600).execute()

    shown = [output.get("data", {}) for cell in code for output in cell.outputs]
    assert sum("image/png" in data for data in shown) == 2
    assert len(evo_hpc.load("results/tour.h5").runs) == 40
    assert Path("results/tour.pdf").read_bytes().startswith(b"%PDF")
