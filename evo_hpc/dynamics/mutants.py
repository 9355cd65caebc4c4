"""Where new strategies come from: a list with weights, or a draw within a memory (m1, m2).

A *two-step* draw first picks the memory evenly, and then a strategy of exactly that memory.
Strategies are known by their 64-bit keys, which `game/space.py` explains. These draws know
no parent: `mutator.py` builds on them for the mutants that do.

A memory is how many of its own and of the co-player's moves a strategy reads. A *point* is a model
with one value for each parameter. A *span* is a field that points at an array, which `view` gives.
"""

import dataclasses
import functools
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, entry_point, inlined, kernel
from evo_hpc.compiler.spans import point_each_at, span_of, view
from evo_hpc.dynamics import World
from evo_hpc.dynamics.randomness import Stream, below, bits, uniform
from evo_hpc.game.draws import drawn_key
from evo_hpc.game.memory import reads_oldest_moves, strategy_within
from evo_hpc.game.pool import Form, keys_in_form
from evo_hpc.game.space import Draws, Key, Space, first_not_below, key_with_first_move, place_among
from evo_hpc.model.limits import FEW
from evo_hpc.model.mutant_weights import mutant_weights, mutation_matrix
from evo_hpc.model.names import ALLD
from evo_hpc.model.point import Point
from evo_hpc.model.recording import longest_memory

MutantsRecord: TypeAlias = Record

MUTANTS = np.dtype(
    [
        # Mutants come from this list or, if it is empty, from all strategies within (m1, m2).
        ("listed", span_of("u8")),
        ("cumulative_weights", span_of("f8")),
        ("m1", "i8"),
        ("m2", "i8"),
        ("depth", "i8"),  # A chain that remembers so many rounds holds any two strategies.
        ("two_step", "?"),
        ("stochastic", "?"),
        ("first_moves", "?"),  # If so, a mutant's first move is drawn too.
        # Plain mutants are stochastic and of one memory, with no extra ALLD and no exclusions.
        ("are_plain", "?"),
        ("flipped", "u8"),  # The space marks a first move of a strategy's own by this pattern.
        ("alld_probability", "f8"),
        ("excluded", span_of("u8")),  # These keys are in ascending order.
        ("initial_keys", span_of("u8")),  # So are those of the strategies that the run starts with.
        # If at most FEW strategies can arise, these are their keys in ascending order.
        ("few_keys", span_of("u8")),
        # This is their `mutation_matrix` row by row, unless a user's function draws them.
        ("few_weights", span_of("f8")),
    ],
    align=True,
)
_ALLD = np.uint64(ALLD)


class Mutants:
    """The strategies that a point's runs can hold. It owns the arrays behind `record`.

    Runs hold keys of `space`, and `draw` gives keys of `space_of_draws`. The two are one unless
    mutants need a pool.
    """

    def __init__(self, asked: Point) -> None:
        # A function has a uniform draw for the parent of a random start.
        point = asked
        if asked.mutant_function:
            point = dataclasses.replace(asked, mutants="uniform", alld_probability=0.0)
        listed = mutant_weights(point, FEW)
        initial = point.initial_strategies
        draws_stochastic = point.stochastic and not listed
        first_move = point.first_move if point.game_ends and not listed else None
        draws = Draws(draws_stochastic, point.mutant_shape, first_move)
        # A list has lost its excluded strategies already. Drawing again after each of them could
        # take almost for ever.
        excluded = () if listed else point.exclude
        self.space = self.space_of_draws = space = Space([*listed, *initial, ALLD], draws, excluded)
        self.form = Form(*point.memory, point.numbers_in_a_mutant)
        self.need_pool = asked.mutants_have_parents and (
            point.stochastic or point.draws_first_moves
        )
        if self.need_pool:
            self.space = Space([*listed, *initial], Draws(pooled=self.form))
        # No mutant with a parent may be one of these. They are in ascending order.
        never = keys_in_form(self.form, point.exclude) if asked.mutants_have_parents else {}
        self.excluded_keys = np.array(sorted(never.values()), np.uint64)

        self.longest_memory = longest_memory(point)

        weights = dict.fromkeys(initial, 0.0) | listed
        few = weights if listed and len(weights) <= FEW else {}
        by_key = np.argsort(self.space.keys_of(few))
        self.few_keys = self.space.keys_of(few)[by_key]
        cumulative = np.cumsum(list(listed.values()), dtype=np.float64)
        total = cumulative[-1] if listed else 1.0
        shares = {} if asked.mutant_function else {key: w / total for key, w in few.items()}
        in_order = np.ix_(by_key, by_key)
        few_weights = mutation_matrix(point, shares)[in_order] if shares else np.empty(0)
        self._arrays = {
            "listed": space.keys_of(listed),
            "cumulative_weights": cumulative / total,
            "excluded": np.sort(space.keys_of(excluded)),
            "initial_keys": np.sort(self.space.keys_of(initial)),
            "few_keys": self.few_keys,
            "few_weights": few_weights.ravel(),
        }
        self.record: MutantsRecord = np.zeros(1, MUTANTS)[0]
        point_each_at(self.record, self._arrays)
        self.record["m1"], self.record["m2"] = point.memory
        self.record["depth"] = max(*self.longest_memory, 1)
        self.record["two_step"] = point.mutants == "two_step"
        self.record["stochastic"] = draws_stochastic
        self.record["first_moves"] = first_move == "drawn"
        self.record["flipped"] = space.record["flipped"]
        self.record["alld_probability"] = 0.0 if ALLD in point.exclude else point.alld_probability
        has_exceptions = self.record["two_step"] or self.record["alld_probability"] or excluded
        self.record["are_plain"] = draws_stochastic and not has_exceptions


