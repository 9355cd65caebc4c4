"""The values that one key takes: a single one, a list, a range, or a grid over its parts."""

import contextlib
import dataclasses
import decimal
import itertools
import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from evo_hpc.common.amounts import listing
from evo_hpc.common.errors import InputError
from evo_hpc.model import limits
from evo_hpc.model.parameters import SEED, STRATEGY_KINDS, Kind, Parameter, count
from evo_hpc.model.values import DRAWS, Scaled, remainder
from evo_hpc.reading import naming, numbers
from evo_hpc.reading.functions import may_name_a_function
from evo_hpc.reading.strategies import are_probabilities, square_brackets_problem
from evo_hpc.reading.tree import Context, Node
from evo_hpc.reading.values import PARTS, parts_of, read_value, word

_SEEDS = dataclasses.replace(SEED, name="seeds")
_SEED_COUNT = count("seeds", "runs for each point", 1, limits.RUNS)
_NUMERIC = (Kind.COUNT, Kind.NUMBER, Kind.NEAR_ONE, Kind.STRENGTH)
_RANGE = "{log: [first, last], points: n} or {linear: [first, last], points: n}"


def axis(parameter: Parameter, node: Node, context: Context) -> list[Any]:
    """Return the values that a key takes, each once."""
    values: dict[Any, None] = {}
    for item in alternatives(parameter, node, context):
        if (value := read_value(parameter, item, context)) in values:
            shown = item.text or item
            context.warn(item.place, f"{parameter.name}: {shown} is repeated; it is run once")
        values[value] = None
    if parameter.kind in STRATEGY_KINDS:
        naming.warn_of_ids(parameter.name, node, context)
    return list(values)


def alternatives(parameter: Parameter, node: Node, context: Context) -> list[Node]:
    """Return a node for each value that a key takes."""
    is_numeric = parameter.kind in _NUMERIC
    if is_numeric and isinstance(node.value, dict):
        return [node.holding(text) for text in _range(parameter, node, context)]
    if parameter.kind in STRATEGY_KINDS:
        _check_strategy_lists(parameter, node, context)
    if not isinstance(node.value, list) or _is_one_list(parameter, node.items):
        items = [node]
    elif not (items := node.items):
        raise node.place.error(f"{parameter.name}: the list is empty; expected {parameter.allowed}")
    if is_numeric:
        _check_commas(parameter, items, context)
    if parameter.kind not in PARTS:
        return items
    cells = (cell for item in items for cell in _grid(parameter, item, context))
    if len(items := list(itertools.islice(cells, limits.POINTS + 1))) > limits.POINTS:
        raise node.place.error(f"{parameter.name}: has more than {limits.POINTS:,} values")
    return items


def seeds(node: Node, context: Context) -> range | list[int]:
    """Return the seeds in ascending order. A number n stands for the seeds 0 to n − 1."""
    if isinstance(node.value, dict):
        scale, (first, last), points = _range_parts(_SEEDS, node, context)
        step, rest = divmod(abs(last - first), points - 1)
        if scale == "linear" and step and not rest:  # There may be millions, so none is listed.
            return range(min(first, last), max(first, last) + 1, step)
    if isinstance(node.value, list | dict):
        return sorted(axis(_SEEDS, node, context))
    return range(read_value(_SEED_COUNT, node, context))


def _grid(parameter: Parameter, node: Node, context: Context) -> Iterator[Node]:
    """Yield each combination of the values of a game's or a memory's parts."""
    try:
        parts = parts_of(parameter, node)
    except ValueError:  # It is written in another way, or `read_value` will say what is wrong.
        yield node
        return
    sides = [alternatives(*part, context) for part in parts.values()]
    for cell in itertools.product(*sides):
        yield node.holding(dict(zip(parts, cell, strict=True)))


def _is_one_list(parameter: Parameter, items: list[Node]) -> bool:
    """Say whether a list is one value of `mutants` or `exclude`, rather than an axis."""
    if parameter.kind not in (Kind.MUTANTS, Kind.STRATEGIES):
        return False
    words = DRAWS if parameter.kind is Kind.MUTANTS else ("none",)
    if any(item.text.startswith(("[", "{")) or word(item.text) in words for item in items):
        return False
    if parameter.kind is Kind.MUTANTS and any(may_name_a_function(item.text) for item in items):
        return False
    if any(isinstance(item.value, list) for item in items):
        return False
    # Beside a strategy, `GTFT: (...)` is a slip within one list, which its reader explains.
    return not items or any(not isinstance(item.value, dict) for item in items)


def _check_strategy_lists(parameter: Parameter, node: Node, context: Context) -> None:
    """Refuse probabilities in square brackets, and warn of weights that are written as an axis."""
    name, items = parameter.name, node.items
    for listed in (node, *(() if parameter.kind is Kind.STRATEGY else items)):
        if are_probabilities(texts := [item.text for item in listed.items]):
            raise listed.place.error(f"{name}: {listed} {square_brackets_problem(texts)}")
    if parameter.kind is Kind.STRATEGIES or not items:
        return
    if all(len(n.items) == 2 and re.fullmatch(r"[1-9]\d{0,2}", n.items[1].text) for n in items):
        pairs = [(item.items[0].text, item.items[1].text) for item in items]
        doubt = "the numbers in these pairs are read as ids"
    elif len(items) > 1 and all(len(item.entries) == 1 for item in items):
        pairs = [(label, weight.text) for item in items for label, weight in item.entries.items()]
        each = "mutant" if parameter.kind is Kind.MUTANTS else "strategy"
        doubt = f"these are {len(items)} points with one {each} each"
    else:
        return
    meant = listing(f"{label}: {weight}" for label, weight in pairs)
    context.warn(node.place, f"{name}: {doubt}; write weights as {name}: {{{meant}}}")


