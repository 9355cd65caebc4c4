"""Own names in the tables that `Results` hands out. Its own table has stored text only."""

import functools
from typing import NamedTuple

import pandas as pd

from evo_hpc.model.own_names import OwnNames
from evo_hpc.model.parameters import PARAMETERS, STRATEGY_KEYS
from evo_hpc.model.point import column_text
from evo_hpc.results.text_cells import changed


class Naming(NamedTuple):
    """Without names, every table stays as it is."""

    names: OwnNames
    with_definitions: bool = False

    def of(self, table: pd.DataFrame) -> pd.DataFrame:
        for column in self._columns(table, "strategy"):
            stored = table[column].unique().tolist()
            cells = {cell: self.names.shown(cell, self.with_definitions) for cell in stored}
            if list(cells.values()) != stored:
                shown = [cells[cell] for cell in table[column].tolist()]
                # Objects, so that a `Named` stays one.
                table = table.assign(**{column: pd.Series(shown, table.index, dtype=object)})
        return table

    def of_points(self, table: pd.DataFrame) -> pd.DataFrame:
        """A row that uses names explains them, so that it can be run again or compared."""
        shown = self.of(table)
        if shown is table or self.with_definitions:
            return shown
        return shown.assign(names=str(self.names))

    def as_plain_text(self, table: pd.DataFrame) -> pd.DataFrame:
        shown = self.of(table)
        return shown.assign(
            **{column: changed(shown[column], str) for column in self._columns(table)}
        )

    def as_stored(self, table: pd.DataFrame) -> pd.DataFrame:
        """A copy."""
        table = table.copy()
        for column in self._columns(table):
            table[column] = changed(table[column], functools.partial(self._stored, column))
        return table

    def _stored(self, column: str, cell: str) -> str:
        defined = self.names.defined(cell)
        return cell if defined == cell else column_text(column, PARAMETERS[column].parse(defined))

    def _columns(self, table: pd.DataFrame, *more: str) -> list[str]:
        return [column for column in (*STRATEGY_KEYS, *more) if self.names and column in table]


NO_NAMES = Naming(OwnNames())
