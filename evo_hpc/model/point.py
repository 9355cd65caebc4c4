"""A parameter point, a run, and the identity that a run takes from its values."""

import functools
import hashlib
import json
import math
import re
import textwrap
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple, cast

from evo_hpc.model.graphs import link_count
from evo_hpc.model.limits import FEW
from evo_hpc.model.models import MODELS
from evo_hpc.model.mutant_function import MutantFunction
from evo_hpc.model.names import (
    ALLD,
    AnyStrategy,
    Stochastic,
    defining,
    exact_memory,
    first_move_of,
    label_of,
    without_first_move,
)
from evo_hpc.model.parameters import PARAMETERS, PAYOFFS, BadParameter
from evo_hpc.model.values import Game, WeightedStrategies

_LONGEST_SHOWN = 2000  # A message shows so many characters of a value. Any one strategy fits.


@dataclass(frozen=True)
class Point:
    """The resolved values of PARAMETERS. One that the model lacks is None, except that M is 1.

    Of `b` and `game`, exactly one is None.
    """

    model: str
    memory: tuple[int, int]
    b: float | None
    game: Game | None
    N: int
    M: int
    r: float | None
    mu: float | None
    sigma_in: float
    sigma_out: float | None
    e: float
    delta: float
    steps: int
    burn_in: int
    initial: AnyStrategy | WeightedStrategies | None
    stop_at_extinction: bool
    mutants: str | WeightedStrategies  # The text is one of DRAWS, or a MutantFunction.
    alld_probability: float
    exclude: tuple[AnyStrategy, ...]
    stochastic: bool
    mutant_shape: float
    first_move: str
    memory_cost: float
    exact: bool | None
    local: float
    local_step: float
    mutant_parameter: float
    rounds: int | None
    misreading: float
    assortment: float | None
    update: str | None
    fitness: str | None
    graph: str | None  # It is one of NAMED_GRAPHS, or an OwnGraph.
    degree: int | None
    scores: str | None

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle lacks the parameters that came after it."""
        defaults = {
            name: p.default if p.optional and state["model"] in p.models else None
            for name, p in PARAMETERS.items()
        }
        vars(self).update(defaults | state)

    @functools.cached_property
    def identity(self) -> bytes:
        """Stored results are found by this, so it must never change."""
        values = {
            name: defining(value)
            for name, parameter in PARAMETERS.items()
            if (value := getattr(self, name)) is not None
            and not (parameter.optional and value == parameter.default)
        }
        return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).digest()

    @property
    def counted(self) -> int:
        """Shares and the counts of a population are of so many groups, or individuals."""
        return self.M * self.N if MODELS[self.model].counts_individuals else self.M

    @property
    def draws_at_start(self) -> int:
        """A random start draws so many strategies: for each node, for each group, or for all."""
        model = MODELS[self.model]
        return self.N if model.has_graph else 1 if model.has_one_resident else self.M

    @property
    def links(self) -> int:
        """The graph has so many links. A model with no graph has none."""
        return link_count(self.graph, self.N, self.degree) if self.graph and self.degree else 0

    @property
    def mutants_in_a_step(self) -> float:
        return math.prod((rate for rate in (self.mu, self.r) if rate is not None), start=1.0)

    @property
    def payoff_matrix(self) -> Game:
        return payoff_matrix(self.b, self.game)

    @property
    def initial_strategies(self) -> list[AnyStrategy]:
        """The run starts with these. There are none if its start is random."""
        return [strategy for strategy, _ in _as_mix(self.initial)]

    def initial_counts(self) -> list[int]:
        """Return how many groups or individuals start with each."""
        return list(counts_at_start(self.initial, self.counted).values())

    def listed_mutants(self) -> dict[AnyStrategy, float]:
        """Return the weight of each strategy that can arise, or nothing if mutants are drawn."""
        weights: dict[AnyStrategy, float]
        if not self.mutants_in_a_step and len(mix := self.initial_strategies) > 1:
            return dict.fromkeys(mix, 1 / len(mix))  # No mutant comes, so there are only these.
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

    @property
    def mutant_function(self) -> MutantFunction | None:
        """This is the user's function, if mutants come from one."""
        is_used = isinstance(self.mutants, MutantFunction) and not self.listed_mutants()
        return cast(MutantFunction, self.mutants) if is_used else None

    @functools.cached_property
    def mutants_have_parents(self) -> bool:
        """Say whether mutants may depend on their parents: local ones, and those of a function."""
        return bool(self.mutant_function or (self.local and not self.listed_mutants()))

    @property
    def mutants_read_parents(self) -> bool:
        """Say whether they do depend on them. A function need not take its `parent`."""
        return bool(self.local or (self.mutant_function and self.mutant_function.takes("parent")))

    @property
    def numbers_in_a_mutant(self) -> int:
        """A mutant has a probability for each history, and one more if its first move is drawn."""
        return (1 << sum(self.memory)) + self.draws_first_moves

    @property
    def game_ends(self) -> bool:
        return self.delta < 1 or self.rounds is not None

    @property
    def draws_first_moves(self) -> bool:
        return self.game_ends and self.first_move == "drawn" and not self.listed_mutants()

    @functools.cached_property
    def has_stochastic(self) -> bool:
        """Say whether a run can hold a strategy that is stochastic or has its own first move."""
        listed = self.listed_mutants()
        is_given = any(isinstance(each, Stochastic) for each in (*listed, *self.initial_strategies))
        return is_given or (self.stochastic and not listed) or self.draws_first_moves

    @functools.cached_property
    def possible_strategies(self) -> int:
        """A run can never hold more different strategies than this."""
        if listed := self.listed_mutants():
            return len({*listed, *self.initial_strategies})
        if self.stochastic:
            return 2**64
        return self.pure_draws + sum(not self.can_draw_pure(s) for s in self.initial_strategies)

    @functools.cached_property
    def memories(self) -> set[tuple[int, int]]:
        """These are the memories of the strategies that a run names, and the limit of its draws."""
        listed = self.listed_mutants()
        named = set(map(exact_memory, [*listed, *self.initial_strategies]))
        return named if listed else named | {self.memory}

    @functools.cached_property
    def cost_of_play(self) -> int:
        """A step's pairs take about so many times as long as in an endless game.

        The cache soon knows all pairs of few strategies, and those of memory 1 are always quick.
        """
        if not self.rounds or self.possible_strategies <= FEW or max(map(max, self.memories)) < 2:
            return 1
        return relative_cost_of_play(self.rounds)

    @property
    def has_papers_fixation(self) -> bool:
        """Say whether ρ follows from the payoffs as in the paper. It does under `birth_death`."""
        return self.update != "death_birth" and self.fitness != "linear"

    @property
    def compiled_kind(self) -> tuple[str, bool, bool, bool, bool, bool, bool, bool]:
        """Points that agree in this need the same compiled code, but for a user's function."""
        of_play = self.has_stochastic, self.delta < 1, bool(self.rounds), bool(self.misreading)
        has_other_rule = self.update == "birth_death" or not self.has_papers_fixation
        return self.model, *of_play, bool(self.exact), self.mutants_have_parents, has_other_rule

    @property
    def work_to_solve(self) -> int:
        """`exact` takes about so many exponentials: N for each pair, and then an elimination."""
        strategies = self.possible_strategies
        return strategies**2 * (self.N + 100 * self.cost_of_play + strategies // 2)

    @property
    def pure_draws(self) -> int:
        """A draw of pure strategies within `memory` can give so many different ones."""
        return 1 << self.numbers_in_a_mutant

    def can_draw_pure(self, strategy: AnyStrategy) -> bool:
        if self.draws_first_moves and first_move_of(strategy) in (0, 1):
            strategy = without_first_move(strategy)
        return is_within(self.memory, strategy)

    def could_be_mutant(self, strategy: AnyStrategy) -> bool:
        """Say whether it is like drawn mutants in its memory, its probabilities and its start."""
        if not self.game_ends:  # No first move has an effect in an endless game.
            strategy = without_first_move(strategy)
        if not (self.stochastic and isinstance(strategy, Stochastic)):
            return self.can_draw_pure(strategy)
        is_within_memory = strategy.m1 <= self.memory[0] and strategy.m2 <= self.memory[1]
        return is_within_memory and (strategy.first_move is None or self.draws_first_moves)

    def cell(self, name: str) -> Any:
        """Return the value of one of TABLE_PARAMETERS, or None."""
        if name in PAYOFFS:
            return self.game and getattr(self.game, name.removeprefix("game_"))
        return getattr(self, name)

    def written(self) -> dict[str, Any]:
        """Return the values as a sweep file or `simulate` takes them, without optional defaults."""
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
        """It has 32 hexadecimal digits, which also seed the run's random stream."""
        return hashlib.sha256(self.point.identity + self.seed.to_bytes(8)).hexdigest()[:32]

    def __str__(self) -> str:
        values = {**self.point.written(), "seed": self.seed}
        texts = (f"{name}={value}" for name, value in values.items())
        return ", ".join(textwrap.shorten(text, _LONGEST_SHOWN) for text in texts)


def payoff_matrix(b: float | None, game: Game | None) -> Game:
    """Return the four payoffs, from whichever of the two is given."""
    if b is not None and game is not None:
        raise both_payoffs()
    if b is not None:
        return Game(b - 1, -1.0, b, 0.0)
    if game is None:
        expected = f"{PARAMETERS['b'].allowed}, or in its place game: {{R: 3, S: 0, T: 5, P: 1}}"
        raise BadParameter("b", f"is missing: the game needs payoffs; expected {expected}")
    return game


def relative_cost_of_play(rounds: float) -> int:
    """Return about how many times as long a pair of memory 3 takes as in an endless game."""
    return 1 + int(rounds) // 16


def both_payoffs() -> BadParameter:
    return BadParameter("game", "takes the place of b; expected only one of them")


def column_text(name: str, value: Any) -> str:
    """Return a value as one line of a sweep file, so that a stored row can be run again."""
    if isinstance(written := _written(name, value), str):
        return str(written)
    # Probabilities keep their quotes, without which YAML would split them at the commas. It also
    # wants a ? before a key of more than 1024 characters.
    text = re.sub(r"'([^']*)'", lambda quoted: quoted[0 if "(" in quoted[1] else 1], str(written))
    return re.sub(r"'[^']{1000,}':", r"? \g<0>", text)


def counts_at_start(initial: Any, counted: int) -> dict[AnyStrategy, int]:
    """Share out so many groups or individuals among a start's strategies, by largest remainders."""
    weights = {strategy: Fraction(weight) for strategy, weight in _as_mix(initial)}
    scale = counted / sum(weights.values())
    quotas = {strategy: weight * scale for strategy, weight in weights.items()}
    counts = {strategy: int(quota) for strategy, quota in quotas.items()}
    # The rounding of weights such as 1/3 must not decide a tie. The earlier strategy wins it.
    by_remainder = sorted(counts, key=lambda each: round(float(counts[each] - quotas[each]), 9))
    for strategy in by_remainder[: counted - sum(counts.values())]:
        counts[strategy] += 1
    return counts


def _as_mix(initial: AnyStrategy | WeightedStrategies | None) -> WeightedStrategies:
    if initial is None:
        return ()
    return ((initial, 1.0),) if isinstance(initial, int | Stochastic) else initial


def _written(name: str, value: Any) -> Any:
    match name:
        case "memory":
            return value[0] if value[0] == value[1] else {"m1": value[0], "m2": value[1]}
        case "game" if value is not None:
            return value._asdict()
        case "initial" if len(_as_mix(value)) < 2:
            return "random" if value is None else label_of(value)
        case "initial" | "mutants" if not isinstance(value, str):
            return {label_of(strategy): weight for strategy, weight in value}
        case "exclude":
            return [label_of(strategy) for strategy in value] or "none"
    return value


@functools.lru_cache(maxsize=1 << 16)
def is_within(memory: tuple[int, int], strategy: AnyStrategy) -> bool:
    """Say whether it is among the pure strategies of at most this memory."""
    if isinstance(strategy, Stochastic):
        return False
    m1, m2 = exact_memory(strategy)
    return m1 <= memory[0] and m2 <= memory[1]
