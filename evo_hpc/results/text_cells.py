"""Text in tables. The cells of a column share long text, which pyarrow would copy for each."""

from collections.abc import Callable, Sequence
from typing import Any

import pandas as pd
from numpy.typing import NDArray

from evo_hpc.store.text_columns import coded

_LONGEST_COPIED = 1000  # characters


def readable(column: NDArray[Any]) -> Any:
    """A stored column, with text in place of bytes."""
    if column.dtype.kind not in "SO":
        return column
    distinct, places = coded(column)
    return text_cells([text.decode() for text in distinct], places)


def text_cells(texts: Sequence[str], places: NDArray[Any]) -> Any:
    """A cell for each place among the texts."""
    cells = pd.Series(texts, dtype="str")
    if isinstance(cells.dtype, pd.StringDtype) and any(len(t) > _LONGEST_COPIED for t in texts):
        cells = cells.astype(pd.StringDtype("python", cells.dtype.na_value))
    return cells.array.take(places)


def changed(column: "pd.Series[Any]", change: Callable[[str], str]) -> Any:
    """As plain text, with `change` called once for each distinct cell."""
    places, distinct = pd.factorize(column, use_na_sentinel=False)
    return text_cells([change(str(cell)) for cell in distinct], places)
