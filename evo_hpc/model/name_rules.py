"""What a user may call a strategy."""

import re

LONGEST_NAME = 40
# No sign of a list, of a spreadsheet's formula or of matplotlib's markup: a name stays text.
_SHAPE = re.compile(r"[^\W_][-+.*/%\w]*( [-+.*/%\w]+)*")
_NUMBER = re.compile(r"[-+./%_ \d]+(E[-+]?\d+)?|0X[\dA-F]+|0B[01]+")
# Values of a key, words in a figure, and what readers of a table take for no text.
_TAKEN = {
    *("RANDOM", "TWO-STEP", "UNIFORM", "COMMONEST", "ALL-OTHERS"),
    *("NONE", "NULL", "NAN", "NA", "N/A", "TRUE", "FALSE"),
}


def name_key(name: str) -> str:
    """Names are told apart neither by case, nor by _, - or a blank."""
    return re.sub("[_ ]", "-", name.strip().upper())


def name_problem(name: str) -> str | None:
    """The predicate of a message. Whether it reads as a strategy is for the caller to see."""
    if not name:
        return "is empty"
    if _NUMBER.fullmatch(name.upper()):
        return "could be read as an id or a number"
    if not _SHAPE.fullmatch(name):
        return "must begin with a letter or a digit, and go on with those, blanks or - _ + . * / %"
    if len(name) > LONGEST_NAME:
        return f"has more than {LONGEST_NAME} characters"
    return "has a meaning of its own" if name_key(name) in _TAKEN else None
