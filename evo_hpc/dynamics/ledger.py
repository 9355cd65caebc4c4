"""A run's clock, and the sums behind its averages.

A run is a sequence of epochs, each some milliseconds of work. Where an epoch ends follows from the
trajectory alone, and only the population, the random stream and the ledger outlive it. That is why
a run can be stopped after any epoch, and moved anywhere, without changing by a bit.
"""

import numpy as np

from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.game.space import place_among
from evo_hpc.model.limits import FEW
from evo_hpc.model.observables import CAUSES, CLASSES

MUTATION, IMITATION = map(CAUSES.index, ("mutation", "imitation"))
TAKEOVER_SHAPE = len(CLASSES), len(CLASSES), len(CAUSES)
_LONGEST_EPOCH = 1 << 42  # times the largest M or N, this still fits an int64

# Over the groups, or the individuals, and the steps after the burn-in.
SUMS = np.dtype(
    [
        ("cc", "f8"),
        ("cd", "f8"),
        ("m1", "f8"),
        ("m2", "f8"),
        ("by_class", "f8", len(CLASSES)),
        ("by_strategy", "f8", FEW),  # in the order of `all_keys`
        ("takeovers", "i8", int(np.prod(TAKEOVER_SHAPE))),
    ]
)
LEDGER = np.dtype(
    [
        ("step", "i8"),  # steps taken
        ("epoch_start", "i8"),
        ("epoch_end", "i8"),  # an engine lowers this to end its epoch
        ("steps", "i8"),
        ("burn_in", "i8"),
        ("samples", "i8"),
        ("samples_taken", "i8"),
        ("initial", "u8"),
        ("initial_is_present", "i8"),  # 0 once it is lost, and after a random start
        ("lifetime", "i8"),  # 0 until it is lost
        ("stop_at_extinction", "i8"),
        ("sums", SUMS),
    ]
)


def open_epoch(ledger: Record) -> None:
    """No epoch reaches across the end of the burn-in, so engines need not mind it."""
    step = ledger["epoch_start"] = ledger["step"]
    end = ledger["burn_in" if step < ledger["burn_in"] else "steps"]
    ledger["epoch_end"] = min(end, step + _LONGEST_EPOCH)


def close_epoch(ledger: Record) -> None:
    if ledger["step"] <= ledger["burn_in"]:
        ledger["sums"] = np.zeros((), SUMS)


@inlined
def states_before(ledger: Record) -> int:
    """How many of the epoch's states came before the change that the present step makes."""
    return int(ledger.step - 1 - ledger.epoch_start)


@inlined
def states_so_far(ledger: Record) -> int:
    return int(ledger.step - ledger.epoch_start)


@kernel
def credit(world: Record, traits: Record, group_steps: int) -> None:
    """Book that a strategy was played, for this many states summed over its groups."""
    credit_play(world.ledger, traits.cc, traits.cd, float(group_steps))
    credit_traits(world, traits, group_steps)


@inlined
def credit_play(ledger: Record, cc: float, cd: float, weight: float) -> None:
    ledger.sums.cc += weight * cc
    ledger.sums.cd += weight * cd


@inlined
def credit_traits(world: Record, traits: Record, states: int) -> None:
    """The part of `credit` that does not depend on whom the strategy meets."""
    sums, weight = world.ledger.sums, float(states)
    sums.m1 += weight * traits.m1
    sums.m2 += weight * traits.m2
    sums.by_class[traits.kind] += weight
    if world.mutants.all_keys.length:
        sums.by_strategy[place_of(world, traits)] += weight


@inlined
def place_of(world: Record, traits: Record) -> int:
    """In `all_keys`, which must not be empty. The traits remember it."""
    keys = view(world.mutants.all_keys)
    if traits.place >= len(keys) or keys[traits.place] != traits.id:
        traits.place = place_among(keys, traits.id)
    return traits.place  # type: ignore[no-any-return]


@inlined
def takeover(old: Record, new: Record, cause: int) -> int:
    """Where `sums.takeovers` counts such a change."""
    classes = np.int64(old.kind) * TAKEOVER_SHAPE[1] + np.int64(new.kind)
    return int(classes * TAKEOVER_SHAPE[2] + cause)


@inlined
def note_loss_of_initial(ledger: Record) -> None:
    ledger.initial_is_present, ledger.lifetime = False, ledger.step
    if ledger.stop_at_extinction:
        ledger.steps = ledger.epoch_end = ledger.step
