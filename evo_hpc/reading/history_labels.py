"""Probabilities that come with labels: CD, p_CD, pS, or own and other moves as in cd|dd."""

import re
from collections.abc import Callable, Sequence

from evo_hpc.model.history_numbers import FIRST
from evo_hpc.model.names import NAMED
from evo_hpc.reading.python_objects import Collection
from evo_hpc.reading.strategies import (
    are_probabilities,
    in_round_brackets,
    is_strategy,
    strategy_in,
)
from evo_hpc.reading.tree import BRIEF

_OUTCOMES = {"R": "CC", "S": "CD", "T": "DC", "P": "DD"}
_ADVICE = "label them CC, CD, DC and DD, own move first, or as in cd|dd"


def history_of(label: str) -> tuple[str, str] | None:
    """Return the own moves and the co-player's that a label names, or None."""
    text = re.sub(r"^(AFTER|PROB|[PQ])_?(?=.)|[\s(){}]", "", label.strip().upper())
    text = _OUTCOMES.get(text, text)
    if sides := re.fullmatch("([CD]*)[|/,_]([CD]*)", text):
        return sides[1], sides[2]
    if re.fullmatch("([CD]{2}){1,3}", text):
        return text[: len(text) // 2], text[len(text) // 2 :]
    return None


def are_histories(labels: Sequence[str]) -> bool:
    """Say whether every label names a history or the first round."""
    return all(history_of(label) or label.strip().lower() == FIRST for label in labels)


def with_strategies_in_rows(table: Collection) -> Collection:
    """Return a table of probabilities with a row for each strategy, transposed if need be."""
    first = table.items[0] if table.items else Collection("sequence", [], [])
    rows, columns = table.label_texts, first.label_texts
    # Four letters can be a history or a strategy.
    is_ambiguous = all(len(label) == 4 for label in rows) and len(first.items) == 4
    if rows and are_histories(rows) and not (is_ambiguous or (columns and are_histories(columns))):
        cells = zip(*(row.items for row in table.items), strict=True)
        turned = [Collection("sequence", [*column], table.labels) for column in cells]
        return Collection("table", turned, first.labels)
    texts = [str(cell) for label, cell in zip(columns, first.items, strict=False) if label != "id"]
    if columns and not are_probabilities(texts):
        raise ValueError(
            "is a table, but not of probabilities with a row for each strategy; if one column "
            "holds the strategies, pass that column; if one holds names or histories, index by it"
        )
    return table


def strategy_text(labels: list[str], texts: list[str], warn: Callable[[str], None]) -> str | None:
    """Return the text of the strategy that a row is, or None if it is several values."""
    own_id = None
    if "id" in labels:
        place = labels.index("id")
        own_id, _ = texts.pop(place), labels.pop(place)
    has_histories = any(map(history_of, labels))
    is_strategy_sized = has_histories or not own_id or len(texts) in (4, 16, 64)
    if not is_strategy_sized or not are_probabilities(texts, 1 if has_histories else 4):
        return own_id
    text = _from_labelled(labels, texts, warn)
    if own_id and not (is_strategy(own_id) and strategy_in(own_id) == strategy_in(text)):
        raise ValueError(
            f"has the id {own_id} beside the probabilities {BRIEF.repr(text)} of another "
            "strategy; drop the column id, or make it the index"
        )
    return text


def _from_labelled(labels: list[str], chances: list[str], warn: Callable[[str], None]) -> str:
    if not any(history_of(label) or label.upper() in NAMED for label in labels):
        _check_order(labels, warn)
        return in_round_brackets(chances)
    table: dict[tuple[str, ...], str] = {}
    for label, chance in zip(labels, chances, strict=True):
        if not are_histories([label]):
            raise ValueError(f"has the label {label!r}, which is no history such as CD or cd|dd")
        if (history := history_of(label) or ()) in table:
            raise ValueError(f"has the history {label!r} twice")
        table[history] = chance
    opening = f";{table.pop(())}" if () in table else ""
    (m1, m2), *others = {(len(own), len(other)) for own, other in table}
    if others:
        raise ValueError("has histories of different lengths")
    # With C before D, the histories of one memory sort in the order of their numbers.
    return f"{m1}/{m2}({','.join(table[history] for history in sorted(table))}{opening})"


def _check_order(labels: Sequence[str], warn: Callable[[str], None]) -> None:
    """Refuse labels that speak against reading by position, and warn unless they speak for it."""
    shown, digits = BRIEF.repr(labels), [re.sub("[^0-9]", "", label) for label in labels]
    if len(set(map(len, digits))) == 1 and all(re.fullmatch("[01]{2,}", each) for each in digits):
        raise ValueError(f"has the labels {shown}, where 0 could be C or D; {_ADVICE}")
    # pandas calls a field _1 if its label cannot be a name in Python.
    places = [int(n) for label in labels for n in re.findall(r"^(?!_)\D*(\d+)$", label)]
    if len(places) < len(labels):
        problem = "are not histories such as CD or cd|dd, so their probabilities are taken"
        warn(f"the labels {shown} {problem} by position")
    elif places != sorted(places):
        raise ValueError(f"has the labels {shown} out of order; sort them, or {_ADVICE}")
