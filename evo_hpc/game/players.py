"""Strategies as the solver reads them: one in each lane, with its probabilities written out."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from evo_hpc.compiler.jit import Id, Record, Records, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.vectors import DOUBLES, LANES, WORDS, Lanes, offset_of
from evo_hpc.game.draws import SHAPE_NUMBERS, drawn_intents, moves_read, reshaped
from evo_hpc.game.elimination import FIRST
from evo_hpc.game.memory import defects
from evo_hpc.game.space import place_among, unlisted_pure

# Intents are the probabilities of meaning C and of meaning D after each history, and then FIRST.
# `write_moves` adds the errors in place. The solvers for pure strategies read the keys instead.
PLAYERS = np.dtype([("key", "u8", LANES), ("intents", "f8", (FIRST + 1, 2, LANES))])
_ROW = 2 * 8 * LANES  # bytes
# Histories that differ only in these are drawn together: one alone is a long chain of waits.
_LAST_ROUNDS = 0, 1, 8, 9
_MEANING = (1.0, 0.0), (0.0, 1.0)  # the intents of C and of D
_Change: TypeAlias = Callable[[Lanes, Lanes, Sequence[Lanes]], tuple[Lanes, Lanes]]


@inlined
def write_intents(space: Record, players: Record, size: int, own: int, other: int) -> None:
    """For histories of these lengths. Beyond the first `size` lanes, only drawn keys are read."""
    if space.draws_stochastic:
        _draw_intents(players, own, other)
        if space.needs_first_moves:
            _draw_first_move(players, FIRST * space.draws_first_moves)
        if space.shape.length:
            _reshape(space, players, own, other)
    for lane in range(size):
        place = place_among(view(space.keys), players.key[lane])
        if place >= 0 or not space.draws_stochastic:
            _write_lane(space, players, lane, place, own, other)


@inlined
def write_moves(
    space: Record, players: Record, size: int, own: int, other: int, e: Records
) -> None:
    """As `write_intents`, but what is played, with each lane's error rate. Solvers read these."""
    write_intents(space, players, size, own, other)
    for first in range(0, 8 << own, 16):
        for history in range(first, first + (1 << other), 2):
            _flip_four(players, history, e)
    _flip_row(players, FIRST, e)


@kernel
def write_everywhere(space: Record, players: Record, key: Id, depth: int, e: Records) -> None:
    """One strategy in all lanes, to meet as many others."""
    players.key[0] = key
    write_moves(space, players, 1, depth, depth, e)
    spread(players, 0, depth, players)


@inlined
def spread(players: Record, lane: int, depth: int, target: Record) -> None:
    """Copy one lane's intents to all lanes of the target."""
    for first in range(0, 8 << depth, 8):
        for history in range(first, first + (1 << depth)):
            _spread_row(players, np.uint64(lane), np.uint64(history), target)
    _spread_row(players, np.uint64(lane), np.uint64(FIRST), target)


@inlined
def _spread_row(players: Record, lane: Id, row: Id, target: Record) -> None:
    of_c, of_d = players.intents[row, 0, lane], players.intents[row, 1, lane]
    for each in range(LANES):
        target.intents[row, 0, each], target.intents[row, 1, each] = of_c, of_d


@inlined
def row_of(history: int, m2: int) -> int:
    """Where the intents are after a history that holds `m2` moves of the co-player."""
    return history >> m2 << 3 | history & ((1 << m2) - 1)


def intents_at(builder: Any, row: Any, offset: int = 0) -> tuple[Lanes, Lanes]:
    """Load the intents that are `offset` rows after those of history 0, for code being written."""
    of_c, of_d = (Lanes.load(builder, row, place, DOUBLES) for place in _places(offset))
    return of_c, of_d


@kernel
def _write_lane(
    space: Record, players: Record, lane: int, place: int, own: int, other: int
) -> None:
    """A strategy from the space's list, or for the place −1 a pure one."""
    table = players.intents[:, :, lane]
    if place >= 0:
        listed = view(space.listed)[place].intents
        for first in range(0, 8 << own, 8):
            for history in range(first, first + (1 << other)):
                table[history, 0], table[history, 1] = listed[history, 0], listed[history, 1]
        table[FIRST, 0], table[FIRST, 1] = listed[FIRST, 0], listed[FIRST, 1]
        return
    strategy, is_flipped = unlisted_pure(space, players.key[lane])
    for first in range(0, 8 << own, 8):
        for history in range(first, first + (1 << other)):
            table[history, 0], table[history, 1] = _MEANING[defects(strategy, history)]
    table[FIRST, 0], table[FIRST, 1] = _MEANING[defects(strategy, 0) ^ is_flipped]


