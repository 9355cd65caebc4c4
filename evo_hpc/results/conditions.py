"""Parsing conditions as `--where` takes them: `b=3`, `r=0.01,0.1`, `b=3,r=0.01`."""

import re
from typing import Any

import yaml

from evo_hpc.common.errors import InputError
from evo_hpc.model.parameters import unknown_key
from evo_hpc.model.spelling import AMBIGUOUS_M, folded
from evo_hpc.model.values import has_telling_zero
from evo_hpc.tables.swept import AXES

Condition = tuple[str, Any]  # It is a key, and the value or the list of values that is wanted.

_NEXT_KEY = r"(?:^|[,;\s])\s*(\w[-\w]*)\s*==?"
_KEYS = [*AXES, "game", "memory_m1", "memory_m2", "seed", "run_id"]
_SPELLINGS = {folded(key): key for key in _KEYS}
_NOT_NUMBERS = ("initial", "mutants", "exclude", "run_id")
_LISTS = ("mutants", "exclude")


def parse_conditions(text: str) -> list[Condition]:
    """Return each key in the text with its list of values, which are still unparsed."""
    keys = list(re.finditer(_NEXT_KEY, _brackets_masked(text)))
    if not keys or text[: keys[0].start()].strip():
        raise _malformed(text)
    ends = [*(key.start() for key in keys[1:]), len(text)]
    return [
        (name := canonical_key(key[1]), _values(name, text[key.end() : end].strip(), text))
        for key, end in zip(keys, ends, strict=True)
    ]


def canonical_key(key: str) -> str:
    """Return the key as the tables spell it. It may be spelled as freely as in a sweep file."""
    if key == "m":
        raise InputError(AMBIGUOUS_M)
    if key == "R":
        raise InputError("R: is ambiguous; write game_R for the payoff, or r for the mutation rate")
    if folded(key) not in _SPELLINGS:
        raise unknown_key(key, _KEYS)
    return _SPELLINGS[folded(key)]


def _values(key: str, written: str, whole: str) -> list[Any]:
    """Split one key's values at the commas. `whole` is the text that an error quotes."""
    if key not in _LISTS and written[:1] + written[-1:] == "[]":
        written = written[1:-1]
    masked = _brackets_masked(written)
    has_zero = key not in _NOT_NUMBERS and has_telling_zero(masked)
    if has_zero or re.fullmatch(r"b=1,\d+|(r|mu)=0,\d+", f"{key}={written}"):
        advice = "write 0.01, 1.5. For two values, put a space after the comma and quote it all"
        raise InputError(f"--where {whole!r} has a decimal comma; {advice}")
    spans = (piece.span() for piece in re.finditer(r"[^,\s][^,]*", masked))
    pieces = [written[start:end].strip().strip("'\"") for start, end in spans]
    if not pieces:
        raise _malformed(whole)
    try:
        return [yaml.load(p, yaml.BaseLoader) if key == "memory" else p for p in pieces]
    except yaml.YAMLError:
        raise _malformed(whole) from None


def _brackets_masked(text: str) -> str:
    """Return the text with # for all in brackets, since commas there belong to one value."""
    depth, kept = 0, []
    for character in text:
        depth += character in "([{"
        kept.append("#" if depth else character)
        depth -= character in ")]}" and depth > 0
    return "".join(kept)


def _malformed(text: str) -> InputError:
    return InputError(f"--where {text!r} is not KEY=VALUE, as in b=3 or r=0.01,0.1")
