"""Conditions as `--where` takes them, each as a tree: `b=3`, `r=0.01,0.1`, `b=3,r=0.01`."""

import re

from evo_hpc.common.errors import InputError
from evo_hpc.model.parameters import (
    MEMORY_COLUMNS,
    PARAMETERS,
    SCALED,
    STRATEGY_KEYS,
    TABLE_PARAMETERS,
)
from evo_hpc.reading import keys
from evo_hpc.reading.from_yaml import tree_of_text
from evo_hpc.reading.strategies import are_probabilities, in_round_brackets
from evo_hpc.reading.tree import Node, Place

_NEXT_KEY = r"(?:^|[,;\s])\s*(\w[-\w]*)\s*==?"
_KEYS = [*(TABLE_PARAMETERS | PARAMETERS), *SCALED.values(), *MEMORY_COLUMNS]


def conditions_in(text: str) -> list[tuple[str, Node]]:
    """Return each key in the text with the list of its values."""

    def is_outside_brackets(key: re.Match[str]) -> bool:
        before = text[: key.start()]
        return sum(map(before.count, "([{")) <= sum(map(before.count, ")]}"))

    if not isinstance(text, str):
        raise InputError(
            f'a {type(text).__name__} is no condition; give "b=3", or b=3 as a keyword'
        )
    place = Place(f"--where {text!r}")
    found = list(filter(is_outside_brackets, re.finditer(_NEXT_KEY, text)))
    ends = [*(key.start() for key in found[1:]), len(text)]
    values = [text[key.end() : end].strip(", ") for key, end in zip(found, ends, strict=False)]
    if not found or text[: found[0].start()].strip() or not all(values):
        raise InputError(f"--where {text!r} is not KEY=VALUE, as in b=3 or r=0.01,0.1")
    names = [condition_key(key[1]) for key in found]
    return [(key, _listed(key, value, place)) for key, value in zip(names, values, strict=True)]


def condition_key(key: str) -> str:
    """Return the key as the tables spell it. It may be spelled as freely as in a sweep file."""
    if key == "R":
        raise InputError("R: is ambiguous; write game_R for the payoff, or r for the mutation rate")
    return keys.proper_key(key, [*_KEYS, "seed", "run_id"])


def _listed(key: str, written: str, place: Place) -> Node:
    # A shell may have left its quotes in, and no value needs any.
    node = tree_of_text("[" + re.sub("['\"]", "", written) + "]", lambda _: place)
    if len(node.items) == 1 and not node.items[0].text:  # It has brackets of its own.
        node = node.items[0]
    texts = [item.text for item in node.items]
    if key in STRATEGY_KEYS and are_probabilities(texts):
        return node.holding(in_round_brackets(texts))
    return node
