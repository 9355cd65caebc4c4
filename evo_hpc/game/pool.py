"""Strategies that keep their probabilities, because mutants are made from them.

Such a strategy is a *row*: its probability of C after each history of one memory (m1, m2), and then
in the first round if that is drawn. That memory and the row's length are its *form*.

Its 64-bit *key* follows from the row alone. It is the id of a pure strategy, and otherwise a hash.
So equal strategies are one, however they arose, and what a cache knows of a key never goes stale.
The *pool* is a hash table from such hashes to their rows. Kernels only add to it.
"""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, Unsigned, entry_point, inlined, kernel, viewing
from evo_hpc.compiler.spans import span_of, stretch, view
from evo_hpc.game.draws import split_mix
from evo_hpc.game.memory import joined, strategy_within, widened
from evo_hpc.model.names import AnyStrategy, exact_memory, row_of

FormRecord: TypeAlias = Record
Pool: TypeAlias = Record
Row: TypeAlias = NDArray[np.float64]  # It may be longer than its form, and the rest is ignored.

LONGEST_ROW = 68  # It has room for 65 numbers, which may be written four at a time.


class Form(NamedTuple):
    """What the numbers in a row stand for."""

    m1: int
    m2: int
    length: int


FORM = np.dtype([(name, "i8") for name in Form._fields])
POOL = np.dtype(
    [
        ("form", FORM),
        ("keys", span_of("u8")),
        ("rows", span_of("f8")),  # They stand one after another.
        # A slot has 1 + a place among the keys, or 0. There are a power of two, and most are empty.
        ("slots", span_of("i4")),
        ("size", "i8"),  # So many keys are in use.
        ("room", "i8"),  # This falls by 1 whenever a row is offered, even a known one.
    ],
    align=True,
)


def keys_in_form(form: Form, strategies: Iterable[AnyStrategy]) -> dict[AnyStrategy, int]:
    """Return the keys of those strategies that a row of this form can hold."""
    keys, record = {}, np.array([form], FORM)[0]
    for strategy in strategies:
        (m1, m2), row = exact_memory(strategy), row_of(strategy, form.m1, form.m2)
        if m1 <= form.m1 and m2 <= form.m2 and (len(row) == form.length or row[-1] == row[0]):
            keys[strategy] = int(_key_for_python(record, np.array(row) + 0.0))  # No −0 is left.
    return keys


@kernel
def key_of_row(form: FormRecord, row: Row) -> tuple[Unsigned, bool]:
    """Return a row's key, and whether that is an id."""
    has_id, hashed = row[place_of_first_move(form)] == row[0], np.uint64(0)
    for place in range(form.length):
        has_id &= (row[place] == 0) | (row[place] == 1)
        hashed += split_mix(np.float64(row[place]).view(np.uint64), place)
    if not has_id:
        return hashed, False
    defections = np.uint64(0)
    for history in range(1 << (form.m1 + form.m2)):
        defections |= np.uint64(row[history] == 0) << np.uint64(widened(history, form.m2))
    return strategy_within(form.m1, form.m2, defections), True


@inlined
def place_in_row(form: FormRecord, history: int) -> Unsigned:
    """Return where a row has the probability after this history of three rounds."""
    return np.uint64(joined(history >> 3, history, form.m1, form.m2))


@inlined
def place_of_first_move(form: FormRecord) -> Unsigned:
    """Return where a row has its first move. If none is drawn, that is the move after history 0."""
    histories = 1 << (form.m1 + form.m2)
    return np.uint64(histories if form.length > histories else 0)


@kernel
def memory_of_row(form: FormRecord, row: Row) -> tuple[int, int]:
    """Return the oldest own move and the oldest co-player's move on which a row depends."""
    m1, m2 = form.m1, form.m2
    while m1 and not _depends_on(form, row, form.m2 + m1 - 1):
        m1 -= 1
    while m2 and not _depends_on(form, row, m2 - 1):
        m2 -= 1
    return m1, m2


@inlined
def place_in_pool(pool: Pool, key: Unsigned) -> int:
    """Return the place of a key's row, or −1 if there is none."""
    if not pool.size:
        return -1
    return int(np.int64(view(pool.slots)[_slot_of(pool, key)]) - 1)


@viewing
def row_at(pool: Pool, place: int) -> Row:
    """Return the row at this place."""
    return stretch(pool.rows, place * pool.form.length, pool.form.length)


@kernel
def add_to_pool(pool: Pool, key: Unsigned, row: Row) -> None:
    """Keep a row under its key, unless it is there already."""
    slot = _slot_of(pool, key)
    pool.room -= 1
    if not view(pool.slots)[slot]:
        kept = row_at(pool, pool.size)
        for place in range(len(kept)):
            kept[place] = row[place]
        view(pool.keys)[pool.size] = key
        pool.size += 1
        view(pool.slots)[slot] = pool.size


@kernel
def _slot_of(pool: Pool, key: Unsigned) -> Unsigned:
    """Return the slot that leads to this key, or else the empty one where it belongs."""
    slots, last = view(pool.slots), np.uint64(pool.slots.length - 1)
    slot = key & last
    while slots[slot] and view(pool.keys)[np.uint64(slots[slot] - 1)] != key:
        slot = (slot + np.uint64(1)) & last
    return slot


@inlined
def _depends_on(form: FormRecord, row: Row, bit: int) -> bool:
    """Say whether two histories that differ only in this bit have different probabilities."""
    for history in range(1 << (form.m1 + form.m2)):  # noqa: SIM110, as numba has no `any` for it.
        if row[history] != row[history ^ 1 << bit]:
            return True
    return False


@entry_point
def _key_for_python(form: FormRecord, row: Row) -> Unsigned:
    return key_of_row(form, row)[0]
