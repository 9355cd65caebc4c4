"""How much of a sweep is left, and whether it will fit on the disk. Changes nothing."""

import contextlib
import logging
import shutil
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from evo_hpc.model.point import Point, Run
from evo_hpc.scheduling.cost import estimated_seconds
from evo_hpc.scheduling.file_size import bytes_per_run
from evo_hpc.scheduling.forecast import Forecast
from evo_hpc.store import checkpoints, claims
from evo_hpc.store.contents import Contents
from evo_hpc.store.folder import Parts
from evo_hpc.sweepfile import rounding
from evo_hpc.sweepfile.grid import Sweep

_SECONDS_BETWEEN_CHECKPOINTS = 10.0
_log = logging.getLogger(__name__)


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
    unsaved = min(checkpoints.age(parts), _SECONDS_BETWEEN_CHECKPOINTS) if workers else 0.0
    for cost in begun:
        forecast.add_left(max(cost - unsaved / forecast.pace, 0.0))
    unfinished = len(sweep) - done
    in_progress = max(len(begun), min(workers, unfinished))
    outside = len(finished) - done
    return Outlook(done, in_progress, unfinished - in_progress, outside, workers, forecast)


def warn_if_no_room(sweep: Sweep, output: Path, finished: Collection[str]) -> None:
    """A new file is written beside the old one and the journals, so new runs count twice."""
    parts = Parts(output)
    try:
        free = shutil.disk_usage(parts.nearest_folder()).free
    except OSError:
        return
    stored = 0
    for path in (parts.results, *parts.files("")):
        with contextlib.suppress(OSError):
            stored += path.stat().st_size
    sizes = bytes_per_run(sweep)
    missing = sum(sizes[point] * len(each.seeds) for point, each in sweep.points.items())
    is_worth_counting = len(finished) * max(sizes.values()) > missing / 100
    if stored + 2 * missing > free and is_worth_counting:
        missing = sum(
            sizes[point] * sum(run_id not in finished for run_id in _run_ids(point, each.seeds))
            for point, each in sweep.points.items()
        )
    if missing and stored + 2 * missing > free:
        _log.warning(
            "The results would grow to about %s, and writing them needs room for\n"
            "%s, but the disk has %s free. Lower `samples`, or choose another output.",
            *map(_size_text, (stored + missing, stored + 2 * missing, free)),
        )


def warn_of_near_duplicates(sweep: Sweep, contents: Contents) -> None:
    for warning in rounding.against_stored(sweep.points, contents.rows):
        _log.warning("warning: %s", warning)


def _size_text(size: float) -> str:
    units = ("kB", "MB", "GB", "TB", "PB")
    size = float(f"{size:.2g}")
    power = sum(size >= 1000 ** (power + 1) for power in range(1, len(units)))
    return f"{size / 1000 ** (power + 1):,.10g} {units[power]}"


def _run_ids(point: Point, seeds: Sequence[int]) -> Iterator[str]:
    return (Run(point, seed).id for seed in seeds)
