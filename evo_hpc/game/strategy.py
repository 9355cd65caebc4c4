"""A strategy as users meet it."""

import functools
from typing import NamedTuple

import numpy as np

from evo_hpc.compiler.jit import Id, Records, entry_point
from evo_hpc.game.automaton import automaton_size
from evo_hpc.game.chain import new_batches
from evo_hpc.game.classes import is_efficient, is_rival
from evo_hpc.game.cycles import earns_more_than_cooperation
from evo_hpc.game.memory import memory_of
from evo_hpc.model.names import name_of, strategy_id
from evo_hpc.model.parameters import PARAMETERS


class _Facts(NamedTuple):
    memory: tuple[int, int]
    efficient: bool
    rival: bool
    automaton_sizes: tuple[int, int]


class Strategy:
    """A deterministic strategy that remembers up to three rounds.

    Give a name such as "CAPRI", an id, or 64 letters c/d. Letter h, like bit h of the id, is the
    move after history h: the bits a3 a2 a1 b3 b2 b1 of own and then the co-player's moves, oldest
    first, with D = 1.
    """

    def __init__(self, strategy: "Strategy | str | int") -> None:
        self._id: int = strategy.id if isinstance(strategy, Strategy) else strategy_id(strategy)

    @property
    def id(self) -> int:
        return self._id

    @property
    def name(self) -> str | None:
        return name_of(self._id)

    @property
    def moves(self) -> str:
        """The 64 letters."""
        return "".join("cd"[self._id >> history & 1] for history in range(64))

    @property
    def memory(self) -> tuple[int, int]:
        """(m1, m2): the oldest own move and the oldest co-player's move that it reads."""
        return self._facts.memory

    @property
    def is_efficient(self) -> bool:
        """It cooperates fully with itself as errors vanish."""
        return self._facts.efficient

    @property
    def is_rival(self) -> bool:
        """Without errors, no co-player gets ahead of it."""
        return self._facts.rival

    @property
    def is_friendly_rival(self) -> bool:
        return self.is_efficient and self.is_rival

    @property
    def automaton_sizes(self) -> tuple[int, int]:
        """The states of its minimal automaton, without and with own errors."""
        return self._facts.automaton_sizes

    def is_partner(self, b: float) -> bool:
        """It is efficient, and no co-player earns more than b − 1 against it."""
        b = PARAMETERS["b"].parse(b)
        return self.is_efficient and not earns_more_than_cooperation(self._id, b)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Strategy) and other.id == self._id

    def __hash__(self) -> int:
        return hash(self._id)

    def __repr__(self) -> str:
        return f"Strategy({self.name or self._id!r})"

    @functools.cached_property
    def _facts(self) -> _Facts:
        return _Facts(*_examine(new_batches(), np.uint64(self._id)))


def class_of(strategy: Strategy) -> str:
    if strategy.is_efficient:
        return "friendly rival" if strategy.is_rival else "efficient"
    return "rival" if strategy.is_rival else "neither efficient nor rival"


@entry_point
def _examine(batches: Records, strategy: Id) -> tuple[tuple[int, int], bool, bool, tuple[int, int]]:
    sizes = automaton_size(strategy, False), automaton_size(strategy, True)
    return memory_of(strategy), is_efficient(batches, strategy), is_rival(strategy), sizes
