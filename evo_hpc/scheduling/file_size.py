"""How large a sweep's results will be."""

import math

import numpy as np

from evo_hpc.model import observables
from evo_hpc.model.graphs import RANDOM_GRAPHS
from evo_hpc.model.limits import FEW
from evo_hpc.model.names import Stochastic
from evo_hpc.model.point import Point, column_text
from evo_hpc.model.recording import (
    Recording,
    bytes_of_a_resident,
    counts_in_a_snapshot,
    longest_memory,
)
from evo_hpc.reading.grid import Sweep
from evo_hpc.scheduling.work import typical_strategies
from evo_hpc.store.schema import POINT_COLUMNS, RAGGED, RUN_COLUMNS
from evo_hpc.store.text_columns import LONGEST_PLAIN, rows_in_a_chunk

_BYTES_PER_FILE = 95_000
_FIXED_TEXT_BYTES = 32 + 16  # These are the ids of a run and of its launch.
_BYTES_PER_CHARACTER = 1.5  # This holds for a long text that is compressed.
_BYTES_PER_LINK = 12  # A graph of the user's is stored once, with the labels of its nodes.
_FREE_TEXTS = [name for name, column in POINT_COLUMNS.items() if column.dtype == "S"]


def bytes_per_run(sweep: Sweep) -> dict[Point, float]:
    """Return, for each point, the bytes of one run's row and entries in the results file."""
    numbers = sum(np.dtype(column.dtype).itemsize for column in RUN_COLUMNS.values())
    row = _FIXED_TEXT_BYTES + numbers + sum(_text_bytes(sweep, name) for name in _FREE_TEXTS)
    return {point: row + entry_bytes(point, each.recording) for point, each in sweep.points.items()}


def long_text_bytes(sweep: Sweep) -> int:
    """Return what a run takes beyond `bytes_per_run` in a journal, whose records stand alone."""
    widths = (max(_text_lengths(sweep, name)) for name in _FREE_TEXTS)
    return sum(width for width in widths if width > LONGEST_PLAIN)


def estimated_bytes(sweep: Sweep) -> float:
    """Return the size of a results file that holds the whole sweep."""
    sizes = bytes_per_run(sweep).items()
    graphs = sum(_BYTES_PER_LINK * len(graph.links) for graph in set(sweep.graphs.values()))
    runs = sum(len(sweep.points[point].seeds) * size for point, size in sizes)
    return _BYTES_PER_FILE + graphs + runs


def entry_bytes(point: Point, recording: Recording, changes: float = math.inf) -> float:
    """Return the bytes of one run's tables, if its commonest strategy changes so often."""
    snapshots = recording.samples
    present = max(typical_strategies(point), _left_of_random_start(point))
    abundant = point.possible_strategies if point.possible_strategies <= FEW or point.exact else 0
    classes = len(observables.CLASSES) - (not point.has_stochastic)
    tracked = min(snapshots, changes) * max(_tracked_at_once(point, recording), 1)
    mentions = min(tracked + present + abundant, point.possible_strategies)
    return (
        snapshots * observables.SNAPSHOT.itemsize
        + recorded_bytes(point, recording)
        + present * observables.POPULATION.itemsize
        + abundant * observables.ABUNDANCE.itemsize
        + classes**2 * len(observables.CAUSES) * observables.TAKEOVERS.itemsize
        + _histories(point) * RAGGED["mean_strategy"].dtype.itemsize
        + _probabilities(point, mentions) * observables.PROBABILITIES.itemsize
        + (mentions if point.draws_first_moves else 0) * observables.FIRST_MOVES.itemsize
        + (point.N if point.graph else 0) * observables.NODE.itemsize
        + (point.links if point.graph in RANDOM_GRAPHS else 0) * observables.LINK.itemsize
    )


def recorded_bytes(point: Point, recording: Recording) -> float:
    """Return the bytes of a run's tracked counts, and of a log such as neutral drift makes."""
    counts = recording.samples * _tracked_at_once(point, recording)
    residents = min(recording.residents, 1 + (point.steps - point.burn_in) / (point.N * point.M))
    return counts * observables.TRACKED_COUNT.itemsize + residents * bytes_of_a_resident(point)


def _tracked_at_once(point: Point, recording: Recording) -> float:
    return min(counts_in_a_snapshot(point, recording), typical_strategies(point))


def _text_bytes(sweep: Sweep, name: str) -> float:
    """Return a run's bytes in a column, which is as wide as its longest text unless compressed."""
    lengths = _text_lengths(sweep, name)
    if (width := max(lengths)) <= LONGEST_PLAIN:
        return width
    # Each chunk costs about one row, and so does each change of the text within it.
    chunks = math.ceil(len(sweep) / rows_in_a_chunk(width))
    changes = len(sweep.points) - 1 if len(lengths) > 1 else 0
    return width * min(_BYTES_PER_CHARACTER * (chunks + changes) / len(sweep) + 1 / 500, 0.6)


def _text_lengths(sweep: Sweep, name: str) -> list[int]:
    """Return the length of each distinct text in this column."""
    values = {getattr(point, name) for point in sweep.points}
    return [len(column_text(name, value)) for value in values]


def _left_of_random_start(point: Point) -> float:
    """Return how many strategies a short run ends with, if it began with one in each place."""
    if point.initial is not None or (point.r is None and not point.graph):
        return 0
    places = point.draws_at_start
    return min(places**2 / (places + point.steps), point.possible_strategies)


def _histories(point: Point) -> int:
    """Return the entries of a mean strategy: its histories and, if games end, its first move."""
    return (1 << sum(longest_memory(point))) + point.game_ends


def _probabilities(point: Point, mentions: float) -> float:
    """Return the most probabilities that are stored for so many mentions of strategies.

    Every mention may be of another strategy, and long memories may win.
    """
    if not point.has_stochastic:
        return 0
    known = {*point.listed_mutants(), *point.initial_strategies}
    sizes = [len(strategy.probabilities) for strategy in known if isinstance(strategy, Stochastic)]
    if (point.stochastic and not point.listed_mutants()) or point.draws_first_moves:
        return sum(sizes) + mentions * (1 << sum(point.memory))
    return min(sum(sizes), mentions * max(sizes))
