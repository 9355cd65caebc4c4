"""The checks and the numbering that make a graph of a user's links, whatever their source."""

import math
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError
from evo_hpc.model import limits
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.reading.tree import BRIEF

WEIGHT_NAMES = ("weight", "weights", "w", "value", "strength")
# Spreadsheets and pandas write 7.0. But 007 is a word, and 1.000 may be a thousand.
_WHOLE = re.compile(r"(-?(?:0|[1-9]\d{0,99}))(?:[.,](?!000$)0+)?", re.ASCII)
_POWER = re.compile(r"-?\d(?:\.(\d{1,99}))?([eE])\+(\d\d)", re.ASCII)  # R and numpy write these.
_DECIMAL = re.compile(r"-?\d+\.\d+", re.ASCII)
_DIGITS = re.compile(r"0*(\d+)", re.ASCII)

Warn = Callable[[str], None]


def label_in(text: str) -> int | float | str:
    """Return the number that a node's label is, or else its text."""
    if whole := _WHOLE.fullmatch(text):
        return int(whole[1])
    if (power := _POWER.fullmatch(text)) and (number := Fraction(text)).denominator == 1:
        # A spreadsheet, which writes E, drops the last digits of a long number.
        return text if power[2] == "E" and 0 < len(power[1] or "") < int(power[3]) else int(number)
    return float(text) if _DECIMAL.fullmatch(text) and repr(float(text)) == text else text


def require_within_limits(name: str, nodes: int, links: int) -> None:
    """Refuse a graph that is known to have at least so many nodes and links."""
    for count, most, noun in ((nodes, limits.GROUP_SIZE, "nodes"), (links, limits.LINKS, "links")):
        if count > most:
            raise InputError(f"{name} has more than {most:,} {noun}; expected a smaller graph")


def check_weights(name: str, weights: Iterable[Any], warn: Warn) -> None:
    """Warn of weights that differ, and refuse one that may mean that there is no link."""
    distinct = set()
    for weight in weights:
        try:
            distinct.add(number := float(weight))
        except (TypeError, ValueError, OverflowError):
            number = math.nan
        if not number > 0:
            raise InputError(
                f"{name} has a link of weight {BRIEF.repr(weight)}, but every link counts the "
                "same; remove such links, or else the weights"
            )
    if len(distinct) > 1:
        warn(f"{name} has weights, which are ignored: every link counts the same")


def graph_with(
    name: str, labels: list[Any], pairs: NDArray[np.integer[Any]], source: str, warn: Warn
) -> OwnGraph:
    """Return the graph whose links are these pairs of places in `labels`.

    Either every link or none may be given in both directions. Messages call the graph `name`.
    """

    def link(number: int) -> str:
        return " to ".join(BRIEF.repr(labels[node]) for node in divmod(number, len(labels)))

    if not len(pairs):
        raise InputError(f"{name} has no links")
    first, second = pairs.astype(np.int64).T
    if len(loops := first[first == second]):
        raise InputError(
            f"{name} links {BRIEF.repr(labels[loops[0]])} to itself, and nobody plays with "
            f"themselves; remove its {counted(len(loops), 'loop')}"
        )
    if len(lone := np.flatnonzero(np.bincount(pairs.ravel(), minlength=len(labels)) == 0)):
        raise InputError(
            f"{name} has {counted(len(lone), 'lone node')}, such as {BRIEF.repr(labels[lone[0]])}, "
            "with nobody to play with; remove or link each"
        )
    given, copies = np.unique(first * len(labels) + second, return_counts=True)
    first, second = np.divmod(given, len(labels))
    is_mutual = np.isin(given, second * len(labels) + first, assume_unique=True)
    if is_mutual.any() and not is_mutual.all():
        raise InputError(
            f"{name} looks directed: it gives the link from {link(given[is_mutual][0])} both ways, "
            f"but that from {link(given[~is_mutual][0])} one way; give all once, or all both ways"
        )
    if len(repeated := given[copies > 1]):
        example = f"such as that from {link(repeated[0])}"
        warn(f"{name} repeats {counted(len(repeated), 'link')}, {example}; each counts once")
    links = np.column_stack([first, second])[~is_mutual | (first < second)]
    require_within_limits(name, len(labels), len(links))
    order = sorted(range(len(labels)), key=list(map(_rank, labels)).__getitem__)
    return OwnGraph.with_links(np.argsort(order)[links], [labels[k] for k in order], source)


def _rank(label: Any) -> tuple[Any, ...]:
    """Return what nodes are sorted by. Identities of runs rely on this, so it must not change.

    Numbers come first. Any other label goes by its text, since a file has a tuple only as that,
    and the digits within it count as numbers: n2 is before n10.
    """
    value = label_in(label) if isinstance(label, str) else label
    if isinstance(value, int | float):
        return 0, value, label if isinstance(label, str) else ""
    padded = _DIGITS.sub(lambda digits: f"{len(digits[1]):04}{digits[1]}", text := str(label))
    return 1, padded, text, isinstance(label, str)
