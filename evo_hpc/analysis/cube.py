"""Runs as an xarray Dataset."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from evo_hpc.analysis.axes import fixed_values, swept_axes
from evo_hpc.errors import InputError
from evo_hpc.model.observables import OBSERVABLES

if TYPE_CHECKING:
    import xarray

_MOST_CELLS = 20_000_000


def as_dataset(runs: pd.DataFrame) -> "xarray.Dataset":
    try:
        import xarray
    except ImportError:
        raise ImportError("to_xarray needs xarray: pip install xarray") from None
    dimensions = [*swept_axes(runs), "seed"]
    coded = {
        name: pd.factorize(runs[name], sort=True, use_na_sentinel=False) for name in dimensions
    }
    shape = [len(values) for _, values in coded.values()]
    if math.prod(shape) > _MOST_CELLS:
        raise InputError(
            f"a full grid over {', '.join(dimensions)} would have {math.prod(shape):,} cells; "
            "choose a part with select() first"
        )
    cells = tuple(codes for codes, _ in coded.values())
    variables = {}
    for name in (*OBSERVABLES, "lifetime", "seconds"):
        cube = np.full(shape, np.nan)
        cube[cells] = runs[name]
        variables[name] = dimensions, cube
    coordinates = {name: np.asarray(values) for name, (_, values) in coded.items()}
    return xarray.Dataset(variables, coordinates | fixed_values(runs))
