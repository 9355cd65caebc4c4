"""The text in users' tables: stored bytes as strings, and strategies by the users' own names.

The table that `Results` keeps to itself has no such names, only the text that is stored.
"""

import collections
import functools
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

import pandas as pd
from numpy.typing import NDArray
from pandas.api.types import is_numeric_dtype

from evo_hpc.model.graphs import NAMED_GRAPHS
from evo_hpc.model.own_names import OwnNames, labels_in
from evo_hpc.model.parameters import STRATEGY_KEYS
from evo_hpc.reading.tree import Context, Node
from evo_hpc.reading.values import stored_text
from evo_hpc.store.schema import Launch
from evo_hpc.store.text_columns import factorized

_LONGEST_COPIED = 1000  # Text of more characters is shared between cells.


class Naming(NamedTuple):
    """How tables show own names. Without any, every table stays as it is.

    With `with_definitions`, a name is shown as `GTFT=(...)`, and a user's graph by its file.
    """

    names: OwnNames
    with_definitions: bool = False
    graph_files: Mapping[str, str] = {}  # The keys are labels of the column `graph`.

    def shown(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the table with own names in place of their strategies."""
        for column in self._columns(table, "strategy"):
            stored = table[column].unique().tolist()
            cells = {cell: self.names.shown(cell, self.with_definitions) for cell in stored}
            if list(cells.values()) != stored:
                shown = [cells[cell] for cell in table[column].tolist()]
                # The column holds objects, so that a `Named` is not turned into plain text.
                table = table.assign(**{column: pd.Series(shown, table.index, dtype=object)})
        return self.with_graph_files(table) if self.with_definitions else table

    def with_graph_files(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the table with the names of files in place of their graphs' labels."""
        if not self.graph_files or "graph" not in table:
            return table
        return table.assign(graph=table["graph"].replace(dict(self.graph_files)))

    def shown_with_names_column(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a table of runs or points with own names and, if it uses any, a column `names`.

        That column defines them, so that a row can be run again or compared.
        """
        shown = self.shown(table)
        if shown is table or self.with_definitions:
            return shown
        return shown.assign(names=str(self.names))

    def as_plain_text(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return the table with own names as plain strings, none of them a `Named`."""
        shown, columns = self.shown(table), self._columns(table)
        return shown.assign(**{column: _mapped_text(shown[column], str) for column in columns})

    def as_stored(self, table: pd.DataFrame) -> pd.DataFrame:
        """Return a copy of the table with the stored text in place of own names."""
        table = table.copy()
        for column in self._columns(table):
            table[column] = _mapped_text(table[column], functools.partial(self._stored, column))
        return table

    def _stored(self, column: str, cell: str) -> str:
        if not any(label in self.names for label in labels_in(cell)):
            return cell
        return stored_text(column, Node(cell), Context(self.names, is_about_results=True))

    def _columns(self, table: pd.DataFrame, *more: str) -> list[str]:
        """Return the table's columns in which an own name may stand."""
        columns = [column for column in (*STRATEGY_KEYS, *more) if self.names and column in table]
        # A table of runs may have a user's own column of numbers that is called `strategy`.
        return [column for column in columns if not is_numeric_dtype(table[column])]


NO_NAMES = Naming(OwnNames())


def graph_files(launches: Iterable[Launch]) -> dict[str, str]:
    """Return the latest file of each graph by its label, as briefly as tells it from all others.

    A file that was edited between two launches tells neither of its graphs.
    """
    found = [
        (entry["label"], written)
        for launch in launches
        for written, entry in json.loads(launch.graphs or "{}").items()
        if written != entry["label"]
    ]
    labels = collections.defaultdict[str, set[str]](set)
    for label, path in found:
        labels[path].add(label)
        labels[PurePath(path).name].add(label)
    return {
        label: name
        for label, path in found
        for name in (path, PurePath(path).name)
        if labels[name] == {label} and name not in NAMED_GRAPHS
    }


def decoded(column: NDArray[Any]) -> Any:
    """Return a stored column with strings in place of bytes."""
    if column.dtype.kind not in "SO":
        return column
    distinct, places = factorized(column)
    return text_cells([text.decode() for text in distinct], places)


def text_cells(texts: Sequence[str], places: NDArray[Any]) -> Any:
    """Return a pandas array of `texts[place]` for each of the places.

    Its cells share long text, which pyarrow would copy for each of them.
    """
    cells = pd.Series(texts, dtype="str")
    if isinstance(cells.dtype, pd.StringDtype) and any(len(t) > _LONGEST_COPIED for t in texts):
        cells = cells.astype(pd.StringDtype("python", cells.dtype.na_value))
    return cells.array.take(places)


def _mapped_text(column: "pd.Series[Any]", change: Callable[[str], str]) -> Any:
    """Return the column as plain text, with `change` called once for each distinct cell."""
    places, distinct = pd.factorize(column, use_na_sentinel=False)
    return text_cells([change(str(cell)) for cell in distinct], places)
