"""Pairs of strategies: their outcomes, payoffs and fixation probabilities."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

from evo_hpc.exact.exact_numbers import benefit_or_default, parse_payoffs
from evo_hpc.exact.strategy import StrategyLike
from evo_hpc.game.chain import Outcomes
from evo_hpc.game.round_robin import cooperation_level, round_robin, shares_of_pairs
from evo_hpc.game.terms import terms_of
from evo_hpc.model.defined_rules import (
    Memories,
    memories_of,
    require_defined_play,
    require_misreadable,
)
from evo_hpc.model.parameters import PARAMETERS, SELECTION_RULES, BadParameter
from evo_hpc.model.point import Point
from evo_hpc.reading.arguments import argument, parse_strategy, point_from

DEFAULT_SELECTION = "30/(b-1)"
# These rules of a contest count as given only where they are away from their defaults.
_OPTIONS = "delta", "rounds", "misreading", "memory_cost", *SELECTION_RULES


def outcomes(
    x: StrategyLike,
    y: StrategyLike,
    e: float = 1e-6,
    *,
    delta: float = 1,
    rounds: int | None = None,
    misreading: float = 0,
) -> Outcomes:
    """Return the long-run shares of the four outcomes of a round between two strategies.

    Parameters
    ----------
    x, y : strategy
        The two players, in any form that `Strategy` takes.
    e : float, default 1e-6
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if the game ends.
    delta : float, default 1
        The probability of another round. Below 1, the game ends.
    rounds : int, optional
        A fixed number of rounds, from 1 to 10,000, in place of `delta`.
    misreading : float, default 0
        The probability of taking the co-player's last move for the opposite, up to 0.5. No strategy
        may then read an older move of the co-player.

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
    e, delta, rounds = argument("e", e), argument("delta", delta), argument("rounds", rounds)
    require_defined_play(e, delta, rounds)
    if misreading := argument("misreading", misreading):
        require_misreadable(memories_of(pair))
    terms = terms_of(e, delta, rounds, misreading)
    return Outcomes(*shares_of_pairs(pair, terms, [0], [1])[0].tolist())


def cooperation(
    x: StrategyLike,
    y: StrategyLike,
    e: float = 1e-6,
    *,
    delta: float = 1,
    rounds: int | None = None,
    misreading: float = 0,
) -> tuple[float, float]:
    """Return how often each of two strategies cooperates with the other, in the long run.

    Parameters
    ----------
    x, y : strategy
        The two players, in any form that `Strategy` takes.
    e : float, default 1e-6
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if the game ends.
    delta : float, default 1
        The probability of another round. Below 1, the game ends.
    rounds : int, optional
        A fixed number of rounds, from 1 to 10,000, in place of `delta`.
    misreading : float, default 0
        The probability of taking the co-player's last move for the opposite, up to 0.5. No strategy
        may then read an older move of the co-player.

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
    cc, cd, dc, dd = outcomes(x, y, e, delta=delta, rounds=rounds, misreading=misreading)
    return cooperation_level(cc, cd, dc, dd), cooperation_level(cc, dc, cd, dd)


def payoffs(
    x: StrategyLike,
    y: StrategyLike,
    b: float | None = None,
    e: float = 1e-6,
    *,
    game: Mapping[str, float] | None = None,
    delta: float = 1,
    rounds: int | None = None,
    misreading: float = 0,
) -> tuple[float, float]:
    """Return what each of two strategies earns against the other in a round, on average.

    Parameters
    ----------
    x, y : strategy
        The two players, in any form that `Strategy` takes.
    b : float, optional
        The benefit of cooperation, whose cost is 1. With neither `b` nor `game`, it is 3.
    e : float, default 1e-6
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if the game ends.
    game : mapping, optional
        The payoffs "R", "S", "T" and "P" of any symmetric game, in place of `b`.
    delta : float, default 1
        The probability of another round. Below 1, the game ends.
    rounds : int, optional
        A fixed number of rounds, from 1 to 10,000, in place of `delta`.
    misreading : float, default 0
        The probability of taking the co-player's last move for the opposite, up to 0.5. No strategy
        may then read an older move of the co-player.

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
    matrix = parse_payoffs(benefit_or_default(b, game), game)
    cc, cd, dc, dd = outcomes(x, y, e, delta=delta, rounds=rounds, misreading=misreading)
    return mean_payoff(matrix, cc, cd, dc, dd), mean_payoff(matrix, cc, dc, cd, dd)


