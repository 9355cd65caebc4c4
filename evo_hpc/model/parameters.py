"""The parameters of a run. Validation, messages, columns and identity follow from this table."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

from evo_hpc.common.errors import InputError
from evo_hpc.model import limits, names, values
from evo_hpc.model.graphs import NAMED_GRAPHS
from evo_hpc.model.models import MODELS, models_where

REQUIRED = object()
# The identities of stored runs hold these even at their defaults.
_ALWAYS_IN_IDENTITY = ("memory", "b", "sigma_in", "sigma_out", "e", "burn_in")


class BadParameter(InputError):
    """An error that carries the key, so that a sweep file can add the line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}")
        self.key, self.problem = key, problem

    def __reduce__(self) -> tuple[Any, ...]:
        """Without this it cannot be unpickled, and a multiprocessing.Pool waits for ever."""
        return type(self), (self.key, self.problem), self.__dict__


MU_NOT_R = "the mutation rate of one population is mu"


class Kind(Enum):
    """What a parameter's value is. `reading/values.py` has one reader for each."""

    COUNT = auto()
    NUMBER = auto()
    NEAR_ONE = auto()  # It is a probability whose distance from 1 matters.
    STRENGTH = auto()  # It is a number, or a `Scaled`.
    SWITCH = auto()
    WORD = auto()
    MEMORY = auto()
    GAME = auto()
    STRATEGY = auto()  # It may also be a mix of several with weights, or None for a random one.
    STRATEGIES = auto()
    MUTANTS = auto()  # It is one of DRAWS, a MutantFunction, or strategies with weights.
    GRAPH = auto()  # It is one of NAMED_GRAPHS, or an OwnGraph.


STRATEGY_KINDS = (Kind.STRATEGY, Kind.STRATEGIES, Kind.MUTANTS)
_COLUMN_TYPES = {
    **dict.fromkeys((Kind.NUMBER, Kind.NEAR_ONE, Kind.STRENGTH), "f8"),
    **{Kind.COUNT: "i8", Kind.SWITCH: "i1"},
}


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str  # Results files have it as the column's description.
    allowed: str
    kind: Kind
    allows: Callable[[Any], bool] = lambda value: True  # This narrows the values of its kind.
    default: Any = REQUIRED
    default_in_words: str = ""  # `help` shows this, where `default` is not what users write.
    note: str = ""  # `help` adds this to the meaning.
    may_be_none: bool = False  # If so, `none` is one of its values, which tables hold as NaN.

    @functools.cached_property
    def models(self) -> tuple[str, ...]:
        """These are the names of the models that have it."""
        return models_where(lambda model: self.name in model.own_parameters) or tuple(MODELS)

    @property
    def optional(self) -> bool:
        """Whether it is left out of a run's identity while at its default, as any new one is."""
        return self.default is not REQUIRED and self.name not in _ALWAYS_IN_IDENTITY

    @property
    def is_in_all_models(self) -> bool:
        return len(self.models) == len(MODELS)

    @property
    def column_type(self) -> str:
        """A count that a run may lack is stored as a float, which can be NaN. S is text."""
        may_lack = self.kind is Kind.COUNT and self.optional and not self.is_in_all_models
        return "f8" if self.may_be_none or may_lack else _COLUMN_TYPES.get(self.kind, "S")


def count(name: str, meaning: str, least: int, most: int, **rest: Any) -> Parameter:
    allowed = f"a whole number from {least} to {most:,}"
    return Parameter(name, meaning, allowed, Kind.COUNT, lambda n: least <= n <= most, **rest)


def _number(name: str, meaning: str, least: float, most: float, **rest: Any) -> Parameter:
    allowed = f"a number from {least:g} to {most:g}"
    return Parameter(name, meaning, allowed, Kind.NUMBER, lambda x: least <= x <= most, **rest)


def _strength(name: str, meaning: str) -> Parameter:
    def allows(strength: float | values.Scaled) -> bool:
        if isinstance(strength, values.Scaled):
            return 0 <= strength.numerator <= limits.SELECTION
        # A formula can come to this much, and a table then holds it. `resolve` is narrower.
        return 0 <= strength <= limits.SCALED_SELECTION

    allowed = f"a number from 0 to {limits.SELECTION:g}, or a formula such as 30/(b-1) or 30/(R-P)"
    usual = values.Scaled(30.0)
    return Parameter(
        name, meaning, allowed, Kind.STRENGTH, allows, usual, default_in_words="'30/(b-1)'"
    )


def _switch(name: str, meaning: str, **rest: Any) -> Parameter:
    return Parameter(
        name, meaning, "true or false", Kind.SWITCH, lambda on: on is not None, False, **rest
    )


PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter(
            "model", "the model", "one of " + ", ".join(MODELS), Kind.WORD, MODELS.__contains__
        ),
        Parameter(
            "memory",
            "the longest memory of a mutant",
            "0, 1, 2 or 3, or unequal limits such as {m1: 2, m2: 3}",
            Kind.MEMORY,
            lambda memory: 0 <= min(memory) <= max(memory) <= 3,
            default=(3, 3),
            default_in_words="3",
        ),
        Parameter(
            "b",
            "the benefit of cooperation; its cost is 1",
            f"a number above 1, up to {limits.BENEFIT:g}",
            Kind.NUMBER,
            lambda b: 1 < b <= limits.BENEFIT,
            default=None,  # One of `b` and `game` is required.
        ),
        Parameter(
            "game",
            "the payoffs of any symmetric 2x2 game, in place of b",
            f"four payoffs within ±{limits.PAYOFF:g}, such as {{R: 3, S: 0, T: 5, P: 1}}",
            Kind.GAME,
            default=None,
        ),
        count("N", "players in a group, or on a graph", 2, limits.GROUP_SIZE),
        count("M", "groups", 1, limits.GROUPS),
        _number("r", "the probability that a step from outside the group is a mutation", 0, 1),
        _number(
            "mu",
            "the probability that a step is not an imitation within the group",
            0,
            1,
            note="With one group, and on a graph, it is the mutation rate. With more groups, a "
            "player mutates with probability mu r, and looks at another group with probability "
            "mu (1 - r).",
        ),
        _strength("sigma_in", "selection strength within a group"),
        _strength("sigma_out", "selection strength between groups"),
        Parameter(
            "e",
            "the probability that a move is flipped",
            f"a number from {limits.SMALLEST_ERROR:g} to 0.5, or 0 in a game that ends",
            Kind.NUMBER,
            lambda e: e == 0 or limits.SMALLEST_ERROR <= e <= 0.5,
            default=1e-6,
        ),
        Parameter(
            "delta",
            "the probability of another round",
            "a number above 0, up to 1, such as 0.99 or 1-1e-6",
            Kind.NEAR_ONE,
            lambda delta: 0 < delta <= 1,
            default=1.0,
        ),
        count("steps", "steps in a run", 1, limits.STEPS),
        count(
            "burn_in",
            "steps left out of the averages",
            0,
            limits.STEPS,
            default=None,
            default_in_words="steps // 10",
        ),
        Parameter(
            "initial",
            "the strategy that all groups start with, a mix of several, or random",
            f"random, weights such as {{ALLD: 99, TFT: 1}}, or {names.ALLOWED}",
            Kind.STRATEGY,
            default=None,
            default_in_words="'random'",
        ),
        _switch("stop_at_extinction", "whether a run ends when an initial strategy is lost"),
        Parameter(
            "mutants",
            "how mutants are drawn",
            "two_step, uniform, a list such as [ALLC, TFT], weights such as {ALLC: 1, TFT: 2}, "
            "or a function of your own as file.py:function",
            Kind.MUTANTS,
            default="two_step",
            note="In Python it may also be the function itself.",
        ),
        _number(
            "alld_probability",
            "the probability that a mutant is ALLD instead of a draw",
            0,
            1,
            default=0.0,
        ),
        Parameter(
            "exclude",
            "strategies that never arise",
            f"none, or a list of strategies, each {names.ALLOWED}",
            Kind.STRATEGIES,
            default=(),
            default_in_words="'none'",
        ),
        _switch("stochastic", "whether drawn strategies have probabilities between 0 and 1"),
        _number(
            "mutant_shape",
            "the a of Beta(a, a), which each probability of a drawn stochastic strategy follows",
            0.01,
            1,
            default=1.0,
        ),
        Parameter(
            "first_move",
            "whether a mutant's first move is drawn too, in a game that ends",
            "drawn or implied",
            Kind.WORD,
            lambda word: word in ("drawn", "implied"),
            default="drawn",
        ),
        _number(
            "memory_cost",
            "the payoff lost in each round for each remembered move",
            0,
            limits.PAYOFF,
            default=0.0,
        ),
        _switch(
            "exact",
            "whether the long run is solved for, and not simulated",
            note=f"At most {limits.SOLVED_STRATEGIES:,} strategies may be able to arise. Such a "
            "point is one run, and ignores steps, burn_in, initial and the seeds.",
        ),
        _number(
            "local",
            "the probability that a mutant is a changed copy of its parent",
            0,
            1,
            default=0.0,
        ),
        Parameter(
            "local_step",
            "how far each probability of a local stochastic mutant can be from its parent's",
            "a number above 0, up to 1",
            Kind.NUMBER,
            lambda step: 0 < step <= 1,
            default=0.05,
        ),
        Parameter(
            "mutant_parameter",
            "a number for the function that draws the mutants",
            "a number",
            Kind.NUMBER,
            math.isfinite,
            default=0.0,
        ),
        Parameter(
            "rounds",
            "the fixed number of rounds in a game",
            f"a whole number from 1 to {limits.ROUNDS:,}, or none",
            Kind.COUNT,
            lambda rounds: 1 <= rounds <= limits.ROUNDS,
            default=None,
            note="It cannot go with delta below 1.",
            may_be_none=True,
        ),
        _number(
            "misreading",
            "the probability of taking the co-player's last move for the opposite",
            0,
            0.5,
            default=0.0,
            note="No strategy may then read an older move of the co-player.",
        ),
        _number("assortment", "the probability of meeting one's own strategy", 0, 1, default=0.0),
        Parameter(
            "update",
            "how a player is replaced",
            "imitation, birth_death (also written moran) or death_birth",
            Kind.WORD,
            values.UPDATES.__contains__,
            default="imitation",
        ),
        Parameter(
            "fitness",
            "how fitness follows from a payoff: as exp(sigma_in payoff), or 1 + sigma_in payoff",
            "exponential or linear",
            Kind.WORD,
            lambda word: word in ("exponential", "linear"),
            default="exponential",
        ),
        Parameter(
            "graph",
            "the graph on whose nodes the players sit",
            f"{', '.join(NAMED_GRAPHS)}, or the path of an edge list or a GraphML file",
            Kind.GRAPH,
            note="In Python it may also be a NetworkX graph. A graph of your own also gives N.",
        ),
        count(
            "degree",
            "a node's neighbours, or their mean number in scale_free",
            1,
            limits.GROUP_SIZE - 1,
            default=4,
            note="It is 4 or 8 on the lattice, and even on the ring and in scale_free. Neither "
            "complete nor a graph of your own uses it.",
        ),
        Parameter(
            "scores",
            "whether a player's payoff is the mean or the sum of its games with its neighbours",
            "mean or sum",
            Kind.WORD,
            lambda word: word in ("mean", "sum"),
            default="mean",
        ),
    )
}
# These say how long a point was measured, and not what was measured.
RUN_LENGTHS = ("steps", "burn_in")
# These say how a point is simulated. An exact one ignores them, and holds these values.
IGNORED_IF_EXACT = {"steps": 1, "burn_in": 0, "initial": None, "stop_at_extinction": False}
# Where one of these has no effect, a run holds its default, whatever its sweep said.
DEFAULT_IF_IDLE = ("mutant_shape", "first_move", "local_step", "mutant_parameter", "degree")

