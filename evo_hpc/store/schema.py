"""Format 2: the tables of a results file, and how a run becomes a row."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model import observables
from evo_hpc.model.observables import CAUSES, CLASSES, EXACT, OBSERVABLES, SAMPLED
from evo_hpc.model.parameters import SEED, TABLE_PARAMETERS
from evo_hpc.model.point import Point, Run, column_text
from evo_hpc.model.run_result import Result

FORMAT_NAME = "evo_hpc results"
FORMAT_VERSION = 2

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
        for name, parameter in TABLE_PARAMETERS.items()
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
    description: str
    descriptions: dict[str, str]  # of its fields


def _codes(names: tuple[str, ...]) -> str:
    return ", ".join(f"{code} = {name}" for code, name in enumerate(names))


_OR_KEY = "; a key to a stochastic strategy if it is among the run's entries in /probabilities"

RAGGED = {
    "series": Ragged(
        observables.SNAPSHOT,
        "the time series of all runs, one after another",
        {
            "step": "the snapshot shows the state after this step",
            **{name: observable.description for name, observable in OBSERVABLES.items()},
            "commonest": f"the id of the strategy in most groups, the smallest of equals{_OR_KEY}",
        },
    ),
    "population": Ragged(
        observables.POPULATION,
        "the final populations of all runs, one after another, commonest first",
        {
            "id": f"the id of a strategy present after the last step{_OR_KEY}",
            "count": "the groups that play it",
        },
    ),
    "probabilities": Ragged(
        observables.PROBABILITIES,
        "the stochastic strategies that each run's other tables mention: 2^(m1 + m2) entries in a "
        "row for each, one for each history. Histories count up as binary numbers: own moves, then "
        "the co-player's, oldest first, with C = 0 and D = 1",
        {
            "id": "the key that stands for the strategy in this run, and in no other",
            "m1": "the own moves that the strategy remembers",
            "m2": "the co-player's moves that the strategy remembers",
            "probability": "of meaning C after this history, before errors",
        },
    ),
    "abundance": Ragged(
        observables.ABUNDANCE,
        "every strategy that can arise, for each run in which at most 64 can; "
        "a run with no entries did not record this",
        {
            "id": f"the id of the strategy{_OR_KEY}",
            "share": "of groups that play it: mean over the steps after burn_in",
        },
    ),
    "takeovers": Ragged(
        observables.TAKEOVERS,
        "how often groups changed their strategy after burn_in, by class and cause; "
        "a run with no entries did not record this",
        {
            "old_class": f"of the strategy that was replaced: {_codes(CLASSES)}",
            "new_class": f"of the strategy that replaced it: {_codes(CLASSES)}",
            "by": _codes(CAUSES),
            "count": "the groups that changed in this way",
        },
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


class Layout(NamedTuple):
    """What one version of the format puts in a file. Anything else there is the user's."""

    columns: tuple[str, ...]  # of /runs
    tables: dict[str, np.dtype[np.void]]

    @property
    def paths(self) -> set[str]:
        groups = {table: dtype.names or () for table, dtype in self.tables.items()}
        groups |= {"runs": self.columns, "launches": Launch._fields}
        datasets = (f"/{group}/{name}" for group, names in groups.items() for name in names)
        return {"/", *(f"/{group}" for group in groups), *datasets}


LAYOUT = Layout(tuple(RUN_COLUMNS), {table: ragged.dtype for table, ragged in RAGGED.items()})


def row_of(run: Run, result: Result, launch_id: str) -> dict[str, Any]:
    measured = {name: getattr(result, name) for name in (*RESULT_COLUMNS, *EFFORT_COLUMNS)}
    known = {"seed": run.seed, "run_id": run.id, "launch": launch_id}
    return {**_point_values(run.point), **known, **measured}


@functools.lru_cache(maxsize=1024)
def _point_values(point: Point) -> dict[str, Any]:
    values: dict[str, Any] = dict(zip(("memory_m1", "memory_m2"), point.memory, strict=True))
    for name in POINT_COLUMNS.keys() - values.keys():
        value = point.cell(name)
        if POINT_COLUMNS[name].dtype == "S":
            values[name] = column_text(name, value)
        else:
            values[name] = math.nan if value is None else value
    return values
