"""Which shortcuts the kernels may take at a point.

A shortcut gives the answer of the full computation with less work, but only under the rules for
which it was derived. So each lists the models and the parameters that its derivation covers. Any
other model, and any other parameter that is away from its default, turns it off.

The lists are written out on purpose. Add a name only after going through the derivation again.

A *point* is a model with one value for each parameter. ρ is the probability that a mutant takes
over a group of N, and Ψ that it takes over the population.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from evo_hpc.compiler import small_integers
from evo_hpc.compiler.jit import Record
from evo_hpc.game.errorless_play import error_of_lead, share_off_path
from evo_hpc.model.parameters import PARAMETERS
from evo_hpc.model.point import Point

Switches: TypeAlias = Record


class Shortcut(NamedTuple):
    """The models, parameters and values for which a shortcut holds."""

    models: tuple[str, ...]
    parameters: tuple[str, ...]
    applies: Callable[[Point], bool] = lambda _: True  # It tests the values of those parameters.
    # In these models the shortcut uses random numbers in another way, so runs with and without it
    # agree only in distribution.
    changes_draws_in: tuple[str, ...] = ()


_ONE_RESIDENT = "well_mixed", "rare_mutation"
_WITH_FIXATION = *_ONE_RESIDENT, "grouped"
# These are the parameters of the paper's models. The next three lists are those of extensions.
_THE_PAPERS = (
    *("model", "b", "game", "e", "N", "M", "r", "sigma_in", "sigma_out"),
    *("memory", "mutants", "alld_probability", "exclude"),
    *("steps", "burn_in", "initial", "stop_at_extinction"),
)
_STOCHASTIC = "stochastic", "mutant_shape"
_ENDING = "delta", "first_move"
_OTHER_TERMS = "rounds", "misreading"
# A user's function is a rule of its own, though it is a value of `mutants`. So it has a name here.
FUNCTION = "a function of mutants"
# A shortcut holds with these if it is about one pair, and not about where the newcomer came from.
_WITH_PARENTS = "local", "local_step", FUNCTION, "mutant_parameter"
# A shortcut holds with these if it takes the two strategies' payoffs as given.
_ANY_MEETING = *_STOCHASTIC, *_ENDING, *_OTHER_TERMS, *_WITH_PARENTS, "memory_cost"


def _only_exploiting_counts(point: Point) -> bool:
    """Say whether ρ depends only on the pair's play, and rises as the mutant exploits more."""
    exploiting_pays = point.payoff_matrix.T >= point.payoff_matrix.S
    return point.N == 2 and point.has_papers_fixation and exploiting_pays


def _errorless_play_pays(point: Point) -> bool:
    """Say whether bounds from play without errors hold, and are narrow and quick to find."""
    is_narrow = share_off_path(point.e) < 0.1 and point.sigma_in * error_of_lead(point) < 0.5
    is_quick = small_integers.INSTRUCTIONS is not None
    payoffs_differ = len(set(point.payoff_matrix)) > 1
    return is_narrow and is_quick and payoffs_differ and not point.has_stochastic


def _draws_stochastic_afresh(point: Point) -> bool:
    """Say whether mutants are stochastic strategies that are drawn at random, not from a list."""
    is_drawn = point.mutants in ("two_step", "uniform") and not point.listed_mutants()
    return is_drawn and point.stochastic


def _draws_only_new_of_memory_1(point: Point) -> bool:
    """Say whether all mutants are drawn afresh with one memory, of at most one round."""
    are_alike = point.mutants == "uniform" and not (point.alld_probability or point.exclude)
    return _draws_stochastic_afresh(point) and are_alike and max(point.memory) <= 1


SHORTCUTS = {
    # No mutant's ρ against a rival is much above 1/2: see `bounds._rival_ceiling`.
    "rival_ceiling": Shortcut(
        _WITH_FIXATION,
        (*_THE_PAPERS, *_STOCHASTIC, *_ENDING, *_WITH_PARENTS, "memory_cost", "update"),
        _only_exploiting_counts,
        changes_draws_in=("grouped",),
    ),
    # Play without errors bounds Ψ from both sides: see `bounds.log_odds_between`.
    "errorless_play": Shortcut(
        _ONE_RESIDENT,
        (*_THE_PAPERS, "memory_cost", "update"),
        lambda point: point.has_papers_fixation and _errorless_play_pays(point),
    ),
    # In groups of two, a table gives such bounds on ρ: see `bounds.odds_between`.
    "odds_by_lead": Shortcut(
        _WITH_FIXATION,
        (*_THE_PAPERS, *_WITH_PARENTS, "update"),
        lambda point: _only_exploiting_counts(point) and _errorless_play_pays(point),
    ),
    # Most stochastic mutants fail by a bound that needs no exp: see `least_log_inverse`. It starts
    # from the gaps in payoff, however those came about.
    "bound_without_exp": Shortcut(
        _ONE_RESIDENT,
        (*_THE_PAPERS, *_ANY_MEETING, "assortment", "update"),
        lambda point: point.has_papers_fixation,
    ),
    # Where ρ has no closed form, another bound takes the place of that: see `stretch_bound.py`.
    "bound_by_stretches": Shortcut(
        ("well_mixed",),
        (*_THE_PAPERS, *_ANY_MEETING, "assortment", "update", "fitness"),
        lambda point: not point.has_papers_fixation,
    ),
    # A lone mutant never plays its own kind, so the first two terms of 1/ρ need no self-play of it.
    "first_odds_alone": Shortcut(
        _WITH_FIXATION, (*_THE_PAPERS, *_ANY_MEETING, "update", "fitness")
    ),
    # In groups of two, ρ one way and ρ the other way add up to 1, so one of them serves for both.
    "one_direction": Shortcut(
        ("grouped",),
        (*_THE_PAPERS, *_ANY_MEETING),
        lambda point: point.N == 2,
        changes_draws_in=("grouped",),
    ),
    # What was learned when a mutant arose decides its imitations: see `grouped/chances.py`.
    "remembered_chances": Shortcut(("grouped",), (*_THE_PAPERS, *_ANY_MEETING)),
    # A drawn stochastic mutant has never been seen before, so nobody needs to look it up.
    "mutants_are_new": Shortcut(
        (*_WITH_FIXATION, "individual", "network"),
        (
            *(*_THE_PAPERS, *_STOCHASTIC, *_ENDING, *_OTHER_TERMS),
            *("memory_cost", "mu", "assortment", "update", "fitness", "graph", "degree", "scores"),
        ),
        _draws_stochastic_afresh,
        changes_draws_in=("grouped",),
    ),
    # A pair that comes up unforeseen is solved alone: see `single_pair.py`.
    "single_pairs": Shortcut(
        ("grouped",),
        (*_THE_PAPERS, "stochastic", "memory_cost"),
        _draws_only_new_of_memory_1,
    ),
}
SWITCHES = np.dtype([(name, "?") for name in SHORTCUTS])


def shortcuts_at(point: Point) -> Switches:
    """Return a record that says for each shortcut whether runs at this point take it."""
    away_from_default = {
        name
        for name, parameter in PARAMETERS.items()
        if point.model in parameter.models and getattr(point, name) != parameter.default
    }
    away_from_default |= {FUNCTION} if point.mutant_function else set()
    are_on = (
        point.model in shortcut.models
        and away_from_default.issubset(shortcut.parameters)
        and shortcut.applies(point)
        for shortcut in SHORTCUTS.values()
    )
    return np.array([tuple(are_on)], SWITCHES)[0]
