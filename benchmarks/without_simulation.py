"""The scan for equilibria, single best responses, and the census."""

import functools
import logging
import time
from collections.abc import Callable, Iterator
from typing import Any

import evo_hpc
from benchmarks.measuring import print_table, short_time

_SCANS: list[dict[str, Any]] = [
    {"e": 1e-6},
    {"e": 1e-30},
    {"e": 1e-6, "delta": 0.9},
    {"e": 0, "delta": 0.9},
    {"b": 2, "e": 0, "delta": 0.5},
    {"e": 0, "delta": 1 - 1e-12},
]


def equilibria() -> None:
    logging.getLogger("evo_hpc").setLevel(logging.WARNING)
    evo_hpc.equilibria(1)  # compiles
    print_table(["equilibria within memory 2", "found", "time"], _scans())
    responses = (
        [f"e = {e:g}", _timed(functools.partial(evo_hpc.best_response, "CAPRI", e=e))[1]]
        for e in (1e-6, 1e-30)
    )
    print_table(["the best response to CAPRI", "time"], responses)


def census() -> None:
    logging.getLogger("evo_hpc").setLevel(logging.WARNING)
    print_table(["the census", "time"], [["by default", _timed(evo_hpc.census)[1]]])


def _scans() -> Iterator[list[str]]:
    for rules in _SCANS:
        table, seconds = _timed(functools.partial(evo_hpc.equilibria, 2, **rules))
        name = ", ".join(f"{key} = {value:.12g}" for key, value in rules.items())
        yield [name, f"{len(table):,}", seconds]


def _timed(call: Callable[[], Any]) -> tuple[Any, str]:
    began = time.process_time()
    return call(), short_time(time.process_time() - began)
