"""Format 1: the tables of a results file, and how a run becomes a row."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model.observables import EXACT, OBSERVABLES, POPULATION, SAMPLED, SNAPSHOT
from evo_hpc.model.outcome import Result
from evo_hpc.model.parameters import PARAMETERS, SEED
from evo_hpc.model.point import Point, Run, column_text

FORMAT_NAME = "evo_hpc results"
FORMAT_VERSION = 1

Table = dict[str, NDArray[Any]]


class Column(NamedTuple):
    dtype: str  # "S" is ASCII text as wide as its longest entry
    description: str


POINT_COLUMNS = {
    "model": Column("S", "well_mixed, grouped or rare_mutation"),
    "memory_m1": Column("i8", "the longest memory of own moves that a mutant may have"),
    "memory_m2": Column("i8", "the longest memory of the co-player's moves that a mutant may have"),
    **{
        name: Column(parameter.column_type, parameter.meaning)
        for name, parameter in PARAMETERS.items()
        if name not in ("model", "memory")
    },
}
# Everything that is the same to the bit however the run was carried out.
RESULT_COLUMNS = {
    **{o.name: Column("f8", f"{o.description}: mean over the steps after burn_in") for o in EXACT},
    **{o.name: Column("f8", f"{o.description}: mean over samples after burn_in") for o in SAMPLED},
    "lifetime": Column(
        "f8",
        "the step at which the last group lost the initial strategy; "
        "infinity if it survived, NaN after a random start",
    ),
    "samples": Column("i8", "the snapshots planned for the time series"),
}
EFFORT_COLUMNS = {
    "seconds": Column("f8", "computing time"),
    "cache_hit_rate": Column("f8", "the share of payoff look-ups that needed no new solve"),
}
ROW_COLUMNS = {
    **POINT_COLUMNS,
    "seed": Column("i8", SEED.meaning),
    **RESULT_COLUMNS,
    **EFFORT_COLUMNS,
    "run_id": Column("S", "a hash of the parameters and the seed"),
    "launch": Column("S", "the id in /launches of the command that finished the run"),
}


class Ragged(NamedTuple):
    """A table with several entries for each run, which `<name>_start` and `_length` locate."""

    dtype: np.dtype[np.void]
    descriptions: dict[str, str]


RAGGED = {
    "series": Ragged(
        SNAPSHOT,
        {
            "step": "the snapshot shows the state after this step",
            **{name: observable.description for name, observable in OBSERVABLES.items()},
            "commonest": "the id of the strategy in most groups; the smallest id among equals",
        },
    ),
    "population": Ragged(
        POPULATION,
        {"id": "a strategy present after the last step", "count": "the groups that play it"},
    ),
}
RUN_COLUMNS = ROW_COLUMNS | {
    f"{table}_{part}": Column("i8", f"{meaning} the run's entries in /{table}")
    for table in RAGGED
    for part, meaning in (
        ("start", "the index, from 0, of the first of"),
        ("length", "the number of"),
    )
}
# A row has no starts until it has a place in a file.
LOOSE_ROW_TYPES = {
    name: column.dtype for name, column in RUN_COLUMNS.items() if not name.endswith("_start")
}


class Launch(NamedTuple):
    """One command that worked on a results file."""

    id: str
    time: str
    host: str
    launcher: str
    versions: str
    sweep_name: str
    sweep_text: str


LAUNCH_DESCRIPTIONS = {
    "id": "what /runs/launch refers to",
    "time": "when the command began, in UTC",
    "host": "the coordinator's machine",
    "launcher": "how the workers were started",
    "versions": "of the software, as JSON",
    "sweep_name": "the sweep file's name",
    "sweep_text": "the sweep file's text",
}


def row_of(run: Run, result: Result, launch_id: str) -> dict[str, Any]:
    measured = {name: getattr(result, name) for name in (*RESULT_COLUMNS, *EFFORT_COLUMNS)}
    known = {"seed": run.seed, "run_id": run.id, "launch": launch_id}
    return {**_point_values(run.point), **known, **measured}


@functools.lru_cache(maxsize=1024)
def _point_values(point: Point) -> dict[str, Any]:
    values: dict[str, Any] = dict(zip(("memory_m1", "memory_m2"), point.memory, strict=True))
    for name in POINT_COLUMNS.keys() - values.keys():
        value = getattr(point, name)
        if POINT_COLUMNS[name].dtype == "S":
            values[name] = column_text(name, value)
        else:
            values[name] = math.nan if value is None else value
    return values
