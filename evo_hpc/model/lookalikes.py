"""Strategies written in a way that reads as something else: 1001, [1, 0, 0, 1] and (1;0;0;1)."""

import re
from collections.abc import Iterable

FIRST_MOVE_ADVICE = "a first move comes last, after a semicolon within the brackets: (1,0,1,0;0)"


def in_round_brackets(probabilities: Iterable[object]) -> str:
    return "(" + ",".join(str(chance).strip() for chance in probabilities) + ")"


def square_brackets_problem(probabilities: Iterable[object]) -> str:
    """Return the complaint about square brackets, for the caller to put after what was written."""
    meant = in_round_brackets(probabilities)
    return f"has probabilities in square brackets, which are for lists; write {meant}"


def refuse_digits(digits: str) -> None:
    """Refuse digits that nobody would write for an id: a leading zero, or 64 binary digits."""
    is_padded = len(digits) > 1 and digits[0] == "0"
    if _could_be_moves(digits) and (is_padded or len(digits) == 64):
        raise ValueError(f"is not a strategy, as digits are a decimal id; {_as_moves(digits)}")
    if is_padded:
        raise ValueError("is not a strategy: an id has no leading zero")


def refuse_misplaced_semicolons(listed: str) -> None:
    """Refuse a semicolon that does not set off a final first move in the text within brackets."""
    later, *openings = listed.split(";")
    if len(openings) > 1:
        raise ValueError(f"has semicolons where commas belong; only {FIRST_MOVE_ADVICE}")
    if openings and "," not in later and openings[0].count(",") > 1:
        raise ValueError(f"begins with its first move, but {FIRST_MOVE_ADVICE}")


def doubts_about(strategies: Iterable[object]) -> list[str]:
    """Return a warning for each id that may have been meant as moves, such as 1001."""
    return [
        f"{strategy} is read as a decimal id; {_as_moves(str(strategy))}"
        for strategy in strategies
        if isinstance(strategy, int) and _could_be_moves(str(strategy))
    ]


def _could_be_moves(digits: str) -> bool:
    return len(digits) in (4, 16, 64) and bool(re.fullmatch("[01]+", digits))


def _as_moves(digits: str) -> str:
    letters = digits.translate(str.maketrans("10", "cd"))
    forms = f"{letters} or {in_round_brackets(digits)}" if len(digits) == 4 else letters
    return f"for moves with 1 as C, write {forms}"
