"""The mutations and imitations of `grouped` that are tried one by one.

Both are drawn a block ahead, so that their pairs are solved in full batches. What is drawn are bare
random numbers: which groups they mean is settled only when their turn comes.
"""

import numpy as np

from evo_hpc.compiler.intrinsics import choose, prefetch, scale_down
from evo_hpc.compiler.jit import Id, Record, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import self_play, traits_of
from evo_hpc.dynamics.grouped.groups import LEADERS, convert, holder_of, leader_of
from evo_hpc.dynamics.invasion import MOST_FORESEEN, foresee, solve_foreseen, succeeds
from evo_hpc.dynamics.mutants import draw
from evo_hpc.dynamics.randomness import bits, uniform
from evo_hpc.game.fixation import reluctances
from evo_hpc.game.rules import lead_apart

_BLOCK = MOST_FORESEEN
_MUTATION = np.dtype([("group", "u8"), ("mutant", "u8"), ("chance", "f8")])
_IMITATION = np.dtype([("earlier", "u8"), ("later", "u8"), ("chance", "f8")])
ENCOUNTERS = np.dtype(
    [
        ("zone", "i8"),
        ("flows_rest", "?"),
        ("ceiling", "f8"),  # of the first leader
        ("exposed", "i8"),  # the groups before that leader's are no more than this
        ("hopeful", "f8"),  # the share of mutations that are candidates
        ("mutations_left", "i8"),
        ("imitations_left", "i8"),
        ("mutations", _MUTATION, _BLOCK),
        ("imitations", _IMITATION, _BLOCK),
    ],
    align=True,
)


@inlined
def mutate(world: Record, groups: Record, encounters: Record) -> int:
    """Like `imitate`, returns the leader that has gained a group, or −1."""
    if not encounters.mutations_left:
        _draw_mutations(world, groups, encounters)
    encounters.mutations_left -= 1
    mutation = encounters.mutations[encounters.mutations_left]
    holder, chance = _target(world, groups, encounters, mutation)
    resident = view(groups.roster)[holder]
    if not succeeds(world, resident, mutation.mutant, chance) or mutation.mutant == resident.id:
        return -1
    leader = leader_of(groups, mutation.mutant)
    convert(world, groups, holder, traits_of(world.cache, mutation.mutant), leader, books.MUTATION)
    return leader


@inlined
def imitate(world: Record, groups: Record, encounters: Record) -> int:
    if not encounters.imitations_left:
        _draw_imitations(world, groups, encounters)
    encounters.imitations_left -= 1
    imitation, roster = encounters.imitations[encounters.imitations_left], view(groups.roster)
    early, late, late_copies, chance = _meeting(world, groups, encounters, imitation)
    if chance >= 1:
        return -1
    resident, newcomer, chance, is_reversed = _as_challenge(world, early, late, late_copies, chance)
    if succeeds(world, roster[resident], roster[newcomer].id, chance) == is_reversed:
        return -1
    focal, model = (late, early) if late_copies else (early, late)
    leader = int(choose(model < LEADERS, np.int64(model), -1))
    convert(world, groups, focal, roster[model], leader, books.IMITATION)
    return leader


@inlined
def _as_challenge(
    world: Record, early: Id, late: Id, late_copies: bool, chance: float
) -> tuple[Id, Id, float, bool]:
    """The resident's holder, the newcomer's, their chance, and whether its failure is what copies.

    In groups of two, ρ one way and ρ the other add up to 1. So both directions ask the question
    that was answered when the earlier group's strategy arose among the later one's.
    """
    if world.rules.N == 2:
        return late, early, chance if late_copies else 1 - chance, not late_copies
    if late_copies:
        return late, early, chance, False
    return early, late, chance, False


@inlined
def _target(
    world: Record, groups: Record, encounters: Record, mutation: Record
) -> tuple[Id, float]:
    """The holder of the group that the mutant arises in, and its chance.

    Chances above the first leader's ceiling must fail in its groups, so they are drawn only for the
    exposed ones. Every other pair of a group and a chance keeps its probability in each step.
    """
    M, chance = world.rules.M, mutation.chance * encounters.hopeful
    if chance < encounters.ceiling:
        return holder_of(world, groups, scale_down(mutation.group, M)), chance
    chance = encounters.ceiling + (chance - encounters.ceiling) * M / encounters.exposed
    return holder_of(world, groups, scale_down(mutation.group, encounters.exposed)), chance


@inlined
def _meeting(
    world: Record, groups: Record, encounters: Record, imitation: Record
) -> tuple[Id, Id, bool, float]:
    """Two groups' holders, whether the later may copy, and a chance to be below ρ; or 1 for none.

    A group of the zone meets a later one. The probabilities that each copies the other's strategy
    add up to 1, so one candidate serves both directions, and its chance tells which it is.
    """
    roster = view(groups.roster)
    earlier = scale_down(imitation.earlier, encounters.zone)
    later = 1 + scale_down(imitation.later, world.rules.M - 1)
    is_of_flows = earlier >= groups.front and not encounters.flows_rest
    if is_of_flows or later <= earlier:
        return np.uint64(0), np.uint64(0), False, 1.0
    x, y = holder_of(world, groups, earlier), holder_of(world, groups, later)
    if roster[x].id == roster[y].id:
        return x, y, False, 1.0
    apart = lead_apart(world.rules, self_play(roster[x]), self_play(roster[y]))
    of_x, of_y = reluctances(world.rules, apart)
    late_copies = imitation.chance * of_x >= 1
    chance = (1 - imitation.chance) * of_y if late_copies else imitation.chance * of_x
    return x, y, late_copies, chance


@kernel
def _draw_mutations(world: Record, groups: Record, encounters: Record) -> None:
    """They are foreseen as if the groups were to stay as they are."""
    encounters.mutations_left = _BLOCK
    for index in range(_BLOCK):
        mutation = encounters.mutations[index]
        mutation.group, mutation.chance = bits(world.stream), uniform(world.stream)
        mutation.mutant = draw(world.mutants, world.stream)
        holder, chance = _target(world, groups, encounters, mutation)
        foresee(world, view(groups.roster)[holder], mutation.mutant, chance)
    solve_foreseen(world, True)


@kernel
def _draw_imitations(world: Record, groups: Record, encounters: Record) -> None:
    encounters.imitations_left, roster = _BLOCK, view(groups.roster)
    for index in range(_BLOCK):
        imitation = encounters.imitations[index]
        imitation.earlier, imitation.later = bits(world.stream), bits(world.stream)
        imitation.chance = uniform(world.stream)
        # With many groups, the front outgrows the processor's own cache.
        prefetch(roster[np.uint64(LEADERS + scale_down(imitation.earlier, encounters.zone))])
    # A small front mostly meets the leaders that it has arisen among, and changes within a block.
    if groups.front < max(2 * _BLOCK, world.rules.M // 8):
        return
    for index in range(_BLOCK):
        imitation = encounters.imitations[index]
        early, late, late_copies, chance = _meeting(world, groups, encounters, imitation)
        if chance < 1:
            resident, newcomer, chance, _ = _as_challenge(world, early, late, late_copies, chance)
            foresee(world, roster[resident], roster[newcomer].id, chance)
    solve_foreseen(world, False)
