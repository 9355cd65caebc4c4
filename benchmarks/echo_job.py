"""The main experiment's traffic without its computing. Rank 0 prints what that cost it.

The coordinator, the MPI transport, the journal and the publishing are the real ones. Workers answer
at once, with two checkpoints and then a result of the true size. They import as little as they
can, so that hundreds fit on one machine.
"""

import collections
import dataclasses
import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measuring import MAIN_EXPERIMENT
from evo_hpc.launchers import detection
from evo_hpc.launchers.mpi import joining, ranks
from evo_hpc.launchers.mpi.link import Link
from evo_hpc.model.run_result import Checkpoint, Result
from evo_hpc.scheduling.messages import Job, Reply, Task
from evo_hpc.store.schema import RAGGED

_ENTRIES = {"series": 100, "population": 30, "takeovers": 32, "mean_strategy": 64}
_FIELDS: dict[str, Any] = {field.name: 0 for field in dataclasses.fields(Result)}
_FIELDS |= {name: np.zeros(_ENTRIES.get(name, 0), table.dtype) for name, table in RAGGED.items()}
_RESULT = Result(**_FIELDS)
_STATE = _RESULT.series.tobytes() + _RESULT.population.tobytes()


class _Echo:
    def __init__(self, reply: Callable[[Reply], None]) -> None:
        self._reply = reply

    def accept(self, message: Task | str) -> None:
        if isinstance(message, Task):
            self._reply(Reply([_outcome(job) for job in message.jobs]))

    def close(self) -> None:
        pass


def _outcome(job: Job) -> Checkpoint | Result:
    slices = job.checkpoint.step + 1 if job.checkpoint else 1
    return Checkpoint(slices, 0.0, _STATE) if slices < 3 else _RESULT


class _Counting(ranks.MpiWorkers):
    def __init__(self, link: Link) -> None:
        super().__init__(link)
        self.tasks = collections.Counter[int]()

    def send(self, worker: int, message: Task | str) -> None:
        self.tasks[worker] += 1
        super().send(worker, message)


def _coordinate(link: Link) -> None:
    from evo_hpc.reading.sweeps import read_sweep
    from evo_hpc.scheduling.session import run_sweep
    from evo_hpc.scheduling.shards import Shard
    from evo_hpc.scheduling.stopping import StopRequest

    sweep = read_sweep(MAIN_EXPERIMENT)
    workers, began = _Counting(link), time.process_time()
    run_sweep(sweep, Path("echo.h5"), Shard(), workers, StopRequest(), 0)
    per_message = (time.process_time() - began) / workers.tasks.total()
    print(json.dumps([per_message, min(workers.tasks[worker] for worker in range(workers.size))]))
    workers.close()


def _choose_cores(rank: int) -> None:
    """Rank 0 has a core to itself, as on a cluster. The others' polling would starve it."""
    first, *others = sorted(os.sched_getaffinity(0))
    os.sched_setaffinity(0, others if rank and others else [first])


def main() -> None:
    started_by = detection.detect()
    assert started_by
    vars(ranks)["Worker"] = _Echo
    link = joining.join_world(started_by)
    _choose_cores(link.rank)
    (ranks.serve if link.rank else _coordinate)(link)


if __name__ == "__main__":
    main()
