"""How much memory a sweep's processes will need, within a factor of two.

The constants were fitted to the peaks of real runs, with each size varied in turn.
"""

from typing import NamedTuple

from evo_hpc.model import limits
from evo_hpc.model.models import MODELS
from evo_hpc.model.observables import SNAPSHOT
from evo_hpc.model.point import Point
from evo_hpc.model.resolving import pairs_of_strategies
from evo_hpc.scheduling.file_size import entry_bytes, long_text_bytes
from evo_hpc.sweepfile.grid import Sweep

_WORKER = (236 + limits.DEFAULT_CACHE_MB) * 1e6  # less once it has no more to compile
_PER_PAIR = 80
_COPIES_OF_A_SERIES = 3  # a worker has the checkpoint before, the run, and the checkpoint after
_COPIES_OF_A_RESULT = 1.8  # one between local processes, and two over MPI

_COORDINATOR, _PER_RUN, _PER_POINT = 145e6, 1400, 2800
_FOR_LONG_TEXT = 80e6  # one chunk of it, as HDF5 compresses it


class MemoryUse(NamedTuple):
    """In bytes."""

    worker: float
    coordinator_of_one: float  # with one worker
    result: float  # the largest, of which each further worker may hand in one at the same time
    runs: int

    def coordinator(self, workers: int) -> float:
        return self.coordinator_of_one + self.result * (min(workers, self.runs) - 1)


def memory_use(sweep: Sweep, other_runs: int) -> MemoryUse:
    """`other_runs` are stored beside the sweep's own, and are published with them."""
    sizes = [(point, each.samples) for point, each in sweep.points.items()]
    result = max(_result_bytes(*size) for size in sizes)
    worker = _WORKER + max(_COPIES_OF_A_RESULT * result, *(_run_bytes(*size) for size in sizes))
    rows = _PER_RUN * (len(sweep) + other_runs) + _PER_POINT * len(sweep.points)
    coordinator = _COORDINATOR + rows + _FOR_LONG_TEXT * bool(long_text_bytes(sweep))
    return MemoryUse(worker, coordinator + _COPIES_OF_A_RESULT * result, result, len(sweep))


def _result_bytes(point: Point, samples: int) -> float:
    """The commonest strategy changes about as often as it would with no selection."""
    return entry_bytes(point, samples, point.steps * point.mutants_in_a_step / (point.N * point.M))


def _run_bytes(point: Point, samples: int) -> float:
    groups = MODELS[point.model].bytes_per_group * point.M
    pairs = 0 if point.mu is None else _PER_PAIR * pairs_of_strategies(point, point.mu)
    return groups + pairs + _COPIES_OF_A_SERIES * SNAPSHOT.itemsize * min(samples, point.steps)
