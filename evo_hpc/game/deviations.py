"""Whether a pure strategy within memory (2, 2) is Nash, as far as doubles can tell.

The strategy is the *resident*, and plays against a *deviator*. It is Nash if the deviator gains by
no change of one move where self-play leads, given the best play elsewhere. Each gain is found with
a bound on its error, and is left in doubt if it is within that bound.

A state is a history of memory (2, 2) as the deviator sees it, or OPENING: the first round, to which
play returns with probability 1 − δ.

Moves are flipped with probability e, and δ is the probability of another round. A *scan* is the
record that holds the game and all working tables.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, entry_point, inlined, kernel
from evo_hpc.game.memory import Id, defects, mirrored, next_history, widened

Scan: TypeAlias = Record

NOT_NASH, IN_DOUBT, UNBEATEN = range(3)  # An UNBEATEN strategy is Nash, and if e > 0 strict.

_OPENING, _STATES = 16, 17
# A row has the probability of going to each state, and then the rounds of each outcome.
_COLUMNS = _STATES + 4
# Rounding moves a sum without subtraction by less than 1e-12 of itself, and underflow moves it by
# far less than _ABSOLUTE_ERROR.
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-11, 1e-40

SCAN = np.dtype(
    [
        ("e", "f8"),
        ("delta", "f8"),
        ("ending", "f8"),  # This is 1 − δ.
        # At [i, j], this is the payoff of outcome i less that of j, as a share of the payoffs'
        # range.
        ("gaps", "f8", (4, 4)),
        ("resident", "i8", _STATES),  # These two have the move meant in each state, with D = 1.
        ("deviator", "i8", _STATES),
        ("rows", "f8", (_STATES, _COLUMNS)),
        ("order", "i8", _STATES),  # The states are removed in this order.
        ("shares", "f8", 4),  # These are the long-run shares of CC, CD, DC and DD.
        # At [s, t], `ahead` is the deviator's total payoff from state s less that from state t.
        # `size` is the same sum with no term negative, which bounds its rounding.
        ("ahead", "f8", (_STATES, _STATES)),
        ("size", "f8", (_STATES, _STATES)),
    ]
)


@entry_point
def judge_each(
    scans: NDArray[Scan],
    strategies: NDArray[Id],
    first_moves: NDArray[np.int64],
    verdicts: NDArray[np.int64],
    shares: NDArray[np.float64],
) -> None:
    """Fill in each strategy's verdict, and the shares of the outcomes in its self-play."""
    for index, strategy in enumerate(strategies):
        verdicts[index] = _judge(scans[0], strategy, first_moves[index], shares[index])


@kernel
def _judge(scan: Scan, strategy: Id, first_move: int, shares: NDArray[np.float64]) -> int:
    """Return the verdict, by improving a deviator that begins as a copy of the strategy."""
    for state in range(_OPENING):
        scan.deviator[state] = defects(strategy, widened(state, 2))
        scan.resident[state] = defects(strategy, mirrored(widened(state, 2)))
    scan.deviator[_OPENING] = scan.resident[_OPENING] = first_move
    _evaluate(scan)
    for outcome in range(4):
        shares[outcome] = scan.shares[outcome]

    reached = _reached(scan)
    while True:
        verdict, has_changed = UNBEATEN, False
        for state in range(_STATES if scan.ending else _OPENING):
            gain, error = _gain_of_change(scan, state)
            if gain > error:
                if reached >> state & 1:
                    return NOT_NASH
                scan.deviator[state] ^= 1
                has_changed = True
            elif not gain < -error:
                verdict = IN_DOUBT
        if not has_changed:
            return verdict
        _evaluate(scan)


@inlined
def _after(state: int, move: int, answer: int) -> int:
    """Return the state that follows the deviator's `move` and the resident's `answer`."""
    return int(next_history(state, move, answer, 2, 2))


@inlined
def _probability(scan: Scan, meant: int, played: int) -> float:
    """Return the probability that a player who means one move plays the move `played`."""
    return float(1 - scan.e if meant == played else scan.e)


@inlined
def _reached(scan: Scan) -> int:
    """Return a bit for each state that self-play comes to. With errors, all bits are set."""
    if scan.e:
        return -1
    state, reached = _OPENING, 0
    while not reached >> state & 1:
        reached |= 1 << state
        state = _after(state, scan.deviator[state], scan.resident[state])
    return reached


