"""The stationary state of two strategies at play, by sparse GTH elimination.

Grassmann, Taksar and Heyman's method (Operations Research 33, 1985) removes one state at a time
and never subtracts, so tiny error rates cost no digits. This code runs once, on `Lanes`, and leaves
the solver behind as machine code: see `transitions.py`.

A game that goes on with probability δ has one more state, its START. Discounted shares are the
stationary state of the chain that begins a new game whenever one ends.
"""

from evo_hpc.compiler.vectors import Lanes
from evo_hpc.game.transitions import (
    START,
    Depth,
    Player,
    Weights,
    add_product,
    total,
    transitions_from,
)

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


def stationary_weights(depth: Depth, x: Player, y: Player, ending: Lanes | None) -> Weights:
    """Return for each history a weight in proportion to its stationary probability.

    `ending` is (1 − δ) / δ, or None for an endless game. Dividing every round's transitions by δ
    changes no share, and makes the transitions between histories those of the endless game.
    """
    *order, last = ORDERS[depth] if ending is None else [*ORDERS[depth], START]
    # For a removed state, `exits` says where it leads once it is left, `stay` how long leaving
    # takes, and `entries` how much flows into it from each state that is removed later.
    exits: dict[int, Weights] = {}
    stay: Weights = {}
    entries: dict[int, Weights] = {state: {} for state in order}

    # The work goes row by row, so that the present row stays in registers.
    for state in [*order, last]:
        row = transitions_from(depth, state, x, y)
        row.pop(state, None)
        if ending and state != START:
            row[START] = ending
        for removed, onward in exits.items():
            if removed in row:
                flow = entries[removed][state] = row.pop(removed)
                for target, share in onward.items():
                    if target != state:
                        add_product(row, target, flow, share)
        if state != last:
            stay[state] = total(list(row.values())).reciprocal()
            exits[state] = {target: flow * stay[state] for target, flow in row.items()}

    # This choice for the last state keeps the other weights near 1, whatever δ is.
    weights = {last: ending or stay[order[0]].one()}
    for state in reversed(order):
        for source in [*weights]:
            if source in entries[state]:
                add_product(weights, state, weights[source], entries[state][source])
        weights[state] *= stay[state]
    weights.pop(START, None)
    return weights
