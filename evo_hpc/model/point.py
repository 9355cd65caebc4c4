"""A parameter point, a run, and the identity that a run takes from its values."""

import functools
import hashlib
import json
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from evo_hpc.model import limits
from evo_hpc.model.names import ALLD, AnyStrategy, Stochastic, label_of
from evo_hpc.model.parameters import PARAMETERS, PAYOFFS, REQUIRED, BadParameter, unknown_key
from evo_hpc.model.rows import as_parameters
from evo_hpc.model.values import Game, Scaled, WeightedStrategies, without_noise


@dataclass(frozen=True)
class Point:
    """Resolved values of PARAMETERS. One that the model lacks is None, except that M is 1.

    Of `b` and `game`, exactly one is None.
    """

    model: str
    memory: tuple[int, int]
    b: float | None
    game: Game | None
    N: int
    M: int
    r: float | None
    sigma_in: float
    sigma_out: float | None
    e: float
    steps: int
    burn_in: int
    initial: AnyStrategy | None
    stop_at_extinction: bool
    mutants: str | WeightedStrategies
    alld_probability: float
    exclude: tuple[AnyStrategy, ...]
    stochastic: bool
    memory_cost: float

    @functools.cached_property
    def identity(self) -> bytes:
        """Stored results are found by this, so it must never change."""
        defining = {
            name: value
            for name, parameter in PARAMETERS.items()
            if (value := getattr(self, name)) is not None
            and not (parameter.optional and value == parameter.default)
        }
        return hashlib.sha256(json.dumps(defining, sort_keys=True).encode()).digest()

    @property
    def payoff_matrix(self) -> Game:
        return payoff_matrix(self.b, self.game)

    def listed_mutants(self) -> dict[AnyStrategy, float]:
        """The weight of each strategy that can arise, if mutants come from a list; else empty."""
        weights: dict[AnyStrategy, float]
        if self.alld_probability == 1:
            weights = {ALLD: 1.0}
        elif isinstance(self.mutants, str):
            return {}
        else:
            scale = (1 - self.alld_probability) / math.fsum(weight for _, weight in self.mutants)
            weights = {key: scale * weight for key, weight in self.mutants}
            weights[ALLD] = weights.get(ALLD, 0.0) + self.alld_probability
        excluded = set(self.exclude)
        return {key: weight for key, weight in weights.items() if weight and key not in excluded}

    @functools.cached_property
    def has_stochastic(self) -> bool:
        """Whether a stochastic strategy can arise, or is the initial one."""
        listed = self.listed_mutants()
        is_given = any(isinstance(strategy, Stochastic) for strategy in (*listed, self.initial))
        return is_given or (self.stochastic and not listed)

    @functools.cached_property
    def possible_strategies(self) -> int:
        """No fewer than the strategies that a run can ever hold."""
        if listed := self.listed_mutants():
            return len(listed) + (self.initial is not None and self.initial not in listed)
        if self.stochastic:
            return 2**64
        outsider = self.initial is not None and not _within(self.memory, self.initial)
        return _space_size(self.memory) + outsider

    def cell(self, name: str) -> Any:
        """The value of one of TABLE_PARAMETERS, or None."""
        if name in PAYOFFS:
            return self.game and getattr(self.game, name.removeprefix("game_"))
        return getattr(self, name)

    def written(self) -> dict[str, Any]:
        """The values as a sweep file or `simulate` takes them, without optional defaults."""
        return {
            name: _written(name, getattr(self, name))
            for name, parameter in PARAMETERS.items()
            if self.model in parameter.models
            and getattr(self, name) is not None
            and not (parameter.optional and getattr(self, name) == parameter.default)
        }


class Run(NamedTuple):
    point: Point
    seed: int

    @property
    def id(self) -> str:
        """32 hexadecimal digits, which also seed the run's random stream."""
        return hashlib.sha256(self.point.identity + self.seed.to_bytes(8)).hexdigest()[:32]

    def __str__(self) -> str:
        values = {**self.point.written(), "seed": self.seed}
        return ", ".join(f"{name}={value}" for name, value in values.items())


def resolve(given: Mapping[str, Any]) -> Point:
    """Fill in defaults and check parsed values against each other. Drops what the model lacks."""
    if "model" not in given:
        raise BadParameter("model", f"is missing; expected {PARAMETERS['model'].allowed}")
    game = payoff_matrix(given.get("b"), given.get("game"))
    values: dict[str, Any] = {}
    for name, parameter in PARAMETERS.items():
        value = given.get(name, parameter.default) if given["model"] in parameter.models else None
        if value is REQUIRED:
            needs = f"{given['model']} needs {parameter.meaning}"
            raise BadParameter(name, f"is missing: {needs}; expected {parameter.allowed}")
        if isinstance(value, Scaled):
            value = _unscaled(name, value, game, is_default=name not in given)
        values[name] = value
    values["M"] = values["M"] or 1
    if values["burn_in"] is None:
        values["burn_in"] = values["steps"] // 10
    if values["initial"] is None:
        values["stop_at_extinction"] = False
    point = Point(**values)
    _check(point)
    return point