@inlined
def _gain_of_change(scan: Scan, state: int) -> tuple[float, float]:
    """Return the gain from playing the other move once in this state, and a bound on its error."""
    move, gain, size = scan.deviator[state], 0.0, 0.0
    for answer in range(2):
        probability = _probability(scan, scan.resident[state], answer)
        gap = scan.gaps[2 * (1 - move) + answer, 2 * move + answer]
        changed, kept = _after(state, 1 - move, answer), _after(state, move, answer)
        gain += probability * (gap + scan.delta * scan.ahead[changed, kept])
        size += probability * (abs(gap) + scan.delta * scan.size[changed, kept])
    return gain, _RELATIVE_ERROR * size + _ABSOLUTE_ERROR


@kernel
def _evaluate(scan: Scan) -> None:
    """Solve the chain of the deviator's present moves, for `shares`, `ahead` and `size`."""
    rows = scan.rows
    for state in range(_STATES):
        scan.order[state] = state
        for column in range(_COLUMNS):
            rows[state, column] = 0
        rows[state, _OPENING] = scan.ending
        for move in range(2):
            for answer in range(2):
                probability = _probability(scan, scan.deviator[state], move)
                probability *= _probability(scan, scan.resident[state], answer)
                rows[state, _after(state, move, answer)] = probability * scan.delta
                rows[state, _STATES + 2 * move + answer] = probability
    for removed in range(_STATES - 1):
        _remove_quickest(scan, removed)
    last = scan.order[_STATES - 1]
    for outcome in range(4):
        scan.shares[outcome] = rows[last, _STATES + outcome] / _total(rows, last, _STATES, _COLUMNS)
    scan.ahead[last, last] = scan.size[last, last] = 0
    for place in range(_STATES - 2, -1, -1):
        _compare_with_later(scan, place)


@inlined
def _remove_quickest(scan: Scan, removed: int) -> None:
    """Remove the state that play leaves soonest, and lead the ways into it on to its exits.

    The first `removed` states of `order` are gone already. States that hold play for long go last,
    or a small difference among them would be lost.
    """
    rows, order = scan.rows, scan.order
    quickest, highest = removed, -1.0
    for place in range(removed, _STATES):
        left = order[place]
        rows[left, left] = 0
        rate = _total(rows, left, 0, _STATES) / _total(rows, left, _STATES, _COLUMNS)
        if rate > highest:
            quickest, highest = place, rate
    state = order[quickest]
    order[quickest], order[removed] = order[removed], state
    stay = 1 / _total(rows, state, 0, _STATES)
    for column in range(_COLUMNS):
        rows[state, column] *= stay
    for source in order[removed + 1 :]:
        flow = rows[source, state]
        if flow:
            rows[source, state] = 0
            for column in range(_COLUMNS):
                rows[source, column] += flow * rows[state, column]


@inlined
def _compare_with_later(scan: Scan, place: int) -> None:
    """Fill in `ahead` and `size` between a state and those that were removed after it."""
    # The excess is what play earns above its mean until it leaves the state.
    state, excess, excess_size = scan.order[place], 0.0, 0.0
    for outcome in range(4):
        for usual in range(4):
            weight = scan.rows[state, _STATES + outcome] * scan.shares[usual]
            excess += weight * scan.gaps[outcome, usual]
            excess_size += weight * abs(scan.gaps[outcome, usual])
    later = scan.order[place + 1 :]
    for other in later:
        ahead, size = excess, excess_size
        for to in later:
            ahead += scan.rows[state, to] * scan.ahead[to, other]
            size += scan.rows[state, to] * scan.size[to, other]
        scan.ahead[state, other], scan.ahead[other, state] = ahead, -ahead
        scan.size[state, other] = scan.size[other, state] = size
    scan.ahead[state, state] = scan.size[state, state] = 0


@inlined
def _total(rows: NDArray[np.float64], state: int, first: int, end: int) -> float:
    """Sum a state's row from the column `first` up to, but without, `end`."""
    total = 0.0
    for column in range(first, end):
        total += rows[state, column]
    return total
