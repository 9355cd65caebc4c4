"""The replicator equation with mutation: dx_i/dt = x_i (π_i − π̄) + mu (1/n − x_i)."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]


class Gains(NamedTuple):
    """What the row earns more than the column does against the column, π_ij − π_jj.

    They give the same flow as the payoffs, and keep their digits where that is slow.
    """

    values: Floats
    rounding: Floats  # Each value may be wrong by so much.


def gains_of(payoffs: Floats, rounding: Floats) -> Gains:
    """Return the gains from payoffs and bounds on their errors. Those within the bound are 0."""
    values, rounding = payoffs - payoffs.diagonal(), rounding + rounding.diagonal()
    np.fill_diagonal(rounding, 0)
    return Gains(np.where(abs(values) > rounding, values, 0), rounding)


def irregular(size: int) -> Floats:
    """Return a fixed matrix of numbers from −1 to 1, with which to break any symmetry of a game."""
    return np.sin(np.arange(1, size**2 + 1) ** 2).reshape(size, size)


def velocity(gains: Floats, mu: float, shares: Floats) -> Floats:
    """Return dx/dt for each row of shares."""
    earned = shares @ gains.T
    mean = (shares * earned).sum(axis=-1, keepdims=True)
    return np.asarray(shares * (earned - mean) + mu * (1 / len(gains) - shares))


class InLogarithms(NamedTuple):
    """The equation for the logarithms of weights, which neither underflow nor leave the simplex."""

    gains: Floats
    mu: float

    def growth(self, _: float, logarithms: Floats) -> Floats:
        shares, earned, arrivals = self._terms(logarithms)
        rates = earned + arrivals
        rates -= shares @ rates
        # The rounding of that mean would move all weights alike, and so keep the steps short.
        return np.asarray(rates - shares @ rates)

    def jacobian(self, _: float, logarithms: Floats) -> Floats:
        shares, earned, arrivals = self._terms(logarithms)
        of_mean = earned + shares @ self.gains - 2 * shares @ earned
        through_shares = self.gains - of_mean + (arrivals - earned)[:, None]
        return np.asarray(through_shares * shares - np.diag(arrivals))

    def _terms(self, logarithms: Floats) -> tuple[Floats, Floats, Floats]:
        """Return each strategy's share, its payoff, and its new mutants for each present player."""
        shares = np.exp(logarithms - logarithms.max())
        shares /= shares.sum()
        # A solver may try a share far below any that mutation allows.
        return shares, self.gains @ shares, self.mu / len(shares) / np.maximum(shares, 1e-100)
