"""Strategies as the solver reads them: one in each lane of a vector, with its probabilities.

A strategy comes as its 64-bit *key*, whose meaning the *space* holds: see `space.py`. A key may be
pure, drawn (its probabilities follow from the key), or listed or pooled (they stand in a table).

A *row* of intents is for one history of three rounds, 8 × own moves + the co-player's. A
shorter memory (own, other) uses only the rows whose older moves are all C, and a `depth` is the
memory (depth, depth). The functions at the end are intrinsics: they do not compute, but emit vector
code for the kernels above them.
"""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from evo_hpc.compiler.checks import pointer_into, require_within
from evo_hpc.compiler.jit import Record, Unsigned, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.vectors import DOUBLES, LANES, WORDS, Lanes, offset_of
from evo_hpc.game.draws import SHAPE_NUMBERS, drawn_intents, moves_read, reshaped
from evo_hpc.game.memory import defects, widened
from evo_hpc.game.pool import (
    FormRecord,
    Row,
    place_in_pool,
    place_in_row,
    place_of_first_move,
    row_at,
)
from evo_hpc.game.space import Key, SpaceRecord, place_among, unlisted_pure
from evo_hpc.game.transitions import FIRST

Players: TypeAlias = Record

# Intents are the probabilities of meaning C and of meaning D after each history. The last row,
# FIRST, is for the first move. `write_moves` adds the errors in place. The solvers for pure
# strategies read the keys instead.
PLAYERS = np.dtype([("key", "u8", LANES), ("intents", "f8", (FIRST + 1, 2, LANES))])
_ROW = 2 * 8 * LANES  # The intents after one history take so many bytes.
# Four histories that differ only in the last round are drawn together, since one alone would leave
# the processor waiting. These are their distances from the first of them.
_LAST_ROUNDS = 0, 1, 8, 9
_MEANING = (1.0, 0.0), (0.0, 1.0)  # These are the intents of a pure C and of a pure D.
_Change: TypeAlias = Callable[[Lanes, Lanes, Sequence[Lanes]], tuple[Lanes, Lanes]]


@inlined
def write_intents(space: SpaceRecord, players: Players, size: int, own: int, other: int) -> None:
    """Write out the intents of the players' keys, for the histories of memory (own, other).

    Only the keys of the first `size` lanes are looked up. Any other lane counts as a drawn
    stochastic strategy if the space has such, and is otherwise left as it is.
    """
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
    space: SpaceRecord, players: Players, size: int, own: int, other: int, e: NDArray[np.float64]
) -> None:
    """Do as `write_intents` does, and add each lane's errors. Solvers read the result."""
    write_intents(space, players, size, own, other)
    # Each call in this loop covers both players' last moves, hence the steps of 16 and 2.
    for first in range(0, 8 << own, 16):
        for history in range(first, first + (1 << other), 2):
            _add_errors_to_four(players, history, e)
    _add_errors_to_row(players, FIRST, e)


@inlined
def write_moves_from_rows(
    form: FormRecord,
    rows: NDArray[np.float64],
    players: Players,
    depth: int,
    e: NDArray[np.float64],
) -> None:
    """Do as `write_moves` does, from probabilities of C that stand at [place in a row, lane]."""
    for first in range(0, 8 << depth, 8):
        for history in range(first, first + (1 << depth)):
            _write_with_errors(players, history, rows[place_in_row(form, history)], e)
    _write_with_errors(players, FIRST, rows[place_of_first_move(form)], e)


@kernel
def read_row(space: SpaceRecord, key: Key, scratch: Players, form: FormRecord, row: Row) -> None:
    """Fill in a strategy's probabilities of C, as a pool of this form would hold them."""
    scratch.key[0] = key
    write_intents(space, scratch, 1, form.m1, form.m2)
    for place in range(form.length):
        history = FIRST if place >> (form.m1 + form.m2) else widened(place, form.m2)
        row[place] = scratch.intents[history, 0, 0]


@kernel
def write_everywhere(
    space: SpaceRecord, players: Players, key: Key, depth: int, e: NDArray[np.float64]
) -> None:
    """Write one strategy's moves into all lanes, so that it can meet as many others at once."""
    players.key[0] = key
    write_moves(space, players, 1, depth, depth, e)
    copy_to_all_lanes(players, 0, depth, players)


@inlined
def copy_to_all_lanes(players: Players, lane: int, depth: int, target: Players) -> None:
    """Copy one lane's intents to all lanes of the target."""
    for first in range(0, 8 << depth, 8):
        for history in range(first, first + (1 << depth)):
            _copy_row(players, np.uint64(lane), np.uint64(history), target)
    _copy_row(players, np.uint64(lane), np.uint64(FIRST), target)


@inlined
def _copy_row(players: Players, lane: Unsigned, row: Unsigned, target: Players) -> None:
    """Copy one lane's intents after one history to all lanes of the target."""
    of_c, of_d = players.intents[row, 0, lane], players.intents[row, 1, lane]
    for each in range(LANES):
        target.intents[row, 0, each], target.intents[row, 1, each] = of_c, of_d


def intents_at(builder: Any, row: Any, offset: int = 0) -> tuple[Lanes, Lanes]:
    """Emit loads of the intents of C and D, `offset` rows on from a pointer to PLAYERS."""
    of_c, of_d = (Lanes.load(builder, row, place, DOUBLES) for place in _places(offset))
    return of_c, of_d


