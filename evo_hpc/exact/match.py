"""Strategies against each other."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import entry_point
from evo_hpc.exact.plans import USUAL_BENEFIT
from evo_hpc.exact.strategy import StrategyLike
from evo_hpc.game import chain
from evo_hpc.game.chain import Outcomes
from evo_hpc.game.fixation import log_fixation, log_spreading_odds
from evo_hpc.game.rules import Rules, SelfPlay, payoff_gaps, rules_of
from evo_hpc.game.space import Key, Space, SpaceRecord
from evo_hpc.model.names import AnyStrategy, exact_memory, parse_strategy
from evo_hpc.model.parameters import PARAMETERS
from evo_hpc.model.point import Point, payoff_matrix
from evo_hpc.model.resolving import point_from, require_defined_play

_USUAL_SELECTION = "30/(b-1)"
# Compiled code does not notice Ctrl-C, so one call gets only a fraction of a second of work.
_PAIRS_IN_A_CALL = 10_000
_TERMS_IN_A_CALL = 5_000_000  # a fixation probability has N


class RoundRobin(NamedTuple):
    """A row is the player, or the resident."""

    cooperation: NDArray[np.float64]
    payoffs: NDArray[np.float64]  # before any cost of memory
    log_fixation: NDArray[np.float64]  # ln ρ, or ln Ψ where M > 1


def outcomes(x: StrategyLike, y: StrategyLike, e: float = 1e-6, *, delta: float = 1) -> Outcomes:
    """The long-run shares of CC, CD, DC and DD, X's move first, if moves flip with chance e.

    After each round there is another with probability `delta`. Below 1, e may be 0.
    """
    pair = [parse_strategy(x), parse_strategy(y)]
    e, delta = PARAMETERS["e"].parse(e), PARAMETERS["delta"].parse(delta)
    require_defined_play(e, delta)
    return Outcomes(*shares_of_pairs(pair, e, delta, [0], [1])[0].tolist())


def cooperation(
    x: StrategyLike, y: StrategyLike, e: float = 1e-6, *, delta: float = 1
) -> tuple[float, float]:
    """(γ_xy, γ_yx): how often each cooperates in the long run, if moves flip with probability e."""
    cc, cd, dc, dd = outcomes(x, y, e, delta=delta)
    return _cooperation(cc, cd, dc, dd), _cooperation(cc, dc, cd, dd)


def payoffs(
    x: StrategyLike,
    y: StrategyLike,
    b: float | None = None,
    e: float = 1e-6,
    *,
    game: Mapping[str, float] | None = None,
    delta: float = 1,
) -> tuple[float, float]:
    """(π_xy, π_yx) for each round, in the `game` with these R, S, T and P.

    Without one, cooperation costs 1 and gives the co-player b, by default 3.
    """
    given = {name: PARAMETERS[name].parse(value) for name, value in _either(b, game).items()}
    R, S, T, P = payoff_matrix(given.get("b"), given.get("game"))
    cc, cd, dc, dd = outcomes(x, y, e, delta=delta)
    return R * cc + S * cd + T * dc + P * dd, R * cc + S * dc + T * cd + P * dd


def fixation_probability(
    resident: StrategyLike,
    mutant: StrategyLike,
    b: float | None = None,
    N: int = 2,
    sigma_in: float | str = _USUAL_SELECTION,
    e: float = 1e-6,
    *,
    M: int = 1,
    sigma_out: float | str = _USUAL_SELECTION,
    log: bool = False,
    game: Mapping[str, float] | None = None,
    memory_cost: float = 0,
    delta: float = 1,
) -> float:
    """The probability that one mutant takes over: ρ for a group of N, or Ψ for M such groups.

    It can be too small for a float; `log=True` gives its natural logarithm, which never is.
    """
    strengths = {"sigma_in": sigma_in, "sigma_out": sigma_out}
    point = contest_point(b, game, N, M, **strengths, e=e, delta=delta, memory_cost=memory_cost)
    pair = [parse_strategy(resident), parse_strategy(mutant)]
    logarithm = float(round_robin(pair, point).log_fixation[0, 1])
    return logarithm if log else math.exp(logarithm)


def contest_point(b: Any = None, game: Any = None, N: Any = 2, M: Any = 1, **others: Any) -> Point:
    """The keywords of `fixation_probability`, checked. The others default as in a sweep."""
    # One group has no use for σ_out, whose default some games could not resolve.
    sigma_out = others.get("sigma_out", _USUAL_SELECTION)
    is_default = isinstance(sigma_out, str) and sigma_out == _USUAL_SELECTION
    if PARAMETERS["M"].parse(M) == 1 and is_default:
        others["sigma_out"] = 0
    given = {"N": N, "M": M, **others, **_either(b, game)}
    return point_from({"model": "rare_mutation", "steps": 1, **given})


def round_robin(strategies: Sequence[AnyStrategy], point: Point) -> RoundRobin:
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
    return RoundRobin(_cooperation(*np.moveaxis(shares, 2, 0)), earned, logarithms)


def _either(b: float | None, game: Mapping[str, float] | None) -> dict[str, Any]:
    given = {name: value for name, value in (("b", b), ("game", game)) if value is not None}
    return given or {"b": USUAL_BENEFIT}


def _cooperation(cc: Any, cd: Any, dc: Any, dd: Any) -> Any:
    """Rounding cannot take this above 1."""
    return (cc + cd) / ((cc + cd) + (dc + dd))


def shares_of_pairs(
    strategies: Sequence[AnyStrategy], e: float, delta: float, xs: Any, ys: Any
) -> NDArray[np.float64]:
    """The outcomes of strategy xs[i] against ys[i]."""
    space, shares = Space(strategies), np.empty((len(xs), 4))
    keys = space.keys_of(strategies)
    batches, xs, ys = chain.new_batches(space.is_pure, delta < 1), keys[xs], keys[ys]
    for start in range(0, len(shares), _PAIRS_IN_A_CALL):
        part = slice(start, start + _PAIRS_IN_A_CALL)
        _solve_each(
            batches, space.record, xs[part], ys[part], chain.terms_of(e, delta), shares[part]
        )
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
    """The entries from `start` to `end`, counted row by row."""
    for entry in range(start, end):
        x, y = entry // len(memories), entry % len(memories)
        resident = SelfPlay(shares[x, x, 0], shares[x, x, 1], memories[x])
        mutant = SelfPlay(shares[y, y, 0], shares[y, y, 1], memories[y])
        x_against_y = shares[x, y, 0], shares[x, y, 1], shares[x, y, 2]
        gaps = payoff_gaps(rules, resident, mutant, x_against_y)
        found[x, y] = log_fixation(rules, gaps) - log_spreading_odds(rules, gaps)
