"""The machine code that solves pairs: a solver for each size of chain and each kind of play.

A solver takes pointers to the TERMS of play, to the PLAYERS X and Y, and to the SHARES that it
writes. It solves LANES pairs at once, one in each lane of the processor's vectors.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from evo_hpc.compiler.jit import address_of
from evo_hpc.compiler.vectors import DOUBLES, LANES, WORDS, Lanes, moved, offset_of
from evo_hpc.game.elimination import ORDERS, stationary_weights
from evo_hpc.game.fixed_rounds import visits
from evo_hpc.game.players import PLAYERS, intents_at
from evo_hpc.game.terms import TERMS, Terms
from evo_hpc.game.transitions import FIRST, Depth, Player, misreading, outcome_shares

_OUTCOMES = "cc", "cd", "dc", "dd"
SHARES = np.dtype([(outcome, "f8", LANES) for outcome in _OUTCOMES])


class KindOfPlay(NamedTuple):
    """What a solver is written for. So no game pays for a term that it does not have."""

    is_pure: bool = True  # If so, it reads the players' ids, and otherwise their probabilities.
    is_discounted: bool = False
    has_rounds: bool = False
    misreads: bool = False


def kind_of_play(is_pure: bool, terms: Terms) -> KindOfPlay:
    return KindOfPlay(is_pure, terms.ending > 0, terms.rounds > 0, terms.misreading > 0)


@functools.cache
def solver_addresses(kind: KindOfPlay) -> tuple[list[int], list[int]]:
    """Return the solver and the wide solver, or 0 for none, for each size of chain in ORDERS.

    Only the smallest chains gain by a wide solver, and only where they divide.
    """
    has_wide = not (kind.is_pure or kind.has_rounds)
    single = [_solver(depth, kind) for depth in ORDERS]
    return single, [_wide_solver(d, kind) if has_wide and d.x == 1 else 0 for d in ORDERS]


def _shares(depth: Depth, kind: KindOfPlay, x: Player, y: Player, terms: Any) -> list[Lanes]:
    """Emit the whole solve. `terms` is a Terms of vectors."""
    if kind.misreads:
        x, y = misreading(x, terms.misreading), misreading(y, terms.misreading)
    if kind.has_rounds:
        return outcome_shares(depth, visits(depth, x, y, terms.rounds))
    ending = terms.ending if kind.is_discounted else None
    return outcome_shares(depth, stationary_weights(depth, x, y, ending))


def _solver(depth: Depth, kind: KindOfPlay) -> int:
    """Return the address of machine code that solves all lanes."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        terms, (first, second, shares) = _terms_at(builder, arguments[0], 1), arguments[1:4]
        x = _player(builder, terms.e, first, kind.is_pure)
        y = x if depth.is_self_play else _player(builder, terms.e, second, kind.is_pure)
        for outcome, share in zip(_OUTCOMES, _shares(depth, kind, x, y, terms), strict=True):
            share.store(shares, offset_of(SHARES, outcome))

    return address_of(_name("solver", depth, kind), emit)


def _wide_solver(depth: Depth, kind: KindOfPlay) -> int:
    """Return the address of a stochastic solver that plays one X against two vectors of Y at once.

    In a small chain each division waits for the last, so a second chain fills those waits. The two
    PLAYERS of Y lie side by side, as do the two SHARES. The share of DD is not written.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        terms, (first, second, shares) = _terms_at(builder, arguments[0], 2), arguments[1:4]

        def side_by_side(players: Any, gap: int) -> Player:
            """Join two PLAYERS that are `gap` bytes apart, or with a gap of 0 one with itself."""
            vectors = [moved(builder, players, by) for by in (0, gap)]

            def player(history: int) -> tuple[Lanes, Lanes]:
                (c1, d1), (c2, d2) = (intents_at(builder, vector, history) for vector in vectors)
                return Lanes.joined([c1, c2]), Lanes.joined([d1, d2])

            return player

        y = side_by_side(second, PLAYERS.itemsize)
        x = y if depth.is_self_play else side_by_side(first, 0)
        for outcome, share in zip(_OUTCOMES[:3], _shares(depth, kind, x, y, terms), strict=False):
            for place, half in enumerate(share.parts()):
                half.store(shares, place * SHARES.itemsize + offset_of(SHARES, outcome))

    return address_of(_name("wide_solver", depth, kind), emit)


def _terms_at(builder: Any, pointer: Any, vectors: int) -> Any:
    """Emit loads of the TERMS, each repeated to fill so many vectors."""
    loaded = (Lanes.load(builder, pointer, offset_of(TERMS, n), DOUBLES) for n in Terms._fields)
    return Terms._make(Lanes.joined([term] * vectors) for term in loaded)


def _player(builder: Any, e: Lanes, players: Any, is_pure: bool) -> Player:
    """Return a function that emits code for one side's probabilities of C and D after a history.

    `write_moves` has worked them out for stochastic players. For pure ones they follow from the id.
    """
    if not is_pure:
        return functools.partial(intents_at, builder, players)
    as_meant = e.complement()
    ids = Lanes.load(builder, players, offset_of(PLAYERS, "key"), WORDS)

    def pure(history: int) -> tuple[Lanes, Lanes]:
        # A set bit means D. The first move is that after history 0, mutual cooperation.
        bit = 0 if history == FIRST else history
        return ids.by_bit(bit, e, as_meant), ids.by_bit(bit, as_meant, e)

    return pure


def _name(width: str, depth: Depth, kind: KindOfPlay) -> str:
    """Return a name that no other solver has."""
    features = [name for name, is_on in kind._asdict().items() if is_on]
    return "_".join([width, *features, f"{depth.x}_{'self' if depth.is_self_play else depth.y}"])
