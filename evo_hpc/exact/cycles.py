"""Cycles of play by which a co-player profits from a pure strategy for ever, without errors."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from evo_hpc.exact.exact_numbers import whole_payoffs
from evo_hpc.model.history_numbers import next_history

Rounds: TypeAlias = tuple[tuple[int, int], ...]  # Each has own move and the co-player's, D = 1.


class Cycle(NamedTuple):
    history: int  # The cycle starts and ends here.
    rounds: Rounds


def exploiting_cycle(strategy: int) -> Cycle | None:
    """Return a shortest cycle in which the co-player gets ahead. Rivals have none."""
    return _shortest_gaining_cycle(strategy, (0, -1, 1, 0))


def pays_more_than_reward(strategy: int, payoffs: Sequence[Fraction]) -> bool:
    """Say whether some cycle pays the co-player more than R a round, in the game (R, S, T, P)."""
    gains = whole_payoffs([payoff - payoffs[0] for payoff in payoffs])
    return _shortest_gaining_cycle(strategy, gains) is not None


def _shortest_gaining_cycle(strategy: int, gains: Sequence[int]) -> Cycle | None:
    """Return a shortest cycle whose gains add up to more than 0, if there is one.

    `gains` are those of CC, CD, DC and DD, with the co-player's move first.
    """
    # For each start and end, this has the walk of the present length that gains the most.
    walks: dict[tuple[int, int], tuple[int, Rounds]] = {(h, h): (0, ()) for h in range(64)}
    after = [[next_history(h, strategy >> h & 1, other) for other in (0, 1)] for h in range(64)]
    for _ in range(64):
        shorter, walks = walks, {}
        for (start, history), (total, rounds) in shorter.items():
            own = strategy >> history & 1
            for other, end in enumerate(after[history]):
                gain = total + gains[2 * other + own]
                if (start, end) not in walks or gain > walks[start, end][0]:
                    walks[start, end] = gain, (*rounds, (own, other))
        for (start, end), (total, rounds) in walks.items():
            if start == end and total > 0:
                return Cycle(start, rounds)
    return None
