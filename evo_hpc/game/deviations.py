"""Whether a pure strategy within memory (2, 2) is Nash, as far as doubles can tell.

A strategy is Nash if no change of one move gains where self-play leads, given the best play
elsewhere. That gain is found with a bound on its error, and is left in doubt if within it.

A state is the deviator's last two moves and then the resident's, or OPENING: the first round, to
which play returns with probability 1 − δ.
"""

import numpy as np

from evo_hpc.compiler.jit import Id, Record, Records, entry_point, inlined, kernel
from evo_hpc.game.memory import defects

NOT_NASH, IN_DOUBT, UNBEATEN = range(3)  # UNBEATEN: Nash, and with e > 0 strict

_OPENING, _STATES = 16, 17
_COLUMNS = _STATES + 4  # the probability of going to each state, then the rounds of each outcome
# Rounding costs a sum without subtraction less than 1e-12 of itself; underflow, far less than this.
_RELATIVE_ERROR, _ABSOLUTE_ERROR = 1e-11, 1e-40

SCAN = np.dtype(
    [
        ("e", "f8"),
        ("delta", "f8"),
        ("ending", "f8"),  # 1 − δ
        ("gaps", "f8", (4, 4)),  # each payoff less each other, as a share of their range
        ("resident", "i8", _STATES),  # the move that each means, with D = 1
        ("deviator", "i8", _STATES),
        ("rows", "f8", (_STATES, _COLUMNS)),
        ("order", "i8", _STATES),  # of removal
        ("shares", "f8", 4),  # of CC, CD, DC and DD
        ("ahead", "f8", (_STATES, _STATES)),  # the total payoff from one state less that of another
        ("size", "f8", (_STATES, _STATES)),  # the same sum without signs
    ]
)


@entry_point
def judge_each(
    scans: Records, strategies: Records, first_moves: Records, verdicts: Records, shares: Records
) -> None:
    """Also gives the shares of the outcomes in self-play."""
    for index, strategy in enumerate(strategies):
        verdicts[index] = _judge(scans[0], strategy, first_moves[index], shares[index])


@kernel
def _judge(scan: Record, strategy: Id, first_move: int, shares: Records) -> int:
    for state in range(_OPENING):
        scan.deviator[state] = defects(strategy, state >> 2 << 3 | state & 3)
        scan.resident[state] = defects(strategy, (state & 3) << 3 | state >> 2)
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
    return (state << 1) & 0b1010 | move << 2 | answer


@inlined
def _chance(scan: Record, meant: int, played: int) -> float:
    return float(1 - scan.e if meant == played else scan.e)


@inlined
def _reached(scan: Record) -> int:
    """A bit for each state that self-play comes to."""
    if scan.e:
        return -1
    state, reached = _OPENING, 0
    while not reached >> state & 1:
        reached |= 1 << state
        state = _after(state, scan.deviator[state], scan.resident[state])
    return reached


@inlined
def _gain_of_change(scan: Record, state: int) -> tuple[float, float]:
    """Of playing the other move once, and a bound on its error."""
    move, gain, size = scan.deviator[state], 0.0, 0.0
    for answer in range(2):
        chance = _chance(scan, scan.resident[state], answer)
        gap = scan.gaps[2 * (1 - move) + answer, 2 * move + answer]
        changed, kept = _after(state, 1 - move, answer), _after(state, move, answer)
        gain += chance * (gap + scan.delta * scan.ahead[changed, kept])
        size += chance * (abs(gap) + scan.delta * scan.size[changed, kept])
    return gain, _RELATIVE_ERROR * size + _ABSOLUTE_ERROR


@kernel
def _evaluate(scan: Record) -> None:
    rows = scan.rows
    for state in range(_STATES):
        scan.order[state] = state
        for column in range(_COLUMNS):
            rows[state, column] = 0
        rows[state, _OPENING] = scan.ending
        for move in range(2):
            for answer in range(2):
                chance = _chance(scan, scan.deviator[state], move)
                chance *= _chance(scan, scan.resident[state], answer)
                rows[state, _after(state, move, answer)] = chance * scan.delta
                rows[state, _STATES + 2 * move + answer] = chance
    for removed in range(_STATES - 1):
        _remove_quickest(scan, removed)
    last = scan.order[_STATES - 1]
    for outcome in range(4):
        scan.shares[outcome] = rows[last, _STATES + outcome] / _total(rows, last, _STATES, _COLUMNS)
    scan.ahead[last, last] = scan.size[last, last] = 0
    for place in range(_STATES - 2, -1, -1):
        _compare_with_later(scan, place)


@inlined
def _remove_quickest(scan: Record, removed: int) -> None:
    """GTH elimination. Traps go last, so that a difference within one is not lost in its depth."""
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
def _compare_with_later(scan: Record, place: int) -> None:
    state, excess, excess_size = scan.order[place], 0.0, 0.0  # over the mean, until it is left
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
def _total(rows: Records, state: int, first: int, end: int) -> float:
    total = 0.0
    for column in range(first, end):
        total += rows[state, column]
    return total
