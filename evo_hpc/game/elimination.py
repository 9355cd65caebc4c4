"""The stationary state of two strategies at play, by sparse GTH elimination.

Grassmann, Taksar and Heyman's method (Operations Research 33, 1985) removes one state at a time
and never subtracts, so tiny error rates cost no digits. Every pair has the same pattern of
transitions, so this code runs once, on `Lanes`, and leaves the solver behind as machine code.

A state is a history as X sees it: the last `depth.x` moves of X and the last `depth.y` of Y.

A game that ends has one more state, the break between games. Discounted shares are the stationary
state of the chain that begins a new game whenever one ends.

δ is the probability of another round. `Lanes` is a vector with one pair of strategies in each lane,
whose operators emit instructions instead of computing.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple, TypeAlias

from evo_hpc.compiler.vectors import Lanes
from evo_hpc.model.history_numbers import joined, mirrored, next_history, split

# A player maps a history to the probabilities of playing C and of playing D, errors included.
Player: TypeAlias = Callable[[int], tuple[Lanes, Lanes]]
FIRST = 64  # This takes the place of a history for the first move.
_BREAK = -1  # This is the state between two games.


class Depth(NamedTuple):
    """How many of each player's moves the chain remembers."""

    x: int
    y: int
    is_self_play: bool = False  # If so, a state and its mirror image are one.

    def after(self, state: int, move_x: int, move_y: int) -> int:
        """Return the state that follows these moves."""
        state = next_history(state, move_x, move_y, self.x, self.y)
        return min(state, int(mirrored(state, self.x, self.y))) if self.is_self_play else state


# For each size of chain, this is the order in which its states are removed. Any order gives the
# same answer. These were found by simulated annealing on the number of multiplications: for 64
# states, 3,358 against the minimum-degree order's 5,929, and 751 for the 36 states of self-play.
# fmt: off
ORDERS = {
    Depth(1, 1): [0, 3, 1, 2],
    Depth(2, 1): [0, 1, 6, 7, 2, 4, 3, 5],
    Depth(2, 2): [0, 15, 12, 3, 8, 4, 9, 1, 2, 6, 13, 5, 11, 10, 7, 14],
    Depth(3, 1): [11, 1, 0, 9, 14, 15, 8, 3, 2, 5, 4, 10, 7, 12, 6, 13],
    Depth(3, 2): [3, 0, 21, 31, 2, 23, 1, 18, 16, 28, 17, 19, 7, 5, 11, 10,
                  4, 6, 20, 22, 8, 9, 12, 14, 25, 24, 29, 13, 15, 27, 26, 30],
    Depth(3, 3): [7, 41, 40, 0, 35, 63, 45, 36, 32, 39, 46, 33, 4, 12, 8, 9,
                  13, 1, 5, 43, 14, 47, 15, 23, 44, 42, 37, 18, 2, 16, 22, 38,
                  34, 6, 10, 20, 17, 11, 19, 21, 3, 27, 31, 54, 55, 26, 30, 62,
                  53, 56, 52, 24, 28, 60, 48, 49, 29, 57, 61, 58, 50, 25, 51, 59],
    Depth(1, 1, is_self_play=True): [0, 1, 3],
    Depth(2, 2, is_self_play=True): [0, 3, 15, 5, 6, 10, 1, 2, 11, 7],
    Depth(3, 3, is_self_play=True): [0, 2, 7, 21, 28, 14, 63, 10, 3, 6, 20, 18,
                                     12, 5, 29, 15, 11, 47, 27, 54, 38, 46, 39, 23,
                                     30, 45, 31, 22, 13, 19, 37, 55, 36, 9, 4, 1],
}
# fmt: on


def outcome_shares(depth: Depth, x: Player, y: Player, ending: Lanes | None) -> list[Lanes]:
    """Return the long-run shares of CC, CD, DC and DD, with X's move first.

    `ending` is (1 − δ) / δ, or None for an endless game. Dividing every round's transitions by δ
    changes no share, and makes the transitions between histories those of the endless game.
    """
    weights = _stationary_weights(depth, x, y, ending)
    weights.pop(_BREAK, None)
    by_last_round: dict[tuple[int, int], list[Lanes]] = {}
    for state, weight in weights.items():
        past_x, past_y = split(state, depth.y)
        by_last_round.setdefault((past_x & 1, past_y & 1), []).append(weight)
    cc, cd, dc, dd = (by_last_round.get((a, b), []) for a, b in product((0, 1), repeat=2))
    whole = _total([_total(cc), _total(dd), *map(_total, filter(None, (cd, dc)))])
    if depth.is_self_play:
        each = _total(cd + dc) / (whole + whole)
        return [_total(cc) / whole, each, each, _total(dd) / whole]
    return [_total(outcome) / whole for outcome in (cc, cd, dc, dd)]


def _stationary_weights(
    depth: Depth, x: Player, y: Player, ending: Lanes | None
) -> dict[int, Lanes]:
    """Return for each state a weight in proportion to its stationary probability."""
    *order, last = ORDERS[depth] if ending is None else [*ORDERS[depth], _BREAK]
    # For a removed state, `exits` says where it leads once it is left, `stay` how long leaving
    # takes, and `entries` how much flows into it from each state that is removed later.
    exits: dict[int, dict[int, Lanes]] = {}
    stay: dict[int, Lanes] = {}
    entries: dict[int, dict[int, Lanes]] = {state: {} for state in order}

    # The work goes row by row, so that the present row stays in registers.
    for state in [*order, last]:
        row = _transitions(depth, state, x, y)
        if ending and state != _BREAK:
            row[_BREAK] = ending
        for removed, onward in exits.items():
            if removed in row:
                flow = entries[removed][state] = row.pop(removed)
                for target, share in onward.items():
                    if target != state:
                        _add_product(row, target, flow, share)
        if state != last:
            stay[state] = _total(list(row.values())).reciprocal()
            exits[state] = {target: flow * stay[state] for target, flow in row.items()}

    # This choice for the last state keeps the other weights near 1, whatever δ is.
    weights = {last: ending or stay[order[0]].one()}
    for state in reversed(order):
        for source in [*weights]:
            if source in entries[state]:
                _add_product(weights, state, weights[source], entries[state][source])
        weights[state] *= stay[state]
    return weights


def _transitions(depth: Depth, state: int, x: Player, y: Player) -> dict[int, Lanes]:
    """Return the probability of moving to each other state."""
    before = 0 if state == _BREAK else state  # Rounds before the first count as CC.
    past_x, past_y = split(before, depth.y)
    seen = (FIRST, FIRST) if state == _BREAK else (joined(past_x, past_y), joined(past_y, past_x))
    of_x, of_y = x(seen[0]), y(seen[1])
    row: dict[int, Lanes] = {}
    for a, b in product((0, 1), repeat=2):
        _add_product(row, depth.after(before, a, b), of_x[a], of_y[b])
    row.pop(state, None)
    return row


def _add_product(sums: dict[int, Lanes], key: int, left: Lanes, right: Lanes) -> None:
    """Add left × right to `sums[key]`, which counts as 0 if it is missing."""
    sums[key] = sums[key].plus_product(left, right) if key in sums else left * right


def _total(terms: list[Lanes]) -> Lanes:
    """Sum as a tree, since a chain of additions would wait for each in turn."""
    half = len(terms) // 2
    return _total(terms[:half]) + _total(terms[half:]) if half else terms[0]
