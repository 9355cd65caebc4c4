"""Reading the entries of chosen runs as they are stored, a batch of runs at a time."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.common.interrupts import keeping_interrupts
from evo_hpc.store.contents import Contents, open_contents
from evo_hpc.store.retries import FailedRead, persistently

_Read = TypeVar("_Read")


class Owned(NamedTuple):
    owners: NDArray[np.intp]  # for each entry, the position of its run among the chosen
    entries: NDArray[np.void]


class EntryReader:
    """Opens the results when it first reads, and again only if they are replaced under it."""

    def __init__(self, path: Path) -> None:
        self._path, self._resources = path, contextlib.ExitStack()
        self._opened: tuple[Contents, pd.Index[str]] | None = None

    def lengths(self, runs: pd.DataFrame, table: str) -> NDArray[np.intp]:
        return self._with_rows(runs, lambda contents, rows: contents.rows[f"{table}_length"][rows])

    def batches(self, runs: pd.DataFrame, tables: Sequence[str]) -> Iterator[list[Owned]]:
        """Each has these tables of some whole runs. No runs make one empty batch."""
        parts = self._with_rows(runs, lambda contents, rows: [*contents.batches(tables, rows)])
        for part in parts or [slice(0, 0)]:
            yield self.read(runs, tables, part)

    def read(self, runs: pd.DataFrame, tables: Sequence[str], part: slice) -> list[Owned]:
        positions = np.arange(*part.indices(len(runs)))

        def read_rows(contents: Contents, rows: NDArray[np.intp]) -> list[Owned]:
            owners = (np.repeat(positions, contents.rows[f"{t}_length"][rows]) for t in tables)
            return list(map(Owned, owners, (contents.entries(table, rows) for table in tables)))

        return self._with_rows(runs.iloc[part], read_rows)

    def close(self) -> None:
        self._opened = None
        self._resources.close()

    def _with_rows(
        self, runs: pd.DataFrame, read: Callable[[Contents, NDArray[np.intp]], _Read]
    ) -> _Read:
        def attempt() -> _Read:
            try:
                if self._opened is None:
                    contents = self._resources.enter_context(open_contents(self._path))
                    self._opened = contents, pd.Index(contents.run_ids, dtype=object)
                contents, run_ids = self._opened
                rows = run_ids.get_indexer(pd.Index(runs["run_id"], dtype=object))
                if (rows < 0).any():
                    raise InputError(f"{self._path} no longer holds these runs; load it again")
                with keeping_interrupts():  # now, and not only when the reader is closed
                    return read(contents, rows)
            except (FailedRead, FileNotFoundError):
                self.close()
                raise

        return persistently(attempt)
