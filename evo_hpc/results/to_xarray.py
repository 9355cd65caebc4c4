"""Runs as an xarray Dataset."""

import math
from typing import Any

import numpy as np
import pandas as pd

from evo_hpc.common.errors import InputError
from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.store.schema import RUN_COLUMNS
from evo_hpc.tables.swept import fixed_values, swept_axes

try:
    import xarray
    from xarray.indexes import PandasIndex
except ImportError:
    raise ImportError("to_xarray needs xarray: pip install xarray h5netcdf") from None

_MOST_CELLS = 20_000_000


class _MemoryIndex(PandasIndex):
    """NetCDF cannot hold 1 beside "2/3", so both are text. This lets `sel(memory=1)` find "1"."""

    def sel(self, labels: dict[Any, Any], method: Any = None, tolerance: Any = None) -> Any:
        as_text = {
            name: label if isinstance(label, slice) else np.asarray(label).astype(str)
            for name, label in labels.items()
        }
        return super().sel(as_text, method, tolerance)


def as_dataset(runs: pd.DataFrame) -> xarray.Dataset:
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
        variables[name] = dimensions, cube, {"description": RUN_COLUMNS[name].description}
    coordinates = {name: np.asarray(values) for name, (_, values) in coded.items()}
    has_text_memory = "memory" in coordinates and (runs["memory_m1"] != runs["memory_m2"]).any()
    if "memory" in coordinates:
        coordinates["memory"] = coordinates["memory"].astype(str if has_text_memory else int)
    dataset = xarray.Dataset(variables, coordinates | fixed_values(runs))
    if has_text_memory:
        return dataset.drop_indexes("memory").set_xindex("memory", _MemoryIndex)
    return dataset
