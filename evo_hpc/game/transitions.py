"""The Markov chain of two strategies at play: its states, its transitions and its outcomes.

A state is a history as X sees it: the last `depth.x` moves of X and the last `depth.y` of Y. Every
pair has the same pattern of transitions, so this code runs once, on `Lanes`, and leaves a solver
behind as machine code. `Lanes` is a vector with one pair of strategies in each lane, whose
operators emit instructions instead of computing.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple, TypeAlias

from evo_hpc.compiler.vectors import Lanes
from evo_hpc.model.history_numbers import joined, mirrored, next_history, split

# A player maps a history to the probabilities of playing C and of playing D, errors included.
Player: TypeAlias = Callable[[int], tuple[Lanes, Lanes]]
Weights: TypeAlias = dict[int, Lanes]  # This has a number for each state. A missing one is 0.
FIRST = 64  # This takes the place of a history for the first move.
START = -1  # This is the state before the first round.


class Depth(NamedTuple):
    """How many of each player's moves the chain remembers."""

    x: int
    y: int
    is_self_play: bool = False  # If so, a state and its mirror image are one.

    def after(self, state: int, move_x: int, move_y: int) -> int:
        """Return the state that follows these moves."""
        state = next_history(state, move_x, move_y, self.x, self.y)
        return min(state, int(mirrored(state, self.x, self.y))) if self.is_self_play else state


def misreading(player: Player, chance: Lanes) -> Player:
    """Return a player who takes the co-player's last move for the opposite, with this chance.

    The player must read no older move of the co-player, or it would go on from a false history.
    """

    def misreader(history: int) -> tuple[Lanes, Lanes]:
        if history == FIRST:
            return player(FIRST)
        # Bit 0 of a history is the co-player's last move.
        of_c, of_d = (
            (if_misread * chance).plus_product(if_read, chance.complement())
            for if_read, if_misread in zip(player(history), player(history ^ 1), strict=True)
        )
        return of_c, of_d

    return misreader


def transitions_from(depth: Depth, state: int, x: Player, y: Player) -> Weights:
    """Return the probability of each state that can follow this one."""
    before = 0 if state == START else state  # Rounds before the first count as CC.
    past_x, past_y = split(before, depth.y)
    seen = (FIRST, FIRST) if state == START else (joined(past_x, past_y), joined(past_y, past_x))
    of_x, of_y = x(seen[0]), y(seen[1])
    row: Weights = {}
    for a, b in product((0, 1), repeat=2):
        add_product(row, depth.after(before, a, b), of_x[a], of_y[b])
    return row


def outcome_shares(depth: Depth, weights: Weights) -> list[Lanes]:
    """Return the shares of CC, CD, DC and DD, X's move first, from the time spent in each state."""
    by_last_round: dict[tuple[int, int], list[Lanes]] = {}
    for state, weight in weights.items():
        past_x, past_y = split(state, depth.y)
        by_last_round.setdefault((past_x & 1, past_y & 1), []).append(weight)
    cc, cd, dc, dd = (by_last_round.get((a, b), []) for a, b in product((0, 1), repeat=2))
    whole = total([total(cc), total(dd), *map(total, filter(None, (cd, dc)))])
    if depth.is_self_play:
        each = total(cd + dc) / (whole + whole)
        return [total(cc) / whole, each, each, total(dd) / whole]
    return [total(outcome) / whole for outcome in (cc, cd, dc, dd)]


def add_product(sums: Weights, state: int, left: Lanes, right: Lanes) -> None:
    """Add left × right to `sums[state]`."""
    sums[state] = sums[state].plus_product(left, right) if state in sums else left * right


def total(terms: list[Lanes]) -> Lanes:
    """Sum as a tree, since a chain of additions would wait for each in turn."""
    half = len(terms) // 2
    return total(terms[:half]) + total(terms[half:]) if half else terms[0]
