"""The weights with which listed strategies start, by name or in order."""

import contextlib
from collections.abc import Mapping
from typing import Any

from evo_hpc.common.amounts import listing
from evo_hpc.common.errors import InputError
from evo_hpc.model.names import AnyStrategy
from evo_hpc.model.parameters import Kind, Parameter
from evo_hpc.reading.arguments import MOST_PLAYERS, argument, parse_strategy
from evo_hpc.reading.python_objects import opened
from evo_hpc.reading.tree import BRIEF, NOWHERE


def start_weights(given: Any, players: Mapping[str, AnyStrategy]) -> list[float]:
    """Return a weight for each of the named players. None is negative, and not all are 0."""
    names = list(players)
    with NOWHERE.blamed("start:"):
        found = opened(given, MOST_PLAYERS)
    expected = f"expected weights by name, or {len(names):,} in the order {listing(names)}"
    if found is None or found.form == "table":
        what = "a table" if found else BRIEF.repr(given)
        raise InputError(f"start: {what} is not a list of weights; {expected}")
    if found.form == "set":
        raise InputError(f"start: is a set, which has no order; {expected}")
    # Ids are names too, so the index of a Series counts even if it holds numbers.
    written = given.keys() if hasattr(given, "keys") else found.labels
    labels = [_name_in_list(label, players) for label in written]
    if not labels and len(found.items) != len(names):
        raise InputError(f"start: has length {len(found.items):,}; {expected}")
    weights: dict[str, float] = {}
    for name, item in zip(labels or names, found.items, strict=True):
        if name not in names:
            raise InputError(f"start: {BRIEF.repr(name)} is not a name in the list; {expected}")
        if name in weights:
            raise InputError(f"start: has {BRIEF.repr(name)} twice; expected each only once")
        weight = Parameter(f"start: {name}", "", "a weight of 0 or more", Kind.NUMBER, _is_weight)
        weights[name] = argument(weight, item)
    if not any(weights.values()):
        raise InputError("start: all weights are 0; expected at least one above 0")
    return [weights.get(name, 0.0) for name in names]


def _name_in_list(label: Any, players: Mapping[str, AnyStrategy]) -> str:
    """Return the list's name for a player that is written in any form, or else the label's text."""
    if (text := str(label)) in players or text.isdigit():  # A number may only count rows.
        return text
    with contextlib.suppress(InputError):
        strategy = parse_strategy(label)
        return next((name for name, each in players.items() if each == strategy), text)
    return text


def _is_weight(number: float) -> bool:
    return number >= 0
