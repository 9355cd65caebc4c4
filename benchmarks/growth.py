"""Time and memory as the work grows."""

import concurrent.futures
import multiprocessing
import re
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import PAPER, PROGRAM, print_table, run_cold, seconds_of, short_time

_WELL_MIXED = {"model": "well_mixed", "b": 3, "steps": 3e6}
_LADDERS: list[tuple[str, dict[str, Any], str, list[float]]] = [
    ("grouped, r = 0.01", PAPER | {"r": 0.01}, "steps", [1e8, 1e9]),
    ("grouped, r = 0.1", PAPER | {"r": 0.1, "steps": 2e8}, "M", [1e3, 1e4, 1e5]),
    ("grouped, r = 0.01", PAPER | {"r": 0.01, "steps": 2e8}, "N", [10, 100, 1e3, 1e4]),
    ("well_mixed", _WELL_MIXED, "N", [10, 100, 1e3, 1e4]),
]


def report() -> None:
    print_table(["memory 3", "per step", "strategies at the end", "peak memory"], _longer_runs())
    print_table(["tiny runs, two workers", "per run", "summary"], _more_runs())


def _longer_runs() -> Iterator[list[str]]:
    fresh = multiprocessing.get_context("spawn")
    for name, point, key, values in _LADDERS:
        for value in values:
            with concurrent.futures.ProcessPoolExecutor(1, fresh) as process:
                cells = process.submit(_measure, point | {key: value}).result()
            yield [f"{name}, {key} = {value:,.0f}", *cells]


def _measure(point: dict[str, Any]) -> list[str]:
    run = run_cold(point)
    # getrusage would count the parent's memory at the fork.
    status = Path("/proc/self/status")
    peak = re.search(r"VmHWM:\s*(\d+)", status.read_text()) if status.exists() else None
    memory = f"{int(peak[1]) * 1024 / 1e6:.0f} MB" if peak else "unknown"
    return [short_time(run.seconds / point["steps"]), f"{len(run.population):,}", memory]


def _more_runs() -> Iterator[list[str]]:
    for runs in (15_000, 150_000):
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "tiny.yaml").write_text(
                "model: well_mixed\nmemory: 1\nN: 2\nsteps: 100\nsamples: 10\n"
                f"b: {{linear: [2, 6], points: 150}}\nseeds: {runs // 150}\n"
            )
            sweep = seconds_of([*PROGRAM, "tiny.yaml", "--workers=2"], cwd=scratch)
            summary = seconds_of([*PROGRAM, "summary", "tiny.h5"], cwd=scratch)
        yield [f"{runs:,}", short_time(sweep / runs), short_time(summary)]
