"""`grouped` away from the paper: stochastic strategies, few large groups, and a long list."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks import plain_loops
from benchmarks.kernels import print_cases
from benchmarks.measuring import print_table, ratio_with_error, short_time, turns_per_step
from benchmarks.sides import Setup
from benchmarks.stochastic import USUAL, simulated

STOCHASTIC: dict[str, Any] = USUAL | {"model": "grouped", "N": 2, "M": 100, "r": 0.1, "burn_in": 0}
_STEPS, _TURNS = 20_000_000, 41
_FEW: dict[str, Any] = {"model": "grouped", "b": 3, "N": 2, "M": 10, "r": 0.1, "steps": 1e7}
_LARGE = _FEW | {"N": 100_000}
_IDS = np.random.default_rng(0).integers(2**64, size=64, dtype=np.uint64)
_LIST = {"mutants": [str(each) for each in _IDS]}
_CASES: dict[str, dict[str, Any]] = {
    "M = 10, N = 1e5, memory 1": _LARGE | {"memory": 1},
    "M = 10, N = 1e5, memory 3": _LARGE | {"memory": 3, "steps": 3e6},
    "M = 10, N = 1e5, a list of 64": _LARGE | _LIST,
    "M = 10, N = 2, a list of 64": _FEW | _LIST,
    "M = 1000, N = 2, a list of 64": _FEW | _LIST | {"M": 1000},
}


def stochastic(setup: Setup) -> None:
    print_table(["per step", "this tree", "plain loop", "ratio"], _beside_plain_loop(setup))


def few_or_listed(setup: Setup) -> None:
    print_cases(setup._replace(authors=None), _CASES)


def _beside_plain_loop(setup: Setup) -> Iterator[list[str]]:
    b, M, r, e = (STOCHASTIC[name] for name in ("b", "M", "r", "e"))
    for sigma in (1.0, 15.0):
        sides = (
            functools.partial(simulated, STOCHASTIC | {"sigma_in": sigma, "sigma_out": sigma}),
            functools.partial(plain_loops.grouped, float(b), M, r, sigma, e),
        )
        ours, plain = turns_per_step(sides, _STEPS, setup.seeds or _TURNS)
        medians = (short_time(float(np.median(side))) for side in (ours, plain))
        yield [f"both σ {sigma:g}", *medians, ratio_with_error(plain, ours)]
