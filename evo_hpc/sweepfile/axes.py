"""The values that one key takes: a single one, a list, a range, or a grid of its parts."""

import dataclasses
import decimal
import itertools
import math
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

from evo_hpc.model import limits, strategy_lists, values
from evo_hpc.model.lookalikes import square_brackets_problem
from evo_hpc.model.parameters import PAYOFFS, SEED, BadParameter, Parameter, count
from evo_hpc.sweepfile import commas
from evo_hpc.sweepfile.document import Node, Problem, Warn

_SEEDS = dataclasses.replace(SEED, name="seeds")
_SEED_COUNT = count("seeds", "runs for each point", 1, limits.RUNS)
_RANGE_POINTS = count("points", "values in a range", 2, limits.POINTS)
_RANGE_SEEDS = count("points", "seeds in a range", 2, limits.RUNS)

# A value of these keys has named parts, each of which can be an axis.
_PARTS = {
    "game": {
        letter: dataclasses.replace(payoff, name=f"game: {letter}")
        for letter, payoff in zip(values.Game._fields, PAYOFFS.values(), strict=True)
    },
    "memory": {name: count(f"memory: {name}", "", 0, 3) for name in ("m1", "m2")},
}

_RANGE = "{log: [first, last], points: n} or {linear: [first, last], points: n}"


def axis(parameter: Parameter, node: Node, warn: Warn) -> list[Any]:
    """Return the parsed values that a key takes, each once."""
    is_numeric = parameter.column_type in ("f8", "i8")
    if parameter.holds_strategies:
        _refuse_square_brackets(parameter, node)
    if parameter.read is strategy_lists.mutant_source:
        _doubt_pairs(parameter, node, warn)
    if isinstance(node.value, dict) and is_numeric:
        items = [Node(text, node.line) for text in _range(parameter, node, warn)]
    elif isinstance(node.value, list) and not _is_one_list(parameter, node.value):
        if not node.value:
            raise Problem(
                node.line, f"{parameter.name}: the list is empty; expected {parameter.allowed}"
            )
        if is_numeric:
            commas.check_list(parameter, node.value, warn)
        items = node.value
    else:
        items = [node]

    parsed: dict[Any, None] = {}
    for item in (cell for grid in items for cell in _cells(parameter, grid, warn)):
        if is_numeric or parameter.name == "memory":
            commas.check_scalar(parameter, item)
        value = single(parameter, item)
        for doubt in parameter.doubts_about(value):
            warn(item.line, doubt)
        if value in parsed:
            warn(item.line, f"{parameter.name}: {item.plain()} is repeated; it is run once")
        parsed[value] = None
    return list(parsed)


def axis_length(parameter: Parameter, node: Node) -> int:
    """Return an upper bound on the length of `axis`, without working the values out."""
    if parts := _parts(parameter, node):
        return math.prod(axis_length(*part) for part in parts.values())
    if isinstance(node.value, dict):
        points = [item for key, item in node.value.items() if key.lower() == "points"]
        return _range_points(parameter, points[0]) if points else 1
    if isinstance(node.value, list) and not _is_one_list(parameter, node.value):
        grids = [item for item in node.value if _parts(parameter, item)]
        return max(len(node.value) + sum(axis_length(parameter, grid) - 1 for grid in grids), 1)
    return 1


def single(parameter: Parameter, node: Node) -> Any:
    """Parse a node as one value of the parameter, and report a fault with its line."""
    if node.value is None or node.value == "":
        raise Problem(
            node.line, f"{parameter.name}: the value is empty; expected {parameter.allowed}"
        )
    try:
        return parameter.parse(node.plain())
    except BadParameter as error:
        raise Problem(node.line, str(error)) from None


def seeds(node: Node, warn: Warn) -> range | list[int]:
    """Return the seeds in ascending order. A number n stands for the seeds 0 to n − 1."""
    if isinstance(node.value, dict):
        scale, (first, last), points = _range_parts(_SEEDS, node, warn)
        step, rest = divmod(abs(last - first), points - 1)
        # There may be millions, so they are not listed.
        if scale == "linear" and step and not rest:
            return range(min(first, last), max(first, last) + 1, step)
    if isinstance(node.value, list | dict):
        return sorted(axis(_SEEDS, node, warn))
    return range(single(_SEED_COUNT, node))


def seed_count(node: Node) -> int:
    """Return an upper bound on the number of seeds, without listing them."""
    is_listed = isinstance(node.value, list | dict)
    return axis_length(_SEEDS, node) if is_listed else int(single(_SEED_COUNT, node))


def _is_one_list(parameter: Parameter, items: list[Node]) -> bool:
    """Say whether a list is one value of `exclude` or `mutants`, rather than an axis.

    The test is by the parameter's reader, since the authors' format has other names for the keys.
    """
    if parameter.read is strategy_lists.strategy_set:
        return not any(isinstance(item.value, list) for item in items)
    return parameter.read is strategy_lists.mutant_source and not any(map(_is_mutant_source, items))


def _is_mutant_source(item: Node) -> bool:
    if not isinstance(item.value, str):
        return item.value is not None
    return values.word(item.value) in values.DRAWS or item.value.startswith(("{", "["))


