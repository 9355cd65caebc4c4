"""Judging a block of stochastic mutants of one memory, which never come twice.

They skip the cache and go straight to the solver, which takes a vector of LANES pairs at once. Each
lane has a resident of its own. `judging.py` explains a block of invasions and their odds.
"""

from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.intrinsics import signed
from evo_hpc.compiler.jit import Record, inlined, kernel
from evo_hpc.compiler.spans import view
from evo_hpc.compiler.vectors import LANES
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import fill_basic_traits, self_play
from evo_hpc.dynamics.grouped.judging import Invasions, choose_winners
from evo_hpc.dynamics.invasion import BLOCK, costly_memory
from evo_hpc.game import chain
from evo_hpc.game.fixation import first_odds, whole_odds
from evo_hpc.game.players import PLAYERS, write_moves
from evo_hpc.game.rules import Meeting, SelfPlay
from evo_hpc.game.solvers import SHARES
from evo_hpc.game.terms import TERMS

Vectors: TypeAlias = Record

_IN_A_BLOCK = BLOCK // LANES
VECTORS = np.dtype(
    [
        ("terms", TERMS),
        *((players, PLAYERS, _IN_A_BLOCK) for players in ("residents", "mutants")),
        *((shares, SHARES, _IN_A_BLOCK) for shares in ("with_resident", "self_play")),
    ]
)


@kernel
def judge_in_lanes(world: World, invasions: Invasions, vectors: Vectors) -> None:
    """Decide all invasions, choose the winners, and fill in their traits."""
    _solve(world, invasions, vectors)
    for index in range(BLOCK):
        each, lane = invasions.each[index], index % LANES
        alone, shares = vectors.self_play[index // LANES], vectors.with_resident[index // LANES]
        y = SelfPlay(alone.cc[lane], alone.cd[lane], costly_memory(world, each.newcomer.id))
        x_against_y = shares.cc[lane], shares.cd[lane], shares.dc[lane]
        meeting = Meeting(self_play(each.resident), y, x_against_y)
        each.least = first_odds(world.rules, meeting)
        if world.rules.N > 2 and each.threshold * each.least < 1:
            each.least = whole_odds(world.rules, meeting, each.least, each.threshold)
        each.most = each.least
    choose_winners(invasions)
    for place in range(invasions.chosen_count):
        index = signed(invasions.chosen[place])
        winner, alone = invasions.each[index].newcomer, vectors.self_play[index // LANES]
        lane = index % LANES
        fill_basic_traits(world.cache, winner.id, alone.cc[lane], alone.cd[lane], winner)


@inlined
def _solve(world: World, invasions: Invasions, vectors: Vectors) -> None:
    """Solve each mutant against its resident and against itself."""
    cache, terms, depth = world.cache, vectors.terms, max(world.mutants.m1, world.mutants.m2, 1)
    for index in range(BLOCK):
        each, vector, lane = invasions.each[index], index // LANES, index % LANES
        vectors.residents[vector].key[lane] = each.resident.id
        vectors.mutants[vector].key[lane] = each.newcomer.id
        # An initial strategy may remember more than the mutants do.
        depth = max(depth, signed(max(each.resident.m1, each.resident.m2)))
    batches = view(cache.batches)
    for vector in range(_IN_A_BLOCK):
        for players in (vectors.residents[vector], vectors.mutants[vector]):
            write_moves(cache.space, players, LANES, depth, depth, terms.e)
    for vector in range(_IN_A_BLOCK):
        row, shares = vectors.mutants[vector : vector + 1], vectors.with_resident[vector:]
        chain.solve_row(batches, depth, terms, vectors.residents[vector], row, shares)
    chain.solve_row_self_play(batches, depth, terms, vectors.mutants[:], vectors.self_play[:])
    cache.needed += BLOCK
    cache.solved += BLOCK
