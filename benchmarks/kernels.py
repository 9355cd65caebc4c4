"""One core: the cost of a step, of a solve, and of the paper's main experiment."""

import functools
import itertools
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np

from benchmarks import authors
from benchmarks.measuring import PAPER, ROOT, print_table, run_cold, short_time
from evo_hpc.compiler.vectors import LANES
from evo_hpc.game import chain
from evo_hpc.model.point import Point
from evo_hpc.sweepfile.reading import read_sweep

_SEEDS = 4
_CASES: dict[str, dict[str, Any]] = {
    "grouped, memory 3, r = 0.1": PAPER | {"r": 0.1, "steps": 1e8},
    "grouped, memory 3, r = 0.01": PAPER | {"r": 0.01, "steps": 4e8},
    "grouped, memory 3, r = 1e-4": PAPER | {"r": 1e-4, "steps": 2e9},
    "grouped, memory 1, r = 0.01": PAPER | {"memory": 1, "r": 0.01, "steps": 2e9},
    "grouped, memory 1, r = 1e-4": PAPER | {"memory": 1, "r": 1e-4, "steps": 3e10},
    "well_mixed, memory 3, N = 8": {
        "model": "well_mixed",
        "memory": 3,
        "b": 3,
        "N": 8,
        "steps": 6e6,
    },
    "rare_mutation, memory 3": PAPER | {"model": "rare_mutation", "steps": 6e6},
}
_RATES = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1)
MAIN_EXPERIMENT = ROOT / "jobs" / "grouped.yaml"


def cases(folder: Path | None) -> None:
    def rows() -> Iterator[list[str]]:
        for name, point in _CASES.items():
            runs = [run_cold(point, seed) for seed in range(_SEEDS)]
            ours = statistics.mean(run.seconds for run in runs) / point["steps"]
            row = [name, short_time(ours), f"{np.mean([r.cache_hit_rate for r in runs]):.0%}"]
            if folder:
                theirs = authors.seconds_per_step(folder, point)
                row += [short_time(theirs), f"{theirs / ours:,.0f}×"]
            yield row

    print_table(
        ["case", "ours, per step", "cache hits", *["theirs", "ratio"] * bool(folder)], rows()
    )


def solver() -> None:
    pairs = np.random.default_rng(0).integers(2**64, size=(1 << 20, 2), dtype=np.uint64)
    batches = chain.new_batches()

    def per_pair(lanes: int) -> str:
        _solve_all(batches, pairs[:LANES], lanes)
        began = time.perf_counter()
        _solve_all(batches, pairs, lanes)
        return short_time((time.perf_counter() - began) / len(pairs))

    rows = [(f"in batches of {LANES}", per_pair(LANES)), ("alone", per_pair(1))]
    print_table(["the 64-state solve", "per pair"], rows)


@numba.njit  # type: ignore[untyped-decorator]
def _solve_all(batches: Any, pairs: Any, lanes: int) -> None:
    for x, y in pairs:
        batch = batches[chain.enqueue(batches, x, y, 1e-6)[0]]
        if batch.size == lanes:
            chain.solve(batch)


def experiment(folder: Path | None) -> None:
    sweep = read_sweep(MAIN_EXPERIMENT)

    def core_hours(seconds_of_run: Callable[[Point], float]) -> float:
        return sum(seconds_of_run(run.point) for run in sweep.runs()) / 3600

    ours = core_hours(our_run_times())
    row = [f"{len(sweep):,} runs of 1e9 steps", f"{ours:.1f}"]
    if folder:
        theirs = core_hours(_over_the_grid(lambda p: 1e9 * authors.seconds_per_step(folder, p)))
        row += [f"{theirs:,.0f}", f"{theirs / ours:,.0f}×"]
    print_table(
        ["the main experiment", "our core-hours", *["theirs", "ratio"] * bool(folder)], [row]
    )


@functools.cache
def our_run_times() -> Callable[[Point], float]:
    return _over_the_grid(lambda point: run_cold(point).seconds)


def _over_the_grid(measure: Callable[[dict[str, Any]], float]) -> Callable[[Point], float]:
    """Measures b = 3 at each power of ten of r, and interpolates in the logarithms."""
    curves = {}
    for memory, sigma_out in itertools.product((1, 3), (1.5, 15)):
        point = PAPER | {"memory": memory, "sigma_out": sigma_out, "steps": 1e9}
        curves[memory, 2 * sigma_out] = np.log([measure(point | {"r": r}) for r in _RATES])

    @functools.cache
    def seconds_of_run(point: Point) -> float:
        assert point.b
        assert point.r
        assert point.sigma_out
        curve = curves[point.memory[0], point.sigma_out * (point.b - 1)]
        return float(np.exp(np.interp(np.log(point.r), np.log(_RATES), curve)))

    return seconds_of_run
