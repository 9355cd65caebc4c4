"""How a mutant comes from its parent. Engines draw it ahead, and then make it with `mutant_of`.

A mutant's *parent* is the strategy that its place would have without the mutation. With probability
`local` the mutant is a changed copy of it. Otherwise it comes from the user's function, or else
from a draw of `mutants.py`, which knows no parent.

Engines draw ahead, before they know the parent. So a *draw* is only a 64-bit seed, and the mutant
follows from that and the parent. It can be made again for another parent at no cost in random
numbers. If no mutant depends on its parent, the draw is the mutant's key itself.

Mutants are made as *rows* of probabilities of one *form*, which `game/pool.py` explains.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import call_by_address, copy_record, local_copy, scale_down
from evo_hpc.compiler.jit import Record, Unsigned, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_at, span_of, view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.mutants import Mutants, draw
from evo_hpc.dynamics.offspring import OFFSPRING, STEPS_AT_ONCE, take_steps
from evo_hpc.dynamics.randomness import bits, fraction, restart
from evo_hpc.dynamics.user_function.calls import compiled
from evo_hpc.dynamics.user_function.records import (
    CALL,
    MOST_TRIES,
    ONLY_EXCLUDED,
    set_up_call,
)
from evo_hpc.game.draws import split_mix
from evo_hpc.game.memory import Id, strategy_within, widened
from evo_hpc.game.players import PLAYERS, read_row
from evo_hpc.game.pool import FORM, Row, add_to_pool, key_of_row
from evo_hpc.game.space import SPACE, Key, has_pool, place_among
from evo_hpc.model.names import ALLD
from evo_hpc.model.point import Point

Mutator: TypeAlias = Record

MUTATOR = np.dtype(
    [
        ("is_used", "?"),  # If not, no mutant has a parent, and all else here is 0.
        ("stochastic", "?"),
        ("reads_parent", "?"),  # If not, the parent is offered to a function that does not take it.
        ("local", "f8"),
        ("local_step", "f8"),
        ("form", FORM),
        ("function", "u8"),  # This is the address of the user's function, or 0.
        ("alld_probability", "f8"),  # ALLD comes in place of a call of it with this probability.
        ("redraws_excluded", "?"),  # If so, it is called again after an excluded strategy.
        ("all_are_calls", "?"),  # If so, each mutant is just what one call of it returns.
        ("excluded", span_of("u8")),  # These keys are in ascending order.
        ("offspring", OFFSPRING),  # It has the parent, and the mutants that are made from it.
        ("call", CALL),
        ("space_of_draws", SPACE),  # It gives the keys of `mutants.draw` their meaning.
        ("scratch", PLAYERS),
    ],
    align=True,
)
# These random numbers of a draw decide each choice. Those from 0 up make the mutant itself.
_IS_LOCAL, _IS_ALLD, _NEXT_TRY = -1, -2, -3


def set_up_mutator(mutator: Mutator, point: Point, mutants: Mutants) -> None:
    """Fill in a MUTATOR for a point whose mutants have parents. The caller must keep `mutants`."""
    mutator["is_used"], mutator["stochastic"] = True, point.stochastic
    mutator["reads_parent"] = point.mutants_read_parents
    mutator["local"], mutator["local_step"] = point.local, point.local_step
    mutator["form"], mutator["space_of_draws"] = mutants.form, mutants.space_of_draws.record
    point_at(mutator["excluded"], mutants.excluded_keys)
    if function := point.mutant_function:
        mutator["function"] = compiled(function).address
        mutator["alld_probability"] = 0.0 if ALLD in point.exclude else point.alld_probability
        mutator["redraws_excluded"] = len(mutants.excluded_keys) and not function.takes("parent")
        exceptions = "local", "alld_probability", "redraws_excluded"
        mutator["all_are_calls"] = not any(mutator[name] for name in exceptions)
        set_up_call(mutator["call"], point)


@inlined
def draw_ahead(world: World) -> Unsigned:
    """Draw all that is random about one mutant."""
    return bits(world.stream) if world.mutator.is_used else draw(world.mutants, world.stream)


@inlined
def draw_many_ahead(world: World, draws: NDArray[Unsigned]) -> None:
    """Fill the array as `draw_ahead` would. These copies of the records can stay in registers."""
    stream, mutants = local_copy(world.stream), local_copy(world.mutants)
    for place in range(len(draws)):
        draws[place] = bits(stream) if world.mutator.is_used else draw(mutants, stream)
    copy_record(world.stream, stream)


@inlined
def mutant_of(world: World, parent: Key, drawn: Unsigned) -> Key:
    """Return the mutant that a draw makes of this parent. It may be the parent itself."""
    return _mutant_with_parent(world, parent, drawn) if world.mutator.is_used else drawn


@inlined
def end_epoch_if_pool_is_full(world: World) -> None:
    """An engine that keeps no mutants ahead must call this after each step that makes one."""
    if world.cache.space.pool.room < 0:
        world.ledger.epoch_end = world.ledger.step


@inlined
def set_parent(world: World, parent: Key) -> None:
    """Make this the parent for `make_mutants` and `keep_mutant`."""
    mutator = world.mutator
    if mutator.reads_parent:
        read_row(world.cache.space, parent, mutator.scratch, mutator.form, mutator.offspring.parent)


@inlined
def make_mutants(world: World, draws: NDArray[Unsigned], lanes: int) -> None:
    """Fill in the first so many rows of `world.mutator.offspring`, from a vector of draws.

    These mutants get no keys, and may be excluded strategies.
    """
    mutator, offspring = world.mutator, world.mutator.offspring
    if mutator.local and mutator.stochastic:
        for place in range(0, mutator.form.length, STEPS_AT_ONCE):
            take_steps(offspring, draws, place, mutator.local_step)
        if mutator.local == 1:
            return
    for lane in range(lanes):
        offspring.seeds[lane] = draws[lane]
    if mutator.all_are_calls:
        _call_function(mutator, 0, lanes)
        return
    for lane in range(lanes):
        if not _is_local(mutator, draws[lane]):
            _make_non_local(world, lane)
        elif not mutator.stochastic:
            _flip_one_move(mutator, lane)


@kernel
def keep_mutant(world: World, parent: Key, drawn: Unsigned) -> Key:
    """Do as `mutant_of` does, once `set_parent` has been called."""
    offspring = world.mutator.offspring
    offspring.seeds[0] = drawn
    make_mutants(world, offspring.seeds, 1)
    return _unless_excluded(world.mutator, _keep(world, offspring.rows[:, 0]), parent)


@entry_point
def draw_start(worlds: NDArray[World], strategies: NDArray[Key]) -> None:
    """Fill the array with mutants that are not local. A function gets a drawn parent for each."""
    world, offspring = worlds[0], worlds[0].mutator.offspring
    for index in range(len(strategies)):
        _draw_row(world, bits(world.stream), offspring.parent)
        offspring.seeds[0] = bits(world.stream)
        _make_non_local(world, 0)
        mutant = offspring.rows[:, 0]
        is_excluded = _is_excluded(world.mutator, mutant)
        strategies[index] = _keep(world, offspring.parent if is_excluded else mutant)


@kernel
def _mutant_with_parent(world: World, parent: Key, drawn: Unsigned) -> Key:
    """Do the work of `mutant_of`. A local mutant of an id needs no row."""
    mutator = world.mutator
    if not has_pool(world.cache.space) and _is_local(mutator, drawn):
        return _unless_excluded(mutator, parent ^ _flipped_bits(mutator, drawn), parent)
    set_parent(world, parent)
    return keep_mutant(world, parent, drawn)


@inlined
def _is_local(mutator: Mutator, drawn: Unsigned) -> bool:
    return bool(fraction(split_mix(drawn, _IS_LOCAL)) < mutator.local)


@inlined
def _flipped_place(mutator: Mutator, drawn: Unsigned) -> int:
    """Return the place in the row of the one move that a pure local mutant changes."""
    return int(scale_down(split_mix(drawn, 0), mutator.form.length))


@inlined
def _flip_one_move(mutator: Mutator, lane: int) -> None:
    """Fill in the row of a pure local mutant."""
    offspring = mutator.offspring
    flipped = _flipped_place(mutator, offspring.seeds[lane])
    for place in range(mutator.form.length):
        move = offspring.parent[place]
        offspring.rows[place, lane] = 1 - move if place == flipped else move


@inlined
def _flipped_bits(mutator: Mutator, drawn: Unsigned) -> Id:
    """Return the bits of an id that stand for the move at `_flipped_place`."""
    form, place = mutator.form, _flipped_place(mutator, drawn)
    return strategy_within(form.m1, form.m2, np.uint64(1) << np.uint64(widened(place, form.m2)))


@kernel
def _make_non_local(world: World, lane: int) -> None:
    """Fill in the row of this lane as the key `mutants` says."""
    mutator = world.mutator
    drawn, row = mutator.offspring.seeds[lane], mutator.offspring.rows[:, lane]
    if not mutator.function:
        _draw_row(world, drawn, row)
    elif fraction(split_mix(drawn, _IS_ALLD)) < mutator.alld_probability:
        for place in range(mutator.form.length):
            row[place] = 0.0
    elif mutator.redraws_excluded:
        _call_until_allowed(mutator, lane)
    else:
        _call_function(mutator, lane, lane + 1)


@inlined
def _call_function(mutator: Mutator, first: int, end: int) -> None:
    """Have the user's function fill in the rows of these lanes."""
    mutator.offspring.first, mutator.offspring.end = first, end
    call_by_address(mutator.function, mutator.call, mutator.offspring)


