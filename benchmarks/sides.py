"""Timing this tree beside an earlier commit.

Each core has a process for each side, and gives every run to one and then to the other, so that a
drift in the machine's speed falls on both alike. A process keeps its cache, as a worker does.
"""

import contextlib
import io
import json
import os
import queue
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.measuring import ROOT

Processes = list[subprocess.Popen[str]]


class Setup(NamedTuple):
    """What the command line asks for."""

    earlier: Path | None  # a folder that holds that commit's package
    authors: Path | None
    cores: int
    seeds: int | None

    def headings(self) -> list[str]:
        """Return the columns for this tree, and for each other program that is timed."""
        earlier = ["earlier", "ratio"] if self.earlier else []
        theirs = ["theirs", "ratio"] if self.authors else []
        return ["this tree", *earlier, *theirs]


class Timings(NamedTuple):
    """By point, seed and side. This tree is side 0."""

    seconds: NDArray[np.float64]
    megabytes: NDArray[np.float64]


@contextlib.contextmanager
def checked_out(commit: str | None) -> Iterator[Path | None]:
    if commit is None:
        yield None
        return
    archive = subprocess.run(["git", "archive", commit, "evo_hpc"], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"cannot read commit {commit}: {archive.stderr.decode().strip()}")
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        yield Path(folder)


def time_points(setup: Setup, points: Sequence[dict[str, Any]], seeds: int) -> Timings:
    trees = [ROOT, *filter(None, [setup.earlier])]
    idle: queue.Queue[Processes] = queue.Queue()

    def time_run(run: dict[str, Any]) -> list[list[float]]:
        processes = idle.get()
        try:
            return [_ask(process, run) for process in processes]
        finally:
            idle.put(processes)

    with contextlib.ExitStack() as stack:
        for _ in range(setup.cores):
            idle.put([stack.enter_context(_start(tree)) for tree in trees])
        # Seed by seed, so that the drift falls on all points alike too.
        runs = [point | {"seed": seed} for seed in range(seeds) for point in points]
        with ThreadPoolExecutor(setup.cores) as pool:
            found = np.reshape(list(pool.map(time_run, runs)), (seeds, len(points), len(trees), 2))
    return Timings(found[..., 0].swapaxes(0, 1), found[..., 1].swapaxes(0, 1))


def _start(tree: Path) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [sys.executable, "-P", Path(__file__).with_name("timed_runs.py")],
        env=os.environ | {"PYTHONPATH": str(tree), "OPENBLAS_NUM_THREADS": "1"},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def _ask(process: subprocess.Popen[str], run: dict[str, Any]) -> list[float]:
    assert process.stdin
    assert process.stdout
    print(json.dumps(run), file=process.stdin, flush=True)
    if not (reply := process.stdout.readline()):
        raise SystemExit(f"could not time {run}")
    return list(json.loads(reply))
