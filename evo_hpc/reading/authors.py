"""The input of Murase and Baek's own programs: their JSON, and their file of mutants."""

import itertools
import math
import re
from collections.abc import Callable, Set
from pathlib import Path
from typing import Any

from evo_hpc.common.decoding import read_text
from evo_hpc.model import limits
from evo_hpc.model.names import ALLOWED, AnyStrategy, label_of
from evo_hpc.model.own_names import OwnNames, name_in
from evo_hpc.model.parameters import PARAMETERS, Parameter, count
from evo_hpc.reading import axes, naming, numbers
from evo_hpc.reading.keys import unknown_key
from evo_hpc.reading.tree import Context, Node, Place
from evo_hpc.reading.values import read_value

_RENAMED = {
    "strategy_space": "memory",
    "benefit": "b",
    "N": "N",
    "p_nu": "r",
    "sigma_in_b": "sigma_in",
    "sigma_out_b": "sigma_out",
    "error_rate": "e",
    "initial_condition": "initial",
    "weighted_sampling": "mutants",
    "mutants": "mutants",  # We add this key. It holds their file of mutants, and replaces the draw.
    "alld_mutant_prob": "alld_probability",
    "excluding_strategies": "exclude",
}
_TIMING = {
    "M": PARAMETERS["M"],
    "T_max": count("T_max", "", 1, limits.STEPS),
    "T_init": count("T_init", "", 0, limits.STEPS),
    "T_print": count("T_print", "", 1, limits.STEPS),
}
_RUNS = count("number_of_runs", "", 1, limits.POINTS)
MASTER_SEED = count("_seed", "", 0, 2**64 - 1)
_KEYS = (*_RENAMED, *_TIMING, _RUNS.name, "names")  # We add `names` to the authors' keys.
_REQUIRED = ("benefit", "N", *_TIMING)


def are_their_keys(keys: Set[Any]) -> bool:
    """Say whether the keys mark the authors' format: no `model`, and two that only they use."""
    return "model" not in keys and len(keys & (set(_KEYS) - {"N", "M", "mutants", "names"})) >= 2


def translate(root: Node, context: Context) -> tuple[dict[str, Node], str]:
    """Return the settings of our own format, at the same places, and a note on how it was read."""
    theirs = root.entries
    for key, node in theirs.items():
        if key not in _KEYS and not key.startswith("_"):
            raise node.place.error(unknown_key(key, _KEYS))
    for key in _REQUIRED:
        if key not in theirs:
            raise root.place.error(f"{key}: is missing; the authors' format needs it")

    cases = _cases(theirs, context)
    models = sorted({case["model"].text for case in cases})
    ours = {"names": theirs["names"]} if "names" in theirs else {}
    for key, name in _RENAMED.items():
        if key in theirs and not set(PARAMETERS[name].models).isdisjoint(models):
            ours[name] = _translated(
                key, theirs[key] if key == name else _placed_under(key, theirs[key])
            )
    ours["seeds"] = _seeds(root, context)
    if len(cases) == 1:
        ours = {"model": cases[0]["model"]} | ours | cases[0]
    else:
        ours["cases"] = root.holding([root.holding(case) for case in cases])

    steps = ", ".join(f"{n:,}" for n in sorted({int(case["steps"].text) for case in cases}))
    kind = "batch" if _RUNS.name in theirs else "single-run"
    unit = "T_max × M" if "p_nu" in theirs else "T_max"
    how = f"model {' and '.join(models)}, {steps} steps ({unit})"
    return ours, f"read as the authors' {kind} input: {how}"


def read_mutants(path: Path, names: OwnNames) -> Node:
    """Return the value of `mutants` in a file with a strategy and its weight on each line.

    As in the authors' program, a strategy's weights add up.
    """
    known = Context(OwnNames(names.items()))  # A line may define another name.
    weights: dict[AnyStrategy, float] = {}
    for number, line in enumerate(read_text(path, limits.FILE_BYTES).split("\n"), 1):
        if fields := re.findall(r"(?:\([^()]*\)|\S)+", line.partition("#")[0]):
            label = Node(" ".join(fields[:-1]), Place(str(path), f"line {number}"))
            strategy, weight = _weighted(label, fields, known)
            weights[strategy] = weights.get(strategy, 0) + weight
    place = Place(str(path))
    shown = (known.names.shown(label_of(each), with_definitions=True) for each in weights)
    nodes = (Node(repr(weight), place) for weight in weights.values())
    return Node(dict(zip(shown, nodes, strict=True)), place)


