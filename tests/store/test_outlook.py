"""What `plan`, `status` and the progress bar say of the work ahead."""

import io
import logging
import os
import shutil
import sys
from pathlib import Path

import pytest

from evo_hpc.amounts import duration
from evo_hpc.model.outcome import Checkpoint
from evo_hpc.model.point import Run
from evo_hpc.scheduling import outlook
from evo_hpc.scheduling.backlog import Backlog
from evo_hpc.scheduling.file_size import estimated_bytes
from evo_hpc.scheduling.progress import Progress
from evo_hpc.store import checkpoints, claims
from evo_hpc.store.contents import open_contents
from evo_hpc.store.folder import Parts
from tests.support.commands import evo, write_sweep
from tests.support.reference import ROOT
from tests.support.results import journal_writer, sweep_of, write_results
from tests.support.sweeps import TINY

OUTPUT = Path("sweep.h5")
LONG = {"model": "well_mixed", "b": 3, "N": 8, "steps": 10**12}
HUGE = LONG | {"seeds": 1_500_000, "samples": 10**6}


class NotebookStream(io.StringIO):
    __module__ = "ipykernel.iostream"


def drawn_in_notebook(backlog, workers, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "evo_hpc")
    with monkeypatch.context() as patched:
        patched.setattr(sys, "stderr", stream := NotebookStream())
        progress = Progress(backlog, workers)
        progress.update()
        progress.close()
    return stream.getvalue()


@pytest.mark.parametrize(("seeds", "workers", "left"), [(1, 4, 36), (2, 2, 36), (3, 2, 56)])
def test_the_bar_and_status_agree_on_the_time_left(seeds, workers, left, cli, monkeypatch, caplog):
    """A run takes 40 s here, and those under way have had 4 s, half of it in an earlier launch."""
    sweep, parts = sweep_of(**LONG, seeds=seeds), Parts(OUTPUT)
    begun = [run.id for run in sweep.runs()][:workers]
    backlog = Backlog(sweep, sweep.runs(), {}, dict.fromkeys(begun, Checkpoint(5 * 10**10, 2, b"")))
    for jobs in [backlog.take(workers) for _ in range(seeds)]:
        backlog.settle(jobs, [Checkpoint(10**11, 4, b"")] if jobs[0].checkpoint else [])
    for _ in range(seeds):
        backlog.take(workers)
    journal = journal_writer(OUTPUT, text=sweep.text)
    journal.begin()
    journal.close()

    with claims.holding(parts, claims.Claim.of_this_process("a", 0, 1, workers), lambda: None):
        checkpoints.save(parts, "a", backlog.checkpoints)
        with open_contents(OUTPUT) as contents:
            monkeypatch.setattr(checkpoints, "age", lambda _: 0)
            seconds = outlook.outlook(sweep, OUTPUT, contents).forecast.seconds_left(workers)
        assert f"about {duration(seconds)}\n" in cli(
            "status", write_sweep(output=str(OUTPUT), **LONG)
        )
    assert f"about {duration(seconds)} left" in drawn_in_notebook(
        backlog, workers, monkeypatch, caplog
    )
    assert seconds == pytest.approx(left * (1 + 0.5 / (4 * len(begun))), rel=0.01)  # with the prior


def test_status_allows_for_the_work_since_the_last_checkpoint():
    sweep, parts = sweep_of(**LONG), Parts(OUTPUT)
    checkpoints.save(parts, "a", {next(sweep.runs()).id: Checkpoint(5 * 10**11, 100, b"")})
    [path] = parts.files("")
    os.utime(path, (0, path.stat().st_mtime - 3600))
    with open_contents(OUTPUT) as contents:
        at_rest = outlook.outlook(sweep, OUTPUT, contents).forecast.seconds_left(1)
        with claims.holding(parts, claims.Claim.of_this_process("a", 0, 1, 1), lambda: None):
            at_work = outlook.outlook(sweep, OUTPUT, contents).forecast.seconds_left(1)
    assert at_rest - at_work == pytest.approx(10)


def test_a_notebook_gets_one_line_that_is_wiped_at_the_end(monkeypatch, caplog):
    sweep = sweep_of(**LONG)
    written = drawn_in_notebook(Backlog(sweep, sweep.runs(), {}, {}), 1, monkeypatch, caplog)
    _, line, wiped, rest = written.split("\r")
    assert "0 of 1 run" in line
    assert (wiped, rest) == (" " * len(line), "")


def test_plan_warns_of_a_file_too_large_and_looks_at_no_single_run(cli, monkeypatch, caplog):
    monkeypatch.delattr(Run, "id")
    printed = cli("plan", write_sweep(**HUGE))
    assert "1,500,000" in printed
    assert " TB, but the disk has" in caplog.text
    assert max(map(len, [*printed.splitlines(), *caplog.messages[0].splitlines()])) <= 80


def test_run_warns_too():
    seeds = 1 + shutil.disk_usage(".").free // 10**8
    sweep = write_sweep(**HUGE | {"seeds": seeds, "steps": 10**15})
    assert "but the disk has" in evo(sweep, "--workers=1", "--time-limit=0.1s", status=75).stderr


def test_finished_runs_need_no_more_room(cli, monkeypatch, caplog):
    write_results(OUTPUT, **TINY, seeds=3)
    full = shutil.disk_usage(".")._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    cli("plan", write_sweep(**TINY, seeds=3))
    assert not caplog.text
    cli("plan", write_sweep(**TINY, seeds=4))
    assert "but the disk has 0 kB free" in caplog.text


def test_merge_takes_sweep_files_for_their_outputs(cli):
    write_results("a.h5", **TINY, seeds=2)
    write_results("b.h5", **TINY, seeds=3)
    sweeps = [write_sweep(f"{name}.yaml", **TINY) for name in "ab"]
    assert "a.h5 holds 3 runs" in cli("merge", *sweeps)


def test_plan_and_run_warn_of_a_value_within_rounding_of_a_stored_one(cli, caplog):
    write_results(OUTPUT, **TINY | {"e": 10**-3.5})
    sweep = write_sweep(**TINY | {"e": 0.000316227766})
    cli("plan", sweep)
    assert "is within rounding of the stored" in caplog.text
    assert "is within rounding of the stored" in evo(sweep, "--workers=1").stderr


def test_plan_and_convert_take_the_authors_file_of_mutants(cli):
    page = (ROOT / "docs" / "authors-format.md").read_text()
    Path("input.json").write_text(page.split("```json")[1].split("```")[0])
    Path("mutants.txt").write_text("GRIM 1\nTF2T 2\n")
    assert "TF2T" in cli("convert", "input.json", "mutants.txt")
    assert cli("plan", "input.json", "mutants.txt") != cli("plan", "input.json")


@pytest.mark.parametrize(
    "settings",
    [
        {"seeds": 1, "samples": 0},
        {"memory": 1, "samples": 0},
        {"memory": 3, "samples": 50},
        {"mutants": ["(1,0.5,0,0.25)", *range(60)], "samples": 0},
        # Without selection each snapshot has another strategy, which the estimate allows for.
        {"memory": 2, "stochastic": True, "mutants": "uniform", "samples": 20, "sigma_in": 0},
    ],
)
def test_the_estimate_of_the_files_size_covers_every_table(settings):
    settings = {"model": "well_mixed", "b": 3, "N": 2, "steps": 2000, "seeds": 300} | settings
    write_results(OUTPUT, **settings)
    assert estimated_bytes(sweep_of(**settings)) == pytest.approx(OUTPUT.stat().st_size, rel=0.1)
