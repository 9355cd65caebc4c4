"""What `status` and the progress bar say of the time left."""

import io
import logging
import os
import sys
from pathlib import Path

import pytest

from evo_hpc.common.amounts import duration
from evo_hpc.common.progress import ProgressBar
from evo_hpc.model.run_result import Checkpoint
from evo_hpc.scheduling.backlog import Backlog
from evo_hpc.scheduling.sweep_status import status_of
from evo_hpc.store import checkpoints, claims
from evo_hpc.store.contents import open_contents
from evo_hpc.store.folder import Parts
from tests.support.commands import write_sweep
from tests.support.results import journal_writer, sweep_of

OUTPUT = Path("sweep.h5")
LONG = {"model": "well_mixed", "b": 3, "N": 8, "steps": 10**12}


class NotebookStream(io.StringIO):
    __module__ = "ipykernel.iostream"


def drawn_in_notebook(backlog, workers, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "evo_hpc")
    with monkeypatch.context() as patched:
        patched.setattr(sys, "stderr", stream := NotebookStream())
        progress = ProgressBar(lambda: backlog.progress(workers), 30)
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
            seconds = status_of(sweep, OUTPUT, contents).seconds_left
        assert f"about {duration(seconds)}\n" in cli(
            "status", write_sweep(output=str(OUTPUT), **LONG)
        )
    assert f"about {duration(seconds)} left" in drawn_in_notebook(
        backlog, workers, monkeypatch, caplog
    )
    assert seconds == pytest.approx(left)


def test_status_allows_for_the_work_since_the_last_checkpoint():
    sweep, parts = sweep_of(**LONG), Parts(OUTPUT)
    checkpoints.save(parts, "a", {next(sweep.runs()).id: Checkpoint(5 * 10**11, 100, b"")})
    [path] = parts.files("")
    os.utime(path, (0, path.stat().st_mtime - 3600))
    with open_contents(OUTPUT) as contents:
        at_rest = status_of(sweep, OUTPUT, contents).seconds_left
        with claims.holding(parts, claims.Claim.of_this_process("a", 0, 1, 1), lambda: None):
            at_work = status_of(sweep, OUTPUT, contents).seconds_left
    assert at_rest - at_work == pytest.approx(10)


def test_a_notebook_gets_one_line_that_is_wiped_at_the_end(monkeypatch, caplog):
    sweep = sweep_of(**LONG)
    written = drawn_in_notebook(Backlog(sweep, sweep.runs(), {}, {}), 1, monkeypatch, caplog)
    _, line, wiped, rest = written.split("\r")
    assert "0 of 1 run" in line
    assert (wiped, rest) == (" " * len(line), "")


def test_status_names_no_time_before_any_was_measured(cli):
    journal = journal_writer(OUTPUT, text=sweep_of(**LONG).text)
    journal.begin()
    journal.close()
    assert "not known yet" in cli("status", OUTPUT)


@pytest.mark.parametrize(("seconds", "batch"), [(0.1, 2), (0.004, 62)])
def test_short_runs_go_out_in_batches_by_their_measured_time(seconds, batch):
    sweep = sweep_of(**LONG, seeds=1000)
    assert len(Backlog(sweep, sweep.runs(), {}, {}).take(workers=2)) == 1
    finished = {next(sweep.runs()).id: seconds}
    assert len(Backlog(sweep, sweep.runs(), finished, {}).take(workers=2)) == batch
