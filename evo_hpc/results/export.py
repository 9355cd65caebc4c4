"""Tables for other programs. Numbers keep every digit."""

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

Parts = Iterable["pd.DataFrame"]  # of one table, with the same columns

TABLES = ("runs", "summary", "series", "populations", "abundance", "takeovers", "mean_strategy")
FORMATS = ("csv", "json", "parquet")
_IDS = ("id", "commonest")
_ROWS_AT_ONCE = 50_000


def format_for(output: Path | None, file_format: str | None) -> str:
    """The one that was asked for, or else the one that the name tells."""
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


def write_table(parts: Parts, output: Path | None, file_format: str | None = None) -> None:
    """Into a file, or to standard output."""
    file_format = format_for(output, file_format)
    write = _write_json if file_format == "json" else _write_csv
    if output is None:
        write(parts, sys.stdout)
    elif file_format == "parquet":
        with replacing(output) as draft, draft.open("wb") as binary:
            _write_parquet(parts, binary)
    else:
        with replacing(output) as draft, draft.open("w", encoding="utf-8") as file:
            write(parts, file)


def _write_csv(parts: Parts, file: TextIO) -> None:
    for number, part in enumerate(parts):
        part.to_csv(file, header=not number, index=False, lineterminator="\n")


def _write_json(parts: Parts, file: TextIO) -> None:
    file.write("[")
    for number, record in enumerate(_records(parts)):
        file.write(("," if number else "") + "\n" + json.dumps(record, allow_nan=False))
    file.write("\n]\n")


def _records(parts: Parts) -> Iterator[dict[Any, Any]]:
    for part in parts:
        for start in range(0, len(part), _ROWS_AT_ONCE):
            for record in part.iloc[start : start + _ROWS_AT_ONCE].to_dict("records"):
                yield {name: _for_json(name, value) for name, value in record.items()}


def _for_json(name: Any, value: Any) -> Any:
    """Ids become text, since most JSON readers would round them. NaN and infinity become null."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return str(value) if name in _IDS else value


def _write_parquet(parts: Parts, file: BinaryIO) -> None:
    import pyarrow
    import pyarrow.parquet

    tables = (pyarrow.table({name: _for_parquet(part[name]) for name in part}) for part in parts)
    first = next(tables)
    # Without Arrow's own schema, readers take the dictionaries for plain text.
    options = {"store_schema": False, "dictionary_pagesize_limit": 2**30}
    with pyarrow.parquet.ParquetWriter(file, first.schema, **options) as writer:
        for table in itertools.chain([first], tables):
            writer.write_table(table)


def _for_parquet(column: "pd.Series[Any]") -> Any:
    """Ids become text, since R has no unsigned integers and pandas rounds them beside a null."""
    import pandas as pd
    import pyarrow

    if column.dtype.kind in "biuf" and column.name not in _IDS:
        return pyarrow.array(column, from_pandas=True)  # NaN becomes null
    places, distinct = pd.factorize(column)
    return pyarrow.DictionaryArray.from_arrays(
        pyarrow.array(places, pyarrow.int32(), mask=places < 0),
        pyarrow.array(list(map(str, distinct)), pyarrow.string()),
    )
