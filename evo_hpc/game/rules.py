"""The game and the cost of memory: from the outcomes of play to differences of payoff."""

from typing import NamedTuple

import numpy as np

from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.model.point import Point

# The paper's parameters. A well-mixed population has M = 1, and r = 1.
RULES = np.dtype(
    [
        *((payoff, "f8") for payoff in "RST"),  # each less P, since only differences count
        ("P", "f8"),
        ("memory_cost", "f8"),
        ("N", "i8"),
        ("M", "i8"),
        ("counted", "i8"),  # the whole of a share: M groups, or N M individuals
        ("r", "f8"),
        ("mu", "f8"),
        ("sigma_in", "f8"),
        ("sigma_out", "f8"),
    ]
)


class SelfPlay(NamedTuple):
    """A strategy among its own kind, where DC is as common as CD."""

    cc: float
    cd: float
    memory: int  # m1 + m2


class Contest(NamedTuple):
    """What the residents X have over a newcomer Y, after the cost of memory.

    Shares are subtracted before they are weighted, so that equal play gives exactly 0.
    """

    head_to_head: float  # π_XY − π_YX
    at_home: float  # π_XX − π_YX
    apart: float  # π_XX − π_YY


def rules_of(point: Point) -> Record:
    R, S, T, P = point.payoff_matrix
    sizes = point.N, point.M, point.counted, 1.0 if point.r is None else point.r, point.mu or 0.0
    selection = point.sigma_in, point.sigma_out or 0.0
    return np.array([(R - P, S - P, T - P, P, point.memory_cost, *sizes, *selection)], RULES)[0]


@inlined
def payoff(rules: Record, cc: float, cd: float, dc: float) -> float:
    """Before any cost of memory."""
    return float(rules.P + payoff_over_p(rules, cc, cd, dc))


@inlined
def payoff_over_p(rules: Record, cc: float, cd: float, dc: float) -> float:
    return float(rules.R * cc + rules.S * cd + rules.T * dc)


@inlined
def lead_apart(rules: Record, x: SelfPlay, y: SelfPlay) -> float:
    """π_XX − π_YY."""
    earned = rules.R * (x.cc - y.cc) + (rules.S + rules.T) * (x.cd - y.cd)
    return float(earned - rules.memory_cost * (x.memory - y.memory))


@inlined
def contest_of(
    rules: Record, x: SelfPlay, y: SelfPlay, meeting: tuple[float, float, float]
) -> Contest:
    """`meeting` has the shares of CC, CD and DC. Only `apart` needs more of Y than its memory."""
    cc, cd, dc = meeting
    burden = rules.memory_cost * (x.memory - y.memory)
    at_home = rules.R * (x.cc - cc) + rules.S * (x.cd - dc) + rules.T * (x.cd - cd)
    head_to_head = (rules.T - rules.S) * (dc - cd)
    return Contest(head_to_head - burden, at_home - burden, lead_apart(rules, x, y))
