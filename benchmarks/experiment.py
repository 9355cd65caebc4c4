"""The paper's main experiment: every r, memory and σ_out at full length, with each b in turn."""

import itertools
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks import authors
from benchmarks.measuring import MAIN_EXPERIMENT, PAPER, print_table, ratio
from benchmarks.sides import Setup, time_points
from evo_hpc.model.point import Point
from evo_hpc.sweepfile.reading import read_sweep

_RATES = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1)


def report(setup: Setup) -> None:
    sweep = read_sweep(MAIN_EXPERIMENT)
    # Costliest first, so that no core is left alone at the end.
    grid = sorted(sweep.points, key=lambda p: (-(p.r or 0), p.memory, _scaled_sigma(p), p.b))
    benefits = len({point.b for point in grid})
    points = [grid[cell * benefits + cell % benefits] for cell in range(len(grid) // benefits)]
    found = time_points(setup, [point.written() for point in points], setup.seeds or 1)
    seconds = list(found.seconds.mean(axis=1).T)
    if setup.authors:
        seconds.append(_their_seconds(setup.authors, setup.cores, points))
    hours = np.array(seconds) * len(sweep) / len(points) / 3600

    def rows() -> Iterator[list[str]]:
        for name, memories in (("whole", (1, 3)), ("memory 1", (1,)), ("memory 3", (3,))):
            ours, *others = hours[:, [point.memory[0] in memories for point in points]].sum(axis=1)
            cells = [cell for other in others for cell in (f"{other:,.1f}", ratio(other / ours))]
            yield [name, f"{ours:.1f}", *cells]

    header = [f"core-hours for {len(sweep):,} runs of 1e9 steps", "this tree"]
    header += ["earlier", "ratio"] * bool(setup.earlier) + ["theirs", "ratio"] * bool(setup.authors)
    print_table(header, rows())


def _their_seconds(folder: Path, cores: int, points: Sequence[Point]) -> list[float]:
    """Measures b = 3 at each power of ten of r, and interpolates in the logarithms."""
    kinds = list(itertools.product((1, 3), (3, 30)))
    probes = [
        PAPER | {"memory": memory, "sigma_out": scaled / 2, "r": r}
        for memory, scaled in kinds
        for r in _RATES
    ]
    with ThreadPoolExecutor(cores) as pool:
        per_step = list(pool.map(lambda probe: authors.seconds_per_step(folder, probe), probes))
    curves = dict(zip(kinds, np.log(per_step).reshape(len(kinds), -1), strict=True))

    def seconds(point: Point) -> float:
        assert point.r
        curve = curves[point.memory[0], _scaled_sigma(point)]
        return point.steps * float(np.exp(np.interp(np.log(point.r), np.log(_RATES), curve)))

    return list(map(seconds, points))


def _scaled_sigma(point: Point) -> int:
    return round((point.sigma_out or 0) * point.payoff_matrix.R)
