"""The cost of a step in single cases, and of a solve."""

import time
from collections.abc import Iterator
from typing import Any

import numba
import numpy as np

from benchmarks import authors
from benchmarks.measuring import PAPER, print_table, ratio, ratio_with_error, short_time
from benchmarks.sides import Setup, time_points
from evo_hpc.compiler.vectors import LANES
from evo_hpc.game import chain
from evo_hpc.game.space import Space
from evo_hpc.game.terms import terms_of

_SEEDS = 5
_WELL_MIXED: dict[str, Any] = {"model": "well_mixed", "memory": 3, "b": 3, "N": 8, "steps": 3e6}
_FEW_GROUPS = PAPER | {"memory": 1, "M": 10}
_CASES: dict[str, dict[str, Any]] = {
    "grouped, memory 3, r = 0.1": PAPER | {"r": 0.1, "steps": 1e8},
    "grouped, memory 3, r = 0.01": PAPER | {"r": 0.01, "steps": 4e8},
    "grouped, memory 3, r = 1e-4": PAPER | {"r": 1e-4, "steps": 1e9},
    "grouped, memory 1, r = 0.01": PAPER | {"memory": 1, "r": 0.01, "steps": 5e8},
    "grouped, memory 1, r = 1e-4": PAPER | {"memory": 1, "r": 1e-4, "steps": 1e10},
    "grouped, memory 1, M = 10, r = 0.1": _FEW_GROUPS | {"r": 0.1, "steps": 2e7},
    "grouped, memory 1, M = 10, r = 1e-3": _FEW_GROUPS | {"r": 1e-3, "steps": 2e9},
    "well_mixed, memory 3, N = 8": _WELL_MIXED,
    "rare_mutation, memory 3": PAPER | {"model": "rare_mutation", "steps": 3e6},
}
_VARIANTS: dict[str, dict[str, Any]] = {
    "b = 3": {},
    "the same as a game": {"b": None, "game": {"R": 2, "S": -1, "T": 3, "P": 0}},
    "game 3, 0, 5, 1": {"b": None, "game": {"R": 3, "S": 0, "T": 5, "P": 1}},
    "memory_cost 0.01": {"memory_cost": 0.01},
    "stochastic": {"stochastic": True},
}


_TERMS = terms_of(1e-6)


def cases(setup: Setup) -> None:
    print_cases(setup, _CASES)


def print_cases(setup: Setup, points: dict[str, dict[str, Any]]) -> None:
    """Medians over the seeds."""
    seconds = time_points(setup, list(points.values()), setup.seeds or _SEEDS).seconds

    def rows() -> Iterator[list[str]]:
        for (name, point), by_seed in zip(points.items(), seconds, strict=True):
            ours, *earlier = by_seed.T / point["steps"]
            row = [name, short_time(np.median(ours))]
            for other in earlier:
                row += [short_time(np.median(other)), ratio_with_error(other, ours)]
            if setup.authors:
                theirs = authors.pace_of(setup.authors, point).seconds_per_step
                row += [short_time(theirs), ratio(theirs / np.median(ours))]
            yield row

    print_table(["per step", *setup.headings()], rows())


def beyond(setup: Setup) -> None:
    """What the paper lacks, and so the first release too."""
    bases = {
        "well_mixed, N = 8": _WELL_MIXED | {"steps": 1e6},
        "grouped, r = 0.01": PAPER | {"r": 0.01, "steps": 1e8},
    }
    points = {
        f"{base}, {variant}": point | changes
        for base, point in bases.items()
        for variant, changes in _VARIANTS.items()
    }
    found = time_points(setup._replace(earlier=None), list(points.values()), setup.seeds or _SEEDS)
    print_table(
        ["memory 3", "per step", "peak memory"],
        (
            [name, short_time(seconds.mean() / point["steps"]), f"{megabytes.max():.0f} MB"]
            for (name, point), seconds, megabytes in zip(points.items(), *found, strict=True)
        ),
    )


def solver(_: Setup) -> None:
    ids = np.random.default_rng(0).integers(2**64, size=(2, 1 << 19), dtype=np.uint64)
    batches, space = chain.new_batches(), Space([])

    def per_pair(xs: Any, ys: Any, lanes: int) -> str:
        _solve_all(batches, space.record, xs[:LANES], ys[:LANES], lanes)
        began = time.perf_counter()
        _solve_all(batches, space.record, xs, ys, lanes)
        return short_time((time.perf_counter() - began) / len(xs))

    pairs = {"two strategies, 64 states": ids[1], "self-play, 36 states": ids[0]}
    rows = (
        [name, per_pair(ids[0], ys, LANES), per_pair(ids[0], ys, 1)] for name, ys in pairs.items()
    )
    print_table(["a solve", f"in batches of {LANES}", "alone"], rows)


@numba.njit  # type: ignore[untyped-decorator]
def _solve_all(batches: Any, space: Any, xs: Any, ys: Any, lanes: int) -> None:
    for pair in range(len(xs)):
        batch = batches[chain.enqueue(batches, space, xs[pair], ys[pair], _TERMS, 0)[0]]
        if batch.size == lanes:
            chain.solve(batch, space)
