"""`grouped`: skip the steps in which nothing can happen.

Three kinds of step are candidates for a change, and the wait for the next is geometric:
- a draw from the `flows` among leaders;
- a mutation, unless the flows include those;
- an imitation in which one of the first `zone` groups takes part. The zone covers the front.

Where their probabilities would add up to more than 1, the flows rest, and the zone is everything.
Mutations and imitations are drawn a block ahead, so that their pairs are solved in full batches.
"""

import math

import numpy as np

from evo_hpc.compiler.intrinsics import choose, scale_down
from evo_hpc.compiler.jit import Id, Record, Records, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_at, view
from evo_hpc.dynamics import flows as among_leaders
from evo_hpc.dynamics import groups as order
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import TRAITS, self_play, traits_of
from evo_hpc.dynamics.groups import LEADERS, holder_of
from evo_hpc.dynamics.invasion import MOST_FORESEEN, foresee, prepare, succeeds
from evo_hpc.dynamics.mutants import draw
from evo_hpc.dynamics.randomness import below, bits, mean_wait, steps_until, uniform
from evo_hpc.dynamics.snapshots import next_pause, snapshot_is_due, take_snapshot
from evo_hpc.game.fixation import reluctance
from evo_hpc.game.rules import lead_apart

_BLOCK = MOST_FORESEEN
_CANDIDATES_PER_EPOCH = 1 << 19

_MUTATION = np.dtype([("group", "i8"), ("mutant", "u8"), ("chance", "f8")])
_IMITATION = np.dtype([("inside", "u8"), ("partner", "u8"), ("chance", "f8")])  # as random bits
_ENGINE = np.dtype(
    [
        ("next_candidate", "i8"),
        ("probability", "f8"),  # of a candidate in each step
        ("mutations_end", "f8"),  # a draw below that is a flow's or a mutation's
        ("mean_wait", "f8"),
        ("zone", "i8"),
        ("flows_rest", "?"),
        ("until_review", "i8"),  # in candidates, as is the next
        ("after_review", "i8"),  # until the epoch ends
        ("until_count", "i8"),  # in imitations of the front
        ("mutations_left", "i8"),
        ("imitations_left", "i8"),
        ("groups", order.GROUPS),
        ("mutations", _MUTATION, _BLOCK),
        ("imitations", _IMITATION, _BLOCK),
        ("flows", among_leaders.FLOWS),
    ],
    align=True,
)


def run_epoch(world: Record, population: Records) -> Records:
    """The population must list its commonest strategy first."""
    engine, holders = np.zeros(1, _ENGINE)[0], LEADERS + world["rules"]["M"]
    roster, tenure = np.empty(holders, TRAITS), np.empty(holders, np.int64)
    groups = engine["groups"]
    point_at(groups["roster"], roster)
    point_at(groups["tenure"], tenure)
    groups["all_lead"], groups["least_to_lead"] = order.choice_of_leaders(world)
    return _run_epoch(world, engine, population.copy())


@entry_point
def _run_epoch(world: Record, engine: Record, population: Records) -> Records:
    ledger, groups = world.ledger, engine.groups
    order.line_up(world, groups, population)
    for leader in range(groups.leaders):
        among_leaders.set_rates(world, groups, engine.flows, leader)
    engine.after_review = max(_CANDIDATES_PER_EPOCH, 4 * groups.front)
    _review(world, engine)
    _schedule(world, engine)

    while ledger.step < ledger.epoch_end:
        _advance(world, engine, next_pause(world))
        if snapshot_is_due(world):
            take_snapshot(world, order.census(groups))
    order.book_all(world, groups)
    return order.census(groups)