def _weighted(label: Node, fields: list[str], context: Context) -> tuple[AnyStrategy, float]:
    place, written = label.place, fields[-1]
    if len(fields) != 2 and label.text not in context.names and not name_in(label.text):
        found = " ".join(fields)[:80]
        raise place.error(f"{found!r} is not a strategy and its weight, such as `WSLS 0.25`")
    naming.define_names_in_place("mutants", label, context)
    with place.blamed(label, advice=f"; give {ALLOWED}"):
        strategy = naming.read_strategy(label, context)
    with place.blamed(f"the weight {written!r}"):
        if (weight := numbers.real(written)) < 0:
            raise ValueError("is negative")
    return strategy, weight


def _cases(theirs: dict[str, Node], context: Context) -> list[dict[str, Node]]:
    """Return a case for each M and timing, since the authors' times can count units of M steps."""
    timings = [axes.axis(parameter, theirs[key], context) for key, parameter in _TIMING.items()]
    if math.prod(map(len, timings)) > limits.POINTS:
        raise theirs["M"].place.error(f"the sweep is past the limit of {limits.POINTS:,} points")
    cases = []
    for M, end, start, interval in itertools.product(*timings):
        model = "grouped" if "p_nu" in theirs else "rare_mutation" if M > 1 else "well_mixed"
        unit = M if model == "grouped" else 1
        if start >= end:
            problem = f"{start} leaves nothing to average; expected less than T_max ({end})"
            raise theirs["T_init"].place.error(f"T_init: {problem}")
        values = {
            "model": (model, "M"),
            "M": (M, "M"),
            "steps": (end * unit, "T_max"),
            "burn_in": (start * unit, "T_init"),
            "samples": (min(end // interval, limits.SAMPLES), "T_print"),
        }
        if model == "well_mixed":
            del values["M"]
        cases.append({name: theirs[key].holding(str(v)) for name, (v, key) in values.items()})
    return cases


def _placed_under(key: str, node: Node) -> Node:
    """Return the node with their key added to its places, since messages will have our key."""
    place = Place(node.place.source, f"{node.place.spot} ({key})".strip())
    return node._replace(
        value=[_placed_under(key, n) for n in node.items] or node.value, place=place
    )


def _translated(key: str, node: Node) -> Node:
    if key == "strategy_space":
        is_axis = any(isinstance(item.value, list) for item in node.items)
        return _each(node, _memory) if is_axis else _memory(node)
    if key == "weighted_sampling":
        return _each(node, _sampling)
    if key in ("sigma_in_b", "sigma_out_b"):
        return _each(node, lambda item: item.holding(f"{item.text}/(b-1)") if item.text else item)
    return node


def _each(node: Node, change: Callable[[Node], Node]) -> Node:
    return node.holding([*map(change, node.items)]) if node.items else change(node)


def _memory(node: Node) -> Node:
    if len(node.items) != 2:
        raise node.place.error(f"{node} is not a pair such as [3, 3]")
    m1, m2 = node.items
    return m1 if m1.value == m2.value else node.holding({"m1": m1, "m2": m2})


def _sampling(node: Node) -> Node:
    if node.text not in ("0", "1", "0.0", "1.0"):
        raise node.place.error(f"{node} is not allowed; expected 0 or 1")
    return node.holding("two_step" if node.text in ("1", "1.0") else "uniform")


def _seeds(root: Node, context: Context) -> Node:
    """Return the seeds. Each master seed has a block of its own, to keep batches independent."""

    def number(parameter: Parameter, default: str) -> Any:
        return read_value(parameter, root.entries.get(parameter.name, Node(default)), context)

    master, runs = number(MASTER_SEED, "0"), number(_RUNS, "1")
    first = master * 10**6 % (limits.SEED - limits.POINTS)
    at = root.entries.get(_RUNS.name, root)
    ends = at.holding([at.holding(str(seed)) for seed in sorted({first, first + runs - 1})])
    return ends if runs <= 2 else at.holding({"linear": ends, "points": at.holding(str(runs))})
