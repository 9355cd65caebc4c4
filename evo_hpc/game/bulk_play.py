"""Long lists of pairs, taken from tables of probabilities and solved in full vectors.

Each pair goes to the smallest chain that holds it, so its result does not depend on the others.
"""

import math

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import entry_point, inlined
from evo_hpc.compiler.vectors import LANES
from evo_hpc.game import chain
from evo_hpc.game.fixation import log_fixation
from evo_hpc.game.memory import joined
from evo_hpc.game.players import Players
from evo_hpc.game.rules import Meeting, Rules, SelfPlay
from evo_hpc.game.solvers import kind_of_play
from evo_hpc.game.terms import Terms
from evo_hpc.game.transitions import FIRST
from evo_hpc.model.point import relative_cost_of_play
from evo_hpc.model.strategy_table import StrategyTable

# Compiled code does not notice Ctrl-C, so one call gets only a fraction of a second of work.
_PAIRS_IN_A_CALL = 16_384
_TERMS_IN_A_CALL = 5_000_000  # A fixation probability has N terms.


def shares_between(xs: StrategyTable, ys: StrategyTable, terms: Terms) -> NDArray[np.float64]:
    """Return a row of outcomes for each place in two lists of the same length."""
    shares = np.empty((len(xs.rows), 4))
    batches = chain.new_batches(kind_of_play(False, terms))
    batches["terms"] = tuple(terms)
    pairs = _PAIRS_IN_A_CALL // relative_cost_of_play(terms.rounds)
    for start in range(0, len(shares), pairs):
        part = slice(start, start + pairs)
        some_xs, some_ys = (side._replace(rows=side.rows[part]) for side in (xs, ys))
        _solve_pairs(batches, some_xs, some_ys, terms.e, shares[part])
    return shares


def self_play_shares(table: StrategyTable, terms: Terms) -> NDArray[np.float64]:
    """Return the outcomes of each row of the table's arrays against itself."""
    each_once = table._replace(rows=np.arange(len(table.chances)))
    return shares_between(each_once, each_once, terms)


