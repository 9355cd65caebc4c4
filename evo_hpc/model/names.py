"""The ways to write a strategy: a name, an id, letters, or probabilities.

Within the package a pure strategy is its id, and any other is a `Stochastic`. The order of
histories is that of `history_numbers`.
"""

import contextlib
import logging
import numbers
import re
import reprlib
from collections.abc import Iterable, Sequence, Set
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias

from evo_hpc.common.errors import InputError
from evo_hpc.model import lookalikes
from evo_hpc.model.containers import at_most, is_listing, is_table, labels_of
from evo_hpc.model.histories import history_of, in_order_of_histories, without_first
from evo_hpc.model.history_numbers import joined, memory_of
from evo_hpc.model.name_rules import name_problem
from evo_hpc.model.scalars import unwrapped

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
NO_STRATEGY = "is not a strategy"

BRIEF = reprlib.Repr()  # This shortens a user's value for quoting in a message.
BRIEF.maxstring = BRIEF.maxother = 80

_NAMES = {strategy: name for name, strategy in NAMED.items()}
_EVEN_MEMORY = {4: 1, 16: 2, 64: 3}  # This maps the number of histories to m1 = m2.
_DECIMAL = r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:E[+-]?[0-9]+)?"
_log = logging.getLogger("evo_hpc")


class Stochastic(NamedTuple):
    """A strategy that has no id, with exactly this memory. `from_probabilities` makes it."""

    m1: int
    m2: int
    # These are the probabilities of intending C after each of the 2^(m1 + m2) histories.
    probabilities: tuple[float, ...]
    # This is the same for the first round, or None if it opens as after mutual cooperation.
    first_move: float | None = None


AnyStrategy: TypeAlias = int | Stochastic


def parse_strategy(written: object) -> AnyStrategy:
    """Return the strategy that a user wrote. A float is refused, since it cannot hold an id."""
    try:
        strategy = read_strategy(written)
    except ValueError as problem:
        hint = "; name one as in GTFT=(1,2/3,1,2/3)" if isinstance(written, str) else ""
        raise InputError(f"{BRIEF.repr(written)} {problem}; give {ALLOWED}{hint}") from None
    if not hasattr(written, "form"):  # A Strategy was warned about when it was made.
        for doubt in lookalikes.doubts_about([strategy]):
            _log.warning("warning: %s", doubt)
    return strategy


def read_strategy(written: Any) -> AnyStrategy:
    """Read a strategy as `parse_strategy` does, but do not warn if an id looks like moves.

    A ValueError holds only the end of a message, such as "is not a strategy".
    """
    if is_table(written):
        raise ValueError("is a table, not one strategy")
    written = unwrapped(getattr(written, "form", getattr(written, "id", written)))
    if isinstance(written, Stochastic):
        return from_probabilities(*written)
    if isinstance(written, str):
        if (name := name_in(written)) is not None and "=" not in (rest := written.split("=", 1)[1]):
            return named(name, rest)
        return _from_text(written.strip().upper())
    if isinstance(written, int) and not isinstance(written, bool) and 0 <= written <= ALLD:
        return int(written)
    if is_listing(written) and not isinstance(written, Set):
        labels = labels_of(written)
        # A labelled row may have a 65th entry, for the first move.
        listed = at_most(65 if labels else 64, written, "probabilities")
        return _from_labelled(labels, listed) if labels else _of_even_memory(listed)
    raise ValueError(NO_STRATEGY)


def name_in(written: object) -> str | None:
    """Return the name in a definition such as `GTFT=(1,2/3,1,2/3)`, or None if it is not one."""
    is_definition = isinstance(written, str) and "=" in written
    return str(written).partition("=")[0].strip() if is_definition else None


def named(name: str, written: object) -> AnyStrategy:
    """Read a strategy as `read_strategy` does, and refuse it if it may not have this name."""
    strategy, problem = read_strategy(written), name_problem(name)
    with contextlib.suppress(ValueError):
        if not problem and _from_text(name.upper().replace(" ", "-")) != strategy:
            problem = "already stands for another strategy"
    if problem:
        raise ValueError(f"cannot have the name {BRIEF.repr(name)}, which {problem}")
    return strategy


def from_probabilities(
    m1: int, m2: int, written: Sequence[object], first_move: object = None
) -> AnyStrategy:
    """Return the canonical form of the strategy that intends C with these probabilities."""
    if not (0 <= m1 <= 3 and 0 <= m2 <= 3):
        raise ValueError(f"has memory {m1}/{m2}, where each must be from 0 to 3")
    if len(written) != 1 << (m1 + m2):
        needed = f"memory {m1}/{m2} has {1 << (m1 + m2)}"
        raise ValueError(f"has {len(written)} probabilities, where {needed}")
    table = probabilities_of(Stochastic(m1, m2, tuple(map(probability, written))))
    opening = table[0] if first_move is None else _opening(first_move)
    own_opening = None if opening == table[0] else opening
    if set(table) <= {0, 1} and own_opening is None:
        return sum(1 << history for history, chance in enumerate(table) if chance == 0)
    m1, m2 = _memory(table)
    return Stochastic(m1, m2, cut_to_memory(table, m1, m2), own_opening)


