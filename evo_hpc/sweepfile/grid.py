"""A sweep: the union of its cases' grids."""

import functools
import itertools
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from evo_hpc.common.errors import InputError
from evo_hpc.common.paths import expanded_path
from evo_hpc.model import limits
from evo_hpc.model.own_names import OwnNames
from evo_hpc.model.parameters import PARAMETERS, SAMPLES, BadParameter
from evo_hpc.model.point import Point, Run, both_payoffs
from evo_hpc.model.resolving import require_used, resolve
from evo_hpc.sweepfile import axes, naming
from evo_hpc.sweepfile.document import Node, Problem, Warn
from evo_hpc.sweepfile.keys import CASE_KEYS, TOP_KEYS, settings_of

_PAYOFF_KEYS = {"b", "game"}
_log = logging.getLogger(__name__)


class Replicates(NamedTuple):
    seeds: Sequence[int]
    samples: int


@dataclass(frozen=True)
class Sweep:
    name: str
    text: str
    points: dict[Point, Replicates]
    written_output: str
    output_place: str  # This begins a message with where the output was written.
    notes: tuple[str, ...]  # These give the user warnings, and say how a foreign format was read.
    names: OwnNames

    @property
    def output(self) -> Path:
        """Return the path of the results file.

        It is expanded only on request, since its variables may be unset where stored text is read.
        """
        try:
            if " //" in self.written_output:
                raise InputError("has a // comment; begin it with #")
            return expanded_path(self.written_output)
        except InputError as error:
            raise InputError(f"{self.output_place}output: {error}") from None

    def __len__(self) -> int:
        return sum(len(replicates.seeds) for replicates in self.points.values())

    def runs(self) -> Iterator[Run]:
        for point, replicates in self.points.items():
            for seed in replicates.seeds:
                yield Run(point, seed)

    def log_notes(self) -> None:
        for note in self.notes:
            _log.warning("%s", note)


class Grid:
    """The points of a document. Every value in it is checked, whether or not a run uses it."""

    def __init__(self, root: Node, warn: Warn) -> None:
        self._warn = warn
        self._parsed: dict[tuple[str, int], list[Any]] = {}
        top = settings_of(root, TOP_KEYS)
        self.output = _output(top.pop("output")) if "output" in top else None
        names = top.pop("names", None)
        cases = _cases(top.pop("cases")) if "cases" in top else [(root.line, {})]
        self.names = naming.names_of(names, [top, *(case for _, case in cases)], warn)
        merged = [(line, _laid_over(top, case)) for line, case in cases]
        self._check_size(merged)

        self.points: dict[Point, Replicates] = {}
        for line, settings in merged:
            self._add_case(line, settings)
        for settings in (top, *(case for _, case in cases)):
            self._check_used(settings)

    def _check_size(self, cases: list[tuple[int, dict[str, Node]]]) -> None:
        points = runs = 0
        for line, settings in cases:
            for model in self._models(line, settings):
                lengths = {
                    name: axes.axis_length(PARAMETERS[name], settings[name])
                    for name in _used(model, settings)
                }
                points += (size := math.prod(lengths.values()))
                lengths["seeds"] = axes.seed_count(settings["seeds"]) if "seeds" in settings else 1
                runs += size * lengths["seeds"]
                if points > limits.POINTS or runs > limits.RUNS:
                    longest = max(lengths, key=lengths.__getitem__)
                    raise Problem(
                        settings.get(longest, settings["model"]).line,
                        f"{longest}: the sweep has at least {points:,} points and {runs:,} runs; "
                        f"the limits are {limits.POINTS:,} and {limits.RUNS:,}",
                    )

    def _add_case(self, line: int, settings: dict[str, Node]) -> None:
        seeds = axes.seeds(settings["seeds"], self._warn) if "seeds" in settings else range(1)
        samples = axes.single(SAMPLES, settings["samples"]) if "samples" in settings else None
        replicates = Replicates(seeds, SAMPLES.default if samples is None else samples)
        for model in self._models(line, settings):
            names = _used(model, settings)
            for values in itertools.product(*(self._axis(name, settings[name]) for name in names)):
                try:
                    point = resolve({"model": model, **dict(zip(names, values, strict=True))})
                except BadParameter as error:
                    at = settings[error.key].line if error.key in settings else line
                    raise Problem(at, str(error)) from None
                self.points[point] = _union(self.points.get(point), replicates)

    def _check_used(self, settings: dict[str, Node]) -> None:
        populations, has_initial = self._usage
        if settings.keys() >= _PAYOFF_KEYS:
            raise Problem(settings["game"].line, str(both_payoffs()))
        for name, node in settings.items():
            for value in self._axis(name, node) if name in PARAMETERS else ():
                try:
                    require_used({name: value}, populations, has_initial)
                except BadParameter as error:
                    raise Problem(node.line, str(error)) from None

    @functools.cached_property
    def _usage(self) -> tuple[set[tuple[str, int]], bool]:
        populations = {(point.model, min(point.M, 2)) for point in self.points}
        return populations, any(point.initial is not None for point in self.points)

    def _models(self, line: int, settings: dict[str, Node]) -> list[str]:
        if "model" not in settings:
            raise Problem(line, f"model: is missing; expected {PARAMETERS['model'].allowed}")
        return self._axis("model", settings["model"])

    def _axis(self, name: str, node: Node) -> list[Any]:
        """Return a key's values. Those that cases share are parsed and warned about only once."""
        if (name, id(node)) not in self._parsed:
            self._parsed[name, id(node)] = naming.axis(
                PARAMETERS[name], node, self.names, self._warn
            )
        return self._parsed[name, id(node)]


def _laid_over(top: dict[str, Node], case: dict[str, Node]) -> dict[str, Node]:
    """Return the top level's settings, overridden by a case's.

    `b` and `game` are two ways to give the payoffs, so either one in a case replaces both.
    """
    if case.keys() & _PAYOFF_KEYS:
        top = {name: node for name, node in top.items() if name not in _PAYOFF_KEYS}
    return top | case


def _used(model: str, settings: dict[str, Node]) -> list[str]:
    return [
        name
        for name, parameter in PARAMETERS.items()
        if name != "model" and name in settings and model in parameter.models
    ]


def _union(old: Replicates | None, new: Replicates) -> Replicates:
    if old is None:
        return new
    return Replicates(sorted({*old.seeds, *new.seeds}), max(old.samples, new.samples))


def _cases(node: Node) -> list[tuple[int, dict[str, Node]]]:
    if not isinstance(node.value, list) or not node.value:
        found = "is not a list" if node.value else "is empty"
        raise Problem(node.line, f"cases: {found}; expected a list of mappings such as `- N: 2`")
    return [(case.line, settings_of(case, CASE_KEYS)) for case in node.value]


def _output(node: Node) -> Node:
    if not isinstance(node.value, str) or not node.value.strip():
        found = "is not one path" if node.value else "the value is empty"
        raise Problem(node.line, f"output: {found}; expected a path such as results/sweep.h5")
    if "\0" in node.value or node.value.endswith("/"):
        raise Problem(node.line, f"output: {node.value!r} is not a file's path; expected one")
    return node
