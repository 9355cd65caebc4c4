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
# These are the parameters of the paper's models. The next two lists are those of extensions.
_THE_PAPERS = (
    *("model", "b", "game", "e", "N", "M", "r", "sigma_in", "sigma_out"),
    *("memory", "mutants", "alld_probability", "exclude"),
    *("steps", "burn_in", "initial", "stop_at_extinction"),
)
_STOCHASTIC = "stochastic", "mutant_shape"
_ENDING = "delta", "first_move"
# A user's function is a rule of its own, though it is a value of `mutants`. So it has a name here.
FUNCTION = "a function of mutants"
# A shortcut holds with these if it is about one pair, and not about where the newcomer came from.
_WITH_PARENTS = "local", "local_step", FUNCTION, "mutant_parameter"


def _only_exploiting_counts(point: Point) -> bool:
    """Say whether ρ depends only on the pair's play, and rises as the mutant exploits more."""
    return point.N == 2 and point.payoff_matrix.T >= point.payoff_matrix.S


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


SHORTCUTS = {
    # No mutant's ρ against a rival is much above 1/2: see `bounds._rival_ceiling`.
    "rival_ceiling": Shortcut(
        _WITH_FIXATION,
        (*_THE_PAPERS, *_STOCHASTIC, *_ENDING, *_WITH_PARENTS, "memory_cost"),
        _only_exploiting_counts,
        changes_draws_in=("grouped",),
    ),
    # Play without errors bounds Ψ from both sides: see `bounds.log_odds_between`.
    "errorless_play": Shortcut(_ONE_RESIDENT, (*_THE_PAPERS, "memory_cost"), _errorless_play_pays),
    # In groups of two, a table gives such bounds on ρ: see `bounds.odds_between`.
    "odds_by_lead": Shortcut(
        _WITH_FIXATION,
        (*_THE_PAPERS, *_WITH_PARENTS),
        lambda point: _only_exploiting_counts(point) and _errorless_play_pays(point),
    ),
    # Most stochastic mutants fail by a bound that needs no exp: see `fixation.least_log_inverse`.
    "bound_without_exp": Shortcut(
        _ONE_RESIDENT, (*_THE_PAPERS, *_STOCHASTIC, *_ENDING, *_WITH_PARENTS, "memory_cost")
    ),
    # The first two terms of 1/ρ need no self-play of the mutant: see `fixation.first_odds`.
    "first_odds_alone": Shortcut(
        _WITH_FIXATION, (*_THE_PAPERS, *_STOCHASTIC, *_ENDING, *_WITH_PARENTS, "memory_cost")
    ),
    # In groups of two, ρ one way and ρ the other way add up to 1, so one of them serves for both.
    "one_direction": Shortcut(
        ("grouped",),
        (*_THE_PAPERS, *_STOCHASTIC, *_ENDING, *_WITH_PARENTS, "memory_cost"),
        lambda point: point.N == 2,
        changes_draws_in=("grouped",),
    ),
    # A drawn stochastic mutant has never been seen before, so nobody needs to look it up.
    "mutants_are_new": Shortcut(
        (*_ONE_RESIDENT, "individual"),
        (*_THE_PAPERS, *_STOCHASTIC, *_ENDING, "memory_cost", "mu"),
        _draws_stochastic_afresh,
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
