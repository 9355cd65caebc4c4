"""Pairs of strategies: their outcomes, payoffs and fixation probabilities."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import entry_point
from evo_hpc.exact.exact_numbers import benefit_or_default, parse_e_and_delta, parse_payoffs
from evo_hpc.exact.strategy import StrategyLike
from evo_hpc.game import chain
from evo_hpc.game.chain import Outcomes
from evo_hpc.game.fixation import log_fixation, log_spreading_odds
from evo_hpc.game.rules import Rules, SelfPlay, payoff_gaps, rules_of
from evo_hpc.game.space import Key, Space, SpaceRecord
from evo_hpc.model.names import AnyStrategy, exact_memory
from evo_hpc.model.point import Point
from evo_hpc.reading.arguments import argument, parse_strategy, point_from

_DEFAULT_SELECTION = "30/(b-1)"
# Compiled code does not notice Ctrl-C, so one call gets only a fraction of a second of work.
_PAIRS_IN_A_CALL = 10_000
_TERMS_IN_A_CALL = 5_000_000  # A fixation probability has N terms.


class RoundRobin(NamedTuple):
    """Matrices of each strategy against each. A row is the player, or the resident."""

    cooperation: NDArray[np.float64]
    payoffs: NDArray[np.float64]  # They leave out any cost of memory.
    log_fixation: NDArray[np.float64]  # This is ln ρ, or ln Ψ where M > 1.


def outcomes(x: StrategyLike, y: StrategyLike, e: float = 1e-6, *, delta: float = 1) -> Outcomes:
    """Return the long-run shares of the four outcomes of a round between two strategies.

    Parameters
    ----------
    x, y : strategy
        The two players, in any form that `Strategy` takes.
    e : float, default 1e-6
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if `delta` < 1.
    delta : float, default 1
        The probability of another round. Below 1, the game ends.

    Returns
    -------
    Outcomes
        A named tuple of the shares `cc`, `cd`, `dc` and `dd`, with x's move first.

    Raises
    ------
    ValueError
        If a strategy cannot be read, or a parameter is out of its range.

    Examples
    --------
    >>> import evo_hpc
    >>> [round(share, 3) for share in evo_hpc.outcomes("WSLS", "ALLD")]
    [0.0, 0.5, 0.0, 0.5]
    """
    pair = [parse_strategy(x), parse_strategy(y)]
    return Outcomes(*shares_of_pairs(pair, *parse_e_and_delta(e, delta), [0], [1])[0].tolist())


def cooperation(
    x: StrategyLike, y: StrategyLike, e: float = 1e-6, *, delta: float = 1
) -> tuple[float, float]:
    """Return how often each of two strategies cooperates with the other, in the long run.

    Parameters
    ----------
    x, y : strategy
        The two players, in any form that `Strategy` takes.
    e : float, default 1e-6
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if `delta` < 1.
    delta : float, default 1
        The probability of another round. Below 1, the game ends.

    Returns
    -------
    tuple of float
        γ_xy and γ_yx: the share of the rounds in which x plays C, and that in which y does.

    Raises
    ------
    ValueError
        If a strategy cannot be read, or a parameter is out of its range.

    Examples
    --------
    >>> import evo_hpc
    >>> [round(level, 3) for level in evo_hpc.cooperation("WSLS", "ALLD")]
    [0.5, 0.0]
    """
    cc, cd, dc, dd = outcomes(x, y, e, delta=delta)
    return cooperation_level(cc, cd, dc, dd), cooperation_level(cc, dc, cd, dd)


def payoffs(
    x: StrategyLike,
    y: StrategyLike,
    b: float | None = None,
    e: float = 1e-6,
    *,
    game: Mapping[str, float] | None = None,
    delta: float = 1,
) -> tuple[float, float]:
    """Return what each of two strategies earns against the other in a round, on average.

    Parameters
    ----------
    x, y : strategy
        The two players, in any form that `Strategy` takes.
    b : float, optional
        The benefit of cooperation, whose cost is 1. With neither `b` nor `game`, it is 3.
    e : float, default 1e-6
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if `delta` < 1.
    game : mapping, optional
        The payoffs "R", "S", "T" and "P" of any symmetric game, in place of `b`.
    delta : float, default 1
        The probability of another round. Below 1, the game ends.

    Returns
    -------
    tuple of float
        π_xy and π_yx: the payoff of x, and that of y.

    Raises
    ------
    ValueError
        If a strategy cannot be read, or a parameter is out of its range.

    Examples
    --------
    >>> import evo_hpc
    >>> [round(payoff, 3) for payoff in evo_hpc.payoffs("WSLS", "ALLD", b=3)]
    [-0.5, 1.5]
    >>> game = {"R": 3, "S": 0, "T": 5, "P": 1}
    >>> [round(payoff, 3) for payoff in evo_hpc.payoffs("WSLS", "ALLD", game=game)]
    [0.5, 3.0]
    """
    R, S, T, P = parse_payoffs(benefit_or_default(b, game), game)
    cc, cd, dc, dd = outcomes(x, y, e, delta=delta)
    return R * cc + S * cd + T * dc + P * dd, R * cc + S * dc + T * cd + P * dd


def fixation_probability(
    resident: StrategyLike,
    mutant: StrategyLike,
    b: float | None = None,
    N: int = 2,
    sigma_in: float | str = _DEFAULT_SELECTION,
    e: float = 1e-6,
    *,
    M: int = 1,
    sigma_out: float | str = _DEFAULT_SELECTION,
    log: bool = False,
    game: Mapping[str, float] | None = None,
    memory_cost: float = 0,
    delta: float = 1,
) -> float:
    """Return the probability that one mutant takes over a population of residents.

    Parameters
    ----------
    resident, mutant : strategy
        The two strategies, in any form that `Strategy` takes.
    b : float, optional
        The benefit of cooperation, whose cost is 1. With neither `b` nor `game`, it is 3.
    N : int, default 2
        The number of players in a group.
    sigma_in : float or str, default "30/(b-1)"
        The strength of selection within a group. In a `game`, b − 1 stands for R − P.
    e : float, default 1e-6
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if `delta` < 1.
    M : int, default 1
        The number of groups.
    sigma_out : float or str, default "30/(b-1)"
        The strength of selection between groups. It has no effect if `M` is 1.
    log : bool, default False
        Whether to return the natural logarithm, which is never too small for a float.
    game : mapping, optional
        The payoffs "R", "S", "T" and "P" of any symmetric game, in place of `b`.
    memory_cost : float, default 0
        The payoff lost in each round for each remembered move.
    delta : float, default 1
        The probability of another round. Below 1, the game ends.

    Returns
    -------
    float
        ρ for one group, or Ψ for M groups. A neutral mutant has 1 / (N M).

    Raises
    ------
    ValueError
        If a strategy cannot be read, or a parameter is out of its range.

    Examples
    --------
    >>> import evo_hpc
    >>> round(evo_hpc.fixation_probability("ALLD", "TFT", b=3, N=8), 3)
    0.472
    >>> round(evo_hpc.fixation_probability("TFT", "TFT", N=4, M=5), 3)
    0.05
    """
    strengths = {"sigma_in": sigma_in, "sigma_out": sigma_out}
    point = contest_point(b, game, N, M, **strengths, e=e, delta=delta, memory_cost=memory_cost)
    pair = [parse_strategy(resident), parse_strategy(mutant)]
    logarithm = float(round_robin(pair, point).log_fixation[0, 1])
    return logarithm if log else math.exp(logarithm)


def contest_point(b: Any = None, game: Any = None, N: Any = 2, M: Any = 1, **others: Any) -> Point:
    """Check the keywords of `fixation_probability`, and return them as a point.

    Those that are left out have the defaults of a sweep.
    """
    sigma_out = others.get("sigma_out", _DEFAULT_SELECTION)
    is_default = isinstance(sigma_out, str) and sigma_out == _DEFAULT_SELECTION
    # One group has no use for σ_out, whose default some games could not resolve.
    if is_unused := is_default and argument("M", M) == 1:
        others.pop("sigma_out", None)
    either = {"b": benefit_or_default(b, game), "game": game}
    others |= {name: value for name, value in either.items() if value is not None}
    model = "well_mixed" if is_unused else "rare_mutation"
    return point_from({"model": model, "steps": 1, "N": N, "M": M, **others})


def round_robin(strategies: Sequence[AnyStrategy], point: Point) -> RoundRobin:
    """Play each strategy against each, and against itself."""
    count = len(strategies)
    rows, columns = np.triu_indices(count)
    shares = np.empty((count, count, 4))
    shares[rows, columns] = shares_of_pairs(strategies, point.e, point.delta, rows, columns)
    shares[columns, rows] = shares[rows, columns][:, [0, 2, 1, 3]]
    memories = np.array([sum(exact_memory(strategy)) for strategy in strategies], np.int64)
    logarithms = np.empty((count, count))
    rules, pairs = rules_of(point), min(_TERMS_IN_A_CALL // point.N, _PAIRS_IN_A_CALL)
    for start in range(0, count**2, pairs):
        _fill_log_fixation(rules, shares, memories, start, min(start + pairs, count**2), logarithms)
    earned = (shares * np.array(point.payoff_matrix)).sum(axis=2)
    return RoundRobin(cooperation_level(*np.moveaxis(shares, 2, 0)), earned, logarithms)


def cooperation_level(cc: Any, cd: Any, dc: Any, dd: Any) -> Any:
    """Return how often the first player cooperates. Rounding cannot take this above 1."""
    return (cc + cd) / ((cc + cd) + (dc + dd))


def shares_of_pairs(
    strategies: Sequence[AnyStrategy], e: float, delta: float, xs: Any, ys: Any
) -> NDArray[np.float64]:
    """Return a row of outcomes for each i: those of strategy xs[i] against strategy ys[i]."""
    space, shares = Space(strategies), np.empty((len(xs), 4))
    keys = space.keys_of(strategies)
    batches, xs, ys = chain.new_batches(space.is_pure, delta < 1), keys[xs], keys[ys]
    terms = chain.terms_of(e, delta)
    for start in range(0, len(shares), _PAIRS_IN_A_CALL):
        part = slice(start, start + _PAIRS_IN_A_CALL)
        _solve_each(batches, space.record, xs[part], ys[part], terms, shares[part])
    return shares


@entry_point
def _solve_each(
    batches: NDArray[chain.Batch],
    space: SpaceRecord,
    xs: NDArray[Key],
    ys: NDArray[Key],
    terms: chain.Terms,
    shares: NDArray[np.float64],
) -> None:
    """Fill each row of `shares` with the outcomes of the pair at that place."""
    for pair in range(len(xs)):
        index, lane = chain.enqueue(batches, space, xs[pair], ys[pair], terms, 0)
        chain.solve(batches[index], space)
        for outcome, share in enumerate(chain.answer(batches[index], lane, xs[pair])):
            shares[pair, outcome] = share


@entry_point
def _fill_log_fixation(
    rules: Rules,
    shares: NDArray[np.float64],
    memories: NDArray[np.int64],
    start: int,
    end: int,
    found: NDArray[np.float64],
) -> None:
    """Fill in the entries of `found` from `start` to `end`, counted row by row."""
    for entry in range(start, end):
        x, y = entry // len(memories), entry % len(memories)
        resident = SelfPlay(shares[x, x, 0], shares[x, x, 1], memories[x])
        mutant = SelfPlay(shares[y, y, 0], shares[y, y, 1], memories[y])
        x_against_y = shares[x, y, 0], shares[x, y, 1], shares[x, y, 2]
        gaps = payoff_gaps(rules, resident, mutant, x_against_y)
        found[x, y] = log_fixation(rules, gaps) - log_spreading_odds(rules, gaps)
