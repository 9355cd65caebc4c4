"""Choosing runs by their values, written as in a sweep file."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from evo_hpc.analysis.axes import AXES, SCALED, value_text
from evo_hpc.errors import InputError
from evo_hpc.model.parameters import SEED, TABLE_PARAMETERS, unknown_key
from evo_hpc.model.point import column_text
from evo_hpc.model.values import Scaled

_KEYS = [*AXES, "memory_m1", "memory_m2", "seed", "run_id"]


def select(runs: pd.DataFrame, where: Mapping[str, Any]) -> pd.DataFrame:
    """A list of values means any of them. Choosing nothing is an error that says what there is."""
    for key, wanted in where.items():
        if key not in _KEYS:
            raise unknown_key(key, _KEYS)
        options = _options(key, wanted)
        chosen = np.zeros(len(runs), bool)
        for option in options:
            chosen |= np.asarray(_matches(runs, key, option))
        if not chosen.any():
            present = [value_text(value) for value in runs[key].drop_duplicates().head(21)]
            listed = ", ".join(present[:20]) + ", ..." * (len(present) > 20)
            asked = ", ".join(map(str, options))
            raise InputError(f"no run has {key}={asked}; there are: {listed or 'no runs'}")
        runs = runs[chosen]
    return runs


def _options(key: str, wanted: Any) -> list[Any]:
    """A flat list of strategies is one value of `exclude`, and a tuple one of `memory`."""
    if not pd.api.types.is_list_like(wanted) or isinstance(wanted, Mapping):
        return [wanted]
    options = list(wanted)
    if key == "exclude" and not any(str(option).startswith(("[", "none")) for option in options):
        return [options]
    return [wanted] if key == "memory" and isinstance(wanted, tuple) else options


def _matches(runs: pd.DataFrame, key: str, written: Any) -> Any:
    if key == "run_id":
        return runs[key] == written
    declared = TABLE_PARAMETERS.get(key.removesuffix("_scaled"), SEED)
    value = dataclasses.replace(declared, name=key).parse(written)
    if key == "memory":
        return (runs["memory_m1"] == value[0]) & (runs["memory_m2"] == value[1])
    if isinstance(value, Scaled):
        key, value = SCALED.get(key, key), value.numerator
    if declared.column_type == "S":
        return runs[key] == column_text(key, value)
    if isinstance(value, float):  # as loose as the ten digits that tables print
        return np.isclose(runs[key], value, rtol=1e-9, atol=0)
    return runs[key] == value
