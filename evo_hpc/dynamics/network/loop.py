"""`network`: skip the steps in which nothing can happen.

In a step, the update rule picks a *place* and a *parent*. The place takes the parent's strategy or,
with probability mu, a mutant of it. A step is a *candidate* for a change if it is a mutation, or if
the rule cannot rule it out. Each rule is a module with a record of its own, and these functions:

- `make_room` and `load` allocate that record and fill it in.
- `share_of_candidates` gives their share among the steps with no mutation.
- `pick` gives the place and the parent of such a candidate. Its `draw` is uniform below that share.
  If nothing comes of the candidate, it gives one node as both.
- `pick_for_mutation` gives them for any step at all.
- `prefetch_for` starts loading what `pick` will probably need for a later `draw`.
- `follow` brings the record up to date when a node changes.

Between epochs the population is a STATE. Within one it is in the tables of `nodes.py` and
`kinds.py`, where a *kind* numbers a strategy. An epoch ends once its work has reached a fixed
*cost*. The *ledger* has the clock and the sums behind the averages.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import signed
from evo_hpc.compiler.jit import Record, allocating, entry_point, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.vectors import aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.candidates import CANDIDATES, draw_next
from evo_hpc.dynamics.ledger import IMITATION, MUTATION, add_outcomes, add_traits, states_so_far
from evo_hpc.dynamics.mutator import draw_ahead, end_epoch_if_pool_is_full, mutant_of
from evo_hpc.dynamics.network import birth_death, death_birth, imitation, nodes
from evo_hpc.dynamics.network.kinds import FIRST_KIND, FIRST_SIDE, Kinds, add_kind, kind_of
from evo_hpc.dynamics.network.nodes import Network, convert, node_at, note_cooperation
from evo_hpc.dynamics.network.subset import SUBSET
from evo_hpc.dynamics.population import Population
from evo_hpc.dynamics.randomness import uniform
from evo_hpc.dynamics.snapshots import next_pause, note_play, snapshot_is_due, take_snapshot
from evo_hpc.model.names import ALLD
from evo_hpc.model.observables import POPULATION

Workspace: TypeAlias = Record

STATE = POPULATION  # Each row stands for the next `count` nodes.

# The unit of cost is about a nanosecond of work.
_COST_PER_EPOCH = 1 << 26
_COST_OF_CANDIDATE = 16
_ALLD = np.uint64(ALLD)
_SLACK = 0.01  # See `draw_next`.

_WORKSPACE = np.dtype(
    [
        ("network", nodes.NETWORK),
        ("mixed_links", SUBSET),  # Each update rule uses one of these three.
        ("borders", SUBSET),
        ("parents", birth_death.PARENTS),
        ("candidates", CANDIDATES),
        ("drawn_ahead", "f8"),  # This random number will decide what the next candidate is.
        ("most_cost", "i8"),  # The epoch ends when its cost reaches this.
    ],
    align=True,
)


def first_state(start: Population) -> Population:
    """Return the state for a start that has a row for each node."""
    firsts = np.flatnonzero(np.append(True, start["id"][1:] != start["id"][:-1]))
    state = np.empty(len(firsts), STATE)
    state["id"], state["count"] = start["id"][firsts], np.diff(firsts, append=len(start))
    return state


def run_epoch(worlds: NDArray[World], state: Population) -> Population:
    """Allocate an epoch's tables, which kernels cannot do, and run it."""
    workspaces, world = aligned_zeros(1, _WORKSPACE), worlds[0]
    work, rules, state = workspaces[0], world["rules"], state.copy()
    # The workspace only points at these arrays, so `_kept` holds them until the epoch is over.
    _kept = nodes.make_room(worlds, work["network"], state)
    if rules["is_birth_death"]:
        _kept += birth_death.make_room(world, work["network"], work["parents"])
    elif rules["is_death_birth"]:
        _kept += death_birth.make_room(world, work["borders"])
    else:
        _kept += imitation.make_room(world, work["mixed_links"])
    return _run_epoch(worlds, workspaces, state)


@entry_point
def _run_epoch(
    worlds: NDArray[World], workspaces: NDArray[Workspace], state: Population
) -> Population:
    """Load the nodes, take the epoch's steps and snapshots, and return the new state."""
    world, work = worlds[0], workspaces[0]
    ledger, network = world.ledger, work.network
    nodes.load(world, network, state)
    _load_rule(world, work)
    work.most_cost = network.cost + max(network.cost, _COST_PER_EPOCH)
    work.candidates.upper_bound = -1.0
    work.drawn_ahead = uniform(world.stream)
    _draw_next_candidate(world, work)

    while ledger.step < ledger.epoch_end:
        _advance(world, work, next_pause(world))
        if snapshot_is_due(world):
            snapshot = take_snapshot(world, _count_strategies(network.table))
            note_play(world, snapshot, *_mean_outcomes(world, network.table, 0, 1))
    _add_all_to_ledger(world, network.table)
    if ledger.step == ledger.steps:
        note_cooperation(world, network)
    return _state_of(network)


@kernel
def _advance(world: World, work: Workspace, until: int) -> None:
    """Act on each candidate up to the step `until`, or to the end of the epoch."""
    ledger, mu, network, candidates = world.ledger, world.rules.mu, work.network, work.candidates
    without_mutation = 1 / (1 - mu) if mu < 1 else 0.0
    while candidates.next_step <= min(until, ledger.epoch_end):
        ledger.step = candidates.next_step
        draw, work.drawn_ahead = work.drawn_ahead * candidates.upper_bound, uniform(world.stream)
        _prefetch(world, work, (work.drawn_ahead * candidates.upper_bound - mu) * without_mutation)
        if draw < candidates.probability:
            if draw < mu:
                place, kind = _pick_mutant(world, work)
            else:
                place, parent = _pick(world, work, (draw - mu) * without_mutation)
                kind = signed(node_at(network, parent).kind)
            if kind != node_at(network, place).kind:
                _change(world, work, place, kind, MUTATION if draw < mu else IMITATION)
        network.cost += _COST_OF_CANDIDATE
        if network.cost >= work.most_cost:
            ledger.epoch_end = ledger.step
        _draw_next_candidate(world, work)
    ledger.step = min(until, ledger.epoch_end)