def fixation_probability(
    resident: StrategyLike,
    mutant: StrategyLike,
    b: float | None = None,
    N: int = 2,
    sigma_in: float | str = DEFAULT_SELECTION,
    e: float = 1e-6,
    *,
    M: int = 1,
    sigma_out: float | str = DEFAULT_SELECTION,
    log: bool = False,
    game: Mapping[str, float] | None = None,
    memory_cost: float = 0,
    delta: float = 1,
    rounds: int | None = None,
    misreading: float = 0,
    assortment: float = 0,
    update: str = "imitation",
    fitness: str = "exponential",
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
        The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if the game ends.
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
    rounds : int, optional
        A fixed number of rounds, from 1 to 10,000, in place of `delta`.
    misreading : float, default 0
        The probability of taking the co-player's last move for the opposite, up to 0.5. No strategy
        may then read an older move of the co-player.
    assortment : float, default 0
        The probability of meeting one's own strategy. This and the next two need one group.
    update : str, default "imitation"
        How a player is replaced: "imitation", "birth_death" (or "moran"), or "death_birth".
    fitness : str, default "exponential"
        "exponential" for exp(sigma_in × payoff), or "linear" for 1 + sigma_in × payoff.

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
    pair = [parse_strategy(resident), parse_strategy(mutant)]
    rules: dict[str, Any] = {"sigma_in": sigma_in, "sigma_out": sigma_out}
    rules |= {"e": e, "delta": delta, "rounds": rounds, "misreading": misreading}
    rules |= {"assortment": assortment, "update": update, "fitness": fitness}
    point = contest_point(b, game, N, M, memories_of(pair), memory_cost=memory_cost, **rules)
    logarithm = float(round_robin(pair, point).log_fixation[0, 1])
    return logarithm if log else math.exp(logarithm)


def mean_payoff(matrix: Sequence[float], cc: Any, cd: Any, dc: Any, dd: Any) -> Any:
    """Return the first player's payoff, from the shares of the outcomes as numbers or arrays."""
    R, S, T, P = matrix
    return R * cc + S * cd + T * dc + P * dd


def options_in_use(point: Point) -> dict[str, Any]:
    """Return the optional rules of a contest that are away from their defaults, for captions."""
    written = point.written()
    return {name: written[name] for name in _OPTIONS if name in written}


def contest_point(
    b: Any = None,
    game: Any = None,
    N: Any = 2,
    M: Any = 1,
    memories: Memories | None = None,
    **others: Any,
) -> Point:
    """Check the keywords of `fixation_probability`, and return them as a point.

    Those that are left out have the defaults of a sweep. Not all rules are defined for all players,
    so they are checked against the players' `memories`.
    """
    # A keyword at its default is left out, since `point_from` remembers nothing that it has read.
    for name in filter(others.__contains__, _OPTIONS):
        if argument(name, others[name]) == PARAMETERS[name].default:
            del others[name]
    if memories and "misreading" in others:
        require_misreadable(memories)
    if memories and others.keys() & {"misreading", "fitness"}:  # No other rule asks about memory.
        others["memory"] = "{}/{}".format(*map(max, zip(*memories.values(), strict=True)))
    sigma_out = others.get("sigma_out", DEFAULT_SELECTION)
    is_default = isinstance(sigma_out, str) and sigma_out == DEFAULT_SELECTION
    is_one_group, rules = argument("M", M) == 1, [n for n in SELECTION_RULES if n in others]
    if rules and not is_one_group:
        raise BadParameter(rules[0], f"is defined for one group only, but M is {M}; expected M = 1")
    if rules and not is_default:
        raise BadParameter("sigma_out", f"is for several groups, but {rules[0]} is for only one")
    # One group has no use for σ_out, whose default some games could not resolve.
    if is_unused := is_default and is_one_group:
        others.pop("sigma_out", None)
    either = {"b": benefit_or_default(b, game), "game": game}
    others |= {name: value for name, value in either.items() if value is not None}
    model = "well_mixed" if is_unused else "rare_mutation"
    point = point_from({"model": model, "steps": 1, "N": N, "M": M, **others})
    if point.update == "death_birth" and point.N == 2:  # That N is the default, and easy to miss.
        doubt = "death_birth has no selection where N is 2, so every mutant is neutral; raise N"
        logging.getLogger("evo_hpc").warning("warning: update: %s", doubt)
    return point
