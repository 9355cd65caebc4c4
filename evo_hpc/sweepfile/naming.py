"""The key `names`, and the use of those names under the keys that hold strategies."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import Any

from evo_hpc.common.amounts import listing
from evo_hpc.model.lookalikes import doubts_about, square_brackets_problem
from evo_hpc.model.names import ALLOWED, BRIEF, NO_STRATEGY, name_in
from evo_hpc.model.own_names import OwnNames, labels_in
from evo_hpc.model.parameters import STRATEGY_KEYS, Parameter
from evo_hpc.model.strategy_lists import are_probabilities
from evo_hpc.sweepfile import axes
from evo_hpc.sweepfile.document import Node, Problem, Warn

_EXPECTED = "expected names and their strategies, such as {GTFT: (1,2/3,1,2/3), Pavlov: WSLS}"


def names_of(node: Node | None, settings: Iterable[dict[str, Node]], warn: Warn) -> OwnNames:
    """Return the names under `names`, and those defined in place, as in `initial: GTFT=(...)`."""
    names = OwnNames()
    for name, item in _entries(node) if node else ():
        _define(names, "names", name, item)
        for doubt in doubts_about([names[name]]):
            warn(item.line, f"names: {name}: {doubt}")
    for each in settings:
        for key in (key for key in STRATEGY_KEYS if key in each):
            for label, line in _labels(each[key]):
                if own := name_in(label):
                    _define(names, key, own, Node(label.partition("=")[2], line))
    return names


def axis(parameter: Parameter, node: Node, names: OwnNames, warn: Warn) -> list[Any]:
    """Return a key's values as `axes.axis` does, with the names standing for their strategies."""
    if not names or not parameter.holds_strategies:
        return axes.axis(parameter, node, warn)
    try:
        return axes.axis(parameter, _with_definitions(node, names), warn)
    except Problem as problem:  # A value that is not a strategy may be a mistyped name.
        own = f"{NO_STRATEGY}, nor among this sweep's names ({listing(names)});"
        raise Problem(problem.line, str(problem).replace(f"{NO_STRATEGY};", own, 1)) from None


def _with_definitions(node: Node, names: OwnNames) -> Node:
    """Return the node with a definition for each name, so that it can be read without `names`."""
    value = node.value
    if isinstance(value, list):
        value = [_with_definitions(item, names) for item in value]
    elif isinstance(value, dict):
        value = {names.defined(label): weight for label, weight in value.items()}
    else:
        value = names.defined(value)
    return dataclasses.replace(node, value=value)


def _entries(node: Node) -> Iterator[tuple[str, Node]]:
    if isinstance(node.value, dict):
        yield from node.value.items()
    elif isinstance(node.value, list):
        for item in node.value:
            yield from _entries(item)
    elif node.value and (name := name_in(node.value)):
        yield name, Node(node.value.partition("=")[2], node.line)
    else:
        found = f"{BRIEF.repr(node.value)} names nothing" if node.value else "the value is empty"
        raise Problem(node.line, f"names: {found}; {_EXPECTED}")


def _define(names: OwnNames, key: str, name: str, item: Node) -> None:
    written = item.plain()
    if isinstance(written, list) and are_probabilities(written):
        problem = f"[{', '.join(written)}] {square_brackets_problem(written)}"
    elif not written or not isinstance(written, str):
        problem = f"{'is not one strategy' if written else 'the value is empty'}; {_EXPECTED}"
    else:
        try:
            names.define(name, written)
            return
        except ValueError as error:
            advice = f"; give {ALLOWED}" if str(error).endswith(NO_STRATEGY) else ""
            problem = f"{BRIEF.repr(written)} {error}{advice}"
    raise Problem(item.line, f"{key}: {name}: {problem}")


def _labels(node: Node) -> Iterator[tuple[str, int]]:
    if isinstance(node.value, list):
        for item in node.value:
            yield from _labels(item)
    elif isinstance(node.value, dict):
        yield from ((label, weight.line) for label, weight in node.value.items())
    elif node.value:
        yield from ((label, node.line) for label in labels_in(node.value))
