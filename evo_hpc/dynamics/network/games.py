"""The outcomes and payoffs of the pairs that are new, and the traits of the new kinds.

`kinds.py` explains *kinds*, *pairs* and their *sides*. Strategies that recur go through the cache.
Drawn stochastic ones never recur, so they go straight to the solver, which takes LANES at once.

Payoffs are kept as whole numbers of a *unit*, so that their sums are exact.
"""

import math
from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import copy_record
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.vectors import LANES
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import expect_pair, expect_traits, fill_basic_traits, pair, traits_of
from evo_hpc.dynamics.network.kinds import FIRST_SIDE, Kinds, own_kind
from evo_hpc.game import chain
from evo_hpc.game.players import PLAYERS, write_moves
from evo_hpc.game.rules import Shares, cost_of_memory, payoff_over_p
from evo_hpc.game.solvers import SHARES
from evo_hpc.game.space import Key, has_id
from evo_hpc.game.terms import TERMS

Games: TypeAlias = Record

GAMES = np.dtype(
    [
        ("terms", TERMS),  # These four are the solver's input and output.
        ("x", PLAYERS),
        ("y", PLAYERS, 1),
        ("shares", SHARES, 1),
        ("solved", "i8"),  # The sides from this one on are new.
        ("unit", "f8"),
        ("of_dd", "f8"),  # This is P, or 0 where all players get it alike and it has no effect.
    ]
)
_LOOK_AHEAD = 32  # The pairs of so many sides are queued ahead in the cache.


def set_up(world: World, games: Games) -> None:
    rules = world["rules"]
    games["terms"] = tuple(world["cache"]["terms"])
    games["solved"] = FIRST_SIDE
    games["of_dd"] = rules["P"] if rules["is_linear"] or rules["sums_scores"] else 0.0
    # No player's sum can pass 2^62 units. Up to 256 neighbours, a unit is finer than a double.
    largest = abs(games["of_dd"]) + max(abs(rules[name]) for name in "RST")
    largest = (largest + 6 * rules["memory_cost"]) * world["graph"]["most_degree"]
    games["unit"] = 2.0 ** max(math.frexp(largest)[1] - 62, -1000)


@kernel
def solve_new(world: World, games: Games, table: Kinds) -> None:
    """Fill in all that the table has gained since the last call."""
    if world.skips_cache:
        for first in range(games.solved, table.side_count, 2 * LANES):
            _solve_in_lanes(world, games, table, first, min(table.side_count - first >> 1, LANES))
    else:
        _solve_by_cache(world, games, table)
    games.solved = table.side_count


@kernel
def _solve_by_cache(world: World, games: Games, table: Kinds) -> None:
    queued = games.solved
    for side in range(games.solved, table.side_count, 2):
        while queued < min(side + _LOOK_AHEAD, table.side_count):
            (x, y), queued = _strategies_of(table, queued), queued + 2
            if x == y:
                expect_traits(world.cache, x)
            else:
                expect_pair(world.cache, x, y)
        x, y = _strategies_of(table, side)
        _keep(world, games, table, side, pair(world.cache, x, y))


@inlined
def _solve_in_lanes(world: World, games: Games, table: Kinds, first: int, size: int) -> None:
    """Solve so many pairs from this side on."""
    cache, depth, found = world.cache, world.mutants.depth, games.shares[0]
    for lane in range(size):
        games.x.key[lane], games.y[0].key[lane] = _strategies_of(table, first + 2 * lane)
    write_moves(cache.space, games.x, size, depth, depth, games.terms.e)
    write_moves(cache.space, games.y[0], size, depth, depth, games.terms.e)
    chain.solve_row(view(cache.batches), depth, games.terms, games.x, games.y, games.shares)
    cache.needed, cache.solved = cache.needed + size, cache.solved + size
    for lane in range(size):
        shares = found.cc[lane], found.cd[lane], found.dc[lane]
        _keep(world, games, table, first + 2 * lane, shares)


@inlined
def _keep(world: World, games: Games, table: Kinds, side: int, shares: Shares) -> None:
    """Fill in this side and the next. A kind's pair with itself also gives its traits."""
    rules, (cc, cd, dc), per_unit = world.rules, shares, 1 / games.unit
    x, y = _strategies_of(table, side)
    if x == y:
        cd = dc = (cd + dc) / 2  # These two differ only by rounding.
        kind = view(table.kinds)[own_kind(view(table.sides)[side])]
        if world.skips_cache and not has_id(world.cache.space, x):
            fill_basic_traits(world.cache, x, cc, cd, kind.traits)
        else:  # Only the cache finds classes.
            copy_record(kind.traits, traits_of(world.cache, x))
        kind.cost = cost_of_memory(rules, kind.traits.m1, kind.traits.m2) * per_unit
    for place, own, other in ((np.uint64(side), cd, dc), (np.uint64(side + 1), dc, cd)):
        view(table.shares)[place].cc, view(table.shares)[place].cd = cc, own
        earned = games.of_dd + payoff_over_p(rules, cc, own, other)
        view(table.sides)[place].earned = earned * per_unit


@inlined
def _strategies_of(table: Kinds, side: int) -> tuple[Key, Key]:
    """Return the keys of this side and the next."""
    kinds, sides = view(table.kinds), view(table.sides)
    x, y = own_kind(sides[np.uint64(side)]), own_kind(sides[np.uint64(side + 1)])
    return kinds[x].traits.id, kinds[y].traits.id
