"""Histories as the labels of probabilities: CD, p_CD, pS, or own and other moves as in cd|dd."""

import re
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

FIRST = "first"  # This label stands beside the histories for the first round, which has none.
_OUTCOMES = {"R": "CC", "S": "CD", "T": "DC", "P": "DD"}


class History(NamedTuple):
    """The moves of both players. Histories of one memory sort in the order of their numbers."""

    own: str
    other: str


def history_labels(m1: int, m2: int) -> list[str]:
    """Return the labels in order. Each is own moves, a bar, then the co-player's, oldest first."""
    own, other = (["".join(moves) for moves in product("cd", repeat=m)] for m in (m1, m2))
    return [f"{mine}|{theirs}" for mine in own for theirs in other]


def history_of(label: object) -> History | None:
    """Return the history that a label such as CD, p_CD or cd|dd names, or None."""
    text = ("|".join(map(str, label)) if isinstance(label, tuple) else str(label)).upper()
    text = re.sub(r"^(AFTER|PROB|[PQ])_?(?=.)|[\s(){}]", "", text.strip())
    text = _OUTCOMES.get(text, text)
    if sides := re.fullmatch("([CD]*)[|/,_]([CD]*)", text):
        return History(sides[1], sides[2])
    if re.fullmatch("([CD]{2}){1,3}", text):
        return History(text[: len(text) // 2], text[len(text) // 2 :])
    return None


def are_histories(labels: Sequence[object]) -> bool:
    """Say whether every label names a history or the first round."""
    return all(history_of(label) or _is_first(label) for label in labels)


def without_first(
    labels: Sequence[object], values: Sequence[object]
) -> tuple[list[tuple[object, object]], object]:
    """Return the (label, value) pairs other than FIRST, and the value for FIRST or None."""
    labelled = list(zip(labels, values, strict=True))
    first, *others = [value for label, value in labelled if _is_first(label)] or [None]
    if others:
        raise ValueError(f"has the label {FIRST!r} twice")
    return [pair for pair in labelled if not _is_first(pair[0])], first


def in_order_of_histories(labelled: list[tuple[object, object]]) -> tuple[int, int, list[object]]:
    """Return the memory m1 and m2 of the labels, and the values in the order of histories."""
    table: dict[History, object] = {}
    for label, value in labelled:
        if not (history := history_of(label)):
            raise ValueError(f"has the label {label!r}, which is no history such as CD or cd|dd")
        if history in table:
            raise ValueError(f"has the history {label!r} twice")
        table[history] = value
    (m1, m2), *others = {(len(own), len(other)) for own, other in table}
    if others:
        raise ValueError("has histories of different lengths")
    return m1, m2, [table[history] for history in sorted(table)]


def _is_first(label: object) -> bool:
    return str(label).strip().lower() == FIRST
