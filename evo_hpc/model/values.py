"""The types of parameters' values, and the rounding that makes equal values one run."""

import decimal
import math
from decimal import Decimal
from typing import NamedTuple

from evo_hpc.model.names import AnyStrategy

WeightedStrategies = tuple[tuple[AnyStrategy, float], ...]

DRAWS = ("two_step", "uniform")
UPDATES = ("imitation", "birth_death", "death_birth")

_DECIMALS = decimal.Context(prec=28)  # The caller's own context may have fewer digits.


class Scaled(NamedTuple):
    """A selection strength written K/(b-1), or K/(R-P), which is the same."""

    numerator: float


class Game(NamedTuple):
    """A player's payoff after CC, CD, DC and DD, own move first."""

    R: float
    S: float
    T: float
    P: float


def without_noise(value: float) -> float:
    """Remove rounding noise, so that 30/(1.1 - 1) and the 300 that was meant name the same run."""
    short = float(f"{value:.10g}")
    # Adding 0.0 turns -0.0 into 0.0.
    return (short if math.isclose(short, value, rel_tol=1e-13) else value) + 0.0


def remainder(value: float) -> float:
    """Return 1 − value, computed in decimal. Floats get only 4 digits right for 0.999999999999."""
    return float(_DECIMALS.subtract(1, Decimal(repr(float(value)))))


def significant_digits(value: float) -> int:
    return len(_DECIMALS.normalize(Decimal(repr(value))).as_tuple().digits)
