"""One reader for each kind of value. Each returns one canonical form, or says why there is none."""

import dataclasses
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

from evo_hpc.model import limits
from evo_hpc.model.graphs import NAMED_GRAPHS
from evo_hpc.model.names import AnyStrategy, in_order
from evo_hpc.model.parameters import PARAMETERS, PAYOFFS, Kind, Parameter, count
from evo_hpc.model.point import column_text
from evo_hpc.model.values import DRAWS, Game, Scaled, WeightedStrategies, without_noise
from evo_hpc.reading import numbers
from evo_hpc.reading.from_yaml import unquoted
from evo_hpc.reading.functions import may_name_a_function, read_function
from evo_hpc.reading.graphs import read_own_graph
from evo_hpc.reading.keys import remark_on_value
from evo_hpc.reading.naming import read_strategy
from evo_hpc.reading.strategies import are_probabilities, is_strategy, square_brackets_problem
from evo_hpc.reading.tree import Context, Node

# A value of these kinds has named parts.
PARTS = {
    Kind.GAME: {n[-1]: dataclasses.replace(p, name=f"game: {n[-1]}") for n, p in PAYOFFS.items()},
    Kind.MEMORY: {name: count(f"memory: {name}", "", 0, 3) for name in ("m1", "m2")},
}
_OTHER_NAMES = {("update", "moran"): "birth_death"}
_TRUTHS = {
    **dict.fromkeys(("true", "yes", "on", "t", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "no", "off", "f", "n", "0", "0.0"), False),
}


def read_value(parameter: Parameter, node: Node, context: Context) -> Any:
    """Return the one value in the node, or raise an InputError with its place and its key."""
    name, expected = parameter.name, f"expected {parameter.allowed}"
    if parameter.may_be_none and word(node.text) == "none":
        return None
    if node.is_empty:
        raise node.place.error(f"{name}: the value is empty; {expected}")
    with node.place.blamed(f"{name}:", node, advice=f"; {expected}"):
        if not parameter.allows(value := _READERS[parameter.kind](parameter, node, context)):
            raise ValueError("is not allowed")
    return value


def stored_text(key: str, node: Node, context: Context) -> str:
    """Return a value of `initial`, `mutants` or `exclude` as a results file holds it."""
    return column_text(key, read_value(PARAMETERS[key], node, context))


def word(text: str) -> str:
    """Return a keyword in canonical form: `Well-Mixed` and `well mixed` become `well_mixed`."""
    return re.sub("[- ]", "_", text.strip().lower())


def parts_of(parameter: Parameter, node: Node) -> dict[str, tuple[Parameter, Node]]:
    """Return each part's parameter and node by its name, in the order written.

    Only names tell the parts apart, since the literature lists the payoffs in several orders.
    """
    declared = PARTS[parameter.kind]
    if node.text:  # A command line gives a game as R=3,S=0,T=5,P=1.
        node = unquoted(node.holding("{" + node.text.strip("{}") + "}"))
    spellings, parts = {name.lower(): name for name in declared}, {}
    for key, item in node.entries.items():
        if name := spellings.get(key.strip().lower()):
            parts[name] = declared[name], item
    *first, last = declared
    if not parts:
        raise ValueError(f"does not name {', '.join(first)} and {last}")
    if missing := [name for name in declared if name not in parts]:
        raise ValueError(f"lacks {', '.join(missing)}")
    if len(node.entries) > len(declared):
        raise ValueError(f"needs exactly the keys {', '.join(first)} and {last}")
    return parts


def _parts(parameter: Parameter, node: Node, context: Context) -> list[Any]:
    parts = parts_of(parameter, node)
    return [read_value(*parts[name], context) for name in PARTS[parameter.kind]]


def _number_text(node: Node) -> str:
    if isinstance(node.value, list) or node.text.startswith("["):
        raise ValueError("is not a number but a list, where only one value can stand")
    return node.text


def _count(parameter: Parameter, node: Node, context: Context) -> int:
    value = numbers.whole(_number_text(node))
    if re.fullmatch(r"[1-9]\d{0,2}\.000", node.text):
        doubt = f"{node.text} is read as {value}; write thousands as {value}000"
        context.warn(node.place, f"{parameter.name}: {doubt}")
    return value


def _near_one(parameter: Parameter, node: Node, context: Context) -> float:
    value = numbers.near_one(_number_text(node))
    if numbers.is_noise_below_one(node.text):
        doubt = f"{node.text} is read as 1, the endless game; write 1, or at most 1-1e-15"
        context.warn(node.place, f"{parameter.name}: {doubt}")
    return value


def _word(parameter: Parameter, node: Node, _: Context) -> str:
    if remark := remark_on_value(parameter.name, node.text):
        raise ValueError(remark)
    return _OTHER_NAMES.get((parameter.name, word(node.text)), word(node.text))


def _strength(_: Parameter, node: Node, __: Context) -> float | Scaled:
    text = _number_text(node)
    formula = re.fullmatch(r"(?i)(.+)/\((b[-−]1(\.0*)?|R[-−]P)\)", "".join(text.split()))
    if formula and re.match("1[-−]", formula[1]):
        raise ValueError("needs one number before the /")
    return Scaled(numbers.real(formula[1])) if formula else numbers.real(text)


