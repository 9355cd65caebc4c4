"""Whole commands: starting up, and using two cores."""

import compileall
import os
import statistics
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.measuring import (
    PROGRAM,
    ROOT,
    mpirun,
    print_table,
    ratio_with_error,
    seconds_of,
    short_time,
)
from benchmarks.sides import Setup

_POINT = "model: grouped\nb: 3\nN: 2\nM: 1000\nr: 0.01\nmemory: [1, 3]\n"
_TINY = _POINT + "steps: 1000\n"
_STEADY = _POINT + "steps: 1e8\nseeds: 20\n"
_TINY_BY_MODEL = {
    model: f"model: {model}\nb: 3\nmemory: [1, 3]\nsteps: 1000\n{sizes}\n"
    for model, sizes in {
        "well_mixed": "N: 8",
        "rare_mutation": "N: 2\nM: 100",
        "grouped": "N: 2\nM: 1000\nr: 0.01",
        "individual": "N: 10\nmu: 0.01",
        "network": "N: 100\nmu: 0.01\ngraph: lattice",
    }.items()
}
_TURNS = 5


def report() -> None:
    print_table(["start-up", "time"], _start_up())
    print_table(["40 runs of 1e8 steps", "time", "speed-up"], _in_parallel())


def first_result(setup: Setup) -> None:
    """Time a tiny sweep of each model with nothing compiled, in turns with any earlier commit."""
    trees = [ROOT, *filter(None, [setup.earlier])]
    for tree in trees:  # An installed package has its bytecode, but a fresh checkout does not.
        compileall.compile_dir(tree / "evo_hpc", quiet=1)

    def seconds_in(tree: Path, model: str) -> float:
        is_missing = model == "network" and not (tree / "evo_hpc/dynamics/network").is_dir()
        sweep = _TINY_BY_MODEL["individual" if is_missing else model]
        return seconds_of_sweep(sweep, cold=True, tree=tree)

    def row(model: str) -> list[str]:
        turns = [[seconds_in(tree, model) for tree in trees] for _ in range(setup.seeds or _TURNS)]
        ours, *earlier = zip(*turns, strict=True)
        medians = [short_time(statistics.median(side)) for side in (ours, *earlier)]
        return [model, *medians, *(ratio_with_error(theirs, ours) for theirs in earlier)]

    headings = setup._replace(authors=None).headings()
    print_table(["a tiny sweep, with nothing compiled", *headings], map(row, _TINY_BY_MODEL))


def seconds_of_sweep(
    text: str, launcher: Sequence[str] = (), *options: str, cold: bool = False, tree: Path = ROOT
) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "sweep.yaml").write_text(text)
        env = (
            os.environ | {"PYTHONPATH": str(tree)} | ({"NUMBA_CACHE_DIR": scratch} if cold else {})
        )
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
