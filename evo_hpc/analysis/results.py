"""`load`, and what it returns."""

import functools
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from evo_hpc.analysis.axes import swept_axes, with_derived_columns
from evo_hpc.analysis.cube import as_dataset
from evo_hpc.analysis.files import results_path, user_path
from evo_hpc.analysis.selection import select
from evo_hpc.analysis.summary import summarise
from evo_hpc.errors import InputError
from evo_hpc.store.contents import Contents, open_contents, require_results
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import report_damage
from evo_hpc.store.schema import ROW_COLUMNS

if TYPE_CHECKING:
    import xarray


def load(path: str | os.PathLike[str]) -> "Results":
    """Every finished run at `path`, also of a sweep that is unfinished or not yet merged.

    A sweep file stands for its output.
    """
    path = results_path(user_path(path))
    require_results(path)
    with open_contents(path) as contents:
        report_damage(Parts(path), contents)
        return Results(path.absolute(), runs_table(contents))


def runs_table(contents: Contents) -> pd.DataFrame:
    def readable(column: Any) -> Any:
        if column.dtype.kind != "S":
            return column
        return pd.array([text.decode() for text in column.tolist()], dtype="str")

    runs = pd.DataFrame({name: readable(contents.rows[name]) for name in ROW_COLUMNS})
    return with_derived_columns(runs.astype({"stop_at_extinction": bool}))


class Results:
    """Finished runs. `runs` is a DataFrame with a row for each.

    Methods that take `**where` keep the runs with those values, written as in a sweep file:
    `b=3`, `r=[0.01, 0.1]`, `sigma_out="30/(b-1)"`, `seed=0`.
    """

    def __init__(self, path: Path, runs: pd.DataFrame) -> None:
        self._path = path
        self.runs = runs

    def select(self, **where: Any) -> "Results":
        return Results(self._path, select(self.runs, where))

    def summary(self, **where: Any) -> pd.DataFrame:
        """A row for each point: the number of `runs`, and each observable's mean and `_sem`."""
        return summarise(select(self.runs, where))

    def series(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """A row for each snapshot of the chosen runs, or of the run `runs.loc[row]`."""
        return self._entries("series", row, where)

    def populations(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """The `id` and `count` of each strategy left at the end of the chosen runs."""
        return self._entries("population", row, where)

    def to_xarray(self) -> "xarray.Dataset":
        """The observables over the swept parameters and `seed`, with NaN for missing runs."""
        return as_dataset(self.runs)

    def __repr__(self) -> str:
        return f"<{len(self.runs):,} runs of {self._path}>"

    @functools.cached_property
    def _labels(self) -> list[str]:
        return [*swept_axes(self.runs), "seed", "run_id"]

    def _entries(self, table: str, row: int | None, where: dict[str, Any]) -> pd.DataFrame:
        runs = select(self.runs if row is None else self.runs.loc[[row]], where)
        while True:
            with open_contents(self._path) as contents:
                rows = pd.Index(contents.run_ids).get_indexer(pd.Index(runs["run_id"]))
                if (rows < 0).any():
                    raise InputError(f"{self._path} no longer holds these runs; load it again")
                try:
                    entries = contents.entries(table, rows)
                    break
                except FileNotFoundError:  # a journal was published meanwhile
                    continue
        owners = np.repeat(np.arange(len(runs)), contents.rows[f"{table}_length"][rows])
        labels = runs[self._labels].iloc[owners].reset_index(drop=True)
        return pd.concat([labels, pd.DataFrame(entries)], axis=1)