@inlined
def _load_rule(world: World, work: Workspace) -> None:
    if world.rules.is_birth_death:
        birth_death.load(world, work.network, work.parents)
    elif world.rules.is_death_birth:
        death_birth.load(world, work.network, work.borders)
    else:
        imitation.load(world, work.network, work.mixed_links)


@inlined
def _draw_next_candidate(world: World, work: Workspace) -> None:
    if world.rules.is_birth_death:
        share = birth_death.share_of_candidates(world, work.network, work.parents)
    elif world.rules.is_death_birth:
        share = death_birth.share_of_candidates(work.borders)
    else:
        share = imitation.share_of_candidates(work.mixed_links)
    draw_next(world, work.candidates, world.rules.mu + (1 - world.rules.mu) * share, _SLACK)


@inlined
def _prefetch(world: World, work: Workspace, draw: float) -> None:
    if world.rules.is_death_birth:
        death_birth.prefetch_for(world, work.network, work.borders, draw)
    elif not world.rules.is_birth_death:  # What that rule will pick cannot be foreseen.
        imitation.prefetch_for(world, work.network, work.mixed_links, draw)


@inlined
def _pick(world: World, work: Workspace, draw: float) -> tuple[int, int]:
    if world.rules.is_birth_death:
        return birth_death.pick(world, work.network, work.parents)
    if world.rules.is_death_birth:
        return death_birth.pick(world, work.network, work.borders, draw)
    return imitation.pick(world, work.network, work.mixed_links, draw)


@kernel
def _pick_mutant(world: World, work: Workspace) -> tuple[int, int]:
    """Return the place of a mutation, and the mutant's kind."""
    if world.rules.is_birth_death:
        place, parent = birth_death.pick_for_mutation(world, work.network, work.parents)
    elif world.rules.is_death_birth:
        place, parent = death_birth.pick_for_mutation(world, work.network)
    else:
        place, parent = imitation.pick_for_mutation(world)
    table = work.network.table
    strategy = view(table.kinds)[node_at(work.network, parent).kind].traits.id
    mutant = mutant_of(world, strategy, draw_ahead(world))
    end_epoch_if_pool_is_full(world)
    if world.shortcuts.mutants_are_new and mutant != _ALLD:  # It need not be looked up.
        return place, add_kind(table, mutant)
    return place, kind_of(table, mutant)


@inlined
def _change(world: World, work: Workspace, place: int, new: int, cause: int) -> None:
    """Give a place another kind, and let the rule follow that."""
    rules, network = world.rules, work.network
    old = signed(node_at(network, place).kind)
    # Imitation needs no new payoffs. By going first, it lets the processor begin the next step.
    if not (rules.is_birth_death or rules.is_death_birth):
        imitation.follow(world, network, work.mixed_links, place, new)
    convert(world, network, node_at(network, place), new, cause)
    if rules.is_birth_death:
        birth_death.follow(world, network, work.parents, place, old)
    elif rules.is_death_birth:
        death_birth.follow(world, network, work.borders, place, old)


@kernel
def _mean_outcomes(world: World, table: Kinds, of_time: int, of_count: int) -> tuple[float, float]:
    """Return the shares of CC and CD over all links, weighted by each pair's `time` and `count`."""
    cc, cd_or_dc, links = 0.0, 0.0, world.graph.links.length
    sides, shares = view(table.sides), view(table.shares)
    for side in range(FIRST_SIDE, table.side_count, 2):
        one, other = sides[side], sides[side + 1]
        weight = of_time * (one.time + other.time) + of_count * (one.count + other.count)
        cc += weight * shares[side].cc
        cd_or_dc += weight * (shares[side].cd + shares[side + 1].cd)
    return cc / links, cd_or_dc / (2 * links)


@kernel
def _add_all_to_ledger(world: World, table: Kinds) -> None:
    """At the end of an epoch, add the time of all its pairs and kinds to the ledger."""
    now = states_so_far(world.ledger)
    cc, cd = _mean_outcomes(world, table, 1, now)
    add_outcomes(world.ledger, cc, cd, float(world.rules.N))
    for kind in view(table.kinds)[FIRST_KIND : table.kind_count]:
        add_traits(world, kind.traits, kind.time + kind.count * now)


@allocating
def _state_of(network: Network) -> Population:
    """Return the strategies of all nodes in order, as a STATE."""
    state, kinds = np.zeros(network.nodes.length, STATE), view(network.table.kinds)
    row, last = -1, -1
    for node in view(network.nodes):
        row, last = row + (node.kind != last), signed(node.kind)
        state[row].id, state[row].count = kinds[last].traits.id, state[row].count + 1
    return state[: row + 1]


@allocating
def _count_strategies(table: Kinds) -> Population:
    """Return each strategy that is present, with the number of its nodes."""
    population, present = np.empty(table.kind_count, POPULATION), 0
    for kind in view(table.kinds)[FIRST_KIND : table.kind_count]:
        population[present].id, population[present].count = kind.traits.id, kind.count
        present += kind.count > 0
    return population[:present]
