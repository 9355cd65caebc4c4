"""Strategies and games in fractions, from the numbers that users give."""

import math
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from evo_hpc.model import names
from evo_hpc.model.defined_rules import require_defined_play
from evo_hpc.model.history_numbers import joined
from evo_hpc.model.names import AnyStrategy
from evo_hpc.model.point import payoff_matrix
from evo_hpc.reading.arguments import argument, exact_argument
from evo_hpc.reading.numbers import SIMPLE_DENOMINATOR, as_typed

_DEFAULT_BENEFIT = 3
_MOST_TYPED_DIGITS = 10


class ExactStrategy(NamedTuple):
    """A strategy of memory (m1, m2), as its probabilities of intending C."""

    m1: int
    m2: int
    probabilities: Sequence[Fraction]  # There is one for each history of its memory.
    first_move: Fraction

    @property
    def is_pure(self) -> bool:
        return {*self.probabilities, self.first_move} <= {0, 1}

    def after(self, own: int, other: int) -> Fraction:
        """Return the probability of intending C after these rows of moves, of any length."""
        return self.probabilities[int(joined(own, other, self.m1, self.m2))]

    def form(self) -> AnyStrategy:
        """Return the strategy as the rest of the package holds it."""
        return names.from_probabilities(*self)


class RepeatedGame(NamedTuple):
    """The payoffs of a round, the error rate, and the probability of another round."""

    payoffs: Sequence[Fraction]  # They are R, S, T and P.
    e: Fraction
    delta: Fraction

    @property
    def range(self) -> Fraction:
        return max(self.payoffs) - min(self.payoffs)

    @property
    def scaled_payoffs(self) -> list[Fraction]:
        """The payoffs, shifted and scaled to run from 0 to 1."""
        return [(payoff - min(self.payoffs)) / (self.range or 1) for payoff in self.payoffs]

    @property
    def moves_matter(self) -> bool:
        """Whether the payoffs differ, and errors leave some trace of what was intended."""
        return self.range > 0 and 2 * self.e != 1


def exact_strategy(strategy: AnyStrategy) -> ExactStrategy:
    memory = names.exact_memory(strategy)
    table = names.cut_to_memory(names.probabilities_of(strategy), *memory)
    return ExactStrategy(*memory, [*map(as_typed, table)], as_typed(names.first_move_of(strategy)))


def repeated_game(
    b: float | None, e: float, game: Mapping[str, float] | None, delta: float
) -> RepeatedGame:
    """Check a user's arguments, and return them in fractions."""
    payoffs = exact_payoffs(benefit_or_default(b, game), game)
    exact_e, exact_delta = exact_argument("e", e), exact_argument("delta", delta)
    require_defined_play(float(exact_e), float(exact_delta))
    # A quotient just above 1 is allowed as the float 1.
    return RepeatedGame(payoffs, exact_e, min(exact_delta, Fraction(1)))


def benefit_or_default(b: float | None, game: Mapping[str, float] | None) -> float | None:
    return _DEFAULT_BENEFIT if b is None and game is None else b


def parse_payoffs(
    b: float | None, game: Mapping[str, float] | None, read: Callable[[str, Any], Any] = argument
) -> Sequence[float]:
    """Return R, S, T and P, from whichever of `b` and `game` is given."""
    b = None if b is None else read("b", b)
    return payoff_matrix(b, None if game is None else read("game", game))


def exact_payoffs(b: float | None, game: Mapping[str, float] | None) -> list[Fraction]:
    """Return the payoffs of `parse_payoffs` as the fractions that were meant."""
    return [Fraction(payoff) for payoff in parse_payoffs(b, game, exact_argument)]


def whole_payoffs(payoffs: Sequence[Fraction]) -> list[int]:
    """Return the payoffs times their common denominator."""
    denominator = math.lcm(*(payoff.denominator for payoff in payoffs))
    return [int(payoff * denominator) for payoff in payoffs]


def looks_rounded(number: Fraction) -> bool:
    """Say whether the number is no simple fraction, and has more digits than people type."""
    typed = Fraction(f"{float(number):.{_MOST_TYPED_DIGITS}g}")
    return number.denominator > SIMPLE_DENOMINATOR and number != typed
