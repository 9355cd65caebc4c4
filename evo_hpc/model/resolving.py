"""From the values that a user gave to a Point: defaults, and checks of one against another."""

import dataclasses
import math
from collections.abc import Collection, Mapping
from typing import Any

from evo_hpc.model import limits
from evo_hpc.model.defined_rules import require_defined_play, require_defined_rules
from evo_hpc.model.graphs import GRAPHS_WITH_DEGREE, OwnGraph
from evo_hpc.model.models import MODELS, models_where
from evo_hpc.model.mutant_function import MutantFunction
from evo_hpc.model.mutant_weights import are_connected, mutant_weights
from evo_hpc.model.names import ALLD, label_of
from evo_hpc.model.parameters import (
    DEFAULT_IF_IDLE,
    IGNORED_IF_EXACT,
    MU_NOT_R,
    PARAMETERS,
    REQUIRED,
    SCALED,
    SELECTION_RULES,
    BadParameter,
    is_part_of,
)
from evo_hpc.model.point import Point, payoff_matrix
from evo_hpc.model.possible_graphs import require_possible_graph
from evo_hpc.model.values import Game, Scaled, without_noise

# A model that lacks one of these parameters runs as if it had this value.
_TRUE_OF_ALL_MODELS = (
    *(("M", 1), ("exact", False)),
    *((name, PARAMETERS[name].default) for name in SELECTION_RULES),
)


def resolve(given: Mapping[str, Any]) -> Point:
    """Fill in defaults and check parsed values against each other. Drop what the model lacks."""
    if "model" not in given:
        raise BadParameter("model", f"is missing; expected {PARAMETERS['model'].allowed}")
    game = payoff_matrix(given.get("b"), given.get("game"))
    values: dict[str, Any] = {}
    model = MODELS[given["model"]]
    if model.idle_in_one_group:
        given = {"M": 1, **given}
    if given.get("exact") and "exact" in model.own_parameters:
        given = {**given, **IGNORED_IF_EXACT}
    if model.has_graph and isinstance(given.get("graph"), OwnGraph):
        given = {**given, "N": given["graph"].size}
    for name, parameter in PARAMETERS.items():
        has_it = is_part_of(name, given["model"], given.get("M"))
        value = given.get(name, parameter.default) if has_it else None
        if value is REQUIRED:
            needs = f"{given['model']} needs {parameter.meaning}"
            if name == "mu" and (model.has_graph or given["M"] == 1):
                needs = "in one population, the mutation rate is mu"
                needs += ", not r" if "r" in given else ""
            if name == "r" and "mu" not in model.own_parameters:
                needs = f"the mutation rate of {given['model']} is r"
            raise BadParameter(name, f"is missing: {needs}; expected {parameter.allowed}")
        if isinstance(value, Scaled):
            value = _unscaled(name, value, game, is_default=name not in given)
        elif name in SCALED and value is not None:
            _check_strength(name, value, game)
        values[name] = value
    values["M"] = values["M"] or 1
    if values["burn_in"] is None:
        values["burn_in"] = values["steps"] // 10
    if values["initial"] is None:
        values["stop_at_extinction"] = False
    point = Point(**values)
    _check(point)
    return _without_idle_choices(point)


def why_idle(name: str, point: Point) -> str | None:
    """Return why a parameter has no effect at this point, or None if it has one."""
    if not is_part_of(name, point.model, point.M):
        in_one_group = " with one group" if point.model in PARAMETERS[name].models else ""
        return f"{point.model}{in_one_group} does not use it"
    match name:
        case "memory" | "stochastic" | "mutant_shape" | "first_move" if _lists_mutants(point):
            return "it is for drawn mutants, and these are listed"
        case "mutant_shape" if not point.stochastic:
            return "it needs stochastic: true"
        case "mutant_shape" if point.mutant_function:
            return "your function draws the probabilities"
        case "local_step" if not point.local:
            return "it needs local above 0"
        case "local_step" if not point.stochastic:
            return "a pure local mutant has one move flipped; it needs stochastic: true"
        case "mutant_parameter" if not isinstance(point.mutants, MutantFunction):
            return "it is for a function of your own, given as mutants: file.py:function"
        case "mutant_parameter" if _ignores_its_parameter(point.mutants):
            return f"{point.mutants} does not take it as an argument"
        case "first_move" if not point.game_ends:
            return "it needs a game that ends, with delta below 1 or with rounds"
        case "misreading" if point.rounds == 1:
            return "in a game of one round, there is no last move"
        case "mutants" if point.alld_probability == 1:
            return "with alld_probability: 1, every mutant is ALLD"
        case "alld_probability" if ALLD in point.exclude:
            return "ALLD is excluded"
        case "sigma_out" if point.M == 1 or point.r == 1:
            return "no group imitates another where M is 1 or r is 1"
        case "N" if isinstance(point.graph, OwnGraph):
            return f"your graph has {point.N:,} nodes"
        case "degree" if point.graph not in GRAPHS_WITH_DEGREE:
            return f"it is only for {', '.join(GRAPHS_WITH_DEGREE)}"
        case "exclude" if not _excludes_something(point):
            return "none of its strategies could arise anyway"
    return None


