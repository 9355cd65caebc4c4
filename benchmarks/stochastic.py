"""The field's commonest simulation: stochastic strategies in one population."""

import functools
from collections.abc import Iterator
from typing import Any

import evo_hpc
from benchmarks import plain_loops
from benchmarks.measuring import print_table, ratio, seconds_per_step, short_time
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
}
_SEEDS, _TURNS = 4, 15


def report(setup: Setup) -> None:
    header = ["per step", *setup._replace(authors=None).headings()]
    print_table(header, _alone(setup))
    print_table(["per step", "this tree", "plain loop", "ratio"], _beside_plain_loop(setup))


def _alone(setup: Setup) -> Iterator[list[str]]:
    for name, changes in (MEMORIES | _OF_MEMORY_1).items():
        point = USUAL | changes
        seconds = time_points(setup, [point], setup.seeds or _SEEDS).seconds[0]
        ours, *others = seconds.mean(axis=0) / point["steps"]
        cells = [cell for other in others for cell in (short_time(other), ratio(other / ours))]
        yield [name, short_time(ours), *cells]


def _beside_plain_loop(setup: Setup) -> Iterator[list[str]]:
    rules = float(USUAL["b"]), USUAL["N"], float(USUAL["sigma_in"]), USUAL["e"]
    for name, is_reactive in _WITH_PLAIN_LOOP.items():
        sides = (
            functools.partial(simulated, USUAL | MEMORIES[name]),
            functools.partial(plain_loops.well_mixed, is_reactive, *rules),
        )
        ours, plain = seconds_per_step(sides, int(USUAL["steps"]), setup.seeds or _TURNS)
        yield [name, short_time(ours), short_time(plain), ratio(plain / ours)]


def simulated(point: dict[str, Any], steps: int, seed: int) -> object:
    return evo_hpc.simulate(**point | {"steps": steps, "seed": seed})
