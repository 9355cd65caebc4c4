"""What games that end and U-shaped mutants cost, beside the same point at the defaults."""

from collections.abc import Iterator
from typing import Any

from benchmarks.measuring import PAPER, print_table, ratio, short_time
from benchmarks.sides import Setup, time_points
from benchmarks.stochastic import MEMORIES, USUAL

Points = dict[str, dict[str, Any]]

_STOCHASTIC = {name: USUAL | changes for name, changes in MEMORIES.items()}
_OF_STOCHASTIC: Points = {"δ = 0.999": {"delta": 0.999}, "shape 0.5": {"mutant_shape": 0.5}}
_ALONE = {"model": "well_mixed", "memory": 3, "b": 3, "steps": 1e6}
_PURE: Points = {
    "well_mixed, N = 2": _ALONE | {"N": 2},
    "well_mixed, N = 64": _ALONE | {"N": 64},
    "rare_mutation, M = 1000": PAPER | {"model": "rare_mutation", "steps": 1e6},
    "grouped, M = 1000, r = 0.01": PAPER | {"r": 0.01, "steps": 4e8},  # far beyond its costly start
}
_OF_PURE: Points = {
    f"δ = 0.999, {first_move}": {"delta": 0.999, "first_move": first_move}
    for first_move in ("implied", "drawn")
}
_SEEDS = 4


def report(setup: Setup) -> None:
    setup = setup._replace(earlier=None)  # which may not know these keys
    _compare(setup, "stochastic, per step", _STOCHASTIC, _OF_STOCHASTIC)
    _compare(setup, "pure memory 3, per step", _PURE, _OF_PURE)


def _compare(setup: Setup, title: str, points: Points, variants: Points) -> None:
    def rows() -> Iterator[list[str]]:
        for name, point in points.items():
            sides = [point, *(point | changes for changes in variants.values())]
            seconds = time_points(setup, sides, setup.seeds or _SEEDS).seconds[..., 0]
            usual, *others = seconds.mean(axis=1) / point["steps"]
            cells = [(short_time(other), ratio(other / usual)) for other in others]
            yield [name, short_time(usual), *(text for cell in cells for text in cell)]

    print_table([title, "defaults", *(x for name in variants for x in (name, "ratio"))], rows())
