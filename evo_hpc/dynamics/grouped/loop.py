"""`grouped`: skip the steps in which nothing can happen.

Three kinds of step are candidates for a change, and the wait for the next is geometric:
- a draw from the `flows` among leaders;
- a mutation, unless the flows include those;
- a meeting of one of the first `zone` groups with another. The zone covers the front.

Where their probabilities would add up to more than 1, the flows rest, and the zone is everything.
"""

import math

import numpy as np

from evo_hpc.compiler.jit import Record, Records, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_at, view
from evo_hpc.dynamics import ledger as books
from evo_hpc.dynamics.cache import TRAITS, traits_of
from evo_hpc.dynamics.grouped import flows as among_leaders
from evo_hpc.dynamics.grouped import groups as order
from evo_hpc.dynamics.grouped.clock import CLOCK, set_probability, tick
from evo_hpc.dynamics.grouped.encounters import ENCOUNTERS, imitate, mutate
from evo_hpc.dynamics.grouped.groups import LEADERS
from evo_hpc.dynamics.invasion import ceiling
from evo_hpc.dynamics.population import commonest_first, population_of
from evo_hpc.dynamics.randomness import below
from evo_hpc.dynamics.snapshots import next_pause, snapshot_is_due, take_snapshot
from evo_hpc.model.observables import POPULATION

FOLLOWS_EACH_GROUP = True
STATE, first_state = POPULATION, population_of

# Work is counted in draws from the flows.
_WORK_PER_EPOCH = 1 << 21
_COST_OF_ENCOUNTER = 5
_COST_OF_REVIEW = 8  # and 1 for each flow
_REVIEW_SPACING = 256

_ENGINE = np.dtype(
    [
        ("clock", CLOCK),
        ("mutations_end", "f8"),  # a draw below that is a flow's or a mutation's
        ("least_front", "i8"),  # 1 where an empty front will stay so for long, and needs no zone
        ("work_left", "i8"),  # in this epoch
        ("until_election", "i8"),  # in imitations
        ("groups", order.GROUPS),
        ("encounters", ENCOUNTERS),
        ("flows", among_leaders.FLOWS),
    ],
    align=True,
)


def run_epoch(worlds: Records, population: Records) -> Records:
    """The population must list its commonest strategy first."""
    engines, holders = np.zeros(1, _ENGINE), LEADERS + worlds["rules"]["M"][0]
    roster, tenure = np.empty(holders, TRAITS), np.empty(holders, np.int64)
    groups = engines[0]["groups"]
    point_at(groups["roster"], roster)
    point_at(groups["tenure"], tenure)
    choice = order.choice_of_leaders(worlds[0])
    groups["all_lead"], groups["is_sparse"], groups["least_to_lead"] = choice
    return commonest_first(_run_epoch(worlds, engines, population.copy()))


@entry_point
def _run_epoch(worlds: Records, engines: Records, population: Records) -> Records:
    world, engine = worlds[0], engines[0]
    ledger, groups = world.ledger, engine.groups
    order.line_up(world, groups, population)
    for leader in range(groups.leaders):
        among_leaders.set_rates(world, groups, engine.flows, leader)
    engine.work_left = max(_WORK_PER_EPOCH, 16 * groups.front)
    engine.clock.step, engine.clock.last_step = ledger.step, ledger.steps
    _review(world, engine)
    tick(engine.clock, world.stream)

    while ledger.step < ledger.epoch_end:
        _advance(world, engine, next_pause(world))
        if snapshot_is_due(world):
            take_snapshot(world, order.census(groups))
    order.book_all(world, groups)
    among_leaders.book_takeovers(world, engine.flows)
    return order.census(groups)


@kernel
def _advance(world: Record, engine: Record, until: int) -> None:
    ledger, groups, flows, clock = world.ledger, engine.groups, engine.flows, engine.clock
    while clock.step <= min(until, ledger.epoch_end):
        ledger.step = clock.step
        if clock.draw < flows.total:
            if among_leaders.follow(world, groups, flows, clock, min(until, ledger.epoch_end)):
                continue
            ledger.step, is_covered = clock.step, False
        else:
            is_covered = _encounter(world, engine)
        if not is_covered or clock.until_review <= 0 or not groups.count[groups.watched]:
            _review(world, engine)
        tick(clock, world.stream)
    ledger.step = min(until, ledger.epoch_end)


