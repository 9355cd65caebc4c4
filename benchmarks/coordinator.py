"""The coordinator's cost per message on 64 real ranks, and what it implies for larger jobs."""

import dataclasses
import heapq
import os
import subprocess
import sys
import tempfile

import evo_hpc
from benchmarks.estimates import piloted
from benchmarks.measuring import MAIN_EXPERIMENT, ROOT, mpirun, print_table, short_time
from evo_hpc.model.run_result import Checkpoint, Result
from evo_hpc.scheduling.backlog import Backlog
from evo_hpc.scheduling.coordinator import slice_seconds
from evo_hpc.scheduling.messages import Job
from evo_hpc.scheduling.work import work_of
from evo_hpc.sweepfile.reading import read_sweep

_START_UP_SECONDS = 2.0


def report() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        command = [*mpirun(64), sys.executable, "-m", "benchmarks.echo_job"]
        env = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
        per_message = float(subprocess.check_output(command, cwd=scratch, env=env, timeout=300))
    print_table(["64 real ranks", "time"], [["rank 0, per message", short_time(per_message)]])

    sweep = read_sweep(MAIN_EXPERIMENT)
    pace = piloted(sweep) / sum(work_of(run.point, 100) for run in sweep.runs())
    times = [pace * work_of(run.point, 100) for run in sweep.runs()]
    rows = []
    for ranks in (64, 512, 4096):
        wall = _replay(ranks - 1, per_message, pace)
        ceiling = min(sum(times) / ranks / max(times), 1)
        rows.append([ranks, f"{wall:.0f} s", f"{sum(times) / ranks / wall:.0%}", f"{ceiling:.0%}"])
    header = ["projection: ranks", "wall time", "efficiency", "most that the longest run allows"]
    print_table(header, rows)


def _replay(workers: int, per_message: float, pace: float) -> float:
    """The real backlog on a simulated clock, with one message dealt with at a time."""
    sweep = read_sweep(MAIN_EXPERIMENT)
    backlog = Backlog(sweep, sweep.runs(), {}, {})
    result = evo_hpc.simulate(model="well_mixed", b=3, N=2, steps=1)
    replies: list[tuple[float, int, list[Job], list[Checkpoint | Result]]] = []
    now, idle = _START_UP_SECONDS, list(range(workers))
    while backlog.left:
        while idle and backlog.has_waiting:
            now += per_message
            jobs = backlog.take(workers)
            seconds, outcomes = _slice(jobs, slice_seconds(workers), pace, result)
            heapq.heappush(replies, (now + seconds, idle.pop(), jobs, outcomes))
        arrival, worker, jobs, outcomes = heapq.heappop(replies)
        now = max(now, arrival)
        backlog.settle(jobs, outcomes)
        idle.append(worker)
    return now


def _slice(
    jobs: list[Job], room: float, pace: float, result: Result
) -> tuple[float, list[Checkpoint | Result]]:
    used, outcomes = 0.0, list[Checkpoint | Result]()
    for run, _, checkpoint in jobs:
        whole, done = pace * work_of(run.point, 100), checkpoint.seconds if checkpoint else 0.0
        if whole - done > room - used:
            done += room - used
            return room, [*outcomes, Checkpoint(int(run.point.steps * done / whole), done, b"")]
        used += whole - done
        outcomes.append(dataclasses.replace(result, seconds=whole))
    return used, outcomes
