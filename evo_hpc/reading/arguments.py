"""The arguments of the package's functions: one value, one strategy, several, or a whole point."""

import functools
import math
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, cast

from evo_hpc.common.errors import InputError
from evo_hpc.model import limits, names
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.model.mutant_function import MutantFunction
from evo_hpc.model.names import AnyStrategy
from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.model.own_names import name_in
from evo_hpc.model.parameters import (
    MEMORY_COLUMNS,
    PARAMETERS,
    PAYOFFS,
    RECORDING,
    SCALED,
    STRATEGY_KEYS,
    BadParameter,
    Parameter,
    is_part_of,
)
from evo_hpc.model.point import Point
from evo_hpc.model.resolving import require_used, resolve
from evo_hpc.model.values import Game, Scaled
from evo_hpc.reading import keys, naming, numbers
from evo_hpc.reading.from_options import condition_key, conditions_in
from evo_hpc.reading.from_python import Converter
from evo_hpc.reading.grid import warn_if_idle, warn_of_missing_parameter
from evo_hpc.reading.python_objects import MISSING
from evo_hpc.reading.strategies import is_strategy, strategy_in
from evo_hpc.reading.tree import BRIEF, NOWHERE, Context, Node
from evo_hpc.reading.values import parts_of, read_value

MOST_PLAYERS = limits.SOLVED_STRATEGIES
# A table of results has these columns beside the parameters.
MEASURED = {
    "logged_share",
    *(name + suffix for name in (*OBSERVABLES, "lifetime") for suffix in ("", "_sem")),
    *("lifetime_median", "survived", "runs", "seconds", "cache_hit_rate", "run_id", "launch"),
    "settled",
}
_MAY_BE_EMPTY = ("b", "game", "names", "initial", "exclude", "rounds", *PAYOFFS, *SCALED.values())
_PART_COLUMNS = {
    "game": dict(zip(PAYOFFS, Game._fields, strict=True)),
    "memory": dict(zip(MEMORY_COLUMNS, ("m1", "m2"), strict=True)),
}


def argument(parameter: str | Parameter, given: object) -> Any:
    """Return a parameter's value, from an argument or from the text of an option."""
    return _read(PARAMETERS[parameter] if isinstance(parameter, str) else parameter, given)[0]


def exact_argument(name: str, given: object) -> Any:
    """Return a number or a game as `argument` does, but in the fractions that were meant."""
    value, node = _read(PARAMETERS[name], given)
    if not isinstance(value, Game):
        return numbers.exact(node.text, value)
    parts = parts_of(PARAMETERS[name], node)
    return Game._make(map(numbers.exact, (parts[part][1].text for part in Game._fields), value))


def parse_strategy(given: Any) -> AnyStrategy:
    """Return the strategy that a caller gives, in any form."""
    # A Strategy, or a named cell of a table, has been read already.
    return cast(AnyStrategy, given.form if hasattr(given, "form") else _read(None, given)[0])


def _read(parameter: Parameter | None, given: object) -> tuple[Any, Node]:
    """Return a value and its tree, and log any warnings. Without a parameter, it is a strategy."""
    # Callers loop over functions such as `payoffs`, where reading would take longer than solving.
    is_plain = given is None or type(given) in (int, float, str)
    read = _remembered if is_plain else _remembered.__wrapped__
    value, node, context = read(parameter, given)
    with context:
        return value, node


@functools.lru_cache(maxsize=4096, typed=True)
def _remembered(parameter: Parameter | None, given: Any) -> tuple[Any, Node, Context]:
    converter = Converter(context := Context())
    if parameter:
        node = converter.value(parameter.name, given)
        return read_value(parameter, node, context), node, context
    naming.warn_of_ids("", node := converter.value("initial", given, called="strategy"), context)
    return _player(node, context), node, context


def rule_answer(
    rule: Callable[[str, str], object], own: str, other: str, context: Context
) -> float:
    """Return the probability of C that a user's rule gives after this history."""
    answer = rule(own, other)
    try:
        text = Converter(context).value("initial", answer, called="rule").text.lower()
        return float(text == "c") if text in ("c", "d") else numbers.probability(text)
    except ValueError:
        raise InputError(
            f"rule({own!r}, {other!r}) returned {BRIEF.repr(answer)}; "
            'expected "c", "d", or a probability of C from 0 to 1'
        ) from None


def player_name(written: str, strategy: AnyStrategy) -> str:
    """Return the name that the text defines for a strategy, or else its usual label."""
    return name_in(written) or names.label_of(strategy)


def players(given: object) -> dict[str, AnyStrategy]:
    """Return a list of strategies by their names. None may come twice."""
    with Context() as context:
        node = Converter(context).value("names", given, called="strategies")
        items = node.items or list(node.entries.values())
        if not 2 <= len(items) <= MOST_PLAYERS:
            found = f"not {len(items):,}"
            if node.text:
                is_one = "is one strategy, not" if is_strategy(node.text) else "is not"
                found = f'such as ["TFT", "ALLD"]; {node} {is_one} a list of strategies'
            raise InputError(f"give from 2 to {MOST_PLAYERS:,} strategies, {found}")
        forms = [_labelled_player(*entry, context) for entry in node.entries.items()]
        forms += [_player(item, context) for item in node.items]
        naming.warn_of_ids("", Node(items), context)
        labels = list(node.entries) or list(map(player_name, (n.text for n in items), forms))
        for kind, listed in (("strategy", forms), ("name", labels)):
            first_places: dict[object, int] = {}
            for place, each in enumerate(listed, 1):
                if (first := first_places.setdefault(each, place)) != place:
                    raise InputError(
                        f"numbers {first} and {place} of the list are the same {kind}, "
                        f"{BRIEF.repr(labels[first - 1])}; expected each only once"
                    )
    by_form = dict(zip(forms, labels, strict=True))
    in_order = names.in_order(forms) if isinstance(given, Set) else forms
    return {by_form[form]: form for form in in_order}


