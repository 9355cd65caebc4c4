"""A sweep: the union of its cases' grids."""

import itertools
import logging
import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from evo_hpc.common.errors import InputError
from evo_hpc.common.paths import expanded_path
from evo_hpc.model import limits
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.model.models import MODELS
from evo_hpc.model.mutant_function import MutantFunction
from evo_hpc.model.own_names import OwnNames
from evo_hpc.model.parameters import (
    PARAMETERS,
    RECORDING,
    RESIDENTS,
    SELECTION_RULES,
    STRATEGY_KEYS,
    BadParameter,
)
from evo_hpc.model.point import Point, Run, both_payoffs
from evo_hpc.model.recording import Recording, no_residents, recording_at
from evo_hpc.model.resolving import require_used, resolve, why_idle
from evo_hpc.reading import axes, naming
from evo_hpc.reading.keys import CASE_KEYS, TOP_KEYS, settings_of
from evo_hpc.reading.strategies import idle_first_move
from evo_hpc.reading.tree import Context, Node, Place
from evo_hpc.reading.values import read_value

_PAYOFF_KEYS = {"b", "game"}
_log = logging.getLogger(__name__)

Settings = dict[str, Node]


class Replicates(NamedTuple):
    seeds: Sequence[int]
    recording: Recording


@dataclass(frozen=True)
class Sweep:
    name: str
    text: str
    points: dict[Point, Replicates]
    written_output: str
    output_place: Place
    notes: tuple[str, ...]  # These give the user warnings, and say how a foreign format was read.
    names: OwnNames
    functions: dict[str, MutantFunction]  # These are the user's, by the text that names each.
    graphs: dict[str, OwnGraph]  # So are these.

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
            raise self.output_place.error(f"output: {error}") from None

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
    """The points of a tree. Every value in it is checked, whether or not a run uses it."""

    def __init__(self, root: Node, context: Context) -> None:
        self._context = context
        self._axes: dict[int, list[Any]] = {}  # The keys are the ids of nodes.
        top = settings_of(root, TOP_KEYS)
        self.output = _output(top.pop("output")) if "output" in top else None
        cases = _cases(top.pop("cases")) if "cases" in top else [(root.place, {})]
        if "names" in top:
            naming.define_names(top.pop("names"), context)
        written = [pair for each in (top, *(case for _, case in cases)) for pair in each.items()]
        for name, node in written:
            if name in STRATEGY_KEYS:
                naming.define_names_in_place(name, node, context)
            for graph in self._axis(name, node) if name == "graph" else ():
                if isinstance(graph, OwnGraph) and not len(graph.links):
                    raise node.place.error(graph.only_a_label())

        self.points: dict[Point, Replicates] = {}
        self._size = self._runs = 0
        points_of: dict[int, list[Point]] = {id(node): [] for _, node in written}
        for place, case in cases:
            points = self._add_case(place, settings := _laid_over(top, case))
            for node in settings.values():
                points_of[id(node)] += points
        for settings in (top, *(case for _, case in cases)):
            if settings.keys() >= _PAYOFF_KEYS:
                raise settings["game"].place.error(both_payoffs())
        for name, node in written:
            for value in self._axis(name, node) if name == "mutants" else ():
                if isinstance(value, MutantFunction) and value.arguments is None:
                    raise node.place.error(value.only_a_label())
        self._check_effects([pair for pair in written if pair[0] in PARAMETERS], points_of)
        for name, node in written:
            if name in SELECTION_RULES:
                self._warn_of_models_without(name, node, points_of[id(node)])
            if name == "residents" and read_value(RESIDENTS, node, context):
                self._require_a_log(node, points_of[id(node)])

    def _add_case(self, place: Place, settings: Settings) -> list[Point]:
        context, points = self._context, []
        if "model" not in settings:
            raise place.error(f"model: is missing; expected {PARAMETERS['model'].allowed}")
        seeds = axes.seeds(settings["seeds"], context) if "seeds" in settings else range(1)
        kept = {
            k: read_value(p, settings[k], context) for k, p in RECORDING.items() if k in settings
        }
        for model in self._axis("model", settings["model"]):
            used = {
                name: self._axis(name, settings[name])
                for name, parameter in PARAMETERS.items()
                if name != "model" and name in settings and model in parameter.models
            }
            runs = 1 if used.get("exact") == [True] else len(seeds)
            self._count({name: len(axis) for name, axis in used.items()}, runs, settings)
            for values in itertools.product(*used.values()):
                try:
                    point = resolve({"model": model, **dict(zip(used, values, strict=True))})
                    replicates = Replicates(
                        range(1) if point.exact else seeds, recording_at(point, **kept)
                    )
                except BadParameter as error:
                    at = settings[error.key].place if error.key in settings else place
                    raise at.error(error) from None
                points.append(point)
                self.points[point] = _union(self.points.get(point), replicates)
        warn_of_missing_parameter(settings, points, place, context)
        return points

    def _warn_of_models_without(self, name: str, node: Node, points: list[Point]) -> None:
        """Warn if only some of the models that a rule of selection was given for have it."""
        models, parameter = {point.model for point in points}, PARAMETERS[name]
        lacking = sorted(models.difference(parameter.models))
        if 0 < len(lacking) < len(models) and self._axis(name, node) != [parameter.default]:
            rule = "have none" if name == "assortment" else "follow the paper's rule"
            doubt = f"has no effect in {' and '.join(lacking)}, whose runs {rule}"
            self._context.warn(node.place, f"{name}: {doubt}")

    def _count(self, lengths: dict[str, int], seeds: int, settings: Settings) -> None:
        """Add a grid to the size of the sweep, and refuse it if that is past a limit."""
        self._size += (size := math.prod(lengths.values()))
        self._runs += size * seeds
        if self._size > limits.POINTS or self._runs > limits.RUNS:
            lengths = lengths | {"seeds": seeds}
            longest = max(lengths, key=lengths.__getitem__)
            raise settings.get(longest, settings["model"]).place.error(
                f"{longest}: the sweep has at least {self._size:,} points and {self._runs:,} runs; "
                f"the limits are {limits.POINTS:,} and {limits.RUNS:,}"
            )

    def _check_effects(
        self, written: list[tuple[str, Node]], points_of: dict[int, list[Point]]
    ) -> None:
        """Refuse a key that no model uses, and warn of one that has no effect where it holds."""
        populations = {(point.model, min(point.M, 2)) for point in self.points}
        has_initial = any(point.initial is not None or point.exact for point in self.points)
        for name, node in written:
            for value in (values := self._axis(name, node)):
                try:
                    require_used({name: value}, populations, has_initial)
                except BadParameter as error:
                    raise node.place.error(error) from None
            if points := points_of[id(node)]:
                if not node.merged:  # Cases may share an anchor that only some of them need.
                    warn_if_idle(name, values, points, node.place, self._context)
            elif not set(values) <= {getattr(point, name) for point in self.points}:
                self._context.warn(node.place, f"{name}: has no effect: every case replaces it")

    def _require_a_log(self, node: Node, points: list[Point]) -> None:
        """Refuse `residents` if none of the points that it holds for has a sole resident."""
        models = {point.model for point in points}
        if models and not any(MODELS[model].has_one_resident for model in models):
            raise node.place.error(no_residents(models))
        if points and all(point.exact for point in points):
            self._context.warn(node.place, "residents: has no effect: an exact point has no log")

    def _axis(self, name: str, node: Node) -> list[Any]:
        """Return a key's values. Those that cases share are read only once."""
        if id(node) not in self._axes:
            self._axes[id(node)] = axes.axis(PARAMETERS[name], node, self._context)
        return self._axes[id(node)]


