"""The parameters that tell the points of a table apart, and how to write them."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from evo_hpc.model.parameters import TABLE_PARAMETERS
from evo_hpc.model.point import column_text
from evo_hpc.model.values import without_noise

SCALED = {"sigma_in": "sigma_in_scaled", "sigma_out": "sigma_out_scaled"}
AXES = [*TABLE_PARAMETERS, *SCALED.values()]

UNUSED_OPTIONS = {
    name: column_text(name, parameter.default)
    if parameter.column_type == "S"
    else parameter.default
    for name, parameter in TABLE_PARAMETERS.items()
    if parameter.optional and not name.startswith("game_")
}


def with_derived_columns(runs: pd.DataFrame) -> pd.DataFrame:
    """`memory` is a number for equal limits, and text such as 2/3 for unequal ones."""
    m1, m2 = runs["memory_m1"], runs["memory_m2"]
    memory: Any = m1
    if (m1 != m2).any():
        kinds = [a if a == b else f"{a}/{b}" for a in range(4) for b in range(4)]
        memory = pd.Categorical.from_codes(4 * m1 + m2, pd.Index(kinds), ordered=True)
        memory = memory.remove_unused_categories()
    runs.insert(1, "memory", memory)
    scale = (runs["b"] - 1).fillna(runs["game_R"] - runs["game_P"])
    for name, scaled in SCALED.items():
        values, places = np.unique(runs[name] * scale, return_inverse=True)
        cleaned = np.array([without_noise(value) for value in values.tolist()], dtype=float)
        runs.insert(list(runs.columns).index(name) + 1, scaled, cleaned[places])
    runs.insert(list(runs.columns).index("lifetime") + 1, "survived", np.isinf(runs["lifetime"]))
    return runs


def swept_axes(table: pd.DataFrame) -> list[str]:
    """The parameters that vary, less those that only follow: σ = K/(b−1), the usual burn-in."""
    axes = [name for name in _natural_axes(table) if table[name].nunique(dropna=False) > 1]
    if "burn_in" in axes and (table["burn_in"] == table["steps"] // 10).all():
        axes.remove("burn_in")
    # That a model lacks a parameter is told by the model.
    return [name for name in axes if _values_where_used(table, name) > 1]


def fixed_values(table: pd.DataFrame) -> dict[str, Any]:
    """What all rows share, without what their models lack and without unused options."""
    shared = {}
    for name in _natural_axes(table):
        if _values_where_used(table, name) == 1:
            value = _where_used(table, name).iloc[0]
            if UNUSED_OPTIONS.get(name) != value:
                shared[name] = value
    return shared


def value_text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, int | np.integer):
        return re.sub(r"\+0?", "", f"{value:.0e}") if _is_round(int(value)) else str(value)
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.10g}"
    return str(value)


def describe(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value_text(value)}" for name, value in values.items())


def groups(table: pd.DataFrame, axes: Iterable[str]) -> list[tuple[dict[str, Any], pd.DataFrame]]:
    """The table split by these axes, with each part's values."""
    names = list(axes)
    if not names:
        return [({}, table)]
    parts = table.groupby(names, dropna=False, observed=True)
    return [(dict(zip(names, key, strict=True)), part) for key, part in parts]


def _natural_axes(table: pd.DataFrame) -> list[str]:
    """Each σ in the form, absolute or times b − 1, that takes fewer values."""
    return [
        SCALED[name]
        if name in SCALED and table[SCALED[name]].nunique() < table[name].nunique()
        else name
        for name in TABLE_PARAMETERS
    ]


def _where_used(table: pd.DataFrame, name: str) -> "pd.Series[Any]":
    models = TABLE_PARAMETERS[name.removesuffix("_scaled")].models
    return table.loc[table["model"].isin(models), name]


def _values_where_used(table: pd.DataFrame, name: str) -> int:
    return _where_used(table, name).nunique()


def _is_round(number: int) -> bool:
    return number >= 10**5 and len(str(number).rstrip("0")) == 1
