"""Strategies as the package holds them, their built-in names, and the text that is stored for them.

A pure strategy is its id, and any other is a `Stochastic`. The order of histories is that of
`history_numbers`.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, SupportsFloat, TypeAlias

from evo_hpc.model.history_numbers import joined, memory_of

ALLD = 2**64 - 1

NAMED = {
    "ALLC": 0,  # ALLC always cooperates.
    "ALLD": ALLD,  # ALLD always defects.
    "TFT": 0xAAAAAAAAAAAAAAAA,  # Tit for tat copies the co-player's last move.
    "WSLS": 0x55AA55AA55AA55AA,  # Win-stay, lose-shift cooperates after equal moves.
    "GRIM": 0xFFAAFFAAFFAAFFAA,  # GRIM cooperates only after mutual cooperation.
    "TF2T": 0x8888888888888888,  # Tit for two tats defects after two defections.
    # TFT-ATFT, from Yi, Baek and Choi (2017), is a TFT that corrects its own errors.
    "TFT-ATFT": 11034550995003808170,
    "CAPRI": 13776510895052946158,  # CAPRI is from Murase and Baek (2020).
    # All-or-none strategies, from Hilbe et al. (2017), cooperate after two or three rounds of equal
    # moves.
    "AON2": 8627733527439072750,
    "AON3": 9205322385119247870,
}
ALLOWED = (
    f"a name ({', '.join(NAMED)}), an id from 0 to 2^64 - 1, 4, 16 or 64 letters c/d, "
    'or probabilities of C such as "(1,0.6,1,0.3)", for memory m1/m2 "0/1(1,0.3)", '
    'and with a first move "(1,0,1,0;0)"'
)

_NAMES = {strategy: name for name, strategy in NAMED.items()}


class Stochastic(NamedTuple):
    """A strategy that has no id, with exactly this memory. `from_probabilities` makes it."""

    m1: int
    m2: int
    # These are the probabilities of intending C after each of the 2^(m1 + m2) histories.
    probabilities: tuple[float, ...]
    # This is the same for the first round, or None if it opens as after mutual cooperation.
    first_move: float | None = None


AnyStrategy: TypeAlias = int | Stochastic


def from_probabilities(
    m1: int, m2: int, chances: Iterable[SupportsFloat], first_move: SupportsFloat | None = None
) -> AnyStrategy:
    """Return the canonical form of the strategy that intends C with these probabilities."""
    table = probabilities_of(Stochastic(m1, m2, tuple(map(float, chances))))
    opening = table[0] if first_move is None else float(first_move)
    own_opening = None if opening == table[0] else opening
    if set(table) <= {0, 1} and own_opening is None:
        return sum(1 << history for history, chance in enumerate(table) if chance == 0)
    m1, m2 = _memory(table)
    return Stochastic(m1, m2, cut_to_memory(table, m1, m2), own_opening)


def probabilities_of(strategy: AnyStrategy) -> tuple[float, ...]:
    """Return the probability of intending C after each of the 64 histories of three rounds."""
    if not isinstance(strategy, Stochastic):
        return tuple(1.0 - (strategy >> history & 1) for history in range(64))
    m1, m2, probabilities, _ = strategy
    return tuple(
        probabilities[joined(own, other, m1, m2)] for own in range(8) for other in range(8)
    )


def first_move_of(strategy: AnyStrategy) -> float:
    """Return the probability of intending C in the first round."""
    if isinstance(strategy, Stochastic):
        return strategy.probabilities[0] if strategy.first_move is None else strategy.first_move
    return 1.0 - (strategy & 1)


def without_first_move(strategy: AnyStrategy) -> AnyStrategy:
    return from_probabilities(*strategy[:3]) if isinstance(strategy, Stochastic) else strategy


def cut_to_memory(table: Sequence[float], m1: int, m2: int) -> tuple[float, ...]:
    """Return those of the 64 entries of `probabilities_of` that memory (m1, m2) tells apart."""
    return tuple(table[joined(own, other)] for own in range(1 << m1) for other in range(1 << m2))


def row_of(strategy: AnyStrategy, m1: int, m2: int) -> tuple[float, ...]:
    """Return the probabilities of C after the histories of this memory, and then at first."""
    return *cut_to_memory(probabilities_of(strategy), m1, m2), first_move_of(strategy)


def exact_memory(strategy: AnyStrategy) -> tuple[int, int]:
    """Return (m1, m2): how many rounds back it reads its own moves and the co-player's."""
    if isinstance(strategy, Stochastic):
        return strategy.m1, strategy.m2
    return memory_of(strategy)


def in_order(strategies: Iterable[AnyStrategy]) -> list[AnyStrategy]:
    """Sort ids in ascending order, then stochastic strategies. Identities of runs rely on this."""
    return sorted(strategies, key=lambda each: (isinstance(each, Stochastic), defining(each)))


def defining(value: Any) -> Any:
    """Return a value as a run's identity holds it, where a first move of None is left out."""
    if isinstance(value, Stochastic):
        return value[:3] if value.first_move is None else value[:]
    return tuple(map(defining, value)) if isinstance(value, tuple) else value


def name_of(strategy: AnyStrategy) -> str | None:
    """Return the built-in name of a strategy, or None."""
    return None if isinstance(strategy, Stochastic) else _NAMES.get(strategy)


def label_of(strategy: AnyStrategy) -> str:
    """Return the built-in name, or else the id or the probabilities. It reads back exactly."""
    if not isinstance(strategy, Stochastic):
        return _NAMES.get(strategy, str(strategy))
    m1, m2, probabilities, first_move = strategy
    parts = [probabilities] if first_move is None else [probabilities, (first_move,)]
    listed = ";".join(",".join(repr(float(p)).removesuffix(".0") for p in part) for part in parts)
    return f"({listed})" if m1 == m2 == 1 else f"{m1}/{m2}({listed})"


def _memory(table: Sequence[float]) -> tuple[int, int]:
    """Return the memory (m1, m2) of a table of 64 probabilities.

    A table depends on a move if, for some probability, the set of histories that have it does.
    """
    histories_with: dict[float, int] = {}
    for history, chance in enumerate(table):
        histories_with[chance] = histories_with.get(chance, 0) | 1 << history
    own, other = zip(*map(memory_of, histories_with.values()), strict=True)
    return max(own), max(other)
