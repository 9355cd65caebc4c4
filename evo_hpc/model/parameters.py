"""The parameters of a run. Validation, messages, columns and identity follow from this table."""

import functools
from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from annotated_types import Interval

from evo_hpc.common.errors import InputError
from evo_hpc.model import limits, lookalikes, names, strategy_lists, values
from evo_hpc.model.models import MODELS, models_where
from evo_hpc.model.scalars import unwrapped
from evo_hpc.model.spelling import likely_meant

REQUIRED = object()


class BadParameter(InputError):
    """An error that carries the key, so that a sweep file can add the line."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key}: {problem}")
        self.key, self.problem = key, problem

    def __reduce__(self) -> tuple[Any, ...]:
        """Without this it cannot be unpickled, and a multiprocessing.Pool waits for ever."""
        return type(self), (self.key, self.problem), self.__dict__


MU_NOT_R = "the mutation rate of one population is mu"


def unknown_key(key: str, known: Collection[str]) -> BadParameter:
    meant = likely_meant(key, known)
    guess = f" (did you mean {meant}?)" if meant else ""
    if meant == "r" and "mu" in known:
        guess += "; for model: individual it is mu"
    return BadParameter(key, f"is not a known key{guess}; expected one of {', '.join(known)}")


@dataclass(frozen=True)
class Parameter:
    name: str
    meaning: str  # Results files have it as the column's description.
    allowed: str
    kind: Any  # Pydantic holds a value to this, after `read`.
    read: Callable[[Any], Any]
    default: Any = REQUIRED
    # If so, it is left out of a run's identity while at its default. A new parameter must be.
    optional: bool = False
    column_type: str = "S"  # This stands for text.
    default_in_words: str = ""  # `help` shows this, where `default` is not what users write.
    note: str = ""  # `help` adds this to the meaning.

    def parse(self, written: object) -> Any:
        import pydantic  # Workers parse nothing, and start sooner without it.

        written = unwrapped(written)
        try:
            return self._validator.validate_python(written)
        except pydantic.ValidationError as failure:
            error = failure.errors()[0]
            cause = error.get("ctx", {}).get("error", "is not allowed")
            shown = names.BRIEF.repr(written)
            raise BadParameter(self.name, f"{shown} {cause}; expected {self.allowed}") from None

    @functools.cached_property
    def models(self) -> tuple[str, ...]:
        """These are the names of the models that have it."""
        return models_where(lambda model: self.name in model.own_parameters) or tuple(MODELS)

    @property
    def is_in_all_models(self) -> bool:
        return len(self.models) == len(MODELS)

    @property
    def holds_strategies(self) -> bool:
        return self.read in strategy_lists.READERS

    def doubts_about(self, value: Any) -> list[str]:
        """Return warnings that a parsed value may not be what was meant."""
        strategies = strategy_lists.strategies_in(value) if self.holds_strategies else []
        return [f"{self.name}: {doubt}" for doubt in lookalikes.doubts_about(strategies)]

    @functools.cached_property
    def _validator(self) -> Any:
        import pydantic

        checked: Any = Annotated[self.kind, pydantic.BeforeValidator(self.read)]
        return pydantic.TypeAdapter(checked)


def count(name: str, meaning: str, least: int, most: int, **rest: Any) -> Parameter:
    kind = Annotated[int, Interval(ge=least, le=most)]
    allowed = f"a whole number from {least} to {most:,}"
    return Parameter(name, meaning, allowed, kind, values.whole, column_type="i8", **rest)


def _number(name: str, meaning: str, least: float, most: float, **rest: Any) -> Parameter:
    kind = Annotated[float, Interval(ge=least, le=most)]
    allowed = f"a number from {least:g} to {most:g}"
    return Parameter(name, meaning, allowed, kind, values.real, column_type="f8", **rest)


def _strength(name: str, meaning: str) -> Parameter:
    allowed = f"a number from 0 to {limits.SELECTION:g}, or a formula such as 30/(b-1) or 30/(R-P)"
    read, default = values.selection_strength, values.Scaled(30.0)
    return Parameter(
        name, meaning, allowed, Any, read, default, column_type="f8", default_in_words="'30/(b-1)'"
    )


def _switch(name: str, meaning: str) -> Parameter:
    return Parameter(
        name, meaning, "true or false", bool, values.word, False, optional=True, column_type="i1"
    )


_Length = Annotated[int, Interval(ge=0, le=3)]

PARAMETERS = {
    parameter.name: parameter
    for parameter in (
        Parameter(
            "model", "the model", "one of " + ", ".join(MODELS), Literal[tuple(MODELS)], values.word
        ),
        Parameter(
            "memory",
            "the longest memory of a mutant",
            "0, 1, 2 or 3, or unequal limits such as {m1: 2, m2: 3}",
            tuple[_Length, _Length],
            values.memory_limits,
            default=(3, 3),
            default_in_words="3",
        ),
        Parameter(
            "b",
            "the benefit of cooperation; its cost is 1",
            f"a number above 1, up to {limits.BENEFIT:g}",
            Annotated[float, Interval(gt=1, le=limits.BENEFIT)],
            values.real,
            default=None,  # One of `b` and `game` is required.
            column_type="f8",
        ),
        Parameter(
            "game",
            "the payoffs of any symmetric 2x2 game, in place of b",
            f"four payoffs within ±{limits.PAYOFF:g}, such as {{R: 3, S: 0, T: 5, P: 1}}",
            Any,
            values.game,
            default=None,
            optional=True,
        ),
        count("N", "players in a group", 2, limits.GROUP_SIZE),
        count("M", "groups", 1, limits.GROUPS),
        _number("r", "the probability that a step from outside the group is a mutation", 0, 1),
        _number(
            "mu",
            "the probability that a step is not an imitation within the group",
            0,
            1,
            note="With one group it is the mutation rate. With more, a player mutates with "
            "probability mu r, and looks at another group with probability mu (1 - r).",
        ),
        _strength("sigma_in", "selection strength within a group"),
        _strength("sigma_out", "selection strength between groups"),
        Parameter(
            "e",
            "the probability that a move is flipped",
            f"a number from {limits.SMALLEST_ERROR:g} to 0.5, or 0 where delta is below 1",
            Annotated[float, Interval(ge=0, le=0.5)],
            values.error_rate,
            default=1e-6,
            column_type="f8",
        ),
        Parameter(
            "delta",
            "the probability of another round",
            "a number above 0, up to 1, such as 0.99 or 1-1e-6",
            Annotated[float, Interval(gt=0, le=1)],
            values.near_one,
            default=1.0,
            optional=True,
            column_type="f8",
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
            "the strategy that all groups start with, or random",
            f"random, or {names.ALLOWED}",
            Any,
            strategy_lists.initial_strategy,
            default=None,
            default_in_words="'random'",
            optional=True,
        ),
        _switch("stop_at_extinction", "whether a run ends when the initial strategy is lost"),
        Parameter(
            "mutants",
            "how mutants are drawn",
            "two_step, uniform, a list such as [ALLC, TFT], or weights such as {ALLC: 1, TFT: 2}",
            Any,
            strategy_lists.mutant_source,
            default="two_step",
            optional=True,
        ),
        _number(
            "alld_probability",
            "the probability that a mutant is ALLD instead of a draw",
            0,
            1,
            default=0.0,
            optional=True,
        ),
        Parameter(
            "exclude",
            "strategies that never arise",
            f"none, or a list of strategies, each {names.ALLOWED}",
            Any,
            strategy_lists.strategy_set,
            default=(),
            default_in_words="'none'",
            optional=True,
        ),
        _switch("stochastic", "whether drawn strategies have probabilities between 0 and 1"),
        _number(
            "mutant_shape",
            "the a of Beta(a, a), which each probability of a drawn stochastic strategy follows",
            0.01,
            1,
            default=1.0,
            optional=True,
        ),
        Parameter(
            "first_move",
            "whether a mutant's first move is drawn too, where delta is below 1",
            "drawn or implied",
            Literal["drawn", "implied"],
            values.word,
            default="drawn",
            optional=True,
        ),
        _number(
            "memory_cost",
            "the payoff lost in each round for each remembered move",
            0,
            limits.PAYOFF,
            default=0.0,
            optional=True,
        ),
    )
}

STRATEGY_KEYS = tuple(name for name, parameter in PARAMETERS.items() if parameter.holds_strategies)

# In tables, `game` is four numbers, which are NaN in a run that has `b`.
PAYOFFS = {
    f"game_{letter}": _number(
        f"game_{letter}",
        f"a player's payoff after {outcome}, own move first, where there is no b",
        -limits.PAYOFF,
        limits.PAYOFF,
        default=None,
        optional=True,
    )
    for letter, outcome in zip(values.Game._fields, ("CC", "CD", "DC", "DD"), strict=True)
}
TABLE_PARAMETERS = {
    column.name: column
    for name, parameter in PARAMETERS.items()
    for column in (PAYOFFS.values() if name == "game" else [parameter])
}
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
