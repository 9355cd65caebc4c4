"""How much of a sweep is done and left, from what is stored. Changes nothing."""

from pathlib import Path
from typing import NamedTuple

from evo_hpc.model.point import Point, Run
from evo_hpc.scheduling.saving import SECONDS_BETWEEN_CHECKPOINTS
from evo_hpc.scheduling.work import Workload, work_of
from evo_hpc.store import checkpoints, claims
from evo_hpc.store.contents import Contents
from evo_hpc.store.folder import Parts
from evo_hpc.sweepfile.grid import Sweep


class SweepStatus(NamedTuple):
    done: int
    in_progress: int
    waiting: int
    outside: int  # finished runs that are not in this sweep
    workers: int  # at work now
    seconds_spent: float
    seconds_left: float | None  # for those workers, or else for one
    runs_left: dict[Point, float]  # one that is under way counts in part
    seconds_per_run: dict[Point, float]  # where some have finished


def status_of(sweep: Sweep, output: Path, contents: Contents) -> SweepStatus:
    parts = Parts(output)
    workers = sum(claim.workers for claim in claims.live_claims(parts))
    finished, under_way = contents.seconds, checkpoints.furthest(parts)
    load, done, longest, begun, runs_left, means = Workload(), 0, 0.0, [], {}, {}
    for point, (seeds, samples) in sweep.points.items():
        ids = [Run(point, seed).id for seed in seeds] if finished or under_way else []
        times = [finished[run_id] for run_id in ids if run_id in finished]
        saved = [under_way[i] for i in ids if i in under_way and i not in finished]
        work, shares = work_of(point, samples), [each.step / point.steps for each in saved]
        load.left += work * len(seeds)
        load.book(work * (len(times) + sum(shares)), sum(times) + sum(s.seconds for s in saved))
        done += len(times)
        begun += [work * (1 - share) for share in shares]
        longest = max(longest, work * (len(times) + len(saved) < len(seeds)))
        if len(times) < len(seeds):
            runs_left[point] = len(seeds) - len(times) - sum(shares)
        if times:
            means[point] = sum(times) / len(times)

    # Runs have gone on since they were saved, as the launch's own progress bar knows.
    unsaved = load.work_in(min(checkpoints.age(parts), SECONDS_BETWEEN_CHECKPOINTS) * bool(workers))
    load.left -= sum(min(work, unsaved) for work in begun)
    seconds = load.seconds_left(workers or 1, max(longest, max(begun, default=0) - unsaved))
    running = max(len(begun), min(workers, len(sweep) - done))
    counts = done, running, len(sweep) - done - running, len(finished) - done
    return SweepStatus(*counts, workers, load.spent, seconds, runs_left, means)
