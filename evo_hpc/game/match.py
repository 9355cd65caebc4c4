"""Two strategies against each other."""

import math
from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.jit import Id, Records, entry_point
from evo_hpc.game.chain import new_batches, solve_alone
from evo_hpc.game.fixation import Contest, Rules, log_fixation, log_spreading_odds
from evo_hpc.game.strategy import Strategy
from evo_hpc.model.parameters import PARAMETERS
from evo_hpc.model.point import point_from

StrategyLike: TypeAlias = Strategy | str | int


def cooperation(x: StrategyLike, y: StrategyLike, e: float = 1e-6) -> tuple[float, float]:
    """(γ_xy, γ_yx): how often each cooperates in the long run, if moves flip with probability e."""
    ids = np.uint64(Strategy(x).id), np.uint64(Strategy(y).id)
    return _solve(new_batches(), *ids, PARAMETERS["e"].parse(e))


def payoffs(x: StrategyLike, y: StrategyLike, b: float = 3, e: float = 1e-6) -> tuple[float, float]:
    """(π_xy, π_yx) for each round, when cooperation costs 1 and gives the co-player b."""
    b = PARAMETERS["b"].parse(b)
    xy, yx = cooperation(x, y, e)
    return b * yx - xy, b * xy - yx


def fixation_probability(
    resident: StrategyLike,
    mutant: StrategyLike,
    b: float = 3,
    N: int = 2,
    sigma_in: float | str = "30/(b-1)",
    e: float = 1e-6,
    *,
    M: int = 1,
    sigma_out: float | str = "30/(b-1)",
    log: bool = False,
) -> float:
    """The probability that one mutant takes over: ρ for a group of N, or Ψ for M such groups.

    It can be too small for a float; `log=True` gives its natural logarithm, which never is.
    """
    given = {"b": b, "N": N, "M": M, "sigma_in": sigma_in, "sigma_out": sigma_out, "e": e}
    rules = Rules.of(point_from({"model": "rare_mutation", "steps": 1, **given}))
    xx, yy = (cooperation(strategy, strategy, e)[0] for strategy in (resident, mutant))
    logarithm = _log_probability(rules, Contest(xx, *cooperation(resident, mutant, e), yy))
    return logarithm if log else math.exp(logarithm)


@entry_point
def _solve(batches: Records, x: Id, y: Id, e: float) -> tuple[float, float]:
    return solve_alone(batches, x, y, e)


@entry_point
def _log_probability(rules: Rules, contest: Contest) -> float:
    return log_fixation(rules, contest) - log_spreading_odds(rules, contest)
