"""Strategies and games as exact numbers, from what users give."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from evo_hpc.model import names
from evo_hpc.model.names import AnyStrategy
from evo_hpc.model.parameters import PARAMETERS
from evo_hpc.model.point import payoff_matrix
from evo_hpc.model.resolving import require_defined_play

USUAL_BENEFIT = 3
_LARGEST_SIMPLE_DENOMINATOR = 10**6
_MOST_TYPED_DIGITS = 10


class Plan(NamedTuple):
    m1: int
    m2: int
    probabilities: Sequence[Fraction]  # of meaning C after each history of its memory
    first_move: Fraction

    @property
    def is_pure(self) -> bool:
        return {*self.probabilities, self.first_move} <= {0, 1}

    def after(self, own: int, other: int) -> Fraction:
        return self.probabilities[own % (1 << self.m1) << self.m2 | other % (1 << self.m2)]


class Setting(NamedTuple):
    payoffs: Sequence[Fraction]  # R, S, T, P
    e: Fraction
    delta: Fraction

    @property
    def range(self) -> Fraction:
        return max(self.payoffs) - min(self.payoffs)

    @property
    def scaled_payoffs(self) -> list[Fraction]:
        """From 0 to 1."""
        return [(payoff - min(self.payoffs)) / (self.range or 1) for payoff in self.payoffs]

    @property
    def moves_matter(self) -> bool:
        return self.range > 0 and 2 * self.e != 1


def plan_of(strategy: AnyStrategy) -> Plan:
    memory = names.exact_memory(strategy)
    chances = [*map(as_meant, names.cut_to_memory(names.probabilities_of(strategy), *memory))]
    return Plan(*memory, chances, as_meant(names.first_move_of(strategy)))


def text_of(plan: Plan) -> str:
    """Of a pure plan, as `Strategy` reads it."""
    moves = ",".join(map(str, plan.probabilities))
    first_move = "" if plan.first_move == plan.probabilities[0] else f";{plan.first_move}"
    return f"{'' if plan.m1 == plan.m2 == 1 else f'{plan.m1}/{plan.m2}'}({moves}{first_move})"


def setting_of(
    b: float | None, e: float, game: Mapping[str, float] | None, delta: float
) -> Setting:
    payoffs = payoffs_of(USUAL_BENEFIT if b is None and game is None else b, game)
    e, delta = PARAMETERS["e"].parse(e), PARAMETERS["delta"].parse(delta)
    require_defined_play(e, delta)
    return Setting(payoffs, as_meant(e), as_meant(delta))


def payoffs_of(b: float | None, game: Mapping[str, float] | None) -> list[Fraction]:
    """R, S, T and P, from whichever is given."""
    b = None if b is None else PARAMETERS["b"].parse(b)
    matrix = payoff_matrix(b, None if game is None else PARAMETERS["game"].parse(game))
    R, S, T, P = map(as_meant, matrix)
    return [R if b is None else T - 1, S, T, P]  # as a float, b − 1 is rounded


def as_meant(number: float) -> Fraction:
    """The simple fraction that rounds to this float, such as 2/3, or else its shortest decimal."""
    simple = Fraction(number).limit_denominator(_LARGEST_SIMPLE_DENOMINATOR)
    return simple if float(simple) == number else Fraction(repr(float(number)))


def looks_rounded(number: Fraction) -> bool:
    typed = Fraction(f"{float(number):.{_MOST_TYPED_DIGITS}g}")
    return number.denominator > _LARGEST_SIMPLE_DENOMINATOR and number != typed
