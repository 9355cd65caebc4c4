"""One group of `grouped` changes its strategy, and the ledger takes note.

`convert` can make any change. The two commonest kinds have functions of their own, which have no
branch on whether the change happens, since the processor could not predict that.

The groups of a *common* strategy are only counted, and the others are *listed* one by one. Each
such strategy or group has an *entry*, with its *traits* and its time: see `groups.py`.
"""

import numpy as np

from evo_hpc.compiler.intrinsics import choose, copy_record, signed
from evo_hpc.compiler.jit import inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import Traits
from evo_hpc.dynamics.grouped.chances import Chances
from evo_hpc.dynamics.grouped.groups import FIRST_LISTED, Entry, Groups, remove_listed, set_entry
from evo_hpc.dynamics.ledger import (
    IMITATION,
    MUTATION,
    add_time_played,
    states_before,
    takeover_index,
)


@kernel
def convert(
    world: World, groups: Groups, entry: Entry, new: Traits, new_entry: int, cause: int
) -> None:
    """Give one group of an entry a new strategy, whose own entry is −1 unless it is common."""
    now, entries = states_before(world.ledger), view(groups.entries)
    old = entries[entry]
    world.ledger.sums.takeovers[takeover_index(old.traits, new, cause)] += 1
    if new_entry >= 0:
        groups.count[new_entry] += 1
        entries[new_entry].time -= now
    if entry < FIRST_LISTED:
        groups.count[entry] -= 1
        old.time += now
        if new_entry < 0:
            set_entry(groups, FIRST_LISTED + groups.listed, new, -now)
            groups.listed += 1
        return
    add_time_played(world, old.traits, old.time + now)
    if new_entry < 0:
        set_entry(groups, signed(entry), new, -now)
    else:
        remove_listed(groups, signed(entry))


@inlined
def list_if(
    world: World, groups: Groups, happens: bool, common: Entry, new: Traits, chances: Chances
) -> None:
    """If it `happens`, let a mutant that is not common take a group of a common strategy."""
    now, entries = states_before(world.ledger), view(groups.entries)
    old, end = entries[common], entries[np.uint64(FIRST_LISTED + groups.listed)]
    world.ledger.sums.takeovers[np.uint64(takeover_index(old.traits, new, MUTATION))] += happens
    groups.count[common] -= happens
    old.time += happens * now
    copy_record(end.traits, new)
    copy_record(end.chances, chances)
    end.time = -now
    groups.listed += happens


@inlined
def exchange(world: World, groups: Groups, listed: Entry, common: Entry, gain: int) -> None:
    """Let a listed group's strategy gain 1, 0 or −1 groups from a common one by imitation."""
    now, entries = states_before(world.ledger), view(groups.entries)
    own, other, is_lost = entries[listed], entries[common], gain < 0
    lost = takeover_index(own.traits, other.traits, IMITATION)
    gained = takeover_index(other.traits, own.traits, IMITATION)
    world.ledger.sums.takeovers[np.uint64(choose(is_lost, lost, gained))] += gain != 0
    add_time_played(world, own.traits, is_lost * (own.time + now))
    groups.count[common] -= gain
    other.time += gain * now
    # The last of the list takes the place of a lost group. A gained one goes after the last.
    end = FIRST_LISTED + groups.listed
    source = entries[np.uint64(choose(is_lost, end - 1, signed(listed)))]
    target = entries[np.uint64(choose(is_lost, signed(listed), end))]
    copy_record(target.traits, source.traits)
    copy_record(target.chances, source.chances)
    target.time = choose(is_lost, source.time, -now)
    groups.listed += gain
