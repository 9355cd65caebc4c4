"""Runs as an xarray Dataset."""

import math
from typing import Any

import numpy as np
import pandas as pd

from evo_hpc.common.errors import InputError
from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.model.parameters import RUN_LENGTHS
from evo_hpc.store.schema import RUN_COLUMNS
from evo_hpc.tables.own_columns import own_observables
from evo_hpc.tables.swept import fixed_values, lacks, swept_axes

try:
    import xarray
    from xarray.indexes import PandasIndex
except ImportError:
    raise ImportError("to_xarray needs xarray: pip install xarray h5netcdf") from None

_MOST_CELLS = 20_000_000


_MemoryIndex = PandasIndex  # Datasets that release 0.3 pickled refer to this name.


class _MemoryLabels(pd.Index):
    """An index of memories as text, in which `memory=1` finds "1".

    NetCDF cannot hold 1 beside "2/3", so both are text. This subclasses pandas' index and not
    xarray's, since xarray aligns only indexes of its own class.
    """

    def get_loc(self, key: Any) -> Any:
        return super().get_loc(str(key))

    def get_indexer(self, target: Any, *others: Any, **named: Any) -> Any:
        return super().get_indexer(pd.Index(list(map(str, target)), dtype=object), *others, **named)

    def append(self, other: Any) -> Any:
        return _memory_labels(super().append(other), self.name)

    def union(self, other: Any, sort: Any = None) -> Any:
        return _memory_labels(super().union(other, sort), self.name)

    def intersection(self, other: Any, sort: Any = False) -> Any:
        return _memory_labels(super().intersection(other, sort), self.name)

    def __reduce__(self) -> tuple[Any, ...]:
        return _memory_labels, (self.tolist(), self.name)


def _memory_labels(memories: Any, name: Any) -> Any:
    labels = pd.Index(list(map(str, memories)), dtype=object, name=name)
    labels.__class__ = _MemoryLabels  # The constructor gives only pandas' own classes.
    return labels


def _coordinate(runs: pd.DataFrame, name: str) -> "pd.Series[Any]":
    """Return a parameter's column, with NaN for a length or a degree that a run ignores."""
    return runs[name].mask(lacks(runs, name)) if name in (*RUN_LENGTHS, "degree") else runs[name]


def as_dataset(runs: pd.DataFrame) -> xarray.Dataset:
    """Return the observables on a grid of the swept parameters and `seed`, with NaN for gaps."""
    dimensions = [*swept_axes(runs), "seed"]
    coded = {
        name: pd.factorize(_coordinate(runs, name), sort=True, use_na_sentinel=False)
        for name in dimensions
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
    for own, values in own_observables(runs).items():
        cube = np.full(shape, np.nan)
        cube[cells] = values
        variables[str(own)] = dimensions, cube, {"description": "your own column"}
    coordinates = {name: np.asarray(values) for name, (_, values) in coded.items()}
    has_text_memory = "memory" in coordinates and (runs["memory_m1"] != runs["memory_m2"]).any()
    if "memory" in coordinates:
        coordinates["memory"] = coordinates["memory"].astype(str if has_text_memory else int)
    dataset = xarray.Dataset(variables, coordinates | fixed_values(runs))
    if has_text_memory:
        texts = coordinates["memory"]
        index = PandasIndex(_memory_labels(texts.tolist(), "memory"), "memory", texts.dtype)
        return dataset.assign_coords(xarray.Coordinates.from_xindex(index))
    return dataset