def warn_of_missing_parameter(
    given: Collection[str], points: Collection[Point], place: Place, context: Context
) -> None:
    """Warn if a user's function takes `mutant_parameter`, and that is not among the given keys."""
    for point in () if "mutant_parameter" in given else points:
        if (function := point.mutant_function) and function.takes("mutant_parameter"):
            context.warn(place, f"mutant_parameter: is not given, so {function} gets 0")


def warn_if_idle(
    name: str, values: list[Any], points: Collection[Point], place: Place, context: Context
) -> None:
    """Warn if values that were given for these points have no effect at any of them."""
    first = next(iter(points))
    is_implied = values == [PARAMETERS[name].default] or (name in ("M", "r") and values == [1])
    if name == "N":
        _warn_of_other_sizes(values, points, place, context)
    elif not is_implied and all(why_idle(name, point) for point in points):
        context.warn(place, f"{name}: has no effect: {why_idle(name, first)}")
    elif name in ("initial", "mutants") and not any(point.game_ends for point in points):
        listed = [pair[0] for value in values if type(value) is tuple for pair in value]
        if doubt := idle_first_move([*values, *listed]):
            context.warn(place, f"{name}: {doubt}")


def _warn_of_other_sizes(
    sizes: list[int], points: Collection[Point], place: Place, context: Context
) -> None:
    """Warn of each graph of the user's that has another number of nodes than N says."""
    are_all_own = all(isinstance(point.graph, OwnGraph) for point in points)
    for graph in dict.fromkeys(point.graph for point in points):
        if isinstance(graph, OwnGraph) and (graph.size not in sizes or (are_all_own and sizes[1:])):
            which = f"{graph.source or 'your graph'}, which has {graph.size:,} nodes"
            context.warn(place, f"N: has no effect on {which}")


def _laid_over(top: Settings, case: Settings) -> Settings:
    """Return the top level's settings, overridden by a case's.

    `b` and `game` are two ways to give the payoffs, so either one in a case replaces both.
    """
    if case.keys() & _PAYOFF_KEYS:
        top = {name: node for name, node in top.items() if name not in _PAYOFF_KEYS}
    return top | case


def _union(old: Replicates | None, new: Replicates) -> Replicates:
    if old is None:
        return new
    recording = Recording(*map(max, old.recording, new.recording))
    return Replicates(sorted({*old.seeds, *new.seeds}), recording)


def _cases(node: Node) -> list[tuple[Place, Settings]]:
    if not node.items:
        found = "is not a list" if node.value else "is empty"
        raise node.place.error(f"cases: {found}; expected a list of mappings such as `- N: 2`")
    return [(case.place, settings_of(case, CASE_KEYS)) for case in node.items]


def _output(node: Node) -> Node:
    if not node.text:
        found = "the value is empty" if node.is_empty else "is not one path"
        raise node.place.error(f"output: {found}; expected a path such as results/sweep.h5")
    if "\0" in node.text or node.text.endswith("/"):
        raise node.place.error(f"output: {node} is not a file's path; expected one")
    return node
