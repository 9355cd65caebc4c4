"""`individual` beside EGTTools and a plain loop, and as its groups grow. Sides take turns."""

import functools
import itertools
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

import evo_hpc
from benchmarks import plain_loops
from benchmarks.measuring import print_table, ratio, short_time
from benchmarks.sides import Setup

_USUAL: dict[str, Any] = {
    **{"model": "individual", "mutants": "uniform", "memory": 1},
    **{"N": 100, "b": 3, "sigma_in": 1, "e": 1e-3},
}
_RATES = 1e-3, 1e-2, 0.1
_SIZES: dict[str, dict[str, Any]] = {
    "N = 100": {},
    "N = 1000": {"N": 1000},
    "N = 2, M = 100": {"N": 2, "M": 100, "r": 0.01, "sigma_out": 1},
    "N = 2, M = 1000": {"N": 2, "M": 1000, "r": 0.01, "sigma_out": 1},
    "N = 100, M = 100": {"M": 100, "r": 0.01, "sigma_out": 1},
    "N = 100, M = 1000": {"M": 1000, "r": 0.01, "sigma_out": 1},
}
_KINDS = {"16 pure": False, "stochastic": True}
_SEEDS = 12
_NEWCOMERS, _GENERATIONS = 200_000, 200  # at least, in a run that measures growth

Side = Callable[[float, int, int], object]  # of mu, the steps and the seed


def speed(setup: Setup) -> None:
    def rows() -> Iterator[list[str]]:
        for (kind, stochastic), mu in itertools.product(_KINDS.items(), _RATES):
            name, other = ("plain loop", _plain) if stochastic else ("EGTTools", _egttools)
            # A step's cost depends on who rules, so each run must see many mutations.
            steps = int(20_000 / mu**0.75)
            sides: list[tuple[Side, int]] = [
                (functools.partial(_ours, {"stochastic": stochastic}), 10 * steps),
                (other, steps),
            ]
            ours, theirs = _per_step(sides, mu, setup.seeds or _SEEDS)
            yield [
                f"{kind}, mu = {mu:g}",
                short_time(ours),
                name,
                short_time(theirs),
                ratio(theirs / ours),
            ]

    print_table(["per step", "this tree", "beside", "theirs", "ratio"], rows())


def growth(setup: Setup) -> None:
    def rows() -> Iterator[list[str]]:
        for (kind, stochastic), (size, changes) in itertools.product(
            _KINDS.items(), _SIZES.items()
        ):
            side = functools.partial(_ours, changes | {"stochastic": stochastic})
            fewest = _GENERATIONS * (_USUAL | changes)["N"] * changes.get("M", 1)
            steps = {mu: max(int(_NEWCOMERS / mu), fewest) for mu in _RATES}
            found = (_per_step([(side, steps[mu])], mu, setup.seeds or 2)[0] for mu in _RATES)
            yield [f"{kind}, {size}", *map(short_time, found)]

    print_table(["per step", *(f"mu = {mu:g}" for mu in _RATES)], rows())


def _per_step(sides: Sequence[tuple[Side, int]], mu: float, seeds: int) -> list[float]:
    def timed(side: Side, steps: int, seed: int) -> float:
        began = time.perf_counter()
        side(mu, steps, seed)
        return (time.perf_counter() - began) / steps

    for side, _ in sides:
        side(mu, 10, 0)  # compiles
    found = [[timed(side, steps, seed) for side, steps in sides] for seed in range(seeds)]
    return list(np.mean(found, axis=0))


def _ours(changes: dict[str, Any], mu: float, steps: int, seed: int) -> object:
    return evo_hpc.simulate(**_USUAL | changes, mu=mu, steps=steps, seed=seed)


def _plain(mu: float, steps: int, seed: int) -> object:
    rules = float(_USUAL["b"]), _USUAL["N"], float(_USUAL["sigma_in"]), _USUAL["e"]
    return plain_loops.individual(*rules, mu, steps, seed)


def _egttools(mu: float, steps: int, seed: int) -> object:
    """Their mutant is never the strategy that it replaces, and ours is in one case of 16."""
    import egttools

    egttools.Random.seed(seed)
    game = egttools.games.Matrix2PlayerGameHolder(16, _payoffs())
    process = egttools.numerical.PairwiseComparisonNumerical(_USUAL["N"], game, 1_000_000)
    return process.estimate_strategy_distribution(1, steps, 0, _USUAL["sigma_in"], mu * 15 / 16)


@functools.cache
def _payoffs() -> Any:
    strategies = ["".join(moves) for moves in itertools.product("cd", repeat=4)]
    return evo_hpc.compete(strategies, b=_USUAL["b"], e=_USUAL["e"]).payoffs.to_numpy(copy=True)
