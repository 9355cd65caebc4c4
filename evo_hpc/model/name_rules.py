"""What a user may call a strategy."""

import re

LONGEST_NAME = 40
# A name must stay plain text, so it has none of the characters that would make it a list, a
# spreadsheet's formula or matplotlib's markup.
_SHAPE = re.compile(r"[^\W_][-+.*/%\w]*( [-+.*/%\w]+)*")
_NUMBER = re.compile(r"[-+./%_ \d]+(E[-+]?\d+)?|0X[\dA-F]+|0B[01]+")
# These are taken: values of a key, words in a figure, and words that programs which read tables
# take for a missing value or a truth value.
_TAKEN = {
    *("RANDOM", "TWO-STEP", "UNIFORM", "COMMONEST", "ALL-OTHERS"),
    *("NONE", "NULL", "NAN", "NA", "N/A", "TRUE", "FALSE"),
}


def name_key(name: str) -> str:
    """Return the form in which names are compared: case is ignored, and _, - and blank are one."""
    return re.sub("[_ ]", "-", name.strip().upper())


def name_problem(name: str) -> str | None:
    """Return what is wrong with a name, as in "is empty", or None.

    The caller must check whether the name itself reads as a strategy.
    """
    if not name:
        return "is empty"
    if _NUMBER.fullmatch(name.upper()):
        return "could be read as an id or a number"
    if not _SHAPE.fullmatch(name):
        return "must begin with a letter or a digit, and go on with those, blanks or - _ + . * / %"
    if len(name) > LONGEST_NAME:
        return f"has more than {LONGEST_NAME} characters"
    return "has a meaning of its own" if name_key(name) in _TAKEN else None
