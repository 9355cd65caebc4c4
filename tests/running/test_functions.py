"""Sweeps with a user's function: edits, mistakes, interrupts and notebooks."""

import signal
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import evo_hpc
from tests.support.commands import (
    evo,
    family,
    files_here,
    is_gone,
    job_log,
    running,
    stored,
    wait_until,
    write_sweep,
)
from tests.support.results import write_results

SWEEP = {"model": "well_mixed", "memory": 1, "b": 3, "N": 4, "stochastic": True, "steps": 1000}
SWEEP |= {"mutants": "kinds.py:kind", "seeds": 2}
SOURCE = "def kind(rng, parent):\n    return rng.random(), 0.5, parent[2], 0\n"
# Each turn takes so long that the limit on turns is hours away.
SLOW_LOOP = "while np.sort(rng.random(10_000))[0] < 2:\n            pass"
each_launcher = pytest.mark.parametrize("ranks", [None, 3])


def write_function(when, mistake):
    Path("kinds.py").write_text(
        f"def kind(rng, parent):\n    if {when}:\n        {mistake}\n    return parent / 2\n"
    )


def test_an_edit_makes_new_runs_but_a_comment_does_not():
    sweep = write_sweep(**SWEEP)
    Path("kinds.py").write_text("open('ran', 'w')\n" + SOURCE)
    evo(sweep)
    first = evo_hpc.load("sweep.h5").runs
    Path("kinds.py").write_text("# A remark.\n" + SOURCE.replace(", ", " ,  "))
    assert "nothing left to do" in evo(sweep).stderr
    Path("kinds.py").write_text(SOURCE.replace("0.5", "0.75"))
    assert "0 done, 2 to run" in evo(sweep).stderr
    results = evo_hpc.load("sweep.h5")
    assert results.summary()["runs"].tolist() == [2, 2]
    assert results.select(mutants=first["mutants"][0]).runs["run_id"].tolist() == [*first["run_id"]]
    assert len(results.functions) == 2
    assert not Path("ran").exists()


@each_launcher
def test_a_mistake_is_found_before_any_work_is_handed_out(ranks):
    write_function("rng.random() < 0.1", "return 1.2, 0, 0, 0")
    said = evo(write_sweep(**SWEEP), ranks=ranks, status=2).stderr
    assert said.count("kinds.py, line 3: kind returned 1.2") == len(said.splitlines()) == 1
    assert files_here() == ["kinds.py", "sweep.yaml"]


@pytest.mark.parametrize("command", ["plan", "submit"])
def test_so_it_is_before_a_plan_or_a_submission(command, cli):
    write_function("True", "return np.polyfit(parent, parent, 3)")
    assert "kinds.py, line 3" in cli(command, write_sweep(**SWEEP), status=2)
    assert files_here() == ["kinds.py", "sweep.yaml"]


@each_launcher
def test_a_late_mistake_gets_one_message_and_finished_runs_are_kept(ranks):
    write_function("parent[0] == 2.0**-40", "raise ValueError('late')")
    cases = [{"steps": 10, "mutants": "uniform", "seeds": 1}]
    evo(write_sweep(**SWEEP, initial="ALLC", sigma_in=0, cases=cases))
    sweep = write_sweep(**SWEEP, initial="ALLC", sigma_in=0, cases=[*cases, {"steps": 1000}])
    said = evo(sweep, ranks=ranks, status=1).stderr
    assert said.count("kinds.py, line 3: kind failed at `raise ValueError('late')`") == 1
    assert "InputError" not in said
    assert evo_hpc.load("sweep.h5").runs["mutants"].tolist() == ["uniform"]


@each_launcher
@pytest.mark.parametrize("when", ["True", "parent[0] == 2.0**-40"], ids=["at once", "in a worker"])
def test_ctrl_c_stops_a_loop_that_never_ends(when, ranks):
    write_function(when, SLOW_LOOP)
    with running(write_sweep(**SWEEP, initial="ALLC", sigma_in=0), ranks=ranks) as job:
        # A process has spent far more time than starting and compiling the function take.
        wait_until(lambda: any(each.cpu_times().user > 12 for each in family(job)), pause=0.2)
        processes = family(job)
        job.send_signal(signal.SIGINT)
        job.wait(30)
        wait_until(lambda: all(map(is_gone, processes)), 30)
    assert "Stopped by SIGINT with 2 runs left" in job_log()
    assert "Traceback" not in job_log()
    assert ranks or job.returncode == 75


def test_a_function_from_a_notebooks_cell_runs_on_workers(monkeypatch, tmp_path):
    for folder in ("IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(folder, str(tmp_path / folder))
    cells = [
        "import evo_hpc\nimport numpy as np",
        SOURCE,
        f"evo_hpc.run({SWEEP} | dict(mutants=kind), 'cell.h5', workers=2)",
        "def wrong(rng):\n    return np.ones(3)",
        f"evo_hpc.run({SWEEP} | dict(mutants=wrong), 'cell.h5')",
    ]
    notebook = nbformat.v4.new_notebook(cells=[*map(nbformat.v4.new_code_cell, cells)])
    NotebookClient(notebook, timeout=600, allow_errors=True).execute()
    Path("kinds.py").write_text(SOURCE)
    write_results("file.h5", **SWEEP)
    assert stored("cell.h5") == stored("file.h5")
    message = notebook.cells[-1].outputs[-1].evalue
    assert message.startswith("the notebook's cell, line 2: wrong returned 3 numbers")
    assert "left:        0" in evo("status", "cell.h5").stdout
