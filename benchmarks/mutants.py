"""Local mutants beside a plain loop, and a user's function beside the built-in draw."""

import functools
import statistics
from collections.abc import Iterator
from typing import Any

import evo_hpc
from benchmarks import plain_loops
from benchmarks.launches import seconds_of_sweep
from benchmarks.measuring import ROOT, print_table, ratio, seconds_per_step, short_time
from benchmarks.sides import Setup
from benchmarks.stochastic import USUAL

_TURNS, _STARTS = 21, 7


def four_numbers(rng: Any) -> Any:
    return rng.random(), rng.random(), rng.random(), rng.random()


def an_array(rng: Any) -> Any:
    return rng.random(4)


_FUNCTIONS: dict[str, dict[str, Any]] = {
    "uniform, as four numbers": {"mutants": four_numbers},
    "uniform, as an array": {"mutants": an_array},
    "zero-determinant": {
        "mutants": f"{ROOT / 'jobs' / 'kinds.py'}:zero_determinant",
        "mutant_parameter": 1.5,
    },
}


def report(setup: Setup) -> None:
    turns = setup.seeds or _TURNS
    print_table(["local mutants, per step", "this tree", "plain loop", "ratio"], _local(turns))
    print_table(["a function, per step", "function", "built-in", "ratio"], _functions(turns))
    print_table(["a tiny sweep", "function", "built-in", "added"], [_start()])


def _local(turns: int) -> Iterator[list[str]]:
    rules = float(USUAL["b"]), USUAL["N"], float(USUAL["sigma_in"]), USUAL["e"]
    for step in (0.01, 0.3):
        sides = (
            functools.partial(_ours, {"local": 1, "local_step": step}),
            functools.partial(plain_loops.local, step, *rules),
        )
        ours, plain = seconds_per_step(sides, int(USUAL["steps"]), turns)
        yield [f"local_step = {step}", short_time(ours), short_time(plain), ratio(plain / ours)]


def _functions(turns: int) -> Iterator[list[str]]:
    sides = [functools.partial(_ours, changes) for changes in ({}, *_FUNCTIONS.values())]
    built_in, *others = seconds_per_step(sides, int(USUAL["steps"]), turns)
    for name, seconds in zip(_FUNCTIONS, others, strict=True):
        yield [name, short_time(seconds), short_time(built_in), ratio(seconds / built_in)]


def _start() -> list[str]:
    tiny = "".join(f"{key}: {value}\n" for key, value in (USUAL | {"steps": 1000}).items())
    sweeps = tiny.replace("uniform", f"{__file__}:four_numbers"), tiny
    turns = [list(map(seconds_of_sweep, sweeps)) for _ in range(_STARTS)]
    function, built_in = map(statistics.median, zip(*turns, strict=True))
    return ["the whole command", *map(short_time, (function, built_in, function - built_in))]


def _ours(changes: dict[str, Any], steps: int, seed: int) -> object:
    return evo_hpc.simulate(**USUAL | changes | {"steps": steps, "seed": seed})
