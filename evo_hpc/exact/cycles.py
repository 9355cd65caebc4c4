"""Ways for a co-player to profit from a strategy for ever, when there are no errors."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import NamedTuple


class Cycle(NamedTuple):
    history: int  # where it starts and ends
    rounds: tuple[tuple[int, int], ...]  # the strategy's move and the co-player's, with D = 1


def exploiting_cycle(strategy: int) -> Cycle | None:
    """A shortest cycle in which the co-player gets ahead. Rivals have none."""
    return _shortest_gaining_cycle(strategy, lambda own, other: other - own)


def earns_more_than_cooperation(strategy: int, b: float) -> bool:
    """Whether some cycle pays the co-player more than b − 1 a round."""
    benefit, cost = Fraction(str(b)).as_integer_ratio()  # whole numbers, so that ties are ties
    cycle = _shortest_gaining_cycle(strategy, lambda own, other: cost * other - benefit * own)
    return cycle is not None


def earns_more_than_reward(strategy: int, game: Sequence[float]) -> bool:
    """Whether some cycle pays the co-player more than R a round, in the game (R, S, T, P)."""
    exact = [Fraction(str(payoff)) for payoff in game]
    scale = math.lcm(*(payoff.denominator for payoff in exact))
    gains = [int((payoff - exact[0]) * scale) for payoff in exact]
    return _shortest_gaining_cycle(strategy, lambda own, other: gains[2 * other + own]) is not None


def _shortest_gaining_cycle(strategy: int, gain: Callable[[int, int], int]) -> Cycle | None:
    # For each start and end, the most gainful walk of the present length.
    walks: dict[tuple[int, int], tuple[int, tuple[tuple[int, int], ...]]]
    walks = {(history, history): (0, ()) for history in range(64)}
    for _ in range(64):
        shorter, walks = walks, {}
        for (start, history), (total, rounds) in shorter.items():
            own = strategy >> history & 1
            for other in (0, 1):
                ends = start, (history << 1) & 0b110110 | own << 3 | other
                if ends not in walks or total + gain(own, other) > walks[ends][0]:
                    walks[ends] = total + gain(own, other), (*rounds, (own, other))
        for (start, end), (total, rounds) in walks.items():
            if start == end and total > 0:
                return Cycle(start, rounds)
    return None
