"""What is measured on a population. Columns, help and figures follow from these lists."""

from typing import NamedTuple

import numpy as np


class Observable(NamedTuple):
    name: str
    label: str
    description: str


# These are averaged over every step.
EXACT = (
    Observable("cooperation", "cooperation level", "how often members of a group cooperate"),
    Observable("efficient", "efficient share", "share that is efficient and no rival"),
    Observable("rival", "rival share", "share of rivals that are not efficient"),
    Observable("friendly_rival", "friendly-rival share", "share of friendly rivals"),
    Observable("m1", "own memory $m_1$", "the oldest own move that a strategy reads"),
    Observable("m2", "co-player memory $m_2$", "the oldest co-player's move that a strategy reads"),
    Observable("payoff", "payoff", "what members of a group earn, before any memory cost"),
)
# These are measured only at the snapshots.
SAMPLED = (
    Observable("diversity", "diversity", "exponential of the entropy of the strategies present"),
    Observable("automaton_size", "automaton size", "states of the minimal automaton"),
    Observable(
        "automaton_size_noisy",
        "automaton size with errors",
        "states of the minimal automaton that also follows its own errors",
    ),
)
OBSERVABLES = {observable.name: observable for observable in EXACT + SAMPLED}

SHARES = ("cooperation", "efficient", "rival", "friendly_rival")  # The paper has a panel for each.

# These are defined only for pure strategies, and are NaN in a run where a stochastic one can arise.
PURE_ONLY = ("efficient", "rival", "friendly_rival", "automaton_size", "automaton_size_noisy")

CLASSES = ("neither", "efficient", "rival", "friendly_rival", "stochastic")
CAUSES = ("mutation", "imitation")

SNAPSHOT = np.dtype(
    [
        ("step", "i8"),
        *((name, "f8") for name in OBSERVABLES if name != "payoff"),
        ("commonest", "u8"),
        ("payoff", "f8"),  # It is last, so that programs which count the other fields stay right.
    ]
)
POPULATION = np.dtype([("id", "u8"), ("count", "i8")])
# An id that a run lists here is a key to a stochastic strategy, and holds within that run only.
PROBABILITIES = np.dtype([("id", "u8"), ("m1", "i1"), ("m2", "i1"), ("probability", "f8")])
FIRST_MOVES = np.dtype([("id", "u8"), ("probability", "f8")])  # Implied ones are left out.
ABUNDANCE = np.dtype([("id", "u8"), ("share", "f8")])
MEAN_STRATEGY = np.dtype([("history", "U7"), ("probability", "f8")])
TAKEOVERS = np.dtype([("old_class", "i1"), ("new_class", "i1"), ("by", "i1"), ("count", "i8")])
RESIDENT = np.dtype(
    [("step", "i8"), ("duration", "i8"), ("id", "u8"), ("cooperation", "f8"), ("payoff", "f8")]
)
RESIDENT_PROBABILITY = np.dtype([("probability", "f8")])
TRACKED_COUNT = np.dtype([("step", "i8"), ("id", "u8"), ("count", "i8")])
NODE = np.dtype([("id", "u8"), ("cooperation", "f8")])
LINK = np.dtype([("first", "i4"), ("second", "i4")])
SHARE = np.dtype([("step", "i8"), ("id", "u8"), ("share", "f8")])
