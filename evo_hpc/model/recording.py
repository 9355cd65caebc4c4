"""What is kept of a run beside its averages. None of it changes the run, or is in its identity."""

from typing import NamedTuple

from evo_hpc.model import limits
from evo_hpc.model.models import MODELS, models_where
from evo_hpc.model.observables import PROBABILITIES, RESIDENT, TRACKED_COUNT
from evo_hpc.model.parameters import RESIDENTS, SAMPLES, BadParameter
from evo_hpc.model.point import Point


class Recording(NamedTuple):
    """The values of the keys of these names at one point."""

    samples: int
    residents: int = 0
    tracked: int = 1


def recording_at(
    point: Point,
    samples: int = SAMPLES.default,
    residents: int = RESIDENTS.default,
    tracked: int | None = None,
) -> Recording:
    """Fill in the defaults, and cut each number down to what the point's runs can keep."""
    if point.exact:
        return Recording(0)
    if tracked is None:
        is_short = point.listed_mutants() and point.possible_strategies <= limits.SHORT_LIST
        tracked = point.possible_strategies if is_short else 1
    most_residents = limits.TABLE_BYTES // bytes_of_a_resident(point)
    residents = min(residents, most_residents) if MODELS[point.model].has_one_resident else 0
    recording = Recording(min(samples, point.steps), residents, tracked)

    # A listed strategy is written out once, but a drawn one may be new in each snapshot.
    written_out = (
        0 if point.listed_mutants() else _numbers_in_a_strategy(point) * PROBABILITIES.itemsize
    )
    each_rank = recording.samples * (TRACKED_COUNT.itemsize + written_out)
    if each_rank * counts_in_a_snapshot(point, recording) > limits.TABLE_BYTES:
        problem = f"{tracked} strategies in each of {recording.samples:,} samples are too many"
        most = limits.TABLE_BYTES // each_rank
        raise BadParameter("tracked", f"{problem}; expected at most {most:,}, or fewer samples")
    return recording


def counts_in_a_snapshot(point: Point, recording: Recording) -> int:
    """Return the most counts that a snapshot keeps. A sole resident needs none."""
    if MODELS[point.model].has_one_resident:
        return 0
    return min(recording.tracked, point.counted, point.possible_strategies)


def bytes_of_a_resident(point: Point) -> int:
    """Return the size of one entry of the log, with its strategy's probabilities."""
    return RESIDENT.itemsize + 8 * _numbers_in_a_strategy(point)


def no_residents(models: set[str]) -> BadParameter:
    """Return the error for a log that none of these models can keep."""
    users = " and ".join(models_where(lambda model: model.has_one_resident))
    problem = f"is not used by {' or '.join(sorted(models))}, only by {users}"
    return BadParameter("residents", f"{problem}; to follow several strategies, set tracked")


def longest_memory(point: Point) -> tuple[int, int]:
    """Return the shortest memory (m1, m2) that holds every strategy of the point's runs."""
    own, other = zip(*point.memories, strict=True)
    return max(own), max(other)


def _numbers_in_a_strategy(point: Point) -> int:
    """Return how many probabilities stand for a strategy, which is none if its id does."""
    return (1 << sum(longest_memory(point))) + 1 if point.has_stochastic else 0
