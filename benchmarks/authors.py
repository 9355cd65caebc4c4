"""Timing the authors' executables from outside, in processor time, once their pace has settled.

A run starts with another strategy in every group. Its steps then cost up to a thousand times as
much as later ones, so its first seconds say little about a run of 1e9 steps.
"""

import contextlib
import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import psutil

# The costly start has an even pace of its own, which only its length tells from the settled one.
_FEWEST_STEPS = 6_000_000
_FEWEST_SECONDS = 1.0  # of a stretch, since processor time is counted in hundredths
_LARGEST_DRIFT = 1.25
_MOST_SECONDS = 900.0


class Mark(NamedTuple):
    """How far a run has come, and the processor time that this took."""

    steps: int
    seconds: float


class Pace(NamedTuple):
    seconds_per_step: float
    settled_at: Mark

    def seconds_for(self, steps: int) -> float:
        """A whole run pays for its start once."""
        return self.settled_at.seconds + (steps - self.settled_at.steps) * self.seconds_per_step


def pace_of(folder: Path, point: dict[str, Any], seed: int = 0) -> Pace:
    with _running(folder, point, seed) as marks:
        if pace := settled_pace(marks):
            return pace
    raise SystemExit(f"the authors' program had not settled after {_MOST_SECONDS:g} s of {point}")


def settled_pace(marks: Iterable[Mark]) -> Pace | None:
    """That of the latter half of the steps, as soon as it agrees with the quarter before it."""
    seen = []
    for now in marks:
        seen.append(now)
        if now.seconds > _MOST_SECONDS:
            break
        quarter, half = (next(m for m in seen if m.steps >= now.steps / n) for n in (4, 2))
        shorter = min(half.seconds - quarter.seconds, now.seconds - half.seconds)
        if now.steps >= _FEWEST_STEPS and shorter >= _FEWEST_SECONDS:
            earlier, later = _per_step(quarter, half), _per_step(half, now)
            if max(earlier, later) <= _LARGEST_DRIFT * min(earlier, later):
                return Pace(later, now)
    return None


def _per_step(first: Mark, last: Mark) -> float:
    return (last.seconds - first.seconds) / (last.steps - first.steps)


@contextlib.contextmanager
def _running(folder: Path, point: dict[str, Any], seed: int) -> Iterator[Iterator[Mark]]:
    is_grouped = point["model"] == "grouped"
    program = folder / ("main_multi_evo" if is_grouped else "main_multi_evo_low_mut")
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "input.json").write_text(json.dumps(_input(point, seed)))
        with subprocess.Popen(
            [program, "input.json"],
            cwd=scratch,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        ) as process:
            try:
                steps_in_a_unit = point["M"] if is_grouped else 1
                yield _marks(process, Path(scratch, "timeseries.dat"), steps_in_a_unit)
            finally:
                process.kill()


def _marks(process: subprocess.Popen[bytes], series: Path, steps_in_a_unit: int) -> Iterator[Mark]:
    """One whenever their time series has grown. Each of its lines starts with the model's time."""
    watched, last = psutil.Process(process.pid), 0
    while process.poll() is None:
        lines = series.read_text().split("\n")[:-1] if series.exists() else []
        if lines and (reached := int(lines[-1].split()[0])) > last:
            spent, last = watched.cpu_times(), reached
            yield Mark(reached * steps_in_a_unit, spent.user + spent.system)
        time.sleep(0.02)
    raise SystemExit(f"{process.args!r} ended with status {process.returncode}")


def _input(point: dict[str, Any], seed: int) -> dict[str, Any]:
    return {
        "T_max": 10**9,
        "T_init": 0,
        "T_print": 100 if point.get("r", 0) >= 1e-3 else 1000,  # seldom enough to cost nothing
        "M": point.get("M", 1),
        "N": point["N"],
        "benefit": point["b"],
        "error_rate": 1e-6,
        "sigma_in_b": 30,
        "sigma_out_b": point.get("sigma_out", 15) * (point["b"] - 1),
        "strategy_space": [point["memory"]] * 2,
        "weighted_sampling": 1,
        "excluding_strategies": [],
        "initial_condition": "random",
        "_seed": seed + 1,
    } | ({"p_nu": point["r"]} if "r" in point else {})