@functools.lru_cache(maxsize=4)
def mutants_of(point: Point) -> Mutants:
    """Return the point's Mutants, which successive runs share."""
    return Mutants(point)


def skip_the_cache(world: World) -> bool:
    """Say whether mutants should go straight to the solver, and not through the cache of pairs.

    That pays for mutants that seldom come twice, and solves them all in the largest size of Markov
    chain. The cache sorts pairs by size, which pays where most are far smaller than the largest.
    Mutants that would need a place in the pool are spared that until they succeed.
    """
    if world["cache"]["space"]["pool"]["form"]["length"]:
        return True
    mutants = world["mutants"]
    sizes_differ_much = mutants["two_step"] and max(mutants["m1"], mutants["m2"]) == 3
    return bool(world["shortcuts"]["mutants_are_new"] and not sizes_differ_much)


def cost_of_pair(world: World) -> int:
    """Return about how many nanoseconds it takes to solve or look up a pair."""
    depth = 1 if world["mutants"]["few_keys"]["length"] else world["mutants"]["depth"]
    return int(8**depth * world["cost_of_play"])


@inlined
def has_few_strategies(world: World) -> bool:
    """Say whether at most FEW strategies can arise."""
    return bool(world.mutants.few_keys.length)


@kernel
def place_among_initial(world: World, strategy: Key) -> int:
    """Return the place of an initial strategy, or −1 for any other and once one has been lost."""
    if not world.ledger.initial_is_present:
        return -1
    return place_among(view(world.mutants.initial_keys), strategy)


@inlined
def draw(mutants: MutantsRecord, stream: Stream) -> Key:
    """Draw one mutant."""
    if mutants.listed.length:
        place = first_not_below(view(mutants.cumulative_weights), uniform(stream))
        return view(mutants.listed)[place]
    while True:
        mutant = _draw_from_space(mutants, stream)
        if not mutants.excluded.length or place_among(view(mutants.excluded), mutant) < 0:
            return mutant


@inlined
def draw_plain(mutants: MutantsRecord, stream: Stream) -> Key:
    """Draw one mutant with no branch, if they `are_plain`."""
    return drawn_key(mutants.m1, mutants.m2, bits(stream))


@entry_point
def draw_many(mutants: MutantsRecord, stream: Stream, drawn: NDArray[Key]) -> None:
    """Fill the array with mutants, as for a random start."""
    for index in range(len(drawn)):
        drawn[index] = draw(mutants, stream)


@inlined
def _draw_from_space(mutants: MutantsRecord, stream: Stream) -> Key:
    """Draw from all strategies within the memory, excluded ones too."""
    if mutants.alld_probability > 0 and uniform(stream) < mutants.alld_probability:
        return _ALLD
    m1, m2 = mutants.m1, mutants.m2
    if mutants.two_step:
        m1, m2 = below(stream, m1 + 1), below(stream, m2 + 1)
    if mutants.stochastic:
        return drawn_key(m1, m2, bits(stream))
    while True:
        mutant = strategy_within(m1, m2, bits(stream))
        if not mutants.two_step or reads_oldest_moves(mutant, m1, m2):
            if mutants.first_moves:
                return key_with_first_move(mutant, below(stream, 2), mutants.flipped)
            return mutant
