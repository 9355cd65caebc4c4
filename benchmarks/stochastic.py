"""The field's commonest simulation: stochastic strategies in one population."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import plain_loops
from benchmarks.measuring import print_table, ratio, short_time
from benchmarks.sides import Setup, time_points

USUAL: dict[str, Any] = {
    **{"model": "well_mixed", "stochastic": True, "mutants": "uniform", "memory": 1},
    **{"N": 100, "b": 3, "sigma_in": 1, "e": 1e-3, "steps": 3e6},
}
MEMORIES: dict[str, dict[str, Any]] = {
    "memory (0, 1)": {"memory": {"m1": 0, "m2": 1}},
    "memory (1, 1)": {},
    "memory (0, 2)": {"memory": {"m1": 0, "m2": 2}, "steps": 1e6},
    "memory (2, 2)": {"memory": 2, "steps": 1e6},
    "memory (3, 3)": {"memory": 3, "steps": 3e5},
}
_WITH_PLAIN_LOOP = {"memory (0, 1)": True, "memory (1, 1)": False}  # whether it is reactive
_OF_MEMORY_1: dict[str, dict[str, Any]] = {
    "game 3, 0, 5, 1": {"b": None, "game": {"R": 3, "S": 0, "T": 5, "P": 1}},
    "rare_mutation, M = 100": {"model": "rare_mutation", "M": 100, "sigma_out": 1},
    "N = 10": {"N": 10},
    "N = 1000": {"N": 1000},
    "σ = 0.01": {"sigma_in": 0.01},
    "σ = 10": {"sigma_in": 10},
    "two_step": {"mutants": "two_step"},
    "grouped, N = 2, M = 100, r = 0.1": {"model": "grouped", "N": 2, "M": 100, "r": 0.1},
}
_SEEDS = 4


def report(setup: Setup) -> None:
    def rows() -> Iterator[list[str]]:
        for name, changes in (MEMORIES | _OF_MEMORY_1).items():
            point, seeds = USUAL | changes, setup.seeds or _SEEDS
            ours, *others = time_points(setup, [point], seeds).seconds[0].mean(axis=0)
            if name in _WITH_PLAIN_LOOP:
                others.append(_plain_seconds(_WITH_PLAIN_LOOP[name], point, seeds))
            cells = [(short_time(other / point["steps"]), ratio(other / ours)) for other in others]
            row = [name, short_time(ours / point["steps"]), *(x for cell in cells for x in cell)]
            yield row + [""] * (len(header) - len(row))

    header = [
        "per step",
        "this tree",
        *["earlier", "ratio"] * bool(setup.earlier),
        "plain",
        "ratio",
    ]
    print_table(header, rows())


def _plain_seconds(is_reactive: bool, point: dict[str, Any], seeds: int) -> float:
    def timed(steps: int, seed: int) -> float:
        began = time.perf_counter()
        rules = float(point["b"]), point["N"], float(point["sigma_in"]), point["e"]
        plain_loops.well_mixed(is_reactive, *rules, steps, seed)
        return time.perf_counter() - began

    timed(1, 0)  # compiles
    return float(np.mean([timed(int(point["steps"]), seed) for seed in range(seeds)]))
