"""The results that a path stands for, and how they differ from what a sweep asks for."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from evo_hpc.reading.grid import Sweep

_SWEEP_FORMATS = (".yaml", ".yml", ".json")
_log = logging.getLogger("evo_hpc")


class Source(NamedTuple):
    """The path of a results file, and the sweep that led to it."""

    results: Path
    sweep: "Sweep | None" = None  # It is there if the user gave the sweep file's path.


def source_of(path: Path) -> Source:
    """Return the results that a path stands for: a sweep file's output, or else the path itself."""
    if not os.path.isfile(path) or path.suffix.lower() in (".h5", ".hdf5"):
        return Source(path)
    from evo_hpc.reading.sweeps import read_sweep

    try:
        sweep = read_sweep(path)
        return Source(sweep.output, sweep)
    except InputError:
        if path.suffix.lower() in _SWEEP_FORMATS:
            raise
        return Source(path)  # It may be results under another name. If not, their reader says so.


def warn_of_differences(sweep: "Sweep", path: Path, runs: "pd.DataFrame") -> None:
    """Warn if the results lack runs that the sweep asks for, or hold others."""
    from evo_hpc.model.point import Run

    stored, seeds = set(runs["run_id"].tolist()), set(runs["seed"].tolist())
    finished = sum(
        Run(point, seed).id in stored
        for point, replicates in sweep.points.items()
        for seed in replicates.seeds
        if seed in seeds  # This test is far quicker than computing an id.
    )
    if finished < len(sweep):
        _log.warning(
            "The sweep is unfinished: %s holds %s of its %s.",
            *(path, f"{finished:,}", counted(len(sweep), "run")),
        )
    if others := len(stored) - finished:
        _log.warning(
            "%s also holds %s that the sweep does not ask for, which count here too. Choose runs "
            "with --where or select(), or give the sweep another output.",
            *(path, counted(others, "run")),
        )
