"""`exact`: the long run of a model with one resident, solved for and not simulated.

The resident is the state of a Markov chain. It goes from X to Y with the probability that a mutant
of X is Y, times the probability that Y takes over. Each observable is the mean over a snapshot of
each resident, weighted by its share of the time. The *world* is the record that kernels work on.
"""

import dataclasses
import math
import time

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import entry_point
from evo_hpc.compiler.spans import point_at
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.engines import new_world
from evo_hpc.dynamics.mutants import Mutants
from evo_hpc.dynamics.population import Population
from evo_hpc.dynamics.report import mean_strategy_table, within_possible_values
from evo_hpc.dynamics.snapshots import Snapshot, blank_series, take_snapshot
from evo_hpc.dynamics.writing_out import key_tables, rows_of_keys
from evo_hpc.game.round_robin import log_stationary, round_robin
from evo_hpc.model import limits
from evo_hpc.model.mutant_weights import mutant_weights, mutation_matrix
from evo_hpc.model.observables import ABUNDANCE, OBSERVABLES, POPULATION
from evo_hpc.model.point import Point
from evo_hpc.model.run_result import Result


def with_listed_mutants(point: Point, most: int = limits.SOLVED_STRATEGIES) -> Point:
    """Return the same point with a list of its first so many mutants, and no local ones."""
    weights = mutant_weights(point, limits.SOLVED_STRATEGIES)
    listed = tuple(weights.items())[:most]
    return dataclasses.replace(point, mutants=listed, alld_probability=0.0, exclude=(), local=0.0)


def solve(point: Point, cache: Cache) -> Result:
    """Return the point's result. It has no series, and its population is the commonest resident."""
    began, listed = time.perf_counter(), with_listed_mutants(point)
    weights, mutants = listed.listed_mutants(), Mutants(listed)
    with np.errstate(divide="ignore"):  # Local mutants reach only some strategies.
        log_mutation = np.log(mutation_matrix(point, weights))
    log_rates = round_robin(list(weights), listed).log_fixation + log_mutation
    keys, space = mutants.space.keys_of(weights), mutants.space.record
    abundance = np.empty(len(keys), ABUNDANCE)
    with np.errstate(under="ignore"):
        abundance["id"], abundance["share"] = keys, np.exp(log_stationary(log_rates))
    abundance.sort(order="id")

    def mean(values: NDArray[np.float64]) -> float:
        with np.errstate(under="ignore"):
            return math.fsum(values * abundance["share"])

    residents = np.empty(len(keys), POPULATION)
    residents["id"], residents["count"] = abundance["id"], point.counted
    snapshots = _snapshot_of_each(listed, mutants, cache, residents)
    averages = {name: mean(snapshots[name]) for name in OBSERVABLES}
    rows = rows_of_keys(space, mutants.longest_memory, abundance["id"])
    intents = np.array([mean(column) for column in rows.T])
    probabilities, first_moves = key_tables(space, keys)
    return Result(
        **within_possible_values(point, averages, snapshots),
        lifetime=math.nan,
        samples=0,
        cache_hit_rate=math.nan,
        series=snapshots[:0].copy(),
        population=residents[[abundance["share"].argmax()]],
        probabilities=probabilities,
        first_moves=first_moves,
        abundance=abundance,
        mean_strategy=mean_strategy_table(point, mutants.longest_memory, intents),
        seconds=time.perf_counter() - began,
    )


def _snapshot_of_each(
    point: Point, mutants: Mutants, cache: Cache, residents: Population
) -> NDArray[Snapshot]:
    """Return a snapshot of each strategy as the only one in the population."""
    worlds, snapshots = new_world(point, mutants, cache), blank_series(0, len(residents))
    point_at(worlds[0]["series"], snapshots)
    _take_snapshots(worlds, residents)
    return snapshots


@entry_point
def _take_snapshots(worlds: NDArray[World], residents: Population) -> None:
    for place in range(len(residents)):
        take_snapshot(worlds[0], residents[place : place + 1])
