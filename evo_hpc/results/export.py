"""Writing tables as CSV, JSON or Parquet for other programs. Numbers keep every digit."""

import importlib.util
import itertools
import json
import math
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TextIO

from evo_hpc.common.errors import InputError
from evo_hpc.common.output_files import replacing

if TYPE_CHECKING:
    import pandas as pd

Batches = Iterable["pd.DataFrame"]  # They make up one table, and have the same columns.

TABLES = (
    "runs",
    "summary",
    "series",
    "populations",
    "abundance",
    "takeovers",
    "mean_strategy",
    "residents",
    "shares",
    "nodes",
)
FORMATS = ("csv", "json", "parquet")
_IDS = ("id", "commonest")
_ROWS_AT_ONCE = 50_000


def format_for(output: Path | None, file_format: str | None) -> str:
    """Return the format that was asked for, or else the one that the file's suffix tells."""
    suffix = output.suffix.lower()[1:] if output else ""
    if not file_format and suffix not in ("", "txt", *FORMATS):
        raise InputError(
            f"{output} ends in neither .csv, .json nor .parquet; rename it, or give --format"
        )
    chosen = file_format or (suffix if suffix in FORMATS else "csv")
    if chosen == "parquet" and output is None:
        raise InputError("Parquet is not text, and needs a file; give --output NAME.parquet")
    if chosen == "parquet" and not importlib.util.find_spec("pyarrow"):
        raise InputError("Parquet needs pyarrow: pip install pyarrow")
    return chosen


def write_table(batches: Batches, output: Path | None, file_format: str | None = None) -> None:
    """Write the table to a file, or with no `output` to standard output."""
    file_format = format_for(output, file_format)
    write = _write_json if file_format == "json" else _write_csv
    if output is None:
        write(batches, sys.stdout)
    elif file_format == "parquet":
        with replacing(output) as draft, draft.open("wb") as binary:
            _write_parquet(batches, binary)
    else:
        with replacing(output) as draft, draft.open("w", encoding="utf-8") as file:
            write(batches, file)


def _write_csv(batches: Batches, file: TextIO) -> None:
    for number, batch in enumerate(batches):
        batch.to_csv(file, header=not number, index=False, lineterminator="\n")


def _write_json(batches: Batches, file: TextIO) -> None:
    file.write("[")
    for number, record in enumerate(_records(batches)):
        file.write(("," if number else "") + "\n" + json.dumps(record, allow_nan=False))
    file.write("\n]\n")


def _records(batches: Batches) -> Iterator[dict[Any, Any]]:
    """Yield each row as a dictionary that JSON can hold, converting a few rows at a time."""
    for batch in batches:
        for start in range(0, len(batch), _ROWS_AT_ONCE):
            for record in batch.iloc[start : start + _ROWS_AT_ONCE].to_dict("records"):
                yield {name: _for_json(name, value) for name, value in record.items()}


def _for_json(name: Any, value: Any) -> Any:
    """Return an id as text, which JSON readers cannot round, and None for NaN or infinity."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return str(value) if name in _IDS else value


def _write_parquet(batches: Batches, file: BinaryIO) -> None:
    import pyarrow
    import pyarrow.parquet

    tables = (pyarrow.table({name: _for_parquet(each[name]) for name in each}) for each in batches)
    first = next(tables)
    # Without Arrow's own schema, readers take the dictionaries for plain text.
    options = {"store_schema": False, "dictionary_pagesize_limit": 2**30}
    with pyarrow.parquet.ParquetWriter(file, first.schema, **options) as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)


def _for_parquet(column: "pd.Series[Any]") -> Any:
    """Return the column as an Arrow array, with text as a dictionary.

    Ids become text, since R has no unsigned integers and pandas rounds them beside a null.
    """
    import pandas as pd
    import pyarrow

    if column.dtype.kind in "biuf" and column.name not in _IDS:
        return pyarrow.array(column, from_pandas=True)  # NaN becomes null.
    places, distinct = pd.factorize(column)
    return pyarrow.DictionaryArray.from_arrays(
        pyarrow.array(places, pyarrow.int32(), mask=places < 0),
        pyarrow.array(list(map(str, distinct)), pyarrow.string()),
    )
