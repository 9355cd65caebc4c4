"""How much memory a sweep's processes will need, within a factor of two.

The constants were fitted to the peaks of real runs, with each size varied in turn.
"""

from typing import NamedTuple

from evo_hpc.model import limits
from evo_hpc.model.graphs import RANDOM_GRAPHS
from evo_hpc.model.models import MODELS
from evo_hpc.model.observables import SNAPSHOT
from evo_hpc.model.point import Point
from evo_hpc.model.recording import Recording
from evo_hpc.model.resolving import pairs_of_strategies
from evo_hpc.reading.grid import Sweep
from evo_hpc.scheduling.file_size import entry_bytes, long_text_bytes, recorded_bytes

_WORKER = (236 + limits.DEFAULT_CACHE_MB) * 1e6  # A worker needs less once all is compiled.
_PER_PAIR = 80
# On a graph with many strategies, each link may have a pair of its own.
_PER_NODE, _PER_LINK, _PER_LINK_WITH_PAIR = 110, 50, 300
_PER_LINK_AS_OBJECTS = 350  # A graph is made of Python objects while it is drawn or read.
_COPIES_OF_A_SERIES = 3  # A worker has the checkpoint before, the run, and the checkpoint after.
_COPIES_OF_A_RESULT = 1.8  # Sending makes one copy between local processes, and two over MPI.

_COORDINATOR, _PER_RUN, _PER_POINT = 137e6, 1400, 2800
_FOR_LONG_TEXT = 80e6  # HDF5 holds one chunk of a long text column while it compresses that.
_FOR_FUNCTIONS = 145e6  # The coordinator loads numba to try a user's functions of mutants.


class MemoryUse(NamedTuple):
    """The peaks of a sweep's processes, in bytes."""

    worker: float
    coordinator_of_one: float  # This is the coordinator's peak with one worker.
    result: float  # This is the largest result. Each further worker may send one at the same time.
    runs: int

    def coordinator(self, workers: int) -> float:
        """Return the coordinator's peak with so many workers."""
        return self.coordinator_of_one + self.result * (min(workers, self.runs) - 1)


def memory_use(sweep: Sweep, other_runs: int) -> MemoryUse:
    """Estimate the peaks. `other_runs` are stored beside the sweep's, and published with them."""
    sizes = [(point, each.recording) for point, each in sweep.points.items()]
    result = max(_result_bytes(*size) for size in sizes)
    worker = _WORKER + max(_COPIES_OF_A_RESULT * result, *(_run_bytes(*size) for size in sizes))
    rows = _PER_RUN * (len(sweep) + other_runs) + _PER_POINT * len(sweep.points)
    coordinator = _COORDINATOR + rows + (_FOR_LONG_TEXT if long_text_bytes(sweep) else 0)
    coordinator += _FOR_FUNCTIONS if sweep.functions else 0
    coordinator += _PER_LINK_AS_OBJECTS * max([0, *(len(g.links) for g in sweep.graphs.values())])
    return MemoryUse(worker, coordinator + _COPIES_OF_A_RESULT * result, result, len(sweep))


def _result_bytes(point: Point, recording: Recording) -> float:
    """Return a result's size, if the commonest strategy changes as often as with no selection."""
    return entry_bytes(
        point, recording, point.steps * point.mutants_in_a_step / (point.N * point.M)
    )


def _run_bytes(point: Point, recording: Recording) -> float:
    """Return what a worker holds for a run that is under way."""
    groups = MODELS[point.model].bytes_per_group * point.M
    if point.graph:
        per_link = _PER_LINK if point.possible_strategies <= limits.FEW else _PER_LINK_WITH_PAIR
        per_link += _PER_LINK_AS_OBJECTS if point.graph in RANDOM_GRAPHS else 0
        pairs: float = _PER_NODE * point.N + per_link * point.links
    else:
        pairs = 0 if point.mu is None else _PER_PAIR * pairs_of_strategies(point, point.mu)
    tables = SNAPSHOT.itemsize * recording.samples + recorded_bytes(point, recording)
    return groups + pairs + _COPIES_OF_A_SERIES * tables
