"""The probabilities behind a run's keys, which its result must list.

A strategy is known by its 64-bit key, also in fields called `id`. It `has_id` if it is pure, with
no first move of its own. The key of any other means nothing outside its run.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import entry_point, inlined
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.vectors import LANES
from evo_hpc.game.memory import widened
from evo_hpc.game.players import PLAYERS, Players, write_intents
from evo_hpc.game.space import Key, SpaceRecord, has_id, has_pool, memory_in, place_among
from evo_hpc.game.transitions import FIRST
from evo_hpc.model.observables import (
    FIRST_MOVES,
    PROBABILITIES,
)

_KEYS_IN_A_CALL = 100_000  # Compiled code does not notice Ctrl-C.


def key_tables(space: SpaceRecord, keys: NDArray[Key]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return the PROBABILITIES and FIRST_MOVES tables of the strategies whose key is no id."""
    keys = np.unique(keys[: 0 if space["is_pure"] else None])
    entries, first_moves = np.empty(64 * len(keys), PROBABILITIES), np.empty(len(keys), FIRST_MOVES)
    if not len(keys):
        return entries, first_moves
    written, with_first_move = _write_out(space, np.zeros(1, PLAYERS), keys, entries, first_moves)
    # The table is cut in place, since a copy would double the largest part of a result.
    entries.resize(written, refcheck=False)
    return entries, first_moves[:with_first_move].copy()


@entry_point
def _write_out(
    space: SpaceRecord,
    scratch: NDArray[Players],
    keys: NDArray[Key],
    entries: NDArray[Any],
    first_moves: NDArray[Any],
) -> tuple[int, int]:
    """Fill in the tables of `key_tables`, and return how many rows each has."""
    players, written, with_first_move = scratch[0], 0, 0
    for key in keys:
        if has_id(space, key):
            continue
        m1, m2 = memory_in(space, key)
        players.key[0] = key
        write_intents(space, players, 1, m1, m2)
        of_c = players.intents[:, 0, 0]
        for history in range(1 << (m1 + m2)):
            entry, written = entries[written], written + 1
            entry.id, entry.m1, entry.m2 = key, m1, m2
            entry.probability = of_c[widened(history, m2)]
        if _may_have_first_move(space, key) and of_c[FIRST] != of_c[0]:
            opening, with_first_move = first_moves[with_first_move], with_first_move + 1
            opening.id, opening.probability = key, of_c[FIRST]
    return written, with_first_move


def rows_of_keys(
    space: SpaceRecord, memory: tuple[int, int], keys: NDArray[Key]
) -> NDArray[np.float64]:
    """Return each strategy's probability of C after each history of the run, and then at first."""
    m1, m2 = memory
    rows, scratch = np.empty((len(keys), (1 << (m1 + m2)) + 1)), np.zeros(1, PLAYERS)
    for start in range(0, len(keys), _KEYS_IN_A_CALL):
        part = slice(start, start + _KEYS_IN_A_CALL)
        _fill_rows(space, scratch, keys[part].copy(), m1, m2, rows[part])
    return rows


@entry_point
def _fill_rows(
    space: SpaceRecord,
    scratch: NDArray[Players],
    keys: NDArray[Key],
    m1: int,
    m2: int,
    rows: NDArray[np.float64],
) -> None:
    """Fill in the rows of `rows_of_keys`, a vector of strategies at a time."""
    players = scratch[0]
    for first in range(0, len(keys), LANES):
        size = min(LANES, len(keys) - first)
        for lane in range(size):
            players.key[lane] = keys[first + lane]
        write_intents(space, players, size, m1, m2)
        for lane in range(size):
            row, of_c = rows[first + lane], players.intents[:, 0, lane]
            for history in range(len(row) - 1):
                row[history] = of_c[widened(history, m2)]
            row[-1] = of_c[FIRST if _may_have_first_move(space, players.key[lane]) else 0]


@inlined
def _may_have_first_move(space: SpaceRecord, key: Key) -> bool:
    """Say whether the strategy is of a kind for which `write_intents` gives the first move."""
    is_listed = place_among(view(space.keys), key) >= 0
    return bool(space.draws_first_moves or has_pool(space) or is_listed)
