"""Other update rules and terms of play beside plain loops, and what `rounds` costs at memory 3."""

import functools
from collections.abc import Iterator
from typing import Any

from benchmarks import plain_rules
from benchmarks.measuring import print_table, ratio, seconds_per_step, short_time
from benchmarks.sides import Setup
from benchmarks.stochastic import USUAL, simulated

RULES: dict[str, dict[str, Any]] = {
    "birth_death, linear fitness": {"update": "birth_death", "fitness": "linear"},
    "death_birth": {"update": "death_birth"},
    "assortment = 0.1": {"assortment": 0.1},
    "misreading = 0.01": {"misreading": 0.01},
    "rounds = 100": {"rounds": 100},
}
_OF_MEMORY_3: dict[str, dict[str, Any]] = {
    "stochastic, uniform": USUAL | {"memory": 3},
    "pure, two_step": USUAL | {"memory": 3, "stochastic": False, "mutants": "two_step"},
}
_ROUNDS, _STEPS_OF_MEMORY_3 = (None, 10, 100, 1000, 10_000), 100_000
_TURNS = 21


def report(setup: Setup) -> None:
    turns = setup.seeds or _TURNS
    print_table(["per step", "this tree", "plain loop", "ratio"], _beside_plain_loops(turns))
    header = ["memory 3, per step", *(f"rounds = {rounds}".lower() for rounds in _ROUNDS)]
    print_table(header, _with_memory_3(min(turns, 3)))


def _beside_plain_loops(turns: int) -> Iterator[list[str]]:
    point = float(USUAL["b"]), USUAL["N"], float(USUAL["sigma_in"]), USUAL["e"]
    for name, changes in RULES.items():
        sides = (
            functools.partial(simulated, USUAL | changes),
            functools.partial(plain_rules.loop_for(**changes), *point),
        )
        ours, plain = seconds_per_step(sides, int(USUAL["steps"]), turns)
        yield [name, short_time(ours), short_time(plain), ratio(plain / ours)]


def _with_memory_3(turns: int) -> Iterator[list[str]]:
    for name, point in _OF_MEMORY_3.items():
        sides = [functools.partial(simulated, point | {"rounds": rounds}) for rounds in _ROUNDS]
        yield [name, *map(short_time, seconds_per_step(sides, _STEPS_OF_MEMORY_3, turns))]
