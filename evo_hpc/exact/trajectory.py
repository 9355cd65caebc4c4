"""Following the replicator equation in time, with SciPy's solvers."""

import itertools
import logging
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.integrate import LSODA, Radau
from scipy.optimize import brentq
from scipy.special import softmax

from evo_hpc.common.errors import InputError, RunError
from evo_hpc.exact.replicator import Floats, Gains, InLogarithms, irregular
from evo_hpc.exact.rest_points import rest_points

_TOLERANCE = 1e-12  # This is the error of one step, in the logarithm of a share.
# Two solutions whose shares differ by so much get a warning, or are refused.
_DOUBTFUL, _USELESS = 1e-3, 0.1
_STEPS_IN_A_ROUND, _MOST_ROUNDS = 5000, 200
_TRIAL_STEPS, _RADAU_COST = 30, 10  # A step of Radau takes as long as about ten of LSODA.


def trajectory(gains: Gains, mu: float, weights: Floats, times: Floats) -> Floats:
    """Return a row of shares for each of the rising times, of which the first is 0."""
    present = (weights > 0) | (mu > 0)
    gains = Gains(*(matrix[np.ix_(present, present)] for matrix in gains))
    with np.errstate(divide="ignore", under="ignore"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "lsoda|Diagonal number")  # `_steps` sees any failure.
        start = np.log(weights[present]) - math.log(weights.max())
        if mu:
            # A share of 0 has no logarithm, so each gets the mutants of a negligible moment.
            moment = 1e-16 * min(times[1], 1 / (mu + abs(gains.values).max()))
            start = np.logaddexp(start, math.log(moment * mu / len(start)))
        centre = None if mu else _centre(gains)
        found = _solve(InLogarithms(gains.values, mu), start, times, centre, _TOLERANCE)
        # Small errors can add up, as in chaos or over many turns of a cycle. A second solution
        # shows that, with coarser steps and the last bit of each payoff changed.
        if np.ptp(found, axis=0).max() > _TOLERANCE:
            nudge = gains.rounding / 16 * (gains.values != 0) * irregular(len(start))
            check = InLogarithms(gains.values + nudge, mu)
            _require_agreement(found, _solve(check, start, times, centre, 4 * _TOLERANCE), times)
        shares = np.zeros((len(times), len(weights)))
        shares[:, present] = found
        shares[0] = (scaled := weights / weights.max()) / scaled.sum()
    return shares


def _require_agreement(found: Floats, check: Floats, times: Floats) -> None:
    apart = abs(found - check).max(axis=1)
    doubt = (
        f"from time {times[(apart > _DOUBTFUL).argmax()]:.3g} on, the shares may be wrong by "
        f"{apart.max():.1g}, since this trajectory magnifies the smallest errors"
    )
    if apart.max() > _USELESS:
        raise InputError(f"time: {times[-1]:g} is too long here; {doubt}")
    if apart.max() > _DOUBTFUL:
        logging.getLogger("evo_hpc").warning("warning: %s", doubt)


def _centre(gains: Gains) -> Floats | None:
    """Return the point that three strategies circle in closed orbits, if there is one."""
    rests = rest_points(gains, 0) if len(gains.values) == 3 else []
    return next((ends[0] for ends, kind in rests if kind == "neutral" and len(ends) == 1), None)


def _solve(
    equation: InLogarithms, start: Floats, times: Floats, centre: Floats | None, tolerance: float
) -> Floats:
    """Return the shares at these times. A closed orbit is followed for only one turn."""
    end = times[-1]
    if centre is not None:
        times = times % _period(_steps(equation, start, end, tolerance), start, centre)
    order = np.argsort(times)
    found, rising, done = np.empty((len(times), len(start))), times[order], 0
    for began, solver in _steps(equation, start, end, tolerance):
        if rising[done] - began <= solver.t:
            reached = done + int(np.searchsorted(rising[done:] - began, solver.t, "right"))
            found[order[done:reached]] = solver.dense_output()(rising[done:reached] - began).T
            if (done := reached) == len(times):
                break
    return np.asarray(softmax(found, axis=1))


def _period(steps: Iterator[tuple[float, Any]], start: Floats, centre: Floats) -> float:
    """Return the time of one turn around the centre, or infinity if the steps end before that."""

    def bearing(logarithms: Floats) -> complex:
        first, second, third = logarithms - np.log(centre)
        return complex(first - third, second - third)

    def angle(logarithms: Floats, since: Floats) -> float:
        return float(np.angle(bearing(logarithms) * bearing(since).conjugate()))

    turned, last = 0.0, start
    for began, solver in steps:
        turned, last = turned + angle(solver.y, last), solver.y.copy()
        if abs(turned) > 2 * math.pi:
            path, span = solver.dense_output(), (solver.t_old, solver.t)
            if angle(path(span[0]), start) * angle(path(span[1]), start) > 0:
                return float(began + span[0])  # The turn ended with the last step, up to rounding.
            return float(began + brentq(lambda t, y: angle(y(t), start), *span, path, 1e-300))
    return math.inf


def _steps(
    equation: InLogarithms, start: Floats, end: float, tolerance: float
) -> Iterator[tuple[float, Any]]:
    """Yield a solver after each of its steps, with the time from which it counts.

    LSODA is the faster, but its steps stay short at a rest point that is reached in a spiral. So
    Radau has a try after each round, and goes on for as long as its steps are worth their cost.
    """
    began, pace = 0.0, 0.0
    for method in (LSODA, Radau) * _MOST_ROUNDS:
        # Radau overrates its errors, and must step over the ripple that LSODA has left.
        error = tolerance * (100 if method is Radau else 1)
        options = {"rtol": error, "atol": error, "jac": equation.jacobian}
        solver = method(equation.growth, 0, start, end - began, **options)
        for step in itertools.count(1):
            solver.step()
            if solver.status == "failed" or not np.isfinite(solver.y).all():
                raise RunError(
                    "the solver of the replicator equation fails at time "
                    f"{began + solver.t:.3g}; give a shorter time"
                )
            yield began, solver
            if solver.status == "finished":
                return
            if method is LSODA and step == _STEPS_IN_A_ROUND:
                break
            is_slow = solver.t < step * _RADAU_COST * pace or step * _RADAU_COST > _STEPS_IN_A_ROUND
            if method is Radau and step >= _TRIAL_STEPS and is_slow:
                break
        began, start, pace = began + solver.t, solver.y, solver.t / step
    raise InputError(
        f"time: {end:g} is too long here, as about a million steps of the solver reach only "
        f"{began:.3g}; the shares may cycle for ever"
    )
