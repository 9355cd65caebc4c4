"""What a file or a journal holds. Each says so itself, so that any release can carry all of it."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError

Table = dict[str, NDArray[Any]]

ENTRIES_AT_ONCE = 100_000  # a table of all runs' entries may not fit in memory
_BLANKS = {"f": math.nan, "S": ""}  # by the kind of type; integers are 0


class Column(NamedTuple):
    dtype: str  # "S" is ASCII text as wide as its longest entry
    description: str
    is_parameter: bool = False
    default: float | str | None = None  # for a run that was stored without it; None is a blank
    models: tuple[str, ...] = ()  # if only these have the default, and the others a blank

    def defaults(self, models: NDArray[np.bytes_]) -> NDArray[Any]:
        """For runs of these models."""
        blank = np.array(_blank(np.dtype(self.dtype)), self.dtype)
        default = blank if self.default is None else np.array(self.default, self.dtype)
        has_it = np.isin(models, np.array(self.models, "S")) | (not self.models)
        return np.where(has_it, default, blank)


class Ragged(NamedTuple):
    """A table with several entries for each run, which `<name>_start` and `_length` locate."""

    dtype: np.dtype[np.void]
    description: str
    descriptions: dict[str, str]  # of its fields

    @property
    def types(self) -> dict[str, str]:
        return {name: self.dtype[name].str for name in self.dtype.names or ()}

    def including(self, other: "Ragged") -> "Ragged":
        dtype = np.dtype(list(_united(self.types, other.types).items()))
        return Ragged(dtype, self.description, _united(self.descriptions, other.descriptions))

    def completed(self, entries: NDArray[np.void]) -> NDArray[np.void]:
        """With blanks in the fields that they lack."""
        whole, known = np.empty(len(entries), self.dtype), entries.dtype.names or ()
        for name in self.dtype.names or ():
            whole[name] = entries[name] if name in known else _blank(self.dtype[name])
        return whole


class Layout(NamedTuple):
    """Anything in a file beyond its layout is the user's."""

    columns: dict[str, Column]  # of /runs, but for those that locate entries
    tables: dict[str, Ragged]
    launches: dict[str, str]  # the description of each column of /launches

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
        parts = {"start": "the index, from 0, of the first of", "length": "the number of"}
        return self.columns | {
            f"{table}_{part}": Column("i8", f"{meaning} the run's entries in /{table}")
            for table in self.tables
            for part, meaning in parts.items()
        }

    @property
    def loose_columns(self) -> dict[str, Column]:
        """A row has no starts until it has a place in a file."""
        starts = {f"{table}_start" for table in self.tables}
        return {name: column for name, column in self.run_columns.items() if name not in starts}

    @property
    def paths(self) -> set[str]:
        groups: dict[str, Iterable[str]] = {name: t.types for name, t in self.tables.items()}
        groups |= {"runs": self.run_columns, "launches": self.launches}
        datasets = (f"/{group}/{name}" for group, names in groups.items() for name in names)
        return {"/", *(f"/{group}" for group in groups), *datasets}

    def including(self, other: "Layout") -> "Layout":
        if other is self:
            return self
        shared = self.tables.keys() & other.tables.keys()
        tables = _united(self.tables, other.tables)
        tables |= {name: self.tables[name].including(other.tables[name]) for name in shared}
        columns = _united(self.columns, other.columns)
        return Layout(columns, tables, _united(self.launches, other.launches))

    def depends_on(self, rows: Table) -> list[str]:
        """The parameters without which some of these runs would pass for others."""
        return [
            name
            for name, column in self.columns.items()
            if column.is_parameter
            and not np.array_equal(rows[name], column.defaults(rows["model"]), column.dtype == "f8")
        ]

    def require_parameters(self, path: Path, needed: Iterable[str]) -> None:
        if unknown := [name for name in needed if name not in self.columns]:
            raise InputError(
                f"{path} has runs that depend on {' and '.join(unknown)}, which this evo_hpc does "
                "not know. Upgrade evo_hpc; the file is untouched."
            )


def _blank(dtype: np.dtype[Any]) -> Any:
    return _BLANKS.get(dtype.kind, 0)


def _united(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    return first | {name: value for name, value in second.items() if name not in first}
