"""The layouts of formats 1 and 2, whose files and journals do not state theirs. They never change.

The runs of format 1 are all of the donation game, so that their payoff follows from cooperation.
"""

import numpy as np
from numpy.typing import NDArray

from evo_hpc.store.layout import Layout, Rows
from evo_hpc.store.schema import LAYOUT

_AVERAGES = (
    *("cooperation", "efficient", "rival", "friendly_rival", "m1", "m2"),
    *("diversity", "automaton_size", "automaton_size_noisy"),
)
_COLUMNS_1 = (
    *("model", "memory_m1", "memory_m2", "b", "N", "M", "r", "sigma_in", "sigma_out", "e", "steps"),
    *("burn_in", "initial", "stop_at_extinction", "mutants", "alld_probability", "exclude", "seed"),
    *(*_AVERAGES, "lifetime", "samples", "seconds", "cache_hit_rate", "run_id", "launch"),
)
_COLUMNS_2 = (
    *_COLUMNS_1,
    *("game_R", "game_S", "game_T", "game_P", "stochastic", "memory_cost", "payoff"),
)
_TABLES_1 = {
    "series": {"step": "i8", **dict.fromkeys(_AVERAGES, "f8"), "commonest": "u8"},
    "population": {"id": "u8", "count": "i8"},
}
_TABLES_2 = _TABLES_1 | {
    "series": _TABLES_1["series"] | {"payoff": "f8"},
    "probabilities": {"id": "u8", "m1": "i1", "m2": "i1", "probability": "f8"},
    "abundance": {"id": "u8", "share": "f8"},
    "takeovers": {"old_class": "i1", "new_class": "i1", "by": "i1", "count": "i8"},
}
_LAUNCHES = ("id", "time", "host", "launcher", "versions", "sweep_name", "sweep_text")


def _layout(columns: tuple[str, ...], tables: dict[str, dict[str, str]]) -> Layout:
    """Return today's layout, cut down to these columns and to these fields of these tables."""
    dtypes = {name: np.dtype(list(types.items())) for name, types in tables.items()}
    return Layout(
        {name: LAYOUT.columns[name] for name in columns},
        {name: LAYOUT.tables[name]._replace(dtype=dtype) for name, dtype in dtypes.items()},
        {name: LAYOUT.launches[name] for name in _LAUNCHES},
    )


FORMAT_1, FORMAT_2 = _layout(_COLUMNS_1, _TABLES_1), _layout(_COLUMNS_2, _TABLES_2)
LAYOUTS = {1: FORMAT_1, 2: FORMAT_2}


def rows_with_payoff(rows: Rows) -> Rows:
    """Return rows of format 1 with the column `payoff`, which they were stored without."""
    return rows | {"payoff": (rows["b"] - 1) * rows["cooperation"]}


def series_with_payoff(old: NDArray[np.void], b: float) -> NDArray[np.void]:
    """Return one run's time series of format 1 with the field `payoff`."""
    series = FORMAT_2.tables["series"].completed(old)
    series["payoff"] = (b - 1) * old["cooperation"]
    return series