@kernel
def _advance(world: Record, engine: Record, until: int) -> None:
    ledger, groups, flows = world.ledger, engine.groups, engine.flows
    while engine.next_candidate <= min(until, ledger.epoch_end):
        ledger.step = engine.next_candidate
        candidate = uniform(world.stream) * engine.probability
        if candidate < flows.total:
            is_covered = among_leaders.follow(ledger, groups, flows, candidate)
        elif candidate < engine.mutations_end:
            is_covered = _mutate(world, engine)
        else:
            is_covered = _imitate(world, engine)
        engine.until_review -= 1
        if not (is_covered & (engine.until_review > 0) & (groups.count[groups.watched] > 0)):
            _review(world, engine)
        _schedule(world, engine)
    ledger.step = min(until, ledger.epoch_end)


@inlined
def _schedule(world: Record, engine: Record) -> None:
    wait = steps_until(world.stream, engine.mean_wait, world.ledger.steps)
    engine.next_candidate = world.ledger.step + wait


@inlined
def _mutate(world: Record, engine: Record) -> bool:
    """Like `_imitate`, says whether the zone and the caps still cover the population."""
    if not engine.mutations_left:
        _draw_mutations(world, engine)
    engine.mutations_left -= 1
    mutation, groups = engine.mutations[engine.mutations_left], engine.groups
    holder = holder_of(groups, mutation.group)
    resident = view(groups.roster)[holder]
    if not succeeds(world, resident, mutation.mutant, mutation.chance):
        return True
    if mutation.mutant == resident.id:
        return True
    mutant = traits_of(world.cache, mutation.mutant)
    return _take_over(
        world, engine, holder, mutant, order.leader_of(groups, mutant.id), books.MUTATION
    )


@inlined
def _imitate(world: Record, engine: Record) -> bool:
    if not engine.imitations_left:
        _draw_imitations(world, engine)
    engine.imitations_left -= 1
    imitation, roster = engine.imitations[engine.imitations_left], view(engine.groups.roster)
    focal, model = _meeting(world, engine, imitation)
    if not _is_open(engine, focal, model):
        return True
    chance = _chance_of_imitation(world, roster[focal], roster[model], imitation)
    if not succeeds(world, roster[focal], roster[model].id, chance):
        return True
    strategy, leader = roster[model].id, choose(model < LEADERS, np.int64(model), -1)
    is_covered = _take_over(world, engine, focal, roster[model], leader, books.IMITATION)
    return is_covered & (leader >= 0 or not _promotes(world, engine, strategy))


@inlined
def _meeting(world: Record, engine: Record, imitation: Record) -> tuple[Id, Id]:
    """The focal group's holder and its model's.

    One group of the zone imitates any other, or is imitated by one from behind the zone.
    """
    M, zone = world.rules.M, engine.zone
    inside = scale_down(imitation.inside, zone)
    partner = scale_down(imitation.partner, 2 * M - 1 - zone)
    imitates = partner < M - 1
    focal = choose(imitates, inside, zone + partner - (M - 1))
    model = choose(imitates, partner + (partner >= inside), inside)
    return holder_of(engine.groups, focal), holder_of(engine.groups, model)


@inlined
def _is_open(engine: Record, focal: Id, model: Id) -> bool:
    """Whether an imitation would change something, and is not the flows' business."""
    roster = view(engine.groups.roster)
    is_ours = engine.flows_rest | (max(focal, model) >= LEADERS)
    return bool(is_ours & (roster[focal].id != roster[model].id))


@inlined
def _chance_of_imitation(world: Record, focal: Record, model: Record, imitation: Record) -> float:
    """It is below ρ just if the imitation's own chance is below T."""
    apart = lead_apart(world.rules, self_play(focal), self_play(model))
    return float(imitation.chance * reluctance(world.rules, apart))


@inlined
def _take_over(
    world: Record, engine: Record, holder: Id, new: Record, leader: int, cause: int
) -> bool:
    groups = engine.groups
    world.ledger.sums.takeovers[books.takeover(view(groups.roster)[holder], new, cause)] += 1
    order.convert(world, groups, holder, new, leader)
    if leader < 0:
        return bool(groups.front <= engine.zone)
    return bool(engine.flows_rest | (groups.count[leader] <= engine.flows.cap[leader]))


