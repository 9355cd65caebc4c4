"""How often two strategies are in each state, in a game with a fixed number of rounds.

With v the distribution after the first round and P the matrix of transitions, n rounds make
v (1 + P + … + P^(n−1)) visits. Nothing is subtracted, so tiny error rates cost no digits. This code
runs once, on `Lanes`, and leaves the solver behind as machine code: see `transitions.py`.
"""

from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils

from evo_hpc.compiler.vectors import Lanes
from evo_hpc.game.elimination import ORDERS
from evo_hpc.game.transitions import START, Depth, Player, Weights, add_product, transitions_from

_Matrix: TypeAlias = dict[int, Weights]

# Squares of a larger matrix fill in, and would pay only in games of many hundreds of rounds.
_MOST_STATES_TO_SQUARE = 4
_WORD = ir.IntType(64)


def visits(depth: Depth, x: Player, y: Player, rounds: Lanes) -> Weights:
    """Return the mean number of rounds that end in each state. All lanes have the same `rounds`."""
    builder, states = rounds.builder, sorted(ORDERS[depth])
    count = builder.fptosi(builder.extract_element(rounds.value, cgutils.int32_t(0)), _WORD)
    first = transitions_from(depth, START, x, y)
    matrix = {state: transitions_from(depth, state, x, y) for state in states}
    if len(states) <= _MOST_STATES_TO_SQUARE:
        return _by_squaring(builder, first, matrix, count)
    return _round_by_round(builder, first, matrix, count)


class _Variable:
    """A number for each state, which the loops of the emitted code can change."""

    def __init__(self, builder: Any, weights: Weights) -> None:
        self._builder = builder
        self._slots = {
            state: cgutils.alloca_once_value(builder, weight.value)
            for state, weight in weights.items()
        }

    def get(self) -> Weights:
        builder = self._builder
        return {state: Lanes(builder, builder.load(slot)) for state, slot in self._slots.items()}

    def set(self, weights: Weights) -> None:
        for state, slot in self._slots.items():
            self._builder.store(weights[state].value, slot)


def _round_by_round(builder: Any, first: Weights, matrix: _Matrix, count: Any) -> Weights:
    """Sum by Horner's rule: a game is its first round, and all rounds but the last moved on."""
    so_far = _Variable(builder, dict.fromkeys(matrix, first[0].everywhere(0.0)) | first)
    with cgutils.for_range(builder, count, start=_WORD(1)):
        so_far.set(_moved_on(so_far.get(), matrix, plus=first))
    return so_far.get()


def _by_squaring(builder: Any, first: Weights, matrix: _Matrix, count: Any) -> Weights:
    """Join a stretch of 2^j rounds for each bit j that is set in the count.

    `stretch` has the visits in a game of 2^j rounds, and `power` is P to the power of 2^j.
    """
    so_far = _Variable(builder, dict.fromkeys(matrix, first[0].everywhere(0.0)))
    stretch = _Variable(builder, first)
    power = {state: _Variable(builder, row) for state, row in matrix.items()}

    def present_power() -> _Matrix:
        return {state: row.get() for state, row in power.items()}

    def join_stretch() -> None:
        so_far.set(_moved_on(so_far.get(), present_power(), plus=stretch.get()))

    highest_bit = builder.sub(_WORD(63), builder.ctlz(count, cgutils.false_bit))
    with cgutils.for_range(builder, highest_bit) as bit:
        with builder.if_then(builder.trunc(builder.lshr(count, bit.index), ir.IntType(1))):
            join_stretch()
        shorter, leap = stretch.get(), present_power()
        stretch.set(_moved_on(shorter, leap, plus=shorter))
        for state, row in leap.items():
            power[state].set(_moved_on(row, leap, plus={}))
    join_stretch()
    return so_far.get()


def _moved_on(weights: Weights, matrix: _Matrix, plus: Weights) -> Weights:
    """Return weights × matrix + plus."""
    sums = dict(plus)
    for state, weight in weights.items():
        for target, chance in matrix[state].items():
            add_product(sums, target, weight, chance)
    return sums