def _lists_mutants(point: Point) -> bool:
    """Say whether mutants come from a list, even if all of it is excluded."""
    return point.alld_probability == 1 or not isinstance(point.mutants, str)


def _ignores_its_parameter(mutants: object) -> bool:
    """Say whether a function is known not to take `mutant_parameter`. A bare label may take it."""
    arguments = getattr(mutants, "arguments", None)
    return arguments is not None and "mutant_parameter" not in arguments


def _excludes_something(point: Point) -> bool:
    if listed := dataclasses.replace(point, exclude=()).listed_mutants():
        return not listed.keys().isdisjoint(point.exclude)
    if point.alld_probability and ALLD in point.exclude:
        return True
    can_recur = point.mutant_function or not point.stochastic
    return bool(can_recur) and any(map(point.could_be_mutant, point.exclude))


def _without_idle_choices(point: Point) -> Point:
    """A value that has no effect must not make another run of the same point."""
    defaults = {
        name: PARAMETERS[name].default
        for name in DEFAULT_IF_IDLE
        if getattr(point, name) not in (None, PARAMETERS[name].default) and why_idle(name, point)
    }
    return dataclasses.replace(point, **defaults) if defaults else point


def require_used(
    given: Mapping[str, Any], populations: Collection[tuple[str, int]], has_initial: bool
) -> None:
    """Refuse a key that no run uses. `populations` are the runs' models, each with its M."""
    models = {model for model, _ in populations}
    for name, value in given.items():
        is_implied = (name, value) in _TRUE_OF_ALL_MODELS or (
            (name, value) == ("r", 1) and any("r" in MODELS[m].idle_in_one_group for m in models)
        )
        if not is_implied and not any(is_part_of(name, *each) for each in populations):
            raise BadParameter(name, _why_unused(name, models))
    if given.get("stop_at_extinction") and not has_initial:
        raise BadParameter("stop_at_extinction", "needs a strategy to follow; set initial")


def _why_unused(name: str, models: set[str]) -> str:
    users = PARAMETERS[name].models
    if not models.isdisjoint(users):
        advice = f"; {MU_NOT_R}" if name == "r" else ""
        alone = " or ".join(sorted(models.intersection(users)))
        return f"is not used by {alone} with one group, only where M is above 1{advice}"
    problem = f"is not used by {' or '.join(sorted(models))}, only by {' and '.join(users)}"
    if name == "r" and "well_mixed" in models:
        return f"{problem}; for a mutation rate in one population, write model: individual and mu"
    if name == "r" and "network" in models:
        return f"{problem}; {MU_NOT_R}"
    if name == "exact":
        return f"{problem}, in which mutations are rare"
    if name == "mu" and "grouped" in models:
        return f"{problem}; the mutation rate of grouped is r"
    return problem


def _unscaled(name: str, strength: Scaled, game: Game, is_default: bool) -> float:
    formula = ("the default " if is_default else "") + f"{strength.numerator:g}/(R-P)"
    if game.R <= game.P:
        problem = f"{formula} needs R above P, but a game has R = {game.R:g} and P = {game.P:g}"
        raise BadParameter(name, f"{problem}; expected a number from 0 to {limits.SELECTION:g}")
    value = without_noise(strength.numerator / (game.R - game.P))
    if value > limits.SCALED_SELECTION:
        raise BadParameter(name, f"{formula} is too large, as R is so near P; expected a number")
    return value


def _check_strength(name: str, value: float, game: Game) -> None:
    """A number is allowed wherever the formula that comes to it is."""
    numerator = without_noise(value * (game.R - game.P))
    if value > limits.SELECTION and not 0 < numerator <= limits.SELECTION:
        raise BadParameter(name, f"{value:g} is out of range; expected {PARAMETERS[name].allowed}")