def fixation_between(
    xs: StrategyTable,
    ys: StrategyTable,
    terms: Terms,
    rules: Rules,
    shares: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Return ρ of one Y among X for each pair, given its `shares_between`."""
    meets_its_kind = rules["N"] > 2 or rules["assortment"]
    of_x, of_y = (
        self_play_shares(side, terms) if meets_its_kind else np.zeros((len(side.chances), 4))
        for side in (xs, ys)
    )
    found = np.empty(len(shares))
    pairs = min(_TERMS_IN_A_CALL // int(rules["N"]), _PAIRS_IN_A_CALL)
    for start in range(0, len(found), pairs):
        part = slice(start, start + pairs)
        _fill_fixation(
            rules, (of_x, of_y), (xs.rows[part], ys.rows[part]), shares[part], found[part]
        )
    return found


@inlined
def complement(chance: float) -> float:
    """Return 1 − chance as `model.values.remainder` does: from the shortest decimal for it.

    That matters only near 1, where the shortest decimal has at most 16 digits.
    """
    rest = 1 - chance
    if not 0 < rest < 0.01:
        return rest
    short = np.rint(rest * 1e15)
    if (1e15 - short) / 1e15 == chance:
        return float(short / 1e15)
    # `rest` is a whole number of 2⁻⁵³, so integers give the exact fraction of rest × 10¹⁶.
    low_bits = np.uint64(rest * 2.0**53) * np.uint64(5**16) & np.uint64(2**37 - 1)
    fraction = low_bits / 2.0**37
    whole = np.rint(rest * 1e16 - fraction)
    rounds_up = fraction > 0.5 or (fraction == 0.5 and whole % 2 == 1)
    return float((whole + rounds_up) / 1e16)


@inlined
def moves_of(chance: float, e: float) -> tuple[float, float]:
    """Return the probabilities of playing C and D, for one who means C with this chance."""
    of_d = complement(chance)
    return chance * (1 - e) + of_d * e, of_d * (1 - e) + chance * e


@entry_point
def _solve_pairs(
    batches: NDArray[chain.Batch],
    xs: StrategyTable,
    ys: StrategyTable,
    e: float,
    shares: NDArray[np.float64],
) -> None:
    """Fill `shares`. A lane's tag is twice its pair's place, plus 1 if Y is on the first side."""
    for pair in range(len(shares)):
        x, y = xs.rows[pair], ys.rows[pair]
        depth_x, depth_y = chain.depths_of(_memory(xs, x), _memory(ys, y))
        is_swapped, is_self_play = depth_x < depth_y, _are_equal(xs, x, ys, y)
        deeper, other = max(depth_x, depth_y), min(depth_x, depth_y)
        batch = batches[chain.batch_index(deeper, other, is_self_play)]
        _write_lane(batch.y if is_swapped else batch.x, batch.size, xs, x, depth_x, depth_y, e)
        if not is_self_play:
            _write_lane(batch.x if is_swapped else batch.y, batch.size, ys, y, depth_y, depth_x, e)
        batch.tag[batch.size] = 2 * pair + is_swapped
        batch.size += 1
        if batch.size == LANES:
            _solve_into(batch, shares)
    for index in range(len(batches)):
        if batches[index].size:
            _solve_into(batches[index], shares)


@inlined
def _memory(table: StrategyTable, row: int) -> tuple[int, int]:
    return table.memories[row, 0], table.memories[row, 1]


@inlined
def _are_equal(xs: StrategyTable, x: int, ys: StrategyTable, y: int) -> bool:
    """Say whether two rows are one strategy. Self-play keeps such a pair exactly neutral."""
    m1, m2 = _memory(xs, x)
    if xs.chances[x, -1] != ys.chances[y, -1] or (m1, m2) != _memory(ys, y):
        return False
    for own in range(1 << m1):
        for other in range(1 << m2):
            if _chance(xs, x, own, other) != _chance(ys, y, own, other):
                return False
    return True


@inlined
def _chance(table: StrategyTable, row: int, own: int, other: int) -> float:
    return float(table.chances[row, np.uint64(joined(own, other, table.m1, table.m2))])


@inlined
def _write_lane(
    players: Players, lane: int, table: StrategyTable, row: int, m1: int, m2: int, e: float
) -> None:
    """Write a row's moves into a lane, for the histories of memory (m1, m2) and the first round."""
    moves, at = players.intents, np.uint64(lane)
    for own in range(1 << m1):
        for other in range(1 << m2):
            history, chance = np.uint64(joined(own, other, 3, 3)), _chance(table, row, own, other)
            moves[history, 0, at], moves[history, 1, at] = moves_of(chance, e)
    moves[FIRST, 0, at], moves[FIRST, 1, at] = moves_of(table.chances[row, -1], e)


@inlined
def _solve_into(batch: chain.Batch, shares: NDArray[np.float64]) -> None:
    size, found = batch.size, batch.shares
    chain.solve_written(batch)
    for lane in range(size):
        pair, is_swapped = batch.tag[lane] >> 1, batch.tag[lane] & 1
        shares[pair, 0], shares[pair, 3] = found.cc[lane], found.dd[lane]
        shares[pair, 1 + is_swapped], shares[pair, 2 - is_swapped] = found.cd[lane], found.dc[lane]


@entry_point
def _fill_fixation(
    rules: Rules,
    self_plays: tuple[NDArray[np.float64], NDArray[np.float64]],
    rows: tuple[NDArray[np.int64], NDArray[np.int64]],
    shares: NDArray[np.float64],
    found: NDArray[np.float64],
) -> None:
    """Fill in ρ, from the outcomes of each side's self-play and those of the pair."""
    of_x, of_y = self_plays
    for pair in range(len(found)):
        x, y = rows[0][pair], rows[1][pair]
        resident, mutant = SelfPlay(of_x[x, 0], of_x[x, 1], 0), SelfPlay(of_y[y, 0], of_y[y, 1], 0)
        x_against_y = shares[pair, 0], shares[pair, 1], shares[pair, 2]
        found[pair] = math.exp(log_fixation(rules, Meeting(resident, mutant, x_against_y)))