def read_conditions(texts: Iterable[str], where: Mapping[str, Any]) -> list[tuple[str, Node]]:
    """Return each key with the tree of its wanted values, from `--where` and from keywords."""
    with Context() as context:
        conditions = [pair for text in texts for pair in conditions_in(text)]
        for key, wanted in zip(map(condition_key, where), where.values(), strict=True):
            most = limits.RUNS if key in ("seed", "run_id") else limits.POINTS
            conditions.append((key, Converter(context, most).value(key, wanted)))
    return conditions


def point_from(written: Mapping[str, Any]) -> Point:
    """Return the point of a caller's arguments, which may be a row of a table of results."""
    # Only a row of results has this column. Elsewhere, a key such as `m1` or `runs` is a mistake.
    is_row = "cooperation" in written
    with Context(is_about_results=is_row) as context:
        nodes: dict[str, Node] = {}
        for key, value in written.items():
            if (name := keys.romanised(key)) in nodes:
                raise BadParameter(name, "is given twice, once with a Greek letter")
            # A summary has a mean and its error for each column that its user has added.
            mean = key.removesuffix("_sem")
            is_own = mean in written and f"{mean}_sem" in written
            if is_own and name in PARAMETERS:
                is_own = written.get("model") not in PARAMETERS[name].models
            if not (is_row and (name in MEASURED or is_own)):
                nodes[name] = Converter(context).value(name, value)
        _drop_empty_cells(nodes, context)
        _join_columns(nodes, context)
        if "names" in nodes:
            naming.define_names(nodes.pop("names"), context)
        scaled = {name: nodes.pop(column) for name, column in SCALED.items() if column in nodes}
        for name in nodes.keys() - PARAMETERS.keys():
            raise keys.unknown_key(name, [*PARAMETERS, "seed", *RECORDING])
        nodes = {name: Node(f"{node.text}/(R-P)") for name, node in scaled.items()} | nodes
        given = {name: read_value(PARAMETERS[name], node, context) for name, node in nodes.items()}
        if is_row and isinstance(written.get("mutants"), str) and context.functions:
            given["mutants"] = MutantFunction(given["mutants"])  # No stored cell may choose code.
        if isinstance(graph := given.get("graph"), OwnGraph) and not len(graph.links):
            if not is_row or "N" not in given:
                raise graph.only_a_label()
            given["graph"] = OwnGraph.known_by(graph, given["N"])
        point = resolve(given)
        require_used(
            given, {(point.model, point.M)}, bool(point.initial is not None or point.exact)
        )
        for name, node in scaled.items():
            _check_scaled(name, given[name], read_value(PARAMETERS[name], node, context), point)
        for name, node in nodes.items():
            if name in STRATEGY_KEYS:
                naming.warn_of_ids(name, node, context)
            if not is_row:
                warn_if_idle(name, [given[name]], [point], NOWHERE, context)
        warn_of_missing_parameter(given, [point], NOWHERE, context)
    return point


def _player(node: Node, context: Context) -> AnyStrategy:
    advice = f"; give {names.ALLOWED}; name one as in GTFT=(1,2/3,1,2/3)"
    with node.place.blamed(node, advice="" if "=" in node.text else advice):
        return naming.read_strategy(node, context)


def _labelled_player(label: str, node: Node, context: Context) -> AnyStrategy:
    """Read a strategy under its name, and notice a mapping to weights, as `mutants` takes."""
    advice = "a mapping gives names to strategies, not weights; mutants come evenly from a list"
    if "." in node.text and node.text[0].isdigit() and not node.text.endswith(")"):
        raise InputError(f"{label}: {node.text} is not a strategy; {advice}")
    is_numbering = label.isdigit() and int(label) <= MOST_PLAYERS
    strategy = _player(node, context)
    if not is_numbering and is_strategy(label) and strategy_in(label) != strategy:
        other = f"{label} labels another strategy here, {names.label_of(strategy)}"
        context.warn(NOWHERE, f"{other}: {advice}")
    return strategy


def _drop_empty_cells(nodes: dict[str, Node], context: Context) -> None:
    """Leave out the empty cells of the parameters that a row's model or game lacks."""
    empty = [name for name, node in nodes.items() if node.is_empty or node.text == MISSING]
    model = read_value(PARAMETERS["model"], nodes["model"], context) if "model" in nodes else None
    M = 1 if "M" not in nodes or "M" in empty else read_value(PARAMETERS["M"], nodes["M"], context)
    for name in empty:
        if name in _MAY_BE_EMPTY or (name in PARAMETERS and not is_part_of(name, model, M)):
            del nodes[name]


def _join_columns(nodes: dict[str, Node], context: Context) -> None:
    """Put the columns that hold the parts of a parameter together."""
    for name, columns in _PART_COLUMNS.items():
        parts = {part: nodes.pop(column) for column, part in columns.items() if column in nodes}
        if parts:
            both = Node(parts), nodes.setdefault(name, Node(parts))
            if len({read_value(PARAMETERS[name], node, context) for node in both}) > 1:
                raise _disagreement(name, ", ".join(columns))


def _check_scaled(name: str, strength: float | Scaled, scaled: float, point: Point) -> None:
    scale = point.payoff_matrix.R - point.payoff_matrix.P
    expected = strength.numerator if isinstance(strength, Scaled) else strength * scale
    if scale > 0 and not math.isclose(scaled, expected, rel_tol=1e-9):
        raise _disagreement(name, SCALED[name])


def _disagreement(name: str, others: str) -> BadParameter:
    return BadParameter(name, f"disagrees with {others}; leave out the one that should not count")
