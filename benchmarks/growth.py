"""Time and memory as the work grows."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.measuring import PAPER, PROGRAM, print_table, seconds_of, short_time
from benchmarks.sides import Setup, time_points

_SEEDS = 3
_WELL_MIXED = {"model": "well_mixed", "b": 3, "steps": 1e6}
_LADDERS: list[tuple[str, dict[str, Any], str, list[float]]] = [
    ("grouped, r = 0.1", PAPER | {"r": 0.1, "steps": 2e8}, "M", [1e3, 1e4, 1e5]),
    ("grouped, r = 0.01", PAPER | {"r": 0.01, "steps": 2e8}, "N", [10, 100, 1e3]),
    ("well_mixed", _WELL_MIXED, "N", [10, 100, 1e3]),
]


def report(setup: Setup) -> None:
    points = {
        f"{name}, {key} = {value:,.0f}": point | {key: value}
        for name, point, key, values in _LADDERS
        for value in values
    }
    found = time_points(setup, list(points.values()), setup.seeds or _SEEDS)
    rows = (
        [
            name,
            *map(short_time, seconds.mean(axis=0) / point["steps"]),
            f"{peak[:, 0].max():.0f} MB",
        ]
        for (name, point), seconds, peak in zip(points.items(), *found, strict=True)
    )
    sides = ["this tree", "earlier"] if setup.earlier else ["this tree"]
    header = ["memory 3, per step", *sides, "peak so far"]
    print_table(header, rows)
    print_table(["tiny runs, two workers", "per run", "summary"], _more_runs())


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