@inlined
def _call_until_allowed(mutator: Mutator, lane: int) -> None:
    """Draw again after an excluded strategy, as do all draws that know no parent."""
    failure, offspring = mutator.call.failure, mutator.offspring
    for _ in range(MOST_TRIES):
        _call_function(mutator, lane, lane + 1)
        if failure.kind or not _is_excluded(mutator, offspring.rows[:, lane]):
            return
        offspring.seeds[lane] = split_mix(offspring.seeds[lane], _NEXT_TRY)
    failure.kind = ONLY_EXCLUDED


@kernel
def _draw_row(world: World, seed: Unsigned, row: Row) -> None:
    """Fill in a row from `mutants.draw`."""
    mutator, stream = world.mutator, local_copy(world.stream)
    restart(stream, seed)
    key = draw(world.mutants, stream)
    read_row(mutator.space_of_draws, key, mutator.scratch, mutator.form, row)


@inlined
def _keep(world: World, row: Row) -> Key:
    """Return a row's key, and put the row into the pool unless that key is an id."""
    key, is_id = key_of_row(world.mutator.form, row)
    if not is_id:
        add_to_pool(world.cache.space.pool, key, row)
    return key


@inlined
def _unless_excluded(mutator: Mutator, mutant: Key, parent: Key) -> Key:
    """Return the mutant. An excluded one leaves its parent as it is."""
    return parent if place_among(view(mutator.excluded), mutant) >= 0 else mutant


@inlined
def _is_excluded(mutator: Mutator, row: Row) -> bool:
    return place_among(view(mutator.excluded), key_of_row(mutator.form, row)[0]) >= 0
