"""The coordinator's cost per message on up to 512 real ranks, and a projection from it."""

import dataclasses
import heapq
import json
import os
import subprocess
import sys
import tempfile

import psutil

import evo_hpc
from benchmarks.estimates import piloted
from benchmarks.measuring import MAIN_EXPERIMENT, ROOT, mpirun, print_table, short_time
from evo_hpc.model.run_result import Checkpoint, Result
from evo_hpc.reading.sweeps import read_sweep
from evo_hpc.scheduling.backlog import Backlog
from evo_hpc.scheduling.coordinator import slice_seconds
from evo_hpc.scheduling.messages import Job
from evo_hpc.scheduling.work import work_of

_START_UP_SECONDS = 2.0
_MOST_RANKS = 512
_BYTES_OF_A_RANK, _SPARE_BYTES = 42 * 10**6, 2 * 10**9


def report() -> None:
    fitting = (psutil.virtual_memory().available - _SPARE_BYTES) // _BYTES_OF_A_RANK
    costs = {ranks: _cost_of_a_message(ranks) for ranks in (64, min(_MOST_RANKS, fitting))}
    print_table(
        ["real ranks", "rank 0, per message", "fewest tasks of a rank"],
        ([ranks, short_time(seconds), tasks] for ranks, (seconds, tasks) in costs.items()),
    )
    per_message = costs[max(costs)][0]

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


def _cost_of_a_message(ranks: int) -> tuple[float, int]:
    """Rank 0's processor time, and the fewest tasks that any other rank has done."""
    command = [*mpirun(ranks), sys.executable, "-m", "benchmarks.echo_job"]
    env = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    env["EVO_HPC_SILENCE_SECONDS"] = "900"  # hundreds of ranks start slowly on a few cores
    with tempfile.TemporaryDirectory() as scratch:
        seconds, fewest_tasks = json.loads(subprocess.check_output(command, cwd=scratch, env=env))
    if not fewest_tasks:
        raise SystemExit(f"some of the {ranks} ranks got no work")
    return seconds, fewest_tasks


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