def _check_commas(
    parameter: Parameter, items: list[Node], context: Context, are_ends: bool = False
) -> None:
    """Refuse neighbours that are clearly one number with a comma, and warn of likely ones.

    YAML reads [0,01, 0,1] as four numbers, and would say nothing.
    """
    is_uneven = len({item.follows_bare_comma for item in items[1:]}) > 1
    for before, item in itertools.pairwise(items):
        joined = f"{before.text},{item.text}"
        if not item.follows_bare_comma or not re.fullmatch(r"[-+−]?\d+,\d+([eE/;].*)?", joined):
            continue
        is_sure = bool(re.search(r",0\d|^[-−]0,", joined))  # Nobody writes two numbers so.
        if are_ends:
            is_likely = False
        elif parameter.kind is Kind.COUNT:
            is_likely = is_uneven and bool(re.fullmatch(r"\d{3}|\d+[eE].*", item.text))
        else:
            is_sure |= ";" in joined or _is_only_one_value(parameter, before.text, item.text)
            is_sure |= is_uneven and not context.is_about_results
            is_likely = is_uneven or (before.text == "0" and len(items) == 2)
        if is_sure:
            raise item.place.error(f"{parameter.name}: {numbers.comma_problem(joined)}")
        if is_likely:
            advice = f"if it is one, {numbers.comma_advice(joined)}; if not, put a space after it"
            context.warn(item.place, f"{parameter.name}: {joined} is read as two numbers; {advice}")


def _is_only_one_value(parameter: Parameter, whole: str, rest: str) -> bool:
    """Say whether `whole,rest` makes no sense as two values, though it does as one."""

    def is_allowed(text: str) -> bool:
        with contextlib.suppress(InputError):
            return read_value(parameter, Node(text), Context()) is not None
        return False

    if (parameter.name, whole) in {("b", "1"), ("r", "0"), ("mu", "0")}:
        return True
    return is_allowed(f"{whole}.{rest}") and not (is_allowed(whole) and is_allowed(rest))


def _range_parts(parameter: Parameter, node: Node, context: Context) -> tuple[str, list[Any], int]:
    """Return a range's scale, its two ends, and the number of its points."""

    def refuse(problem: str) -> InputError:
        return node.place.error(f"{parameter.name}: {problem}; expected {_RANGE}")

    fields = {key.lower(): item for key, item in node.entries.items()}
    scale = "log" if "log" in fields else "linear"
    if len(node.entries) != 2 or set(fields) != {scale, "points"}:
        raise refuse(f"{node} is no range, which has a scale and points")
    written = fields[scale].items
    _check_commas(parameter, written, context, are_ends=len(written) == 2)
    if len(written) != 2:
        raise refuse("a range needs its two ends")
    ends = [read_value(parameter, end, context) for end in written]
    if None in ends:
        raise refuse("a range needs numbers for its two ends")
    if isinstance(ends[0], Scaled) != isinstance(ends[1], Scaled):
        raise refuse("either both ends are written K/(b-1), or neither")
    if scale == "log" and min(map(_magnitude, ends)) <= 0:
        raise refuse("a log range needs ends above 0")
    most = limits.RUNS if parameter is _SEEDS else limits.POINTS
    points = count(f"{parameter.name}: points", "", 2, most)
    return scale, ends, read_value(points, fields["points"], context)


def _range(parameter: Parameter, node: Node, context: Context) -> list[str]:
    scale, ends, points = _range_parts(parameter, node, context)
    first, last = map(_magnitude, ends)
    spaced = _spaced(first, last, points, scale)
    if parameter.kind is Kind.COUNT:
        texts = list(dict.fromkeys(str(round(value)) for value in spaced))
    else:
        suffix = "/(b-1)" if isinstance(ends[0], Scaled) else ""
        texts = [f"{float(value)!r}{suffix}" for value in spaced]
    meant: list[str] = []
    if scale == "log" and points > 2 and min(first, last) >= 0.5 and max(first, last) < 1:
        ends = [_magnitude(remainder(float(end))) for end in (first, last)]
        gaps = _spaced(ends[0], ends[1], points, scale)
        how, meant = "in the distance from 1", [f"1-{float(gap):.3g}" for gap in gaps]
    elif scale == "log" and parameter.name == "steps" and max(first, last) <= 15:
        how, meant = "between powers of ten", [f"1e{text}" for text in texts]
    if meant:
        given = listing(f"{float(value):.4g}" for value in spaced)
        doubt = f"this range is {given}; for even steps {how}, write [{listing(meant, 12)}]"
        context.warn(node.place, f"{parameter.name}: {doubt}")
    return texts


def _magnitude(end: Any) -> Decimal:
    return Decimal(str(end.numerator if isinstance(end, Scaled) else end))


def _spaced(first: Decimal, last: Decimal, points: int, scale: str) -> list[Decimal]:
    """Return the values of a range.

    Decimal arithmetic makes round values come out round, and alike on every machine.
    """
    exact, rounded = decimal.Context(prec=50), decimal.Context(prec=30)
    with decimal.localcontext(exact):
        gaps = points - 1
        if scale == "log":
            step = (last / first) ** (Decimal(1) / gaps)
            spaced = [first * step**k for k in range(gaps)]
        else:  # Dividing last lets a range across zero meet zero exactly.
            spaced = [(first * (gaps - k) + last * k) / gaps for k in range(gaps)]
    return [rounded.normalize(value) for value in (*spaced, last)]
