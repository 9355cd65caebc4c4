"""The ways to write one strategy: a name, an id, letters, or probabilities.

A ValueError from here holds only the end of a message, such as "is not a strategy".
"""

import re
from collections.abc import Iterable, Sequence

from evo_hpc.common.amounts import listing
from evo_hpc.model.history_numbers import memory_of
from evo_hpc.model.names import ALLD, NAMED, AnyStrategy, Stochastic, from_probabilities, label_of
from evo_hpc.reading.numbers import probability
from evo_hpc.reading.tree import BRIEF

NO_STRATEGY = "is not a strategy"

_FIRST_MOVE = "a first move comes last, after a semicolon within the brackets: (1,0,1,0;0)"
_EVEN_MEMORY = {4: 1, 16: 2, 64: 3}  # This maps the number of histories to m1 = m2.
_SMALL_ID = 2**16  # Others number the strategies of memory 1 and 2 from 0 up to this.


def strategy_in(text: str) -> AnyStrategy:
    """Read a strategy. In a definition such as `GTFT=(1,2/3,1,2/3)`, the name is passed over."""
    text = text.split("=", 1)[-1].strip().lower()
    if (name := text.upper().replace("_", "-")) in NAMED:
        return NAMED[name]
    if re.fullmatch("[0-9]+", text):
        return _from_id(text)
    if re.fullmatch("[cd]+", text):
        if len(text) not in _EVEN_MEMORY:
            raise ValueError(f"{NO_STRATEGY}: it has {len(text)} letters, not 4, 16 or 64")
        memory = _EVEN_MEMORY[len(text)]
        return from_probabilities(memory, memory, [move == "c" for move in text])
    if parts := re.fullmatch(r"(?:([0-9])\s*/\s*([0-9])\s*)?\(([^()]*)\)", text):
        try:
            return _from_listed(parts[3], (int(parts[1]), int(parts[2])) if parts[1] else None)
        except ValueError as problem:
            comma = re.search(r"(?<![\d.])0,(?![01](?!\d))\d+(?![\d./])|(?<=, )0,1(?=, |\))", text)
            hint = f" (write {comma[0]} as {comma[0].replace(',', '.')})" if comma else ""
            raise ValueError(f"{problem}{hint}") from None
    if text[:1] + text[-1:] == "[]" and are_probabilities(listed := text[1:-1].split(",")):
        raise ValueError(square_brackets_problem(listed))
    raise ValueError(f"{NO_STRATEGY}: {_FIRST_MOVE}" if ";" in text else NO_STRATEGY)


def is_strategy(text: str) -> bool:
    try:
        strategy_in(text)
    except ValueError:
        return False
    return True


def are_probabilities(texts: Sequence[str], fewest: int = 4) -> bool:
    """Say whether these are the probabilities of one strategy rather than several strategies.

    They are if, read as ids, they would repeat or would not be whole numbers.
    """
    chances = []
    for text in texts:
        try:
            chances.append(probability(text))
        except ValueError:
            # A number out of range, as in (1, 0.5, 0, 1.2), may still be meant as a probability.
            if not re.fullmatch(r"-?[0-9]*\.[0-9]+|-?[0-9]", text):
                return False
    has_fraction = len(texts) > 1 and any(0 < chance < 1 for chance in chances)
    return has_fraction or len(chances) == len(texts) >= fewest


def in_round_brackets(probabilities: Iterable[str]) -> str:
    return "(" + ",".join(chance.strip() for chance in probabilities) + ")"


def square_brackets_problem(probabilities: Iterable[str]) -> str:
    meant = in_round_brackets(probabilities)
    return f"has probabilities in square brackets, which are for lists; write {meant}"