@kernel
def _promotes(world: Record, engine: Record, strategy: Id) -> bool:
    """Now and then, make a strategy that is spreading in the front a leader."""
    groups = engine.groups
    engine.until_count -= 1
    if engine.until_count > 0:
        return False
    engine.until_count = 2 + groups.front // 8
    if not order.can_lead(groups, order.copies_in_front(groups, strategy)):
        return False
    leader = order.add_leader(world, groups, traits_of(world.cache, strategy))
    among_leaders.set_rates(world, groups, engine.flows, leader)
    return True


@kernel
def _review(world: Record, engine: Record) -> None:
    """Fit the zone and the flows to the population. The wait has no memory, so it can change."""
    ledger, rules, groups, flows = world.ledger, world.rules, engine.groups, engine.flows
    if not groups.count[groups.watched]:
        books.note_loss_of_initial(ledger)
        groups.watched = LEADERS
    all_lead = groups.all_lead
    for leader in range(-1 if all_lead else groups.leaders - 1, -1, -1):
        if not groups.count[leader]:
            order.drop_leader(world, groups, leader)
            among_leaders.move_last_rates(groups, flows, leader)
    among_leaders.lay_out(world, groups, flows)

    M, front = rules.M, groups.front
    room = 0 if all_lead else int(math.sqrt(front + min(rules.r * M, 1.0)) + 0.5 * (front > 0))
    if not front <= engine.zone <= front + 2 * room:
        engine.zone = min(front + room, M)
    in_zone = engine.zone * (2 * M - 1 - engine.zone) / (M * (M - 1))
    engine.mutations_end = flows.total + (0.0 if all_lead else rules.r)
    engine.probability = engine.mutations_end + (1 - rules.r) * in_zone
    engine.flows_rest = engine.probability > 1
    if engine.flows_rest:
        engine.zone, flows.total, engine.mutations_end, engine.probability = M, 0.0, rules.r, 1.0
    engine.mean_wait = mean_wait(engine.probability)

    candidates_left = engine.after_review + engine.until_review - 8 - flows.size
    if candidates_left <= 0:
        ledger.epoch_end = ledger.step
    engine.until_review = 256 + 16 * flows.size
    engine.after_review = candidates_left - engine.until_review


@kernel
def _draw_mutations(world: Record, engine: Record) -> None:
    """They are foreseen as if the groups were to stay as they are."""
    engine.mutations_left = _BLOCK
    engine.after_review -= 4 * _BLOCK  # each costs as much as several other candidates
    for index in range(_BLOCK):
        mutation = engine.mutations[index]
        mutation.group, mutation.chance = below(world.stream, world.rules.M), uniform(world.stream)
        mutation.mutant = draw(world.mutants, world.stream)
        resident = view(engine.groups.roster)[holder_of(engine.groups, mutation.group)]
        foresee(world, resident, mutation.mutant, mutation.chance)
    prepare(world, False, True)


@kernel
def _draw_imitations(world: Record, engine: Record) -> None:
    engine.imitations_left = _BLOCK
    for index in range(_BLOCK):
        imitation = engine.imitations[index]
        imitation.inside, imitation.partner = bits(world.stream), bits(world.stream)
        imitation.chance = uniform(world.stream)
    # A small front mostly meets the leaders that it has arisen among, and changes within a block.
    if engine.groups.front < max(_BLOCK, world.rules.M // 8):
        return
    roster = view(engine.groups.roster)
    for index in range(_BLOCK):
        imitation = engine.imitations[index]
        focal, model = _meeting(world, engine, imitation)
        if _is_open(engine, focal, model):
            chance = _chance_of_imitation(world, roster[focal], roster[model], imitation)
            foresee(world, roster[focal], roster[model].id, chance)
    prepare(world, False, False)
