"""Strategies as the solver reads them: one in each lane, with its probabilities written out."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Id, Record, Records, entry_point, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.vectors import LANES, WORDS, Lanes, offset_of
from evo_hpc.game.draws import drawn_intents, moves_read
from evo_hpc.game.memory import defects
from evo_hpc.game.space import Space, is_pure_in, memory_in, place_among
from evo_hpc.model.observables import PROBABILITIES

# Intents are the probabilities of meaning C and of meaning D after each history. The solvers for
# pure strategies read the keys instead.
PLAYERS = np.dtype([("key", "u8", LANES), ("intents", "f8", (64, 2, LANES))])
BYTES_OF_ROW = 2 * 8 * LANES


@inlined
def write_intents(space: Record, players: Record, size: int, own: int, other: int) -> None:
    """For histories of these lengths. Beyond the first `size` lanes, only drawn keys are read."""
    if space.draws_stochastic:
        _draw_intents(players, own, other)
    for lane in range(size):
        place = place_among(view(space.keys), players.key[lane])
        if place >= 0 or not space.draws_stochastic:
            _write_lane(space, players, lane, place, own, other)


@kernel
def write_everywhere(space: Record, players: Record, key: Id, depth: int) -> None:
    """One strategy in all lanes, to meet as many others."""
    for lane in range(LANES):
        players.key[lane] = key
    write_intents(space, players, LANES, depth, depth)


@inlined
def row_of(history: int, m2: int) -> int:
    """Where the intents are after a history that holds `m2` moves of the co-player."""
    return history >> m2 << 3 | history & ((1 << m2) - 1)


def probabilities_in(space: Space, keys: NDArray[np.uint64]) -> Records:
    """PROBABILITIES of the stochastic strategies among these."""
    if space.is_pure:
        return np.empty(0, PROBABILITIES)
    keys = np.unique(keys)
    entries = np.empty(64 * len(keys), PROBABILITIES)
    return entries[: _write_out(space.record, np.zeros(1, PLAYERS), keys, entries)].copy()


@entry_point
def _write_out(space: Record, scratch: Records, keys: Records, entries: Records) -> int:
    players, written = scratch[0], 0
    for key in keys:
        if not is_pure_in(space, key):
            m1, m2 = memory_in(space, key)
            players.key[0] = key
            write_intents(space, players, 1, m1, m2)
            for history in range(1 << (m1 + m2)):
                entry = entries[written]
                entry.id, entry.m1, entry.m2 = key, m1, m2
                entry.probability = players.intents[row_of(history, m2), 0, 0]
                written += 1
    return written


@kernel
def _write_lane(
    space: Record, players: Record, lane: int, place: int, own: int, other: int
) -> None:
    """A strategy from the space's list, or for the place −1 a pure one."""
    for first in range(0, 8 << own, 8):
        for history in range(first, first + (1 << other)):
            if place >= 0:
                intents = view(space.listed)[place].intents
                c, d = intents[history, 0], intents[history, 1]
            else:
                d = defects(players.key[lane], history)
                c = 1 - d
            players.intents[history, 0, lane], players.intents[history, 1, lane] = c, d


def _draw_in_all_lanes(_: Any, players: Any, own: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        record, own_moves, other_moves = arguments
        keys, word = Lanes.load(builder, record, offset_of(PLAYERS, "key"), WORDS), own_moves.type
        read = moves_read(keys)
        with (
            cgutils.for_range(builder, builder.shl(word(1), own_moves)) as mine,
            cgutils.for_range(builder, builder.shl(word(1), other_moves)) as theirs,
        ):
            history = builder.add(builder.shl(mine.index, word(3)), theirs.index)
            row = builder.gep(record, [word(0), builder.mul(history, word(BYTES_OF_ROW))])
            for move, intent in enumerate(drawn_intents(keys, read & history)):
                intent.store(row, offset_of(PLAYERS, "intents") + move * BYTES_OF_ROW // 2)

    return types.void(players, types.int64, types.int64), emit


_draw_intents: Any = intrinsic(_draw_in_all_lanes)
