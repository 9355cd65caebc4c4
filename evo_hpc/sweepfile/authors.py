"""The JSON input of Murase and Baek's own programs, translated into a sweep or a sweep file."""

import dataclasses
import itertools
import math
import re
from collections.abc import Callable, Set
from typing import Any

import yaml

from evo_hpc.common.errors import InputError
from evo_hpc.model import limits
from evo_hpc.model.parameters import PARAMETERS, Parameter, count, unknown_key
from evo_hpc.sweepfile import axes, naming
from evo_hpc.sweepfile.document import Node, Problem, Warn, parse_document
from evo_hpc.sweepfile.grid import Sweep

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


def is_theirs(root: Node) -> bool:
    """Say whether a document is in the authors' format."""
    return isinstance(root.value, dict) and are_their_keys(root.value.keys())


def are_their_keys(keys: Set[Any]) -> bool:
    """Say whether the keys mark the authors' format: no `model`, and two that only they use."""
    return "model" not in keys and len(keys & (set(_KEYS) - {"N", "M", "mutants", "names"})) >= 2


def translate(root: Node, warn: Warn) -> tuple[Node, str]:
    """Return the equivalent document, with the same line numbers, and a note on how it was read."""
    assert isinstance(root.value, dict)
    theirs = root.value
    for key, node in theirs.items():
        if key not in _KEYS and not key.startswith("_"):
            raise Problem(node.line, str(unknown_key(key, _KEYS)))
    for key in _REQUIRED:
        if key not in theirs:
            raise Problem(root.line, f"{key}: is missing; the authors' format needs it")

    cases = _cases(theirs, warn)
    models = sorted({case["model"].plain() for case in cases})
    ours = {"names": theirs["names"]} if "names" in theirs else {}
    given = {name: theirs[key] for key, name in _RENAMED.items() if key in theirs}
    names = naming.names_of(ours.get("names"), [given], _quiet)
    for key, name in _RENAMED.items():
        if key in theirs and not set(PARAMETERS[name].models).isdisjoint(models):
            ours[name] = _translated(key, theirs[key])
            naming.axis(dataclasses.replace(PARAMETERS[name], name=key), ours[name], names, _quiet)
    ours["seeds"] = _seeds(theirs, root.line)
    if len(cases) == 1:
        ours = {"model": cases[0]["model"]} | ours | cases[0]
    else:
        ours["cases"] = Node([Node(case, root.line) for case in cases], root.line)

    steps = ", ".join(f"{n:,}" for n in sorted({int(case["steps"].plain()) for case in cases}))
    kind = "batch" if _RUNS.name in theirs else "single-run"
    unit = "T_max × M" if "p_nu" in theirs else "T_max"
    note = (
        f"read as the authors' {kind} input: model {' and '.join(models)}, {steps} steps ({unit})"
    )
    return Node(ours, root.line), note


def _quiet(line: int, warning: str) -> None:
    """Ignore a warning, so that a value that is read twice is warned of only once."""


def _cases(theirs: dict[str, Node], warn: Warn) -> list[dict[str, Node]]:
    """Return a case for each M and timing, since the authors' times can count units of M steps."""
    if math.prod(axes.axis_length(p, theirs[key]) for key, p in _TIMING.items()) > limits.POINTS:
        raise Problem(theirs["M"].line, f"the sweep is past the limit of {limits.POINTS:,} points")
    cases = []
    timings = (axes.axis(parameter, theirs[key], warn) for key, parameter in _TIMING.items())
    for M, end, start, interval in itertools.product(*timings):
        model = "grouped" if "p_nu" in theirs else "rare_mutation" if M > 1 else "well_mixed"
        unit = M if model == "grouped" else 1
        if start >= end:
            problem = f"{start} leaves nothing to average; expected less than T_max ({end})"
            raise Problem(theirs["T_init"].line, f"T_init: {problem}")
        values = {
            "model": (model, "M"),
            "M": (M, "M"),
            "steps": (end * unit, "T_max"),
            "burn_in": (start * unit, "T_init"),
            "samples": (min(end // interval, limits.SAMPLES), "T_print"),
        }
        if model == "well_mixed":
            del values["M"]
        cases.append({name: Node(str(v), theirs[key].line) for name, (v, key) in values.items()})
    return cases


def _translated(key: str, node: Node) -> Node:
    if key == "strategy_space":
        items = node.value if isinstance(node.value, list) else []
        is_axis = any(isinstance(item.value, list) for item in items)
        return _each(node, _memory) if is_axis else _memory(node)
    if key == "weighted_sampling":
        return _each(node, _sampling)
    if key in ("sigma_in_b", "sigma_out_b"):
        return _each(node, lambda n: Node(f"{n.value}/(b-1)", n.line) if n.value else n)
    return node


def _each(node: Node, change: Callable[[Node], Node]) -> Node:
    if isinstance(node.value, list):
        return Node([change(item) for item in node.value], node.line)
    return change(node)


def _memory(node: Node) -> Node:
    if not isinstance(node.value, list) or len(node.value) != 2:
        raise Problem(node.line, f"strategy_space: {node.plain()} is not a pair such as [3, 3]")
    m1, m2 = node.value
    return m1 if m1.value == m2.value else Node({"m1": m1, "m2": m2}, node.line)


def _sampling(node: Node) -> Node:
    if node.value not in ("0", "1", "0.0", "1.0"):
        raise Problem(
            node.line, f"weighted_sampling: {node.plain()} is not allowed; expected 0 or 1"
        )
    return Node("two_step" if node.value in ("1", "1.0") else "uniform", node.line)


def _seeds(theirs: dict[str, Node], line: int) -> Node:
    """Return the seeds. Each master seed has a block of its own, to keep batches independent."""

    def number(parameter: Parameter, default: int) -> Any:
        node = theirs.get(parameter.name)
        return default if node is None else axes.single(parameter, node)

    master, runs = number(MASTER_SEED, 0), number(_RUNS, 1)
    first = master * 10**6 % (limits.SEED - limits.POINTS)
    line = theirs[_RUNS.name].line if _RUNS.name in theirs else line
    ends = [Node(str(seed), line) for seed in sorted({first, first + runs - 1})]
    if runs <= 2:
        return Node(ends, line)
    return Node({"linear": Node(ends, line), "points": Node(str(runs), line)}, line)


def as_sweep_file(sweep: Sweep) -> str:
    """Return the authors' input as the text of a sweep file that has the same runs."""
    root = parse_document(sweep.text)
    if not is_theirs(root):
        raise InputError(f"{sweep.name} is a sweep file already")
    settings = translate(root, _quiet)[0].plain()
    settings["output"] = sweep.written_output
    return yaml.dump(
        settings, Dumper=_BareNumbers, sort_keys=False, default_flow_style=False, allow_unicode=True
    )


class _BareNumbers(yaml.SafeDumper):
    """A dumper that leaves numbers unquoted. Our scalars are all text, so YAML would quote them."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is yaml.ScalarNode and re.fullmatch(r"[-+0-9.eE]+", value):
            return self.DEFAULT_SCALAR_TAG
        return super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call]

    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        holds_cases = any(isinstance(item, dict) and "model" in item for item in sequence)
        return super().represent_sequence(tag, sequence, flow_style=not holds_cases)
