"""The owner of a run's pool, which frees the strategies that are gone.

The *pool* has the probabilities of the strategies that were made from parents: see `game/pool.py`.
It lasts for one *epoch*, some milliseconds of work. Only the strategies that are present go into
the next. Those that a snapshot or the log mentions are set aside for the result, so recording takes
no room in the pool, and cannot move the end of an epoch.

A strategy is known by its 64-bit key, in the field called `id`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, entry_point
from evo_hpc.compiler.spans import point_each_at
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import cancel_expected
from evo_hpc.dynamics.invasion import BLOCK
from evo_hpc.game.pool import Form, add_to_pool, place_in_pool
from evo_hpc.game.space import Key

# An epoch ends after so many new strategies, and two more for each that it began with.
_ROOM_IN_AN_EPOCH = 1 << 14
_SPARE = 8 * BLOCK  # `grouped` makes mutants ahead, and some twice, for a while after that.
_HEAD = np.dtype([("present", "i8"), ("recorded", "i8")])  # These are the lengths of two tables.


class PoolKeeper:
    """Fills the pool of the only world in an array, and takes from it what must last."""

    def __init__(self, worlds: NDArray[World], form: Form) -> None:
        self._worlds, self._length = worlds, form.length
        self._entry = np.dtype([("id", "u8"), ("row", "f8", (form.length,))])
        self._present = np.empty(0, self._entry)
        self._recorded: list[NDArray[Record]] = []
        self._arrays: dict[str, NDArray[Any]] = {}

    def fill_for_epoch(self) -> None:
        self.fill(_ROOM_IN_AN_EPOCH + 2 * len(self._present))

    def fill_for_result(self) -> None:
        self.fill(0, *self._recorded)

    def fill(self, room: int, *others: NDArray[Record]) -> None:
        """Begin a pool with the strategies that are present and any others, and room for more."""
        tables = self._present, *others
        most = sum(map(len, tables)) + room + _SPARE
        self._arrays = {
            "keys": np.empty(most, np.uint64),
            "rows": np.empty(most * self._length),
            "slots": np.zeros(2 << most.bit_length(), np.int32),
        }
        pool = self._worlds[0]["cache"]["space"]["pool"]
        point_each_at(pool, self._arrays)
        pool["size"] = 0
        for table in tables:
            _add_all(self._worlds, table["id"].copy(), table["row"].copy())
        pool["room"] = room

    def keep_present(self, keys: NDArray[Key]) -> None:
        """Let these strategies, and no others, go into the next pool."""
        self._present = self._entries_of(keys)

    def keep_recorded(self, keys: NDArray[Key]) -> None:
        """Set these strategies aside for the result."""
        if len(keys):
            self._recorded.append(self._entries_of(keys))

    def arrays(self) -> list[NDArray[Any]]:
        """Return what a checkpoint needs."""
        head = np.array([(len(self._present), sum(map(len, self._recorded)))], _HEAD)
        return [head, self._present, *self._recorded]

    def restore(self, state: bytes) -> bytes:
        """Go on from bytes that begin with those of `arrays`, and return the rest."""
        present, recorded = np.frombuffer(state, _HEAD, 1)[0].tolist()
        entries = np.frombuffer(state, self._entry, present + recorded, _HEAD.itemsize)
        self._present, self._recorded = entries[:present], [entries[present:]]
        return state[_HEAD.itemsize + entries.nbytes :]

    def _entries_of(self, keys: NDArray[Key]) -> NDArray[Record]:
        """Return a copy of each of these strategies that is in the pool, once."""
        _find_places(self._worlds, keys.copy(), places := np.empty(len(keys), np.int64))
        places = np.unique(places[places >= 0])
        entries = np.empty(len(places), self._entry)
        entries["id"] = self._arrays["keys"][places]
        entries["row"] = self._arrays["rows"].reshape(-1, self._length)[places]
        return entries


@entry_point
def _add_all(worlds: NDArray[World], keys: NDArray[Key], rows: NDArray[np.float64]) -> None:
    cache = worlds[0].cache
    cancel_expected(cache)  # A waiting pair may have lost its probabilities with the last pool.
    for place in range(len(keys)):
        add_to_pool(cache.space.pool, keys[place], rows[place])


@entry_point
def _find_places(worlds: NDArray[World], keys: NDArray[Key], places: NDArray[np.int64]) -> None:
    for index in range(len(keys)):
        places[index] = place_in_pool(worlds[0].cache.space.pool, keys[index])