@kernel
def _reshape(space: Record, players: Record, own: int, other: int) -> None:
    shape = view(space.shape)
    for first in range(0, 8 << own, 16):
        for history in range(first, first + (1 << other), 2):
            _reshape_four(players, history, shape)
    if space.needs_first_moves:
        _reshape_row(players, FIRST, shape)


def _drawing_intents(_: Any, players: Any, own: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        record, own_moves, other_moves = arguments
        keys, word = Lanes.load(builder, record, offset_of(PLAYERS, "key"), WORDS), own_moves.type
        read, fourfold = moves_read(keys), Lanes.joined([keys] * len(_LAST_ROUNDS))
        own_end, other_end = builder.shl(word(8), own_moves), builder.shl(word(1), other_moves)
        with (
            cgutils.for_range_slice(builder, word(0), own_end, word(16)) as (mine, _),
            cgutils.for_range_slice(builder, word(0), other_end, word(2)) as (theirs, _),
        ):
            earlier = builder.add(mine, theirs)
            histories = [read & builder.add(earlier, word(last)) for last in _LAST_ROUNDS]
            intents = drawn_intents(fourfold, Lanes.joined(histories))
            _store(intents, _row(builder, record, earlier), _LAST_ROUNDS)

    return types.void(players, types.int64, types.int64), emit


def _drawing_first_move(_: Any, players: Any, as_after: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        keys = Lanes.load(builder, arguments[0], offset_of(PLAYERS, "key"), WORDS)
        _store(drawn_intents(keys, keys.everywhere(arguments[1])), arguments[0], [FIRST])

    return types.void(players, types.int64), emit


def _changing(change: _Change, count: int, offsets: Sequence[int]) -> Any:
    """For the rows that lie so far after a history, by an array of `count` vectors."""

    def typed(_: Any, players: Any, history: Any, array: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            row = _row(builder, *arguments[:2])
            start = context.make_array(array)(context, builder, arguments[2]).data
            numbers = [
                Lanes.joined([Lanes.load(builder, start, 8 * LANES * n, DOUBLES)] * len(offsets))
                for n in range(count)
            ]
            of_c, of_d = zip(*(intents_at(builder, row, by) for by in offsets), strict=True)
            _store(change(Lanes.joined(of_c), Lanes.joined(of_d), numbers), row, offsets)

        return types.void(players, types.int64, array), emit

    return intrinsic(typed)


def _flipped(means_c: Lanes, means_d: Lanes, rates: Sequence[Lanes]) -> tuple[Lanes, Lanes]:
    e, as_meant = rates[0], rates[0].complement()
    plays_c = (means_d * e).plus_product(means_c, as_meant)
    return plays_c, (means_c * e).plus_product(means_d, as_meant)


def _row(builder: Any, players: Any, history: Any) -> Any:
    return builder.gep(players, [history.type(0), builder.mul(history, history.type(_ROW))])


def _store(intents: tuple[Lanes, Lanes], row: Any, offsets: Sequence[int]) -> None:
    for offset, *parts in zip(offsets, *(intent.parts() for intent in intents), strict=True):
        for part, place in zip(parts, _places(offset), strict=True):
            part.store(row, place)


def _places(offset: int) -> tuple[int, int]:
    start = offset_of(PLAYERS, "intents") + offset * _ROW
    return start, start + _ROW // 2


_draw_intents: Any = intrinsic(_drawing_intents)
_draw_first_move: Any = intrinsic(_drawing_first_move)
_reshape_row, _reshape_four = (_changing(reshaped, SHAPE_NUMBERS, by) for by in ([0], _LAST_ROUNDS))
_flip_row, _flip_four = (_changing(_flipped, 1, by) for by in ([0], _LAST_ROUNDS))