@inlined
def _encounter(world: Record, engine: Record) -> bool:
    """Says whether the zone and the caps still fit the population."""
    groups, encounters = engine.groups, engine.encounters
    engine.work_left -= _COST_OF_ENCOUNTER
    if engine.clock.draw >= engine.mutations_end:
        gainer = imitate(world, groups, encounters)
        engine.until_election -= 1
        if engine.until_election <= 0 and _elects(world, engine):
            return False
    elif groups.all_lead:
        loser, gainer = among_leaders.mutate(world, groups, engine.flows, encounters.hopeful)
        if groups.count[loser] < engine.flows.floor[loser]:
            return False
    else:
        gainer = mutate(world, groups, encounters)
    if gainer < 0 or encounters.flows_rest:
        return bool(engine.least_front <= groups.front <= encounters.zone)
    return bool(
        groups.count[gainer] <= engine.flows.cap[gainer] and groups.front >= engine.least_front
    )


@kernel
def _elects(world: Record, engine: Record) -> bool:
    """Now and then, see whether the strategy of some group of the front should be a leader."""
    groups = engine.groups
    engine.until_election = 8 + groups.front
    if not groups.front:
        return False
    strategy = view(groups.roster)[LEADERS + below(world.stream, groups.front)].id
    if not order.deserves_to_lead(world, groups, strategy):
        return False
    leader = order.add_leader(world, groups, traits_of(world.cache, strategy))
    among_leaders.set_rates(world, groups, engine.flows, leader)
    return True


@kernel
def _review(world: Record, engine: Record) -> None:
    """Fit the zone and the flows to the population. The wait has no memory, so it can change."""
    ledger, groups, flows, clock = world.ledger, engine.groups, engine.flows, engine.clock
    if not groups.count[groups.watched]:
        books.note_loss_of_initial(ledger)
        groups.watched = LEADERS
    for leader in range(-1 if groups.all_lead else groups.leaders - 1, -1, -1):
        if not groups.count[leader]:
            order.drop_leader(world, groups, leader)
            among_leaders.move_last_rates(groups, flows, leader)
    # A review that is merely due may also lower the caps, and end the epoch.
    is_due = clock.until_review <= 0
    among_leaders.lay_out(world, groups, flows, is_due or groups.is_sparse)
    _fit_encounters(world, engine)
    _set_clock(world, engine)

    engine.work_left -= _COST_OF_REVIEW + flows.size
    if is_due:
        if engine.work_left <= 0:
            ledger.epoch_end = ledger.step
        # Few groups are soon all alike again, and then a stale zone wastes most of the steps.
        clock.until_review = min(_REVIEW_SPACING, 3 * world.rules.M) + 14 * flows.size
        engine.work_left -= clock.until_review


@inlined
def _fit_encounters(world: Record, engine: Record) -> None:
    groups, encounters = engine.groups, engine.encounters
    if groups.all_lead:
        encounters.zone, encounters.hopeful = 0, engine.flows.hopeful * groups.is_sparse
        return
    r, M, front = world.rules.r, world.rules.M, groups.front
    room = int(math.sqrt(front + min(r * M, 1.0)) + 0.5 * (front > 0))
    if not front <= encounters.zone <= front + 2 * room:
        encounters.zone = min(front + room, M)
    engine.least_front = front > 0 and r * M < 1
    exposed = encounters.zone
    for leader in range(1, groups.leaders):
        exposed += engine.flows.cap[leader]
    encounters.ceiling, encounters.exposed = ceiling(world, view(groups.roster)[0]), min(exposed, M)
    encounters.hopeful = encounters.ceiling + (1 - encounters.ceiling) * encounters.exposed / M


@inlined
def _set_clock(world: Record, engine: Record) -> None:
    r, M, flows, encounters = world.rules.r, world.rules.M, engine.flows, engine.encounters
    engine.mutations_end = flows.total + r * encounters.hopeful
    probability = engine.mutations_end + (1 - r) * (encounters.zone / M)
    encounters.flows_rest = probability > 1
    if encounters.flows_rest:
        encounters.zone, encounters.ceiling, encounters.hopeful = M, 1.0, 1.0
        flows.total, engine.mutations_end, probability = 0.0, r, 1.0
    set_probability(engine.clock, probability)