@kernel
def _write_lane(
    space: SpaceRecord, players: Players, lane: int, place: int, own: int, other: int
) -> None:
    """Write one lane's intents, from this `place` of the space's list or, for −1, from its key."""
    table = players.intents[:, :, lane]
    if place >= 0:
        listed = view(space.listed)[place].intents
        for first in range(0, 8 << own, 8):
            for history in range(first, first + (1 << other)):
                table[history, 0], table[history, 1] = listed[history, 0], listed[history, 1]
        table[FIRST, 0], table[FIRST, 1] = listed[FIRST, 0], listed[FIRST, 1]
        return
    place = place_in_pool(space.pool, players.key[lane])
    if place >= 0:
        form, row = space.pool.form, row_at(space.pool, place)
        for first in range(0, 8 << own, 8):
            for history in range(first, first + (1 << other)):
                of_c = row[place_in_row(form, history)]
                table[history, 0], table[history, 1] = of_c, 1 - of_c
        of_c = row[place_of_first_move(form)]
        table[FIRST, 0], table[FIRST, 1] = of_c, 1 - of_c
        return
    strategy, is_flipped = unlisted_pure(space, players.key[lane])
    for first in range(0, 8 << own, 8):
        for history in range(first, first + (1 << other)):
            table[history, 0], table[history, 1] = _MEANING[defects(strategy, history)]
    table[FIRST, 0], table[FIRST, 1] = _MEANING[defects(strategy, 0) ^ is_flipped]


@kernel
def _reshape(space: SpaceRecord, players: Players, own: int, other: int) -> None:
    """Give uniform intents the space's Beta distribution."""
    shape = view(space.shape)
    for first in range(0, 8 << own, 16):
        for history in range(first, first + (1 << other), 2):
            _reshape_four(players, history, shape)
    if space.needs_first_moves:
        _reshape_row(players, FIRST, shape)


def _drawing_intents(_: Any, players: Any, own: Any, other: Any) -> Any:
    """Write uniform intents from the keys of all lanes, for the histories of this memory."""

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
            _store(intents, _row(context, builder, record, earlier, _LAST_ROUNDS), _LAST_ROUNDS)

    return types.void(players, types.int64, types.int64), emit


def _drawing_first_move(_: Any, players: Any, as_after: Any) -> Any:
    """Write as the first move what the keys draw for the history `as_after`, which may be FIRST."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        keys = Lanes.load(builder, arguments[0], offset_of(PLAYERS, "key"), WORDS)
        _store(drawn_intents(keys, keys.everywhere(arguments[1])), arguments[0], [FIRST])

    return types.void(players, types.int64), emit


def _changing(change: _Change, count: int, offsets: Sequence[int]) -> Any:
    """Return an intrinsic that applies `change` to the rows at these offsets from a history.

    It takes the players, that history, and an array of `count` vectors that `change` is given.
    """

    def typed(_: Any, players: Any, history: Any, array: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            row = _row(context, builder, arguments[0], arguments[1], offsets)
            start = pointer_into(context, builder, array, arguments[2], 0, count * LANES)
            numbers = [
                Lanes.joined([Lanes.load(builder, start, 8 * LANES * n, DOUBLES)] * len(offsets))
                for n in range(count)
            ]
            of_c, of_d = zip(*(intents_at(builder, row, by) for by in offsets), strict=True)
            _store(change(Lanes.joined(of_c), Lanes.joined(of_d), numbers), row, offsets)

        return types.void(players, types.int64, array), emit

    return intrinsic(typed)


def _writing_with_errors(_: Any, players: Any, history: Any, of_c: Any, e: Any) -> Any:
    """Write the moves after one history, from a vector of the probabilities of meaning C."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        means_c, rate = (
            Lanes.load(builder, pointer_into(context, builder, *array, 0, LANES), 0, DOUBLES)
            for array in zip((of_c, e), arguments[2:], strict=True)
        )
        moves = with_errors(means_c, means_c.complement(), [rate])
        _store(moves, _row(context, builder, arguments[0], arguments[1], [0]), [0])

    return types.void(players, types.int64, of_c, e), emit


def with_errors(means_c: Lanes, means_d: Lanes, rates: Sequence[Lanes]) -> tuple[Lanes, Lanes]:
    """Return the probabilities of playing C and D, if a move is flipped at the rate `rates[0]`."""
    e, as_meant = rates[0], rates[0].complement()
    plays_c = (means_d * e).plus_product(means_c, as_meant)
    return plays_c, (means_c * e).plus_product(means_d, as_meant)


def _row(context: Any, builder: Any, players: Any, history: Any, offsets: Sequence[int]) -> Any:
    """Return the players' pointer, moved on by `history` rows, for use at these offsets."""
    require_within(context, builder, history, max(offsets) + 1, FIRST + 1)
    return builder.gep(players, [history.type(0), builder.mul(history, history.type(_ROW))])


def _store(intents: tuple[Lanes, Lanes], row: Any, offsets: Sequence[int]) -> None:
    """Emit stores of joined vectors of intents, one part into the row at each offset."""
    for offset, *parts in zip(offsets, *(intent.parts() for intent in intents), strict=True):
        for part, place in zip(parts, _places(offset), strict=True):
            part.store(row, place)


def _places(offset: int) -> tuple[int, int]:
    """Return the bytes at which a row's intents of C and of D begin."""
    start = offset_of(PLAYERS, "intents") + offset * _ROW
    return start, start + _ROW // 2


_draw_intents: Any = intrinsic(_drawing_intents)
_write_with_errors: Any = intrinsic(_writing_with_errors)
_draw_first_move: Any = intrinsic(_drawing_first_move)
_reshape_row, _reshape_four = (_changing(reshaped, SHAPE_NUMBERS, by) for by in ([0], _LAST_ROUNDS))
_add_errors_to_row, _add_errors_to_four = (
    _changing(with_errors, 1, by) for by in ([0], _LAST_ROUNDS)
)
