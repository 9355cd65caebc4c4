"""What an engine is, and the one record that every engine works on.

An *engine* simulates a model one *epoch*, some milliseconds of work, at a time. The record is the
*world*. A strategy is known by its 64-bit key, also in fields called `id`.
"""

import importlib
from typing import Protocol, cast

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.constant_fields import hold_in, with_constants
from evo_hpc.compiler.numba_internals import has_private_hooks
from evo_hpc.compiler.spans import span_of
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import CACHE, Cache
from evo_hpc.dynamics.graph_keeper import GRAPH
from evo_hpc.dynamics.ledger import LEDGER
from evo_hpc.dynamics.mutants import MUTANTS, Mutants, skip_the_cache
from evo_hpc.dynamics.mutator import MUTATOR, set_up_mutator
from evo_hpc.dynamics.population import Population
from evo_hpc.dynamics.randomness import STREAM
from evo_hpc.dynamics.resident_log import LOG
from evo_hpc.dynamics.snapshots import INTENTS
from evo_hpc.dynamics.tracking import TRACKING
from evo_hpc.game.bounds import BOUNDS, bounds_of
from evo_hpc.game.rules import RULES, rules_of
from evo_hpc.game.shortcuts import SWITCHES, shortcuts_at
from evo_hpc.game.terms import terms_at
from evo_hpc.model.models import MODELS, Model
from evo_hpc.model.observables import SNAPSHOT
from evo_hpc.model.point import Point

WORLD = np.dtype(
    [
        ("stream", STREAM),  # This is the random generator.
        ("ledger", LEDGER),  # It has the clock, and the sums behind the averages.
        ("series", span_of(SNAPSHOT)),  # It points at the array of snapshots.
        ("intents", INTENTS),  # It has the sums behind the mean strategy.
        ("log", LOG),  # This is the log of residents.
        ("tracking", TRACKING),  # It has the counts of each snapshot's commonest strategies.
        ("rules", RULES),
        ("shortcuts", SWITCHES),
        ("bounds", BOUNDS),
        ("mutants", MUTANTS),
        ("cache", CACHE),
        ("mutator", MUTATOR),  # It makes the mutants that have parents.
        ("cost_of_play", "i8"),  # Epochs are shorter by this factor, since pairs take longer.
        ("graph", GRAPH),  # Only `network` has one.
        ("skips_cache", "?"),  # If so, mutants go straight to the solver.
    ],
    align=True,
)
# Most runs have the paper's rule and mutants with no parents, and many have only pure strategies.
# Those need not wait for the rest to compile. `Point.compiled_kind` must tell these cases apart.
_USUAL = {
    **dict.fromkeys(["mutator.is_used", "mutator.reads_parent"], False),
    **dict.fromkeys(["rules.is_birth_death", "rules.is_death_birth", "rules.is_linear"], False),
    "rules.has_closed_form": True,
    "shortcuts.bound_by_stretches": False,
}
_PURE = {"cache.space.is_pure": True, "cache.space.draws_stochastic": False, "skips_cache": False}
_SPECIAL_WORLDS = [(known, with_constants(WORLD, known)) for known in (_PURE | _USUAL, _USUAL)]


def new_world(point: Point, mutants: Mutants, cache: Cache) -> NDArray[World]:
    """Return an array of one world, since numba takes that far more quickly than a large record.

    The world only points at the mutants and the cache, which the caller must keep.
    """
    worlds = np.zeros(1, WORLD)
    world = worlds[0]
    world["rules"], world["shortcuts"] = rules_of(point), shortcuts_at(point)
    world["bounds"] = bounds_of(point, world["shortcuts"])
    world["mutants"], world["cost_of_play"] = mutants.record, point.cost_of_play
    if point.mutants_have_parents:
        set_up_mutator(world["mutator"], point, mutants)
    small_tables = _small_tables(point, mutants)
    cache.attach(world["cache"], mutants.space, terms_at(point), world["rules"], small_tables)
    world["skips_cache"] = skip_the_cache(world)
    return worlds


def _small_tables(point: Point, mutants: Mutants) -> list[str]:
    """Return the cache's tables in which few entries would be of use again."""
    if mutants.record["listed"]["length"]:
        return []
    if MODELS[point.model].has_one_resident or point.M == 1:
        return ["pairs", "traits", "odds"]
    if MODELS[point.model].engine == "grouped":
        return ["pairs", "traits"] if point.stochastic else ["pairs"]
    return []


def specialised(worlds: NDArray[World]) -> NDArray[World]:
    """Return a view of the world for which an engine compiles only what such runs can need."""
    for constants, kind in _SPECIAL_WORLDS:
        # numba's ordinary compiler would only compile the whole engine once more.
        if has_private_hooks() and hold_in(worlds[0], constants):
            return np.frombuffer(worlds, kind)
    return worlds


class Engine(Protocol):
    """What the module `loop` of an engine's folder defines."""

    # The engine keeps an array of these from epoch to epoch. Each has an `id` and a `count`.
    STATE: np.dtype[np.void]

    def first_state(self, start: Population, /) -> Population:
        """Return the state for an array of `start.START`."""

    def run_epoch(self, worlds: NDArray[World], state: Population, /) -> Population:
        """Advance the only world of the array to the end of an epoch, and return the new state."""


def engine_of(model: Model) -> Engine:
    """Import and return the module `loop` of the model's engine."""
    return cast(Engine, importlib.import_module(f"evo_hpc.dynamics.{model.engine}.loop"))
