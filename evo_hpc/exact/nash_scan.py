"""All pure Nash equilibria within a short memory."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.exact.errorless_nash import ErrorlessGame
from evo_hpc.exact.optimal_play import Verdict, verdict_on
from evo_hpc.exact.plans import Plan, Setting
from evo_hpc.game import deviations
from evo_hpc.model import names

LONGEST_MEMORY = 2
_EXACT = Fraction(0), Fraction(1)
_STRATEGIES_IN_A_PART = 1 << 10  # compiled loops do not see Ctrl-C


class Equilibrium(NamedTuple):
    id: int  # of its moves after the first
    first_move: int  # the probability of meaning C
    is_strict: bool
    shares: list[float]  # of CC, CD, DC and DD in self-play


def scan(
    m1: int, m2: int, setting: Setting, advance: Callable[[float], None]
) -> Iterator[Equilibrium]:
    """By id, and where δ < 1 with both first moves. `advance` is told each share that is done."""
    candidates = ids_within(m1, m2)
    errorless = None if setting.e else ErrorlessGame(setting)
    for start in range(0, len(candidates), _STRATEGIES_IN_A_PART):
        ids = candidates[start : start + _STRATEGIES_IN_A_PART]
        part, openings = len(ids) / len(candidates), (ids & np.uint64(1)).astype(np.int64)
        if setting.delta < 1:
            ids, openings = ids.repeat(2), np.column_stack([openings, 1 - openings]).ravel()
        guesses, shares = judge_in_doubles(ids, openings, setting)
        for index in np.flatnonzero((guesses != deviations.NOT_NASH) | (not setting.moves_matter)):
            strategy, first_move = int(ids[index]), 1 - int(openings[index])
            if not setting.moves_matter:
                verdict = Verdict(True, False)
            elif guesses[index] == deviations.UNBEATEN:
                verdict = Verdict(True, setting.e > 0)
            elif errorless:
                verdict = Verdict(errorless.is_nash(strategy, 1 - first_move), False)
            else:
                verdict = verdict_on(pure_plan(strategy, first_move), setting)
            if verdict.is_nash:
                yield Equilibrium(strategy, first_move, verdict.is_strict, shares[index].tolist())
        advance(part)


def ids_within(m1: int, m2: int) -> NDArray[np.uint64]:
    """Ascending."""
    ids = np.zeros(1, np.uint64)
    for own, other in np.ndindex(1 << m1, 1 << m2):
        alike = (h for h in range(64) if (h >> 3) % (1 << m1) == own and h % (1 << m2) == other)
        ids = np.concatenate([ids, ids | np.uint64(sum(1 << history for history in alike))])
    return np.sort(ids)


def judge_in_doubles(
    ids: NDArray[np.uint64], openings: NDArray[np.int64], setting: Setting
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """`openings` are moves, with D = 1."""
    scans, payoffs = np.zeros(1, deviations.SCAN), setting.scaled_payoffs
    scans["e"], scans["delta"] = float(setting.e), float(setting.delta)
    scans["ending"] = float(1 - setting.delta)
    scans["gaps"] = [[float(one - other) for other in payoffs] for one in payoffs]
    verdicts, shares = np.empty(len(ids), np.int64), np.empty((len(ids), 4))
    deviations.judge_each(scans, ids, openings, verdicts, shares)
    return verdicts, shares


def pure_plan(strategy: int, first_move: int) -> Plan:
    memory = names.exact_memory(strategy)
    moves = names.cut_to_memory(names.probabilities_of(strategy), *memory)
    return Plan(*memory, [_EXACT[int(move)] for move in moves], _EXACT[first_move])