def _parts(parameter: Parameter, node: Node) -> dict[str, tuple[Parameter, Node]]:
    """Return each part's parameter and node, or nothing unless the node names each part once.

    If the node names its parts wrongly, `single` reports the mistake later.
    """
    declared = {name.lower(): part for name, part in _PARTS.get(parameter.name, {}).items()}
    written = node.value if isinstance(node.value, dict) else {}
    if sorted(name.lower() for name in written) != sorted(declared):
        return {}
    return {name: (declared[name.lower()], item) for name, item in written.items()}


def _cells(parameter: Parameter, node: Node, warn: Warn) -> list[Node]:
    """Return the grid over a value's parts, or only the value itself if it has none."""
    if not (parts := _parts(parameter, node)):
        return [node]
    sides = [
        [Node(repr(value), item.line) for value in axis(part, item, warn)]
        for part, item in parts.values()
    ]
    grid = itertools.product(*sides)
    return [Node(dict(zip(parts, cell, strict=True)), node.line) for cell in grid]


def _refuse_square_brackets(parameter: Parameter, node: Node) -> None:
    """Refuse probabilities in square brackets wherever they would be taken for a list of ids."""
    if not isinstance(node.value, list):
        return
    takes_lists = parameter.read is not strategy_lists.initial_strategy
    for listed in (node, *(node.value if takes_lists else ())):
        if isinstance(items := listed.plain(), list) and strategy_lists.are_probabilities(items):
            problem = f"[{', '.join(items)}] {square_brackets_problem(items)}"
            raise Problem(listed.line, f"{parameter.name}: {problem}")


def _doubt_pairs(parameter: Parameter, node: Node, warn: Warn) -> None:
    """Warn of [[ALLD, 9], [TFT, 1]], which is read as ids but is how `items()` lists weights."""
    pairs = node.plain() if isinstance(node.value, list) else []
    if pairs and all(isinstance(pair, list) and len(pair) == 2 for pair in pairs):
        ids = [str(second) for _, second in pairs]
        if all(second.isdigit() and len(second) <= 3 for second in ids) and set(ids) != {"0"}:
            weights = f"{{{pairs[0][0]}: {ids[0]}, ...}}"
            doubt = f"the {ids[0]} beside {pairs[0][0]} is read as an id"
            warn(node.line, f"{parameter.name}: {doubt}; write weights as {weights}")


def _range_parts(parameter: Parameter, node: Node, warn: Warn) -> tuple[str, list[Any], int]:
    """Return a range's scale, its two ends, and the number of its points."""

    def refuse(problem: str) -> Problem:
        return Problem(node.line, f"{parameter.name}: {problem}; expected {_RANGE}")

    assert isinstance(node.value, dict)
    fields = {key.lower(): item for key, item in node.value.items()}
    scale = "log" if "log" in fields else "linear"
    if len(node.value) != 2 or set(fields) != {scale, "points"}:
        raise refuse(f"a range cannot have the keys {', '.join(node.value) or 'none'}")
    end_nodes = fields[scale].value
    if isinstance(end_nodes, list) and len(end_nodes) != 2:
        commas.check_list(parameter, end_nodes, warn)
    if not isinstance(end_nodes, list) or len(end_nodes) != 2:
        raise refuse("a range needs its two ends")
    commas.check_zeros(parameter, end_nodes)
    ends = [single(parameter, end) for end in end_nodes]
    if len({isinstance(end, values.Scaled) for end in ends}) > 1:
        raise refuse("either both ends are written K/(b-1), or neither")
    if scale == "log" and min(map(_magnitude, ends)) <= 0:
        raise refuse("a log range needs ends above 0")
    return scale, ends, _range_points(parameter, fields["points"])


def _magnitude(end: Any) -> Decimal:
    return Decimal(str(end.numerator if isinstance(end, values.Scaled) else end))


def _range(parameter: Parameter, node: Node, warn: Warn) -> Iterable[str]:
    scale, ends, points = _range_parts(parameter, node, warn)
    first, last = map(_magnitude, ends)
    suffix = "/(b-1)" if isinstance(ends[0], values.Scaled) else ""
    spaced = _spaced(first, last, points, scale == "log")
    if parameter.column_type == "i8":
        return dict.fromkeys(str(round(value)) for value in spaced)
    return [f"{value:f}{suffix}" for value in spaced]


def _range_points(parameter: Parameter, node: Node) -> int:
    try:
        return int(single(_RANGE_SEEDS if parameter is _SEEDS else _RANGE_POINTS, node))
    except Problem as problem:
        raise Problem(problem.line, f"{parameter.name}: {problem}") from None


def _spaced(first: Decimal, last: Decimal, points: int, logarithmic: bool) -> Iterable[Decimal]:
    """Return the values of a range.

    Decimal arithmetic makes round values come out round, and alike on every machine.
    """
    exact, rounded = decimal.Context(prec=50), decimal.Context(prec=30)
    with decimal.localcontext(exact):
        gaps = points - 1
        if logarithmic:
            step = (last / first) ** (Decimal(1) / gaps)
            spaced = [first * step**k for k in range(gaps)]
        else:  # Dividing last lets a range across zero meet zero exactly.
            spaced = [(first * (gaps - k) + last * k) / gaps for k in range(gaps)]
    return [rounded.normalize(value) for value in (*spaced, last)]
