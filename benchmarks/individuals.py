"""`individual` beside EGTTools and a plain loop, and as its groups grow. Sides take turns."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

import evo_hpc
from benchmarks import plain_loops
from benchmarks.measuring import print_table, ratio, seconds_per_step, short_time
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
_SEEDS = 9
_EGTTOOLS_CACHE = 1000  # from 1 to a million entries, the size makes no difference to its speed
_NEWCOMERS, _GENERATIONS = 200_000, 200  # at least, in a run that measures growth


def speed(setup: Setup) -> None:
    def rows() -> Iterator[list[str]]:
        for (kind, stochastic), mu in itertools.product(_KINDS.items(), _RATES):
            name, other = ("plain loop", _plain) if stochastic else ("EGTTools", _egttools)
            # A step's cost depends on who rules, so each run must see many mutations.
            steps = int((200_000 if stochastic else 50_000) / mu**0.75)
            sides = (
                functools.partial(_ours, {"stochastic": stochastic}, mu),
                functools.partial(other, mu),
            )
            ours, theirs = seconds_per_step(sides, steps, setup.seeds or _SEEDS)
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
            fewest = _GENERATIONS * (_USUAL | changes)["N"] * changes.get("M", 1)
            row = [f"{kind}, {size}"]
            for mu in _RATES:
                side = functools.partial(_ours, changes | {"stochastic": stochastic}, mu)
                steps = max(int(_NEWCOMERS / mu), fewest)
                row += map(short_time, seconds_per_step([side], steps, setup.seeds or 3))
            yield row

    print_table(["per step", *(f"mu = {mu:g}" for mu in _RATES)], rows())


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
    process = egttools.numerical.PairwiseComparisonNumerical(_USUAL["N"], game, _EGTTOOLS_CACHE)
    return process.estimate_strategy_distribution(1, steps, 0, _USUAL["sigma_in"], mu * 15 / 16)


@functools.cache
def _payoffs() -> Any:
    strategies = ["".join(moves) for moves in itertools.product("cd", repeat=4)]
    return evo_hpc.compete(strategies, b=_USUAL["b"], e=_USUAL["e"]).payoffs.to_numpy(copy=True)
