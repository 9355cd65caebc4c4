"""The paper's main experiment, in three trials that cover each of its points once.

A trial has every r, memory and σ_out, with each b in turn. Both sides are timed at the same points.
"""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from benchmarks import authors
from benchmarks.measuring import MAIN_EXPERIMENT, print_table, ratio
from benchmarks.sides import Setup, time_points
from evo_hpc.model.point import Point
from evo_hpc.reading.sweeps import read_sweep

_PARTS = {"whole": (1, 3), "memory 1": (1,), "memory 3": (3,)}


def report(setup: Setup) -> None:
    sweep = read_sweep(MAIN_EXPERIMENT)
    # Costliest first, so that no core is left alone at the end.
    grid = sorted(sweep.points, key=lambda p: (-(p.r or 0), -p.memory[0], _scaled_sigma(p), p.b))
    benefits = len({point.b for point in grid})
    cells = range(len(grid) // benefits)

    def rows() -> Iterator[list[str]]:
        trials, variances = [], []
        for trial in range(benefits):
            points = [grid[cell * benefits + (cell + trial) % benefits] for cell in cells]
            seconds, variance = _seconds(setup, points, trial)
            hours_per_second = len(sweep) / len(points) / 3600
            trials.append(seconds * hours_per_second)
            variances.append(variance * hours_per_second**2)
            yield _row(f"trial {trial + 1}", trials[-1][:1, :])
        for part, name in enumerate(_PARTS):
            yield _row(f"median, {name}", np.array(trials)[:, part])
        if setup.earlier and (setup.seeds or 1) > 1:
            hours = np.mean(trials, axis=0)[0, :2]
            yield _row_with_error("mean, whole", hours, np.sqrt(np.sum(variances, 0)) / benefits)

    header = [f"core-hours for {len(sweep):,} runs of 1e9 steps", *setup.headings()]
    print_table(header, rows())


def _seconds(
    setup: Setup, points: Sequence[Point], trial: int
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Of one run at each point, summed: a row for each part, and a column for each side.

    The second array has the variance of the whole for each of our sides, by the scatter of seeds.
    """
    written, seeds = [point.written() for point in points], setup.seeds or 1
    by_seed = time_points(setup, written, seeds).seconds
    seconds, variance = by_seed.mean(axis=1), by_seed.var(axis=1).sum(axis=0) / max(seeds - 1, 1)
    if folder := setup.authors:
        with ThreadPoolExecutor(setup.cores) as pool:
            paces = list(pool.map(lambda point: authors.pace_of(folder, point, trial), written))
        theirs = [pace.seconds_for(point.steps) for pace, point in zip(paces, points, strict=True)]
        seconds = np.column_stack([seconds, theirs])
    memories = [point.memory[0] for point in points]
    parts = [seconds[np.isin(memories, part)].sum(axis=0) for part in _PARTS.values()]
    return np.array(parts), variance


def _row_with_error(
    name: str, hours: NDArray[np.float64], errors: NDArray[np.float64]
) -> list[str]:
    """This tree and the earlier one, with standard errors."""
    factor = hours[1] / hours[0]
    cells = [f"{mean:.1f} ± {error:.1f}" for mean, error in zip(hours, errors, strict=True)]
    return [name, *cells, f"{ratio(factor)} ± {factor * np.hypot(*errors / hours):.2f}"]


def _row(name: str, hours: NDArray[np.float64]) -> list[str]:
    """Medians over the trials, which are the rows of `hours`."""
    ours, *others = hours.T
    cells = [(f"{np.median(other):,.1f}", ratio(np.median(other / ours))) for other in others]
    return [name, f"{np.median(ours):.1f}", *(text for cell in cells for text in cell)]


def _scaled_sigma(point: Point) -> int:
    return round((point.sigma_out or 0) * point.payoff_matrix.R)
