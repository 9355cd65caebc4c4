"""Files and journals of format 1, read as if they were of today's format.

Their runs are all of the donation game, with pure strategies and no cost of memory. They recorded
neither abundance nor takeovers.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model.observables import POPULATION, SNAPSHOT
from evo_hpc.model.parameters import PAYOFFS
from evo_hpc.store import schema

_LATER_TABLES = ("probabilities", "abundance", "takeovers")
_LATER_VALUES = {
    **dict.fromkeys(PAYOFFS, math.nan),
    "stochastic": False,
    "memory_cost": 0.0,
    **{f"{table}_{part}": 0 for table in _LATER_TABLES for part in ("start", "length")},
}

_SNAPSHOT = np.dtype([field for field in SNAPSHOT.descr if field[0] != "payoff"])
LAYOUT = schema.Layout(
    columns=tuple(name for name in schema.RUN_COLUMNS if name not in (*_LATER_VALUES, "payoff")),
    tables={"series": _SNAPSHOT, "population": POPULATION},
)


def upgraded_rows(rows: schema.Table) -> schema.Table:
    later = {
        name: np.full(len(rows["b"]), value, schema.RUN_COLUMNS[name].dtype)
        for name, value in _LATER_VALUES.items()
    }
    return rows | later | {"payoff": _payoff(rows["b"], rows["cooperation"])}


def upgraded_series(old: NDArray[np.void], b: float) -> NDArray[np.void]:
    series = np.empty(len(old), SNAPSHOT)
    series[list(_SNAPSHOT.names or ())] = old
    series["payoff"] = _payoff(b, old["cooperation"])
    return series


def upgraded_record(record: dict[str, Any]) -> dict[str, Any]:
    """A journal's record of a finished run."""
    row = record["row"]
    return {
        **record,
        **dict.fromkeys(_LATER_TABLES, b""),
        "row": row | _LATER_VALUES | {"payoff": _payoff(row["b"], row["cooperation"])},
        "series": upgraded_series(np.frombuffer(record["series"], _SNAPSHOT), row["b"]).tobytes(),
    }


def _payoff(b: Any, cooperation: Any) -> Any:
    return (b - 1) * cooperation
