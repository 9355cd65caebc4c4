"""All pure Nash equilibria within a short memory.

Doubles decide most strategies, in `game/deviations.py`. Those left in doubt can be many thousands,
so two methods in whole numbers spare most of them the slower `optimal_play`. All have the states
of `decision_process.py` for memory (2, 2).
"""

import functools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.exact.decision_process import OPENING, successors
from evo_hpc.exact.discount_series import DiscountSeries
from evo_hpc.exact.exact_numbers import ExactStrategy, RepeatedGame, exact_strategy, whole_payoffs
from evo_hpc.exact.optimal_play import Verdict, verdict_on
from evo_hpc.game import deviations
from evo_hpc.model.history_numbers import mirrored, remembered_bits, widened

LONGEST_MEMORY = 2
_STRATEGIES_IN_A_PART = 1 << 10  # Compiled loops do not see Ctrl-C.
_SUCCESSORS = successors(2, 2)
_STATES = [*range(16), OPENING]
# For each state, these are the bits of an id that hold the responder's move and the opponent's.
_BITS = [widened(h, 2) for h in range(16)], [mirrored(widened(h, 2)) for h in range(16)]
_LARGEST_DELTA_FOR_SERIES = 0.01  # Above it, the series seldom ends within its terms.


class Equilibrium(NamedTuple):
    id: int  # It gives the moves after the first.
    opening: int  # This is the first move, with D = 1.
    is_strict: bool
    shares: list[float]  # They are those of CC, CD, DC and DD in self-play.


def scan(
    m1: int, m2: int, game: RepeatedGame, advance: Callable[[float], None]
) -> Iterator[Equilibrium]:
    """Yield the equilibria by id, and where δ < 1 try both first moves.

    `advance` is told each share of the work that is done.
    """
    candidates, moves_matter = ids_within(m1, m2), game.moves_matter
    judge_exactly = (
        functools.partial(_verdict_with_errors, game, DiscountSeries(game, (2, 2)))
        if game.e
        else ErrorlessGame(game).verdict
    )
    for start in range(0, len(candidates), _STRATEGIES_IN_A_PART):
        ids = candidates[start : start + _STRATEGIES_IN_A_PART]
        part, openings = len(ids) / len(candidates), (ids & np.uint64(1)).astype(np.int64)
        if game.delta < 1:
            ids, openings = ids.repeat(2), np.column_stack([openings, 1 - openings]).ravel()
        guesses, shares = judge_in_doubles(ids, openings, game)
        for index in np.flatnonzero((guesses != deviations.NOT_NASH) | (not moves_matter)):
            strategy, opening = int(ids[index]), int(openings[index])
            if moves_matter and guesses[index] == deviations.IN_DOUBT:
                verdict = judge_exactly(strategy, opening)
            else:
                verdict = Verdict(True, moves_matter and game.e > 0)
            if verdict.is_nash:
                yield Equilibrium(strategy, opening, verdict.is_strict, shares[index].tolist())
        advance(part)


def ids_within(m1: int, m2: int) -> NDArray[np.uint64]:
    """Return the ids of all strategies of at most this memory, in ascending order."""
    ids, remembered = np.zeros(1, np.uint64), remembered_bits(m1, m2)
    for seen in {history & remembered for history in range(64)}:
        alike = sum(1 << history for history in range(64) if history & remembered == seen)
        ids = np.concatenate([ids, ids | np.uint64(alike)])
    return np.sort(ids)


