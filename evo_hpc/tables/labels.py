"""Strategies and values, as tables, figures and messages write them."""

import collections
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from evo_hpc.model.names import (
    AnyStrategy,
    Stochastic,
    cut_to_memory,
    exact_memory,
    name_of,
    probabilities_of,
    read_strategy,
)

_LONGEST_LABEL = 20  # which every id fits


def short_label(written: str) -> str:
    """For people: a name, letters where they are shorter than the id, or rounded probabilities."""
    strategy = read_strategy(written)
    if isinstance(strategy, Stochastic):
        first = ",".join(f"{chance:.3g}" for chance in strategy.probabilities[:4])
        rest = ",..." * (len(strategy.probabilities) > 4)
        return f"{written.partition('(')[0]}({first}{rest})"
    memory = max(1, *exact_memory(strategy))
    if name_of(strategy) or memory == 3:
        return written
    moves = cut_to_memory(probabilities_of(strategy), memory, memory)
    return "".join("c" if chance else "d" for chance in moves)


def strategy_labels(strategies: Iterable[str]) -> dict[str, str]:
    """No two alike."""
    return numbered_if_alike({strategy: short_label(strategy) for strategy in strategies})


def player_labels(strategies: Iterable[tuple[str, AnyStrategy]]) -> list[str]:
    """For the players of a contest. One that has to be cut begins with its place in the list."""
    labels = []
    for place, (label, strategy) in enumerate(strategies, 1):
        if label == str(strategy) and max(exact_memory(strategy)) <= 1:  # a bare id
            chances = cut_to_memory(probabilities_of(strategy), 1, 1)
            label = "".join("dc"[int(chance)] for chance in chances)
        labels.append(label if len(label) <= _LONGEST_LABEL else f"#{place} {label[:12]}…")
    return labels


def numbered_if_alike(labels: Mapping[Any, str]) -> dict[Any, str]:
    counts = collections.Counter(labels.values())
    return {
        key: f"{label} (no. {number})" if counts[label] > 1 else label
        for number, (key, label) in enumerate(labels.items(), 1)
    }


def value_text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, int | np.integer):
        return re.sub(r"\+0?", "", f"{value:.0e}") if _is_round(int(value)) else str(value)
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.10g}"
    return str(value)


def value_texts(values: Iterable[Any]) -> list[str]:
    """Numbers that ten digits do not tell apart get all of theirs."""
    values = list(values)
    texts = {value: value_text(value) for value in set(values) if pd.notna(value)}
    counts = collections.Counter(texts.values())
    texts |= {value: repr(float(value)) for value, text in texts.items() if counts[text] > 1}
    return [texts.get(value, "-") for value in values]


def _is_round(number: int) -> bool:
    return number >= 10**5 and len(str(number).rstrip("0")) == 1