def payoff_matrix(b: float | None, game: Game | None) -> Game:
    """From whichever of the two is given."""
    if b is not None and game is not None:
        raise both_payoffs()
    if b is not None:
        return Game(b - 1, -1.0, b, 0.0)
    if game is None:
        expected = f"{PARAMETERS['b'].allowed}, or in its place game: {{R: 3, S: 0, T: 5, P: 1}}"
        raise BadParameter("b", f"is missing: a run needs payoffs; expected {expected}")
    return game


def both_payoffs() -> BadParameter:
    return BadParameter("game", "takes the place of b; expected only one of them")


def point_from(written: Mapping[str, Any]) -> Point:
    """A point from a caller's own arguments, where one that has no effect is a mistake."""
    written = as_parameters(written)
    for name in written.keys() - PARAMETERS.keys():
        raise unknown_key(name, [*PARAMETERS, "seed", "samples"])
    given = {name: PARAMETERS[name].parse(value) for name, value in written.items()}
    point = resolve(given)
    require_used(given, {point.model}, point.initial is not None)
    return point


def require_used(given: Mapping[str, Any], models: set[str], has_initial: bool) -> None:
    for name, value in given.items():
        users = PARAMETERS[name].models
        if models.isdisjoint(users) and (name, value) != ("M", 1):
            problem = f"is not used by {' or '.join(sorted(models))}, only by {' and '.join(users)}"
            raise BadParameter(name, problem)
    if given.get("stop_at_extinction") and not has_initial:
        raise BadParameter("stop_at_extinction", "needs a strategy to follow; set initial")


def column_text(name: str, value: Any) -> str:
    """A value as one line in the sweep file's own syntax, so that a stored row can be run again."""
    if isinstance(written := _written(name, value), str):
        return written
    # Probabilities keep their quotes, without which YAML would split them at the commas. It also
    # wants a ? before a key of more than 1024 characters.
    text = re.sub(r"'([^']*)'", lambda quoted: quoted[0 if "(" in quoted[1] else 1], str(written))
    return re.sub(r"'[^']{1000,}':", r"? \g<0>", text)


def _written(name: str, value: Any) -> Any:
    match name:
        case "memory":
            return value[0] if value[0] == value[1] else {"m1": value[0], "m2": value[1]}
        case "game" if value is not None:
            return value._asdict()
        case "initial":
            return "random" if value is None else label_of(value)
        case "mutants" if not isinstance(value, str):
            return {label_of(strategy): weight for strategy, weight in value}
        case "exclude":
            return [label_of(strategy) for strategy in value] or "none"
    return value


def _unscaled(name: str, strength: Scaled, game: Game, is_default: bool) -> float:
    formula = "the default " * is_default + f"{strength.numerator:g}/(R-P)"
    if game.R <= game.P:
        problem = f"{formula} needs R above P, but a game has R = {game.R:g} and P = {game.P:g}"
        raise BadParameter(name, f"{problem}; expected a number from 0 to {limits.SELECTION:g}")
    value = without_noise(strength.numerator / (game.R - game.P))
    if value > limits.SCALED_SELECTION:
        raise BadParameter(name, f"{formula} is too large, as R is so near P; expected a number")
    return value


def _check(point: Point) -> None:
    if point.burn_in >= point.steps:
        problem = f"{point.burn_in} leaves nothing to average; expected less than steps"
        raise BadParameter("burn_in", f"{problem} ({point.steps})")
    if point.model == "grouped" and point.M == 1:
        problem = "1 leaves no other group to imitate; expected at least 2, or model: well_mixed"
        raise BadParameter("M", problem)
    if point.exclude and _excludes_everything(point):
        raise BadParameter("exclude", "leaves no strategy that could arise; expected fewer")


def _excludes_everything(point: Point) -> bool:
    if point.alld_probability == 1 or not isinstance(point.mutants, str):
        return not point.listed_mutants()
    if point.stochastic:
        return False
    inside = sum(_within(point.memory, strategy) for strategy in point.exclude)
    return inside == _space_size(point.memory)


def _space_size(memory: tuple[int, int]) -> int:
    return 1 << (1 << sum(memory))


@functools.lru_cache(maxsize=1 << 16)
def _within(memory: tuple[int, int], strategy: AnyStrategy) -> bool:
    """Whether it is among the pure strategies of at most this memory."""
    if isinstance(strategy, Stochastic):
        return False
    read = ((1 << memory[0]) - 1) << 3 | ((1 << memory[1]) - 1)
    return all(strategy >> h & 1 == strategy >> (h & read) & 1 for h in range(64))
