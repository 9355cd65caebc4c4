"""How much of a sweep is left, and how long that will take. Changes nothing."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from evo_hpc.model.point import Point, Run
from evo_hpc.scheduling.cost import estimated_seconds
from evo_hpc.scheduling.forecast import Forecast
from evo_hpc.scheduling.saving import SECONDS_BETWEEN_CHECKPOINTS
from evo_hpc.store import checkpoints, claims
from evo_hpc.store.contents import Contents
from evo_hpc.store.folder import Parts
from evo_hpc.sweepfile.grid import Sweep


class Outlook(NamedTuple):
    done: int
    in_progress: int
    waiting: int
    outside: int  # finished runs that are not in this sweep
    workers: int  # at work now
    forecast: Forecast


def outlook(sweep: Sweep, output: Path, contents: Contents) -> Outlook:
    parts = Parts(output)
    workers = sum(claim.workers for claim in claims.live_claims(parts))
    finished, under_way = contents.seconds, checkpoints.furthest(parts)
    forecast, done, begun = Forecast(), 0, []
    for point, (seeds, samples) in sweep.points.items():
        cost, waiting = estimated_seconds(point, samples), len(seeds)
        for run_id in _run_ids(point, seeds) if finished or under_way else ():
            if run_id in finished:
                forecast.add_done(cost, finished[run_id])
                done, waiting = done + 1, waiting - 1
            elif checkpoint := under_way.get(run_id):
                share = checkpoint.step / point.steps
                forecast.add_done(cost * share, checkpoint.seconds)
                begun.append(cost * (1 - share))
                waiting -= 1
        forecast.add_left(cost, waiting)

    # Runs have gone on since they were saved, as the launch's own progress bar knows.
    unsaved = min(checkpoints.age(parts), SECONDS_BETWEEN_CHECKPOINTS) if workers else 0.0
    for cost in begun:
        forecast.add_left(max(cost - unsaved / forecast.pace, 0.0))
    unfinished = len(sweep) - done
    in_progress = max(len(begun), min(workers, unfinished))
    outside = len(finished) - done
    return Outlook(done, in_progress, unfinished - in_progress, outside, workers, forecast)


def _run_ids(point: Point, seeds: Sequence[int]) -> Iterator[str]:
    return (Run(point, seed).id for seed in seeds)
