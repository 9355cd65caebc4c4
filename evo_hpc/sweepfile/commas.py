"""Commas within numbers. YAML reads [0,01, 0,1] as four numbers, and would say nothing."""

import itertools
import re
from collections.abc import Iterator

from evo_hpc.model.parameters import BadParameter, Parameter
from evo_hpc.model.values import comma_advice, has_telling_zero
from evo_hpc.sweepfile.document import Node, Problem, Warn, comma_problem


def check_list(parameter: Parameter, items: list[Node], warn: Warn) -> None:
    """Refuse neighbours that are clearly one number with a comma, and warn of likely ones."""
    check_zeros(parameter, items)
    spacing_is_mixed = len({item.follows_bare_comma for item in items[1:]}) > 1
    for whole, rest, line in _joined(items):
        joined = f"{whole},{rest}"
        if parameter.column_type == "i8":
            is_doubtful = spacing_is_mixed and bool(re.fullmatch(r"\d{3}|\d+[eE].*", rest))
        elif spacing_is_mixed or ";" in rest or _is_senseless(parameter, whole, rest):
            raise Problem(line, f"{parameter.name}: {comma_problem(joined)}")
        else:
            is_doubtful = whole == "0" and len(items) == 2
        if is_doubtful:
            advice = f"if it is one, {comma_advice(joined)}; if not, put a space after the comma"
            warn(line, f"{parameter.name}: {joined} is read as two numbers; {advice}")


def check_zeros(parameter: Parameter, items: list[Node]) -> None:
    """Refuse neighbours such as 1,05 or -0,5, whose zero shows that they are one number."""
    for whole, rest, line in _joined(items):
        if has_telling_zero(joined := f"{whole},{rest}"):
            raise Problem(line, f"{parameter.name}: {comma_problem(joined)}")


def check_scalar(parameter: Parameter, item: Node) -> None:
    """Refuse a value such as `2,3`, which may be a decimal or a list without its brackets."""
    if isinstance(item.value, str) and (advice := comma_advice(item.value)):
        listed = ", ".join(part.strip() for part in item.value.split(","))
        problem = f"{item.value!r} has a comma: {advice}, and lists as [{listed}]"
        raise Problem(item.line, f"{parameter.name}: {problem}")


def _joined(items: list[Node]) -> Iterator[tuple[str, str, int]]:
    """Yield each pair of neighbours that could be one number, with its line."""
    for before, item in itertools.pairwise(items):
        joined = f"{before.value},{item.value}"
        if item.follows_bare_comma and re.fullmatch(r"[-+−]?\d+,\d+([eE/;].*)?", joined):
            yield str(before.value), str(item.value), item.line


def _is_senseless(parameter: Parameter, whole: str, rest: str) -> bool:
    """Say whether `whole,rest` makes no sense as two values, though it does as one."""
    if (parameter.name, whole) in {("b", "1"), ("r", "0"), ("mu", "0")}:
        return True
    are_two = _is_allowed(parameter, whole) and _is_allowed(parameter, rest)
    return not are_two and _is_allowed(parameter, f"{whole}.{rest}")


def _is_allowed(parameter: Parameter, text: str) -> bool:
    try:
        parameter.parse(text)
    except BadParameter:
        return False
    return True
