"""How likely each mutant is, where they are few enough to list."""

import collections
import functools
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model.names import ALLD, AnyStrategy, exact_memory, from_probabilities, row_of
from evo_hpc.model.point import Point

_LONGEST_MEMORY_LISTED = 3  # With this m1 + m2, there are 256 strategies.


def mutant_weights(point: Point, most: int) -> dict[AnyStrategy, float]:
    """Return the weight of each listed mutant, or of each drawn one if at most so many can be.

    Local mutants are left out of account. A function's weights are unknown, so it has none.
    """
    if listed := point.listed_mutants():
        return listed
    if point.stochastic or point.mutant_function or sum(point.memory) > _LONGEST_MEMORY_LISTED:
        return {}
    shares = _shares_of_draws(point.memory, point.mutants == "two_step", point.draws_first_moves)
    weights = {key: (1 - point.alld_probability) * share for key, share in shares.items()}
    weights[ALLD] += point.alld_probability
    excluded = set(point.exclude)
    kept = {key: weight for key, weight in weights.items() if key not in excluded}
    return kept if len(kept) <= most else {}


def mutation_matrix(point: Point, shares: Mapping[AnyStrategy, float]) -> NDArray[np.float64]:
    """Return the probability that a mutant of the row's strategy is that of the column.

    `shares` are the `mutant_weights`, scaled to add up to 1. A strategy with a share of 0 or none
    is excluded. A local mutant of that kind leaves its parent as it is, and its row lacks it.
    """
    matrix = np.tile(np.array(list(shares.values())), (len(shares), 1))
    if point.mutants_have_parents:
        matrix *= 1 - point.local
        places = {strategy: place for place, strategy in enumerate(shares)}
        for parent, row in places.items():
            for mutant in filter(shares.get, _one_move_away(point, parent)):
                matrix[row, places[mutant]] += point.local / point.numbers_in_a_mutant
    return matrix


def are_connected(point: Point, strategies: Mapping[AnyStrategy, float]) -> bool:
    """Say whether local mutants can lead from each of these pure strategies to each other."""
    reached = [next(iter(strategies))]
    for parent in reached:
        reached += (strategies.keys() & _one_move_away(point, parent)).difference(reached)
    return len(reached) == len(strategies)


def _one_move_away(point: Point, parent: AnyStrategy) -> Iterator[AnyStrategy]:
    """Yield the local mutants of a pure strategy, which are equally likely."""
    histories = 1 << sum(point.memory)
    moves = row_of(parent, *point.memory)[: point.numbers_in_a_mutant]
    for flipped in range(len(moves)):
        row = [1 - move if place == flipped else move for place, move in enumerate(moves)]
        yield from_probabilities(*point.memory, row[:histories], *row[histories:])


@functools.cache
def _shares_of_draws(
    memory: tuple[int, int], two_step: bool, first_moves: bool
) -> dict[AnyStrategy, float]:
    """Return each pure strategy within a short memory, with its probability of being drawn."""
    histories = 1 << sum(memory)
    tables = ([moves >> h & 1 for h in range(histories)] for moves in range(1 << histories))
    openings = (0, 1) if first_moves else (None,)
    strategies = [from_probabilities(*memory, table, move) for table in tables for move in openings]
    lengths = [exact_memory(strategy) if two_step else None for strategy in strategies]
    counts = collections.Counter(lengths)
    return {
        strategy: 1 / (len(counts) * counts[length])
        for strategy, length in zip(strategies, lengths, strict=True)
    }