def doubts_about(labels: Iterable[str]) -> list[str]:
    """Return warnings of ids that were hardly meant: those that look like moves or like counts."""
    forms = dict.fromkeys(label.split("=", 1)[-1].strip() for label in labels)
    ids = [form for form in forms if re.fullmatch("[1-9][0-9]{0,19}", form)]
    doubts = [f"{n} is read as a decimal id; {_as_moves(n)}" for n in ids if _could_be_moves(n)]
    if small := [n for n in ids if is_hardly_meant(int(n)) and not _could_be_moves(n)]:
        are = "is read as the id of a strategy" if len(small) == 1 else "are read as ids"
        doubts.append(
            f"{listing(small)} {are} of memory 3, not as a move, a count or a place in a list. "
            f"ALLC is 0, and ALLD is {ALLD}. For memory 1, write a name, letters such as cddc, "
            "or (1,0,0,1); if the id is meant, its 64 letters give no warning"
        )
    return doubts


def idle_first_move(strategies: Iterable[object]) -> str | None:
    """Return a warning, for an endless game, if one of the strategies has its own first move."""
    for each in strategies:
        if isinstance(each, Stochastic) and each.first_move is not None:
            label = label_of(each)[:80]
            return f"the first move of {label} has no effect: it needs delta below 1, or rounds"
    return None


def is_hardly_meant(strategy_id: int) -> bool:
    """Say whether an id is small or looks binary, and is none that `two_step` often draws."""
    is_odd = strategy_id < _SMALL_ID or set(str(strategy_id)) <= {"0", "1"}
    return is_odd and memory_of(strategy_id)[1] > 1


def _from_id(digits: str) -> int:
    is_padded = len(digits) > 1 and digits[0] == "0"
    if _could_be_moves(digits) and (is_padded or len(digits) == 64):
        raise ValueError(f"{NO_STRATEGY}, as digits are a decimal id; {_as_moves(digits)}")
    if is_padded:
        raise ValueError(f"{NO_STRATEGY}: an id has no leading zero")
    if len(digits) > 20 or int(digits) > ALLD:
        raise ValueError(NO_STRATEGY)
    return int(digits)


def _from_listed(listed: str, memory: tuple[int, int] | None) -> AnyStrategy:
    """Read what stands within the round brackets."""
    later, *openings = listed.split(";")
    if len(openings) > 1:
        raise ValueError(f"has semicolons where commas belong; only {_FIRST_MOVE}")
    if openings and "," not in later and openings[0].count(",") > 1:
        raise ValueError(f"begins with its first move, but {_FIRST_MOVE}")
    count = len(chances := later.split(","))
    if memory is None and count not in _EVEN_MEMORY:
        uneven = {1: "0/0", 2: "0/1", 8: "1/2", 32: "2/3"}.get(count)
        hint = f" (for {count}, put the memory first, as in {uneven}(...))" if uneven else ""
        if count - 1 in _EVEN_MEMORY and not openings:
            hint = f" ({_FIRST_MOVE})"
        raise ValueError(f"has {count} probabilities, not 4, 16 or 64{hint}")
    m1, m2 = memory or (_EVEN_MEMORY[count],) * 2
    if max(m1, m2) > 3:
        raise ValueError(f"has memory {m1}/{m2}, where each must be from 0 to 3")
    if count != 1 << (m1 + m2):
        raise ValueError(f"has {count} probabilities, where memory {m1}/{m2} has {1 << (m1 + m2)}")
    first_move = _chance(openings[0], "the first move ") if openings else None
    return from_probabilities(m1, m2, map(_chance, chances), first_move)


def _chance(text: str, role: str = "") -> float:
    try:
        return probability(text)
    except ValueError as problem:
        moves = ": 1 for C, 0 for D" if text.strip().isalpha() else ""
        raise ValueError(f"has {role}{BRIEF.repr(text.strip())}, which {problem}{moves}") from None


def _could_be_moves(digits: str) -> bool:
    return len(digits) in _EVEN_MEMORY and bool(re.fullmatch("[01]+", digits))


def _as_moves(digits: str) -> str:
    letters = digits.translate(str.maketrans("10", "cd"))
    forms = f"{letters} or {in_round_brackets(digits)}" if len(digits) == 4 else letters
    return f"for moves with 1 as C, write {forms}"
