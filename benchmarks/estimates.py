"""How well `plan` foretells a run's time, at points drawn from all over the parameters."""

import random
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.measuring import print_table
from benchmarks.sides import Setup, time_points
from evo_hpc.model.resolving import point_from
from evo_hpc.scheduling.cost import estimated_seconds

_POINTS = 200
_SECONDS = 0.5  # that a run is meant to take
_STRATEGIES: list[dict[str, Any]] = [
    *({"memory": memory} for memory in (1, 2, 3, 3)),
    {"memory": 3, "mutants": "uniform"},
    {"mutants": ["ALLC", "ALLD", "TFT", "WSLS", "GRIM", "TF2T", "CAPRI"]},  # four of these
    *({"memory": memory, "stochastic": True} for memory in (1, 3)),
]
_GAMES: list[dict[str, Any]] = [
    *({"b": b} for b in (1.5, 3, 6)),
    {"b": 3, "memory_cost": 0.01},
    *({"game": {"R": 1, "S": S, "T": T, "P": 0}} for S, T in ((0.5, 1.5), (-0.5, 0.5))),
]


def report(setup: Setup) -> None:
    # The estimates were fitted to the numbers from 1,000 on.
    points = [probe(random.Random(number)) for number in range(_POINTS)]
    seconds = time_points(setup._replace(earlier=None), points, setup.seeds or 1).seconds
    factors = seconds.mean(axis=(1, 2)) / [estimated_seconds(point_from(p), 100) for p in points]
    is_listed = np.array([isinstance(point.get("mutants"), list) for point in points])
    is_large = np.array([point.get("M", 1) >= 10_000 for point in points])
    parts = {"spaces": ~is_listed, "those with M ≥ 1e4": ~is_listed & is_large, "lists": is_listed}

    def rows() -> Iterator[list[str]]:
        for name, chosen in parts.items():
            part = factors[chosen]
            spread = (f"{factor:.2g}" for factor in np.quantile(part, [0, 0.5, 1]))
            shares = (f"{np.mean(np.maximum(part, 1 / part) <= most):.0%}" for most in (2, 3))
            yield [name, str(len(part)), *spread, *shares]

    header = ["time ÷ estimate", "points", "least", "median", "most", "within 2×", "within 3×"]
    print_table(header, rows())


def probe(rng: random.Random) -> dict[str, Any]:
    model = rng.choice(["well_mixed", "rare_mutation", *["grouped"] * 6])
    point: dict[str, Any] = {"model": model, "N": rng.choice([2, 2, 2, 4, 16, 200])}
    point |= rng.choice(_STRATEGIES) | rng.choice(_GAMES)
    if isinstance(point.get("mutants"), list):
        point["mutants"] = rng.sample(point["mutants"], 4)
    if model != "well_mixed":
        point["M"] = rng.choice([10, 100, 1000, 1000, 10_000, 30_000, 100_000])
        point["sigma_out"] = rng.choice(["3/(b-1)", "30/(b-1)"])
    if model == "grouped":
        point["r"] = rng.choice([1e-5, 1e-4, 1e-3, 1e-2, 0.1, 0.5])
    steps = 10**5
    while estimated_seconds(point_from(point | {"steps": 2 * steps}), 100) < _SECONDS:
        steps *= 2
    return point | {"steps": steps}
