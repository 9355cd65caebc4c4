"""One point, read from Python objects as `run` reads them and as `simulate` does."""

from evo_hpc.reading.arguments import point_from
from evo_hpc.reading.sweeps import parse_sweep, sweep_from

BASE = {"model": "well_mixed", "b": 3, "N": 2, "steps": 100}


def by_run(given):
    sweep = sweep_from(BASE | given)
    assert parse_sweep(sweep.text, "stored").points == sweep.points
    (point,) = sweep.points
    return point


def by_simulate(given):
    return point_from(BASE | given)