# These say how payoffs become a probability of fixation. A model that lacks them has the defaults.
SELECTION_RULES = ("assortment", "update", "fitness")

STRATEGY_KEYS = tuple(name for name, p in PARAMETERS.items() if p.kind in STRATEGY_KINDS)

# In tables, `game` is four numbers, which are NaN in a run that has `b`.
PAYOFFS = {
    f"game_{letter}": _number(
        f"game_{letter}",
        f"a player's payoff after {outcome}, own move first, where there is no b",
        -limits.PAYOFF,
        limits.PAYOFF,
        default=None,
    )
    for letter, outcome in zip(values.Game._fields, ("CC", "CD", "DC", "DD"), strict=True)
}
TABLE_PARAMETERS = {
    column.name: column
    for name, parameter in PARAMETERS.items()
    for column in (PAYOFFS.values() if name == "game" else [parameter])
}
# Tables hold the two limits of `memory` in these columns.
MEMORY_COLUMNS = ("memory_m1", "memory_m2")
# Tables also give each strength times R − P.
SCALED = {"sigma_in": "sigma_in_scaled", "sigma_out": "sigma_out_scaled"}


def is_part_of(name: str, model: object, M: object) -> bool:
    """Say whether such a run has the parameter. Some have no meaning in a single group."""
    if model not in PARAMETERS[name].models:
        return False
    return M != 1 or name not in MODELS[str(model)].idle_in_one_group


def telling_part(name: str, value: float) -> float:
    """Return what to compare values of a column by. As a `delta`, 0.999999 is far from 1."""
    return values.remainder(value) if name == "delta" else value


SEED = count("seed", "tells the runs of one point apart", 0, limits.SEED, default=0)
SAMPLES = count("samples", "snapshots in a run's time series", 0, limits.SAMPLES, default=100)
RESIDENTS = count(
    "residents",
    "the most residents that are logged, from the one at the end of the burn-in",
    0,
    limits.RESIDENTS,
    default=0,
    note=f"It is only for {', '.join(models_where(lambda model: model.has_one_resident))}.",
)
TRACKED = count(
    "tracked",
    "how many of its commonest strategies each snapshot keeps",
    1,
    limits.TRACKED,
    default=None,
    note=f"By default it is 1, but all of a list of up to {limits.SHORT_LIST}.",
)
# These say what is kept of a run. They do not change it, and so are not in its identity.
RECORDING = {each.name: each for each in (SAMPLES, RESIDENTS, TRACKED)}
