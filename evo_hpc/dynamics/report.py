"""From the sums and snapshots of a finished run to its result.

The *ledger* has sums over the *states* of a run, which are the population after each step. A
strategy is known by its 64-bit key, also in fields called `id`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evo_hpc.dynamics import World
from evo_hpc.dynamics.ledger import TAKEOVER_SHAPE, Sums
from evo_hpc.dynamics.mutants import mutants_of
from evo_hpc.dynamics.population import Population
from evo_hpc.dynamics.recorder import Recorder
from evo_hpc.dynamics.resident_log import with_durations
from evo_hpc.dynamics.snapshots import Intents, Snapshot
from evo_hpc.dynamics.writing_out import key_tables, rows_of_keys
from evo_hpc.game.transitions import FIRST
from evo_hpc.model.observables import (
    ABUNDANCE,
    CLASSES,
    MEAN_STRATEGY,
    PURE_ONLY,
    RESIDENT_PROBABILITY,
    SAMPLED,
    SHARES,
    TAKEOVERS,
)
from evo_hpc.model.point import Point
from evo_hpc.model.run_result import Result
from evo_hpc.model.run_tables import Histories

# This has a row with a count of 0 for each old class, new class and cause.
_ALL_TAKEOVERS = np.array([(*index, 0) for index in np.ndindex(TAKEOVER_SHAPE)], TAKEOVERS)
_IS_OF_PURE = np.array(
    ["stochastic" not in (CLASSES[old], CLASSES[new]) for old, new, _ in np.ndindex(TAKEOVER_SHAPE)]
)


def result_of(
    point: Point,
    world: World,
    series: NDArray[Snapshot],
    population: Population,
    recorder: Recorder,
    seconds: float,
) -> Result:
    """Return a finished run's result. `series` is changed in place, and becomes part of it."""
    ledger, mutants = world["ledger"], mutants_of(point)
    # A run that has stopped within its burn-in has no states to average.
    states = float(ledger["sums"]["by_class"].sum()) or math.nan
    averages = _exact_averages(point, ledger["sums"], states)
    late = series[np.searchsorted(series["step"], point.burn_in, side="right") :]
    for name, *_ in SAMPLED:
        averages[name] = math.fsum(late[name]) / len(late) if len(late) else math.nan

    abundance = np.empty(len(mutants.few_keys), ABUNDANCE)
    abundance["id"] = mutants.few_keys
    abundance["share"] = np.minimum(ledger["sums"]["by_strategy"][: len(abundance)] / states, 1)
    takeovers = _ALL_TAKEOVERS.copy()
    takeovers["count"] = ledger["sums"]["takeovers"]
    tables = population, abundance, recorder.counts
    mentioned = np.concatenate([series["commonest"], *(table["id"] for table in tables)])
    probabilities, first_moves = key_tables(world["cache"]["space"], mentioned)
    needed, solved = int(world["cache"]["needed"]), int(world["cache"]["solved"])
    return Result(
        **within_possible_values(point, averages, series),
        lifetime=math.nan if point.initial is None else float(ledger["lifetime"]) or math.inf,
        samples=int(ledger["samples"]),
        seconds=seconds,
        cache_hit_rate=max(1 - solved / needed, 0.0) if needed else 1.0,
        series=series,
        population=population,
        probabilities=probabilities,
        first_moves=first_moves,
        abundance=abundance,
        takeovers=takeovers if point.has_stochastic else takeovers[_IS_OF_PURE],
        mean_strategy=mean_strategy_table(
            point, mutants.longest_memory, _mean_intents(world["intents"], len(late))
        ),
        tracked=max(recorder.recording.tracked, 1),
        tracked_counts=recorder.counts,
        **_log_of(point, world, recorder),
    )


def _log_of(point: Point, world: World, recorder: Recorder) -> dict[str, Any]:
    """Return the fields of a result that hold the log of residents."""
    most, last_step = recorder.recording.residents, int(world["ledger"]["step"])
    if not len(recorder.log):
        return {"most_residents": most}
    log = with_durations(recorder.log, most, point.burn_in, last_step)
    keys = log["id"][: None if point.has_stochastic else 0]
    rows = rows_of_keys(world["cache"]["space"], mutants_of(point).longest_memory, keys)
    is_whole = len(log) == len(recorder.log)
    return {
        "most_residents": most,
        "logged_share": 1.0 if is_whole else log["duration"].sum() / (last_step - point.burn_in),
        "resident_log": log,
        "resident_probabilities": rows.reshape(-1).view(RESIDENT_PROBABILITY),
    }


def within_possible_values(
    point: Point, averages: dict[str, Any], series: NDArray[Snapshot]
) -> dict[str, Any]:
    """Return the averages, clipped and with NaN if undefined. Do the same to `series` in place."""
    for name, (least, most) in _possible_ranges(point, *mutants_of(point).longest_memory).items():
        np.clip(series[name], least, most, out=series[name])
        averages[name] = min(max(averages[name], least), most)
    for name in PURE_ONLY if point.has_stochastic else ():
        averages[name] = series[name] = math.nan
    return averages


def _possible_ranges(point: Point, m1: int, m2: int) -> dict[str, tuple[float, float]]:
    """Return the least and the most that each observable can be. Rounding can pass either.

    No strategy of the run has a longer memory than (m1, m2).
    """
    return {
        **dict.fromkeys(SHARES, (0.0, 1.0)),
        "m1": (0.0, float(m1)),
        "m2": (0.0, float(m2)),
        "payoff": (min(point.payoff_matrix), max(point.payoff_matrix)),
        "diversity": (1.0, float(min(point.counted, point.possible_strategies))),
        **dict.fromkeys(("automaton_size", "automaton_size_noisy"), (1.0, 2.0 ** (m1 + m2))),
    }


def _mean_intents(intents: Intents, snapshots: int) -> NDArray[np.float64]:
    """Return the mean probability of C after each history and then at first, over the snapshots."""
    sums = intents["sums"][[*range(1 << (intents["m1"] + intents["m2"])), FIRST]]
    return np.asarray(sums / (snapshots or math.nan))


def mean_strategy_table(
    point: Point, memory: tuple[int, int], intents: NDArray[np.float64]
) -> NDArray[Any]:
    """Return the table of these probabilities. The last, the first move, counts if games end."""
    labels = Histories(memory, point.game_ends).labels
    table = np.empty(len(labels), MEAN_STRATEGY)
    table["history"], table["probability"] = labels, np.minimum(intents[: len(labels)], 1)
    return table


def _exact_averages(point: Point, sums: Sums, states: float) -> dict[str, Any]:
    """Return the observables that are averaged over every step."""
    cc, cd, m1, m2 = (float(sums[name]) / states for name in ("cc", "cd", "m1", "m2"))
    shares = dict(zip(CLASSES, (sums["by_class"] / states).tolist(), strict=True))
    R, S, T, P = point.payoff_matrix
    return {
        "cooperation": cc + cd,
        **{name: shares[name] for name in ("efficient", "rival", "friendly_rival")},
        "m1": m1,
        "m2": m2,
        "payoff": P + (R - P) * cc + ((S - P) + (T - P)) * cd,
    }