def _game(parameter: Parameter, node: Node, context: Context) -> Game:
    if remark := remark_on_value(parameter.name, node.text):
        raise ValueError(remark)
    return Game(*_parts(parameter, node, context))


def _memory(parameter: Parameter, node: Node, context: Context) -> tuple[int, ...]:
    if isinstance(node.value, dict) or "m1" in node.text.lower():
        return tuple(_parts(parameter, node, context))
    m1, slash, m2 = _number_text(node).partition("/")
    return numbers.whole(m1), numbers.whole(m2 if slash else m1)


def _initial(_: Parameter, node: Node, context: Context) -> AnyStrategy | WeightedStrategies | None:
    """Read random, one strategy, or a mix by weights, of which the smallest becomes 1."""
    if word(node.text) == "random":
        return None
    if not isinstance((mix := unquoted(node) if node.text.startswith("{") else node).value, dict):
        return read_strategy(node, context)
    if len(weights := _weighted(mix, context, min)) > limits.MIXED_STRATEGIES:
        raise ValueError(f"mixes more than {limits.MIXED_STRATEGIES} strategies")
    if not all(math.isfinite(weight) for _, weight in weights):
        raise ValueError("has weights that are too far apart")
    return weights if len(weights) > 1 else weights[0][0]


def _strategies(_: Parameter, node: Node, context: Context) -> tuple[AnyStrategy, ...]:
    if word(node.text) == "none":
        return ()
    if not isinstance((listed := unquoted(node)).value, list):
        return (read_strategy(node, context),)
    return tuple(in_order(set(_each_strategy(listed.items, context))))


def _mutants(_: Parameter, node: Node, context: Context) -> str | WeightedStrategies:
    """Read a way to draw mutants, or strategies with weights, of which the largest becomes 1."""
    if word(node.text) in DRAWS:
        return word(node.text)
    if node.text in context.functions or may_name_a_function(node.text):
        return read_function(node, context)
    if word(node.text) == "local":
        raise ValueError("is a key of its own, as in local: 1")
    if (node := unquoted(node)).text:
        is_one = node.text in context.names or is_strategy(node.text)
        raise ValueError("is one strategy, not a list" if is_one else "is no way to draw mutants")
    return _weighted(node, context, max)


def _graph(_: Parameter, node: Node, context: Context) -> str:
    return word(node.text) if word(node.text) in NAMED_GRAPHS else read_own_graph(node, context)


def _weighted(
    node: Node, context: Context, unit: Callable[[Iterable[float]], float]
) -> WeightedStrategies:
    """Read a list or weights, leave out those of 0, and scale the weight that `unit` picks to 1."""
    labels = node.items or [node.holding(label) for label in node.entries]
    listed = _each_strategy(labels, context)
    given = [*map(_weight, node.entries.values())] or [1.0] * len(listed)
    weights = dict(zip(listed, given, strict=True))
    if not weights:
        raise ValueError("lists no strategy")
    if len(weights) < len(listed):
        raise ValueError("names a strategy twice")
    if min(given) < 0 or not max(given):
        raise ValueError("needs weights that are not negative and not all 0")
    one = unit(filter(None, given))
    scaled = {key: without_noise(weights[key] / one) for key in in_order(weights)}
    return tuple((strategy, weight) for strategy, weight in scaled.items() if weight)


def _each_strategy(items: list[Node], context: Context) -> list[AnyStrategy]:
    if len(items) > limits.LISTED_STRATEGIES:
        raise ValueError(f"lists more than {limits.LISTED_STRATEGIES:,} strategies")
    if are_probabilities(texts := [item.text for item in items]):
        raise ValueError(square_brackets_problem(texts))
    return [_listed_strategy(item, context) for item in items]


def _listed_strategy(node: Node, context: Context) -> AnyStrategy:
    if node.entries:
        label, item = next(iter(node.entries.items()))
        advice = f"to name a strategy, write {label}={item.text}"
        if not item.text.endswith(")") and item.text[:1].isdigit():
            advice = f"to weight strategies, write all as {{{label}: {item.text}, ...}}"
        raise ValueError(f"has `{label}: {item.text}` within a list; {advice}")
    try:
        return read_strategy(node, context)
    except ValueError as problem:
        raise ValueError(f"has {node}, which {problem}") from None


def _weight(node: Node) -> float:
    try:
        return numbers.real(_number_text(node))
    except ValueError as problem:
        raise ValueError(f"has the weight {node}, which {problem}") from None


_READERS: dict[Kind, Callable[[Parameter, Node, Context], Any]] = {
    Kind.COUNT: _count,
    Kind.NUMBER: lambda _, node, __: numbers.real(_number_text(node)),
    Kind.NEAR_ONE: _near_one,
    Kind.STRENGTH: _strength,
    Kind.SWITCH: lambda _, node, __: _TRUTHS.get(word(node.text)),
    Kind.WORD: _word,
    Kind.MEMORY: _memory,
    Kind.GAME: _game,
    Kind.STRATEGY: _initial,
    Kind.STRATEGIES: _strategies,
    Kind.MUTANTS: _mutants,
    Kind.GRAPH: _graph,
}
