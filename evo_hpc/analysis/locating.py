"""The results that a path stands for."""

import os
from pathlib import Path

from evo_hpc.errors import InputError

_SWEEP_FORMATS = (".yaml", ".yml", ".json")


def results_path(path: Path) -> Path:
    """A sweep file stands for its output."""
    if not os.path.isfile(path) or path.suffix.lower() in (".h5", ".hdf5"):
        return path
    from evo_hpc.sweepfile.reading import read_sweep

    try:
        return read_sweep(path).output
    except InputError:
        if path.suffix.lower() in _SWEEP_FORMATS:
            raise
        return path  # results under another name, or something that their reader will explain
