"""Listed strategies against each other, and their shares of the time when mutations are rare."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import entry_point
from evo_hpc.game import chain
from evo_hpc.game.fixation import log_fixation
from evo_hpc.game.rules import Meeting, Rules, SelfPlay, payoffs_of, rules_of
from evo_hpc.game.solvers import kind_of_play
from evo_hpc.game.space import Key, Space, SpaceRecord
from evo_hpc.game.terms import Terms, terms_at
from evo_hpc.model.names import AnyStrategy, exact_memory
from evo_hpc.model.point import Point, relative_cost_of_play

# Compiled code does not notice Ctrl-C, so one call gets only a fraction of a second of work.
_PAIRS_IN_A_CALL = 10_000
_TERMS_IN_A_CALL = 5_000_000  # A fixation probability has N terms.


class RoundRobin(NamedTuple):
    """Matrices of each strategy against each. A row is the player, or the resident."""

    cooperation: NDArray[np.float64]
    payoffs: NDArray[np.float64]  # They leave out any cost of memory.
    log_fixation: NDArray[np.float64]  # This is ln ρ, or ln Ψ where M > 1.
    net_payoffs: NDArray[np.float64]  # Selection acts on these, with that cost and assortment.


def round_robin(strategies: Sequence[AnyStrategy], point: Point) -> RoundRobin:
    """Play each strategy against each, and against itself."""
    count = len(strategies)
    rows, columns = np.triu_indices(count)
    shares = np.empty((count, count, 4))
    shares[rows, columns] = shares_of_pairs(strategies, terms_at(point), rows, columns)
    shares[columns, rows] = shares[rows, columns][:, [0, 2, 1, 3]]
    memories = np.array([sum(exact_memory(strategy)) for strategy in strategies], np.int64)
    found = np.empty((2, count, count))
    rules, pairs = rules_of(point), min(_TERMS_IN_A_CALL // point.N, _PAIRS_IN_A_CALL)
    for start in range(0, count**2, pairs):
        _fill_selection(rules, shares, memories, start, min(start + pairs, count**2), found)
    earned = (shares * np.array(point.payoff_matrix)).sum(axis=2)
    return RoundRobin(cooperation_level(*np.moveaxis(shares, 2, 0)), earned, *found)


def log_stationary(log_rates: NDArray[np.float64]) -> NDArray[np.float64]:
    """Return the stationary distribution of a chain with these rates from row to column.

    Both are logarithms. Grassmann, Taksar and Heyman's elimination never subtracts, so it can be
    done in them, and is accurate however small the rates are. The diagonal is not used.
    """
    rates = np.array(log_rates, float)
    weights = np.zeros(len(rates))
    with np.errstate(under="ignore"):
        for last in range(len(rates) - 1, 0, -1):
            rates[:last, last] -= np.logaddexp.reduce(rates[last, :last])
            by_way_of_last = rates[:last, last, None] + rates[last, :last]
            np.logaddexp(rates[:last, :last], by_way_of_last, out=rates[:last, :last])
        for state in range(1, len(rates)):
            weights[state] = np.logaddexp.reduce(weights[:state] + rates[:state, state])
            weights[: state + 1] -= weights[: state + 1].max()  # So the largest keep their digits.
        return np.asarray(weights - np.logaddexp.reduce(weights))


def cooperation_level(cc: Any, cd: Any, dc: Any, dd: Any) -> Any:
    """Return how often the first player cooperates. Rounding cannot take this above 1."""
    return (cc + cd) / ((cc + cd) + (dc + dd))


def shares_of_pairs(
    strategies: Sequence[AnyStrategy], terms: Terms, xs: Any, ys: Any
) -> NDArray[np.float64]:
    """Return a row of outcomes for each i: those of strategy xs[i] against strategy ys[i]."""
    space, shares = Space(strategies), np.empty((len(xs), 4))
    keys = space.keys_of(strategies)
    batches, xs, ys = chain.new_batches(kind_of_play(space.is_pure, terms)), keys[xs], keys[ys]
    pairs = _PAIRS_IN_A_CALL // relative_cost_of_play(terms.rounds)
    for start in range(0, len(shares), pairs):
        part = slice(start, start + pairs)
        _solve_each(batches, space.record, xs[part], ys[part], terms, shares[part])
    return shares


@entry_point
def _solve_each(
    batches: NDArray[chain.Batch],
    space: SpaceRecord,
    xs: NDArray[Key],
    ys: NDArray[Key],
    terms: Terms,
    shares: NDArray[np.float64],
) -> None:
    """Fill each row of `shares` with the outcomes of the pair at that place."""
    for pair in range(len(xs)):
        index, lane = chain.enqueue(batches, space, xs[pair], ys[pair], terms, 0)
        chain.solve(batches[index], space)
        for outcome, share in enumerate(chain.answer(batches[index], lane, xs[pair])):
            shares[pair, outcome] = share


@entry_point
def _fill_selection(
    rules: Rules,
    shares: NDArray[np.float64],
    memories: NDArray[np.int64],
    start: int,
    end: int,
    found: NDArray[np.float64],
) -> None:
    """Fill in ln Ψ and the net payoff for the entries from `start` to `end`, counted row by row."""
    for entry in range(start, end):
        x, y = entry // len(memories), entry % len(memories)
        resident = SelfPlay(shares[x, x, 0], shares[x, x, 1], memories[x])
        mutant = SelfPlay(shares[y, y, 0], shares[y, y, 1], memories[y])
        x_against_y = shares[x, y, 0], shares[x, y, 1], shares[x, y, 2]
        meeting = Meeting(resident, mutant, x_against_y)
        found[0, x, y], found[1, x, y] = log_fixation(rules, meeting), payoffs_of(rules, meeting)[1]