def _check(point: Point) -> None:
    require_defined_play(point.e, point.delta, point.rounds)
    if point.burn_in >= point.steps:
        problem = f"{point.burn_in} leaves nothing to average; expected less than steps"
        raise BadParameter("burn_in", f"{problem} ({point.steps})")
    if MODELS[point.model].needs_two_groups and point.M == 1:
        problem = "1 leaves no other group to imitate; expected at least 2, or model: well_mixed"
        raise BadParameter("M", problem)
    if len(point.initial_strategies) > 1:
        _check_mix(point)
    if point.graph:
        require_possible_graph(point)
    elif point.mu is not None:
        _check_diversity(point, point.mu)
    if point.exclude and _excludes_everything(point):
        raise BadParameter("exclude", "leaves no strategy that could arise; expected fewer")
    require_defined_rules(point)
    if point.local or point.mutant_function:
        _check_parents(point)
    if point.exact and point.possible_strategies > limits.SOLVED_STRATEGIES:
        found = f"{point.possible_strategies:,}" if point.listed_mutants() else "far more"
        problem = f"needs at most {limits.SOLVED_STRATEGIES:,} strategies, but {found} can arise"
        expected = "a shorter list of mutants, or pure ones with m1 + m2 of at most 3"
        raise BadParameter("exact", f"{problem}; expected {expected}")
    may_be_split = point.exact and point.local == 1 and point.exclude
    if may_be_split and not are_connected(point, mutant_weights(point, limits.SOLVED_STRATEGIES)):
        problem = "leaves strategies between which no local mutants lead, so the long run would "
        raise BadParameter("exclude", f"{problem}hang on the start; expected local below 1")


def _check_parents(point: Point) -> None:
    """Refuse what cannot go with local mutants, or with a user's function."""
    function = point.mutant_function
    if point.local and _lists_mutants(point):
        listed = "with alld_probability: 1 all are ALLD"
        listed = listed if point.alld_probability == 1 else "these are listed"
        problem = f"changes mutants that are drawn within `memory`, but {listed}"
        raise BadParameter("local", f"{problem}; expected 0, or drawn mutants")
    if function and point.exact:
        problem = "needs the probability of each mutant, which a function does not tell"
        raise BadParameter("exact", f"{problem}; expected false, or a list of mutants with weights")
    if function and function.takes("b") and point.b is None:
        problem = f"{function} takes b, but a run with `game` has none"
        raise BadParameter("mutants", f"{problem}; take R, S, T and P in its place")
    for strategy in point.initial_strategies if point.mutants_read_parents else ():
        if not point.could_be_mutant(strategy):
            kind = f"{'stochastic' if point.stochastic else 'pure'}, of memory "
            kind += "{}/{}".format(*point.memory)
            kind += ", with no first move of their own" * (point.first_move == "implied")
            problem = f"{label_of(strategy)[:80]} cannot be the parent of mutants that are {kind}"
            raise BadParameter("initial", f"{problem}; expected a strategy of that kind")


def _check_mix(point: Point) -> None:
    model = MODELS[point.model]
    units = "players" if model.counts_individuals else "groups"
    if model.has_one_resident:
        others = " or ".join(models_where(lambda each: not each.has_one_resident))
        problem = f"is a mix, but {point.model} has one resident at a time"
        raise BadParameter("initial", f"{problem}; expected one strategy, or model: {others}")
    if point.M > 1 and point.counted > limits.MIXED_PLAYERS:
        problem = f"a mix can be placed among at most {limits.MIXED_PLAYERS:,} {units}"
        raise BadParameter("initial", f"{problem}; expected one strategy, or a smaller N or M")
    for strategy, count in zip(point.initial_strategies, point.initial_counts(), strict=True):
        if not count:
            problem = f"gives {label_of(strategy)[:80]} none of the {point.counted:,} {units}"
            raise BadParameter("initial", f"{problem}; expected a larger weight, or more {units}")


def neutral_strategies(N: int, mu: float) -> float:
    """Estimate how many a group holds with no selection, by Ewens's sampling formula."""
    if mu == 1:
        return N
    theta = 2 * N * mu / (1 - mu)  # Half of all looks end in a copy.
    return min(1 + theta * math.log1p((N - 1) / (0.5 + theta)), N)


def pairs_of_strategies(point: Point, mu: float) -> float:
    """Estimate how many pairs meet within the groups of `individual`."""
    held = _strategies_in_a_group(point, mu)
    return point.M * held * (held + 1) / 2


def _strategies_in_a_group(point: Point, mu: float) -> float:
    at_start = min(len(point.initial_strategies), point.N)
    return min(max(neutral_strategies(point.N, mu), at_start), point.possible_strategies)


def _check_diversity(point: Point, mu: float) -> None:
    most = limits.PAIRS_OF_STRATEGIES // point.cost_of_play
    if (pairs := pairs_of_strategies(point, mu)) > most:
        held = _strategies_in_a_group(point, mu)
        problem = (
            f"{mu:g} keeps about {held:,.1f} strategies in a group of N = {point.N:,}. With M = "
            f"{point.M:,} that makes {pairs:,.0f} pairs, of at most {most:,}"
        )
        problem += f" in games of {point.rounds:,} rounds" if point.cost_of_play > 1 else ""
        raise BadParameter(
            "mu", f"{problem}; expected a smaller mu, N or M, or a short list of mutants"
        )


def _excludes_everything(point: Point) -> bool:
    if _lists_mutants(point):
        return not point.listed_mutants()
    if point.stochastic:
        return False
    return sum(map(point.can_draw_pure, point.exclude)) == point.pure_draws
