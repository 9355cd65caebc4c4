"""The columns and tables of a file or a journal. Each states its own, so any release keeps all."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError

Rows = dict[str, NDArray[Any]]  # This is a table of runs, as an array for each column.

ENTRIES_AT_ONCE = 100_000  # A table of all runs' entries may not fit in memory.
_BLANKS = {"f": math.nan, "S": ""}  # A missing value is stored as these, or as the integer 0.


class Column(NamedTuple):
    """The type, description and default of a column of /runs."""

    dtype: str  # "S" is ASCII text as wide as its longest entry.
    description: str
    is_parameter: bool = False
    default: float | str | None = None  # A run stored without the column gets it. None is a blank.
    models: tuple[str, ...] = ()  # If any are named, the other models get a blank instead.

    def defaults(self, models: NDArray[np.bytes_]) -> NDArray[Any]:
        """Return the values of runs that were stored without this column, given their models."""
        blank = np.array(_BLANKS.get(np.dtype(self.dtype).kind, 0), self.dtype)
        default = blank if self.default is None else np.array(self.default, self.dtype)
        has_it = np.isin(models, np.array(self.models, "S")) | (not self.models)
        return np.where(has_it, default, blank)


class Ragged(NamedTuple):
    """A table with several entries for each run, which `<name>_start` and `_length` locate."""

    dtype: np.dtype[np.void]
    description: str
    descriptions: dict[str, str]  # These describe its fields.

    @property
    def types(self) -> dict[str, str]:
        """The numpy type of each field, as text."""
        return {name: self.dtype[name].str for name in self.dtype.names or ()}

    def including(self, other: "Ragged") -> "Ragged":
        """Return this table with the fields that only the other has, at the end."""
        dtype = np.dtype(list(_union(self.types, other.types).items()))
        return Ragged(dtype, self.description, _union(self.descriptions, other.descriptions))

    def completed(self, entries: NDArray[np.void]) -> NDArray[np.void]:
        """Return the entries with all fields of this table, and blanks in those they lacked."""
        whole, known = np.empty(len(entries), self.dtype), entries.dtype.names or ()
        for name in self.dtype.names or ():
            whole[name] = entries[name] if name in known else _BLANKS.get(self.dtype[name].kind, 0)
        return whole


class Layout(NamedTuple):
    """All that evo_hpc stores in a file. Anything beyond its layout is the user's."""

    columns: dict[str, Column]  # These are the columns of /runs, less those that locate entries.
    tables: dict[str, Ragged]
    launches: dict[str, str]  # This has the description of each column of /launches.

    @classmethod
    def from_json(cls, text: str) -> "Layout":
        written = json.loads(text)
        columns = {
            name: Column(*(column[field] for field in Column._fields))
            for name, column in written["columns"].items()
        }
        tables = {
            name: Ragged(np.dtype(list(t["types"].items())), t["description"], t["descriptions"])
            for name, t in written["tables"].items()
        }
        return cls(columns, tables, written["launches"])

    def as_json(self) -> str:
        columns = {name: column._asdict() for name, column in self.columns.items()}
        tables = {
            name: {"types": t.types, "description": t.description, "descriptions": t.descriptions}
            for name, t in self.tables.items()
        }
        return json.dumps({"columns": columns, "tables": tables, "launches": self.launches})

    @property
    def run_columns(self) -> dict[str, Column]:
        """All columns of /runs, with those that locate each run's entries."""
        parts = {"start": "the index, from 0, of the first of", "length": "the number of"}
        return self.columns | {
            f"{table}_{part}": Column("i8", f"{meaning} the run's entries in /{table}")
            for table in self.tables
            for part, meaning in parts.items()
        }

    @property
    def columns_without_starts(self) -> dict[str, Column]:
        """The columns that a row has before it has a place in a file."""
        starts = {f"{table}_start" for table in self.tables}
        return {name: column for name, column in self.run_columns.items() if name not in starts}

    @property
    def paths(self) -> set[str]:
        """The HDF5 paths of all groups and datasets."""
        groups: dict[str, Iterable[str]] = {name: t.types for name, t in self.tables.items()}
        groups |= {"runs": self.run_columns, "launches": self.launches}
        datasets = (f"/{group}/{name}" for group, names in groups.items() for name in names)
        return {"/", *(f"/{group}" for group in groups), *datasets}

    def including(self, other: "Layout") -> "Layout":
        """Return this layout with the columns, tables and fields that only the other has."""
        if other is self:
            return self
        shared = self.tables.keys() & other.tables.keys()
        tables = _union(self.tables, other.tables)
        tables |= {name: self.tables[name].including(other.tables[name]) for name in shared}
        columns = _union(self.columns, other.columns)
        return Layout(columns, tables, _union(self.launches, other.launches))

    def depends_on(self, rows: Rows) -> list[str]:
        """Return the parameters in which some of these runs differ from the default.

        A release that did not know them would take these runs for others.
        """
        return [
            name
            for name, column in self.columns.items()
            if column.is_parameter
            and not np.array_equal(rows[name], column.defaults(rows["model"]), column.dtype == "f8")
        ]

    def require_parameters(self, path: Path, needed: Iterable[str]) -> None:
        """Raise InputError if the runs at `path` need a parameter that this layout lacks."""
        if unknown := [name for name in needed if name not in self.columns]:
            raise InputError(
                f"{path} has runs that depend on {' and '.join(unknown)}, which this evo_hpc does "
                "not know. Upgrade evo_hpc; the file is untouched."
            )


def _union(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    """Return the items of `first`, and then those of `second` with other keys."""
    return first | {name: value for name, value in second.items() if name not in first}
