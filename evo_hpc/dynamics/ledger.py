"""A run's clock, and the sums behind its averages.

A run is a sequence of epochs, each some milliseconds of work. Where an epoch ends follows from the
trajectory alone, and only the population, the random stream and the ledger outlive it. That is why
a run can be stopped after any epoch, and moved anywhere, without changing by a bit.

The *ledger* is the record that holds the clock and the sums. Averages are over *states*: the
population as it is after each step. A strategy's *traits* are its key (called `id`), its shares of
CC and CD in self-play, its memory (m1, m2) and its class.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import Traits
from evo_hpc.dynamics.mutants import has_few_strategies, place_among_initial
from evo_hpc.game.space import Key, place_among
from evo_hpc.model.limits import FEW
from evo_hpc.model.observables import CAUSES, CLASSES

Ledger: TypeAlias = Record
Sums: TypeAlias = Record

MUTATION, IMITATION = map(CAUSES.index, ("mutation", "imitation"))
# Changes of strategy are counted by the old class, the new class and the cause.
TAKEOVER_SHAPE = len(CLASSES), len(CLASSES), len(CAUSES)
# Times the largest M or N, this still fits an int64. On a graph it is shorter, for more links.
_LONGEST_EPOCH = 1 << 42

# These are summed over the groups, or the individuals, and over the states after the burn-in.
SUMS = np.dtype(
    [
        ("cc", "f8"),
        ("cd", "f8"),
        ("m1", "f8"),
        ("m2", "f8"),
        ("by_class", "f8", len(CLASSES)),
        # If at most FEW strategies can arise, this has a sum for each, in the order of `few_keys`.
        ("by_strategy", "f8", FEW),
        ("takeovers", "i8", int(np.prod(TAKEOVER_SHAPE))),
    ]
)
LEDGER = np.dtype(
    [
        ("step", "i8"),  # So many steps have been taken.
        ("epoch_start", "i8"),
        ("epoch_end", "i8"),  # An engine lowers this to end its epoch.
        ("steps", "i8"),  # The run ends after so many steps.
        ("burn_in", "i8"),
        ("samples", "i8"),  # So many snapshots are to be taken.
        ("samples_taken", "i8"),
        ("unused", "u8"),  # Stored checkpoints have a field here.
        # It is 0 once one of the initial strategies is lost, or after a random start.
        ("initial_is_present", "i8"),
        ("lifetime", "i8"),  # It is 0 until then.
        ("stop_at_extinction", "i8"),
        ("sums", SUMS),
    ]
)


def open_epoch(ledger: Ledger, links: int = 0) -> None:
    """Begin an epoch, and set its latest end.

    No epoch crosses the end of the burn-in, so engines can ignore the burn-in.
    """
    step = ledger["epoch_start"] = ledger["step"]
    end = ledger["burn_in" if step < ledger["burn_in"] else "steps"]
    ledger["epoch_end"] = min(end, step + _LONGEST_EPOCH // (1 + (links >> 20)))


def close_epoch(ledger: Ledger) -> None:
    """Forget the sums of an epoch that was part of the burn-in."""
    if ledger["step"] <= ledger["burn_in"]:
        ledger["sums"] = np.zeros((), SUMS)


@inlined
def states_before(ledger: Ledger) -> int:
    """Return how many of the epoch's states came before the change that the present step makes."""
    return int(ledger.step - 1 - ledger.epoch_start)


@inlined
def states_so_far(ledger: Ledger) -> int:
    """Return how many states the epoch has had, with the present one."""
    return int(ledger.step - ledger.epoch_start)


@inlined
def add_time_played(world: World, traits: Traits, states: int) -> None:
    """Add a strategy's self-play and traits to the sums. `states` is summed over its groups."""
    add_outcomes(world.ledger, traits.cc, traits.cd, float(states))
    add_traits(world, traits, states)


@inlined
def add_outcomes(ledger: Ledger, cc: float, cd: float, weight: float) -> None:
    """Add shares of CC and CD to the sums, with this weight."""
    ledger.sums.cc += weight * cc
    ledger.sums.cd += weight * cd


@inlined
def add_traits(world: World, traits: Traits, states: int) -> None:
    """Add the part of `add_time_played` that does not depend on whom the strategy meets."""
    sums, weight = world.ledger.sums, float(states)
    sums.m1 += weight * traits.m1
    sums.m2 += weight * traits.m2
    sums.by_class[traits.strategy_class] += weight
    if has_few_strategies(world):
        sums.by_strategy[note_abundance_index(world, traits)] += weight


@inlined
def note_abundance_index(world: World, traits: Traits) -> int:
    """Return a strategy's index in `few_keys`, which must hold it, and note that in its traits."""
    keys = view(world.mutants.few_keys)
    if traits.abundance_index >= len(keys) or keys[traits.abundance_index] != traits.id:
        traits.abundance_index = place_among(keys, traits.id)
    return traits.abundance_index  # type: ignore[no-any-return]


@inlined
def takeover_index(old: Traits, new: Traits, cause: int) -> int:
    """Return the place in `sums.takeovers` of a change from `old` to `new` by this cause."""
    classes = np.int64(old.strategy_class) * TAKEOVER_SHAPE[1] + np.int64(new.strategy_class)
    return int(classes * TAKEOVER_SHAPE[2] + cause)


@kernel
def follow_initial(world: World, with_initial: NDArray[np.int64], old: Key, new: Key) -> None:
    """Count a player that changes its strategy, and notice the loss of an initial one."""
    gained, lost = place_among_initial(world, new), place_among_initial(world, old)
    if gained >= 0:
        with_initial[gained] += 1
    if lost >= 0:
        with_initial[lost] -= 1
        if not with_initial[lost]:
            note_loss_of_initial(world.ledger)


@inlined
def note_loss_of_initial(ledger: Ledger) -> None:
    """Keep the present step as the lifetime, and end the run if so asked."""
    ledger.initial_is_present, ledger.lifetime = False, ledger.step
    if ledger.stop_at_extinction:
        ledger.steps = ledger.epoch_end = ledger.step
