"""How much of a sweep is left, for `plan` and `status`. Writes nothing."""

from pathlib import Path
from typing import NamedTuple

from evo_hpc.model.observables import POPULATION, SNAPSHOT
from evo_hpc.scheduling.backlog import seconds_left
from evo_hpc.scheduling.cost import estimated_seconds, typical_strategies
from evo_hpc.scheduling.messages import Job
from evo_hpc.store import checkpoints, claims
from evo_hpc.store.contents import Contents
from evo_hpc.store.folder import Parts
from evo_hpc.sweepfile.grid import Sweep

_BYTES_PER_FILE, _BYTES_PER_ROW = 45_000, 330
_PRIOR_SECONDS = 30.0  # of finished work, after which the measured pace counts as much as the model


class Outlook(NamedTuple):
    done: int
    in_progress: int
    waiting: int
    outside: int  # finished runs that are not in this sweep
    core_seconds: float  # for the whole sweep
    core_seconds_left: float
    longest_run_left: float
    workers: int  # at work now


def outlook(sweep: Sweep, output: Path, contents: Contents) -> Outlook:
    parts = Parts(output)
    measured = dict(zip(contents.run_ids, contents.rows["seconds"].tolist(), strict=True))
    under_way = checkpoints.furthest(parts)
    done = begun = 0
    spent = expected = left = longest = 0.0
    for run in sweep.runs():
        samples = sweep.points[run.point].samples
        whole = estimated_seconds(run.point, samples)
        if (run_id := run.id) in measured:
            done += 1
            spent += measured[run_id]
            expected += whole
            continue
        checkpoint = under_way.get(run_id)
        left += (remaining := seconds_left(Job(run, samples, checkpoint)))
        longest = max(longest, remaining)
        if checkpoint:
            begun += 1
            spent += checkpoint.seconds
            expected += whole - remaining

    pace = (spent + _PRIOR_SECONDS) / (expected + _PRIOR_SECONDS)
    workers = sum(claim.workers for claim in claims.live_claims(parts))
    unfinished = len(sweep) - done
    begun = max(begun, min(workers, unfinished))
    return Outlook(
        *(done, begun, unfinished - begun, len(measured) - done),
        *(spent + pace * left, pace * left, pace * longest, workers),
    )


def estimated_bytes(sweep: Sweep) -> float:
    total = float(_BYTES_PER_FILE)
    for point, (seeds, samples) in sweep.points.items():
        series = min(samples, point.steps) * SNAPSHOT.itemsize
        population = typical_strategies(point) * POPULATION.itemsize
        total += len(seeds) * (_BYTES_PER_ROW + series + population)
    return total
