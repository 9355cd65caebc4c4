"""From the sums and snapshots of a finished run to its result."""

import math
from typing import Any

import numpy as np

from evo_hpc.compiler.jit import Record, Records, entry_point
from evo_hpc.compiler.spans import view
from evo_hpc.dynamics.ledger import TAKEOVER_SHAPE
from evo_hpc.dynamics.mutants import mutants_of
from evo_hpc.game.elimination import FIRST
from evo_hpc.game.players import PLAYERS, row_of, write_intents
from evo_hpc.game.space import Space, has_id, memory_in, place_among
from evo_hpc.model import histories
from evo_hpc.model.observables import (
    ABUNDANCE,
    CLASSES,
    FIRST_MOVES,
    MEAN_STRATEGY,
    PROBABILITIES,
    PURE_ONLY,
    SAMPLED,
    TAKEOVERS,
)
from evo_hpc.model.point import Point
from evo_hpc.model.run_result import Result

_ALL_TAKEOVERS = np.array([(*index, 0) for index in np.ndindex(TAKEOVER_SHAPE)], TAKEOVERS)
_IS_OF_PURE = np.array(
    ["stochastic" not in (CLASSES[old], CLASSES[new]) for old, new, _ in np.ndindex(TAKEOVER_SHAPE)]
)


def result_of(
    point: Point, world: Record, series: Records, population: Records, seconds: float
) -> Result:
    ledger, mutants = world["ledger"], mutants_of(point)
    group_steps = float(ledger["sums"]["by_class"].sum()) or math.nan  # none within the burn-in
    averages = _exact_averages(point, ledger["sums"], group_steps)
    late = series[np.searchsorted(series["step"], point.burn_in, side="right") :]
    for name, *_ in SAMPLED:
        averages[name] = math.fsum(late[name]) / len(late) if len(late) else math.nan
    for name in PURE_ONLY if point.has_stochastic else ():
        averages[name] = series[name] = math.nan

    abundance = np.empty(len(mutants.all_keys), ABUNDANCE)
    abundance["id"] = mutants.all_keys
    abundance["share"] = ledger["sums"]["by_strategy"][: len(abundance)] / group_steps
    takeovers = _ALL_TAKEOVERS.copy()
    takeovers["count"] = ledger["sums"]["takeovers"]
    mentioned = np.concatenate([series["commonest"], population["id"], abundance["id"]])
    probabilities, first_moves = _written_out(mutants.space, mentioned)
    needed, solved = int(world["cache"]["needed"]), int(world["cache"]["solved"])
    return Result(
        **averages,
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
        mean_strategy=_mean_strategy(point, world["intents"], len(late)),
    )


def _mean_strategy(point: Point, intents: Record, snapshots: int) -> Records:
    labels = histories.history_labels(intents["m1"], intents["m2"])
    sums = intents["sums"][: len(labels)]
    if point.delta < 1:
        labels, sums = [*labels, histories.FIRST], np.append(sums, intents["sums"][FIRST])
    table = np.empty(len(labels), MEAN_STRATEGY)
    table["history"] = labels
    table["probability"] = np.minimum(sums / (snapshots or math.nan), 1)
    return table


def _written_out(space: Space, keys: Records) -> tuple[Records, Records]:
    """PROBABILITIES and FIRST_MOVES of those among these strategies that have no id."""
    keys = np.unique(keys[: 0 if space.is_pure else None])
    entries, openings = np.empty(64 * len(keys), PROBABILITIES), np.empty(len(keys), FIRST_MOVES)
    if not len(keys):
        return entries, openings
    written, opened = _write_out(space.record, np.zeros(1, PLAYERS), keys, entries, openings)
    # Cut in place, since a copy would double the largest part of a result.
    entries.resize(written, refcheck=False)
    return entries, openings[:opened].copy()


@entry_point
def _write_out(
    space: Record, scratch: Records, keys: Records, entries: Records, openings: Records
) -> tuple[int, int]:
    players, written, opened = scratch[0], 0, 0
    for key in keys:
        if has_id(space, key):
            continue
        m1, m2 = memory_in(space, key)
        players.key[0] = key
        write_intents(space, players, 1, m1, m2)
        of_c = players.intents[:, 0, 0]
        for history in range(1 << (m1 + m2)):
            entry, written = entries[written], written + 1
            entry.id, entry.m1, entry.m2 = key, m1, m2
            entry.probability = of_c[row_of(history, m2)]
        is_listed = place_among(view(space.keys), key) >= 0
        if (is_listed or space.draws_first_moves) and of_c[FIRST] != of_c[0]:
            openings[opened].id, openings[opened].probability = key, of_c[FIRST]
            opened += 1
    return written, opened


def _exact_averages(point: Point, sums: Record, group_steps: float) -> dict[str, Any]:
    cc, cd, m1, m2 = (float(sums[name]) / group_steps for name in ("cc", "cd", "m1", "m2"))
    shares = dict(zip(CLASSES, (sums["by_class"] / group_steps).tolist(), strict=True))
    R, S, T, P = point.payoff_matrix
    return {
        "cooperation": min(cc + cd, 1.0),
        **{name: shares[name] for name in ("efficient", "rival", "friendly_rival")},
        "m1": m1,
        "m2": m2,
        "payoff": P + (R - P) * cc + ((S - P) + (T - P)) * cd,
    }
