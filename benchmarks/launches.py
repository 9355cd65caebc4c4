"""Whole commands: starting up, and using two cores."""

import os
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.measuring import PROGRAM, mpirun, print_table, seconds_of, short_time

_POINT = "model: grouped\nb: 3\nN: 2\nM: 1000\nr: 0.01\nmemory: [1, 3]\n"
_TINY = _POINT + "steps: 1000\n"
_STEADY = _POINT + "steps: 1e8\nseeds: 20\n"


def report() -> None:
    print_table(["start-up", "time"], _start_up())
    print_table(["40 runs of 1e8 steps", "time", "speed-up"], _in_parallel())


def seconds_of_sweep(
    text: str, launcher: Sequence[str] = (), *options: str, cold: bool = False
) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "sweep.yaml").write_text(text)
        env = os.environ | ({"NUMBA_CACHE_DIR": scratch} if cold else {})
        return seconds_of([*launcher, *PROGRAM, "sweep.yaml", *options], cwd=scratch, env=env)


def _start_up() -> Iterator[list[str]]:
    yield ["--help", short_time(statistics.median(seconds_of([*PROGRAM, "-h"]) for _ in range(9)))]
    yield [
        "a tiny sweep, warm",
        short_time(statistics.median(seconds_of_sweep(_TINY) for _ in range(9))),
    ]
    yield ["with nothing compiled", short_time(seconds_of_sweep(_TINY, cold=True))]
    many = seconds_of_sweep(_TINY + "seeds: 8", mpirun(8), cold=True)
    yield ["with nothing compiled, on 8 ranks", short_time(many)]


def _in_parallel() -> Iterator[list[str]]:
    alone = seconds_of_sweep(_STEADY, (), "--workers=1")
    yield ["--workers 1", short_time(alone), ""]
    for name, launcher, options in (
        ("--workers 2", [], ["--workers=2"]),
        ("mpirun -n 2", mpirun(2), []),
        ("mpirun -n 64", mpirun(64), []),
    ):
        seconds = seconds_of_sweep(_STEADY, launcher, *options)
        yield [name, short_time(seconds), f"{alone / seconds:.2f}×"]