def judge_in_doubles(
    ids: NDArray[np.uint64], openings: NDArray[np.int64], game: RepeatedGame
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Return what `game/deviations.py` finds: each verdict, and the outcomes of each self-play."""
    scans, payoffs = np.zeros(1, deviations.SCAN), game.scaled_payoffs
    scans["e"], scans["delta"] = float(game.e), float(game.delta)
    scans["ending"] = float(1 - game.delta)
    scans["gaps"] = [[float(one - other) for other in payoffs] for one in payoffs]
    verdicts, shares = np.empty(len(ids), np.int64), np.empty((len(ids), 4))
    deviations.judge_each(scans, ids, openings, verdicts, shares)
    return verdicts, shares


def with_opening(strategy: int, opening: int) -> ExactStrategy:
    """Return the strategy of this id with this first move, where D = 1."""
    return exact_strategy(strategy)._replace(first_move=Fraction(1 - opening))


def _moves_in_self_play(strategy: int, opening: int) -> list[list[int]]:
    """Return the responder's move in each state, and the opponent's, with D = 1."""
    return [[*(strategy >> bit & 1 for bit in bits), opening] for bits in _BITS]


def _verdict_with_errors(
    game: RepeatedGame, series: DiscountSeries, strategy: int, opening: int
) -> Verdict:
    """Errors lead to every state, so a strategy is Nash unless a change of one move gains."""
    if game.delta <= _LARGEST_DELTA_FOR_SERIES:
        policy, replies = _moves_in_self_play(~strategy, 1 - opening)  # These have C = 1.
        is_strict = []
        for state, advantage in series.advantages(policy, replies, _STATES):
            if advantage < 0 if policy[state] else advantage > 0:
                return Verdict(False, False)
            is_strict.append(advantage != 0)
        if len(is_strict) == len(_STATES):
            return Verdict(True, all(is_strict))
    return verdict_on(with_opening(strategy, opening), game)


class ErrorlessGame:
    """A game with e = 0, in which play follows a single path."""

    def __init__(self, game: RepeatedGame) -> None:
        payoffs = whole_payoffs(game.payoffs)
        # Up to this δ, the first round in which two paths pay differently outweighs all later
        # ones. So a smaller δ gives the same verdicts, and would only make the numbers longer.
        myopic = Fraction(1, max(payoffs) - min(payoffs) + 2)
        self._p, self._q = p, q = max(game.delta, myopic).as_integer_ratio()
        # In these units the total along any path, with any cycle at its end, is a whole number.
        scale = q ** len(_STATES) * math.lcm(*(q**n - p**n for n in range(1, len(_STATES))))
        self._payoffs = [payoff * scale for payoff in payoffs]

    def verdict(self, strategy: int, opening: int) -> Verdict:
        """Say whether the strategy is Nash, by policy iteration from its own moves."""
        moves, replies = _moves_in_self_play(strategy, opening)
        # For each state and move, this has the payoff and the state that follows.
        actions = [
            [(self._payoffs[outcome], following[outcome]) for outcome in (reply, 2 + reply)]
            for following, reply in zip(_SUCCESSORS, replies, strict=True)
        ]
        totals = self._totals([actions[state][moves[state]] for state in _STATES])
        in_self_play = totals[OPENING]
        while totals[OPENING] == in_self_play:
            changes = ((state, *actions[state][1 - moves[state]]) for state in _STATES)
            gains = [self._total(payoff, totals[to]) > totals[s] for s, payoff, to in changes]
            if not any(gains):
                return Verdict(True, False)
            moves = [move ^ gain for move, gain in zip(moves, gains, strict=True)]
            totals = self._totals([actions[state][moves[state]] for state in _STATES])
        return Verdict(False, False)

    def _total(self, payoff: int, later: int) -> int:
        """Return payoff + δ × later."""
        return payoff + later * self._p // self._q

    def _totals(self, actions: list[tuple[int, int]]) -> dict[int, int]:
        """Return the discounted total from each state on, given its payoff and its successor."""
        totals: dict[int, int] = {}
        for state in _STATES:
            path = []
            while state not in totals and state not in path:
                path.append(state)
                state = actions[state][1]
            if state not in totals:
                cycle, once = path[path.index(state) :], 0
                for earlier in reversed(cycle):
                    once = self._total(actions[earlier][0], once)
                whole = self._q ** len(cycle)
                totals[state] = once * whole // (whole - self._p ** len(cycle))
            for earlier in reversed(path):
                payoff, to = actions[earlier]
                totals[earlier] = self._total(payoff, totals[to])
        return totals