def probability(written: object) -> float:
    """Read a number from 0 to 1, which may be written as text or as a fraction such as 2/3."""
    value = written = unwrapped(written)
    if isinstance(written, str):
        written = written.strip().lower()
        if ratio := re.fullmatch(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?", written.upper()):
            value = float(ratio[1]) / divisor if (divisor := float(ratio[2] or 1)) else None
    if isinstance(written, Decimal) and written.is_finite():
        value = float(written)
    # True could mean C, as a probability does, or D, as a bit of an id does.
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or value < 0
        or not value <= 1
    ):
        raise ValueError(f"has {BRIEF.repr(written)}, which is not a probability from 0 to 1")
    return float(value) + 0.0  # Adding 0.0 turns -0.0 into 0.0.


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


def _from_text(text: str) -> AnyStrategy:
    if (name := text.replace("_", "-")) in NAMED:
        return NAMED[name]
    if re.fullmatch("[0-9]+", text):
        lookalikes.refuse_digits(text)
        if len(text) <= 20 and int(text) <= ALLD:
            return int(text)
    if re.fullmatch("[CD]+", text):
        if len(text) not in _EVEN_MEMORY:
            raise ValueError(f"{NO_STRATEGY}: it has {len(text)} letters, not 4, 16 or 64")
        return _of_even_memory([int(move == "C") for move in text])
    if parts := re.fullmatch(r"(?:([0-9])\s*/\s*([0-9])\s*)?\(([^()]*)\)", text):
        lookalikes.refuse_misplaced_semicolons(parts[3])
        later, semicolon, opening = parts[3].partition(";")
        listed, first_move = later.split(","), opening if semicolon else None
        try:
            if parts[1] is None:
                return _of_even_memory(listed, first_move)
            return from_probabilities(int(parts[1]), int(parts[2]), listed, first_move)
        except ValueError as problem:
            comma = re.search(r"(?<![\d.])0,(?![01](?!\d))\d+(?![\d./])|(?<=, )0,1(?=, |\))", text)
            hint = f" (write {comma[0]} as {comma[0].replace(',', '.')})" if comma else ""
            raise ValueError(f"{problem}{hint}") from None
    if re.fullmatch(r"\[[-+./E\d\s]+(,[-+./E\d\s]+){3,}\]", text):
        raise ValueError(lookalikes.square_brackets_problem(text[1:-1].lower().split(",")))
    if ";" in text:
        raise ValueError(f"{NO_STRATEGY}: {lookalikes.FIRST_MOVE_ADVICE}")
    raise ValueError(NO_STRATEGY)


def _opening(written: object) -> float:
    try:
        return probability(written)
    except ValueError:
        shown = BRIEF.repr(written.strip().lower() if isinstance(written, str) else written)
        expected = "one probability from 0 to 1: 1 for C, 0 for D"
        raise ValueError(f"has the first move {shown}, which is not {expected}") from None


def _from_labelled(labels: Sequence[object], probabilities: Sequence[object]) -> AnyStrategy:
    if any(history_of(label) or str(label).upper() in NAMED for label in labels):
        later, first_move = without_first(labels, probabilities)
        return from_probabilities(*in_order_of_histories(later), first_move)
    strategy = _of_even_memory(probabilities)
    places = [int(place) for label in labels for place in re.findall(r"\d+$", str(label))]
    # Labels numbered in order, such as p1 to p4, need no warning.
    if len(places) < len(labels) or places != sorted(places):
        _log.warning(
            "warning: the labels %s are not histories such as CD or cd|dd, "
            "so their probabilities are taken by position",
            BRIEF.repr(labels),
        )
    return strategy


def _of_even_memory(probabilities: Sequence[object], first_move: object = None) -> AnyStrategy:
    if (count := len(probabilities)) not in _EVEN_MEMORY:
        uneven = {1: "0/0", 2: "0/1", 8: "1/2", 32: "2/3"}.get(count)
        hint = f" (for {count}, put the memory first, as in {uneven}(...))" if uneven else ""
        if count - 1 in _EVEN_MEMORY and first_move is None:
            hint = f" ({lookalikes.FIRST_MOVE_ADVICE})"
        raise ValueError(f"has {count} probabilities, not 4, 16 or 64{hint}")
    return from_probabilities(_EVEN_MEMORY[count], _EVEN_MEMORY[count], probabilities, first_move)


def _memory(table: Sequence[float]) -> tuple[int, int]:
    """Return the memory (m1, m2) of a table of 64 probabilities.

    A table depends on a move if, for some probability, the set of histories that have it does.
    """
    histories_with: dict[float, int] = {}
    for history, chance in enumerate(table):
        histories_with[chance] = histories_with.get(chance, 0) | 1 << history
    own, other = zip(*map(memory_of, histories_with.values()), strict=True)
    return max(own), max(other)
