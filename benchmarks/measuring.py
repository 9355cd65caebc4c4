"""What the sections share."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

PROGRAM = [sys.executable, "-m", "evo_hpc"]
ROOT = Path(__file__).parent.parent
MAIN_EXPERIMENT = ROOT / "jobs" / "grouped.yaml"
PAPER: dict[str, Any] = {"model": "grouped", "memory": 3, "b": 3, "N": 2, "M": 1000}

Side = Callable[[int, int], object]  # a simulation, given its steps and its seed


def mpirun(ranks: int) -> list[str]:
    beside_python = Path(sys.executable).with_name("mpirun")
    return [str(beside_python) if beside_python.exists() else "mpirun", "-n", str(ranks)]


def seconds_of(command: Sequence[object], **options: Any) -> float:
    began = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True, **options)
    return time.perf_counter() - began


def seconds_per_step(sides: Sequence[Side], steps: int, seeds: int) -> list[float]:
    """Each side's median of `turns_per_step`."""
    return [statistics.median(times) for times in turns_per_step(sides, steps, seeds)]


def turns_per_step(sides: Sequence[Side], steps: int, seeds: int) -> list[list[float]]:
    """Each side's processor times. All take the same steps, and take turns seed by seed."""

    def timed(side: Side, seed: int) -> float:
        began = time.process_time()
        side(steps, seed)
        return (time.process_time() - began) / steps

    for side in sides:
        side(10, 0)  # compiles
    turns = [[timed(side, seed) for side in sides] for seed in range(seeds)]
    return [list(times) for times in zip(*turns, strict=True)]


def short_time(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds / 1e-9:.3g} ns"


def ratio(factor: float) -> str:
    return f"{factor:,.0f}×" if factor >= 100 else f"{factor:.2f}×"


def ratio_with_error(theirs: ArrayLike, ours: ArrayLike) -> str:
    """The ratio of two sides' median times, and its standard error from resampling each side."""
    sides, rng = (np.asarray(theirs), np.asarray(ours)), np.random.default_rng(0)
    above, below = (np.median(rng.choice(side, (2000, len(side))), axis=1) for side in sides)
    return f"{ratio(np.median(sides[0]) / np.median(sides[1]))} ± {np.std(above / below):.2f}"


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row as soon as it is measured."""
    print()
    for line in _lines(header, rows):
        print("| " + " | ".join(line) + " |", flush=True)


def _lines(header: Sequence[str], rows: Iterable[Sequence[object]]) -> Iterable[list[str]]:
    widths = [44, *(max(len(name), 9) for name in header[1:])]
    yield list(map(str.ljust, header, widths))
    yield ["-" * width for width in widths]
    for row in rows:
        yield list(map(str.ljust, map(str, row), widths))
