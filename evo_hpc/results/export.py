"""Tables for other programs. Numbers keep every digit."""

import json
import math
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from evo_hpc.common.errors import InputError
from evo_hpc.common.output_files import replacing

if TYPE_CHECKING:
    import pandas as pd

Parts = Iterable["pd.DataFrame"]  # of one table, with the same columns

TABLES = ("runs", "summary", "series", "populations", "abundance", "takeovers", "mean_strategy")
_IDS = ("id", "commonest")
_ROWS_AT_ONCE = 50_000


def format_for(output: Path | None, file_format: str | None) -> str:
    """The one that was asked for, or else the one that the name tells."""
    suffix = output.suffix.lower()[1:] if output else ""
    if not file_format and suffix not in ("", "csv", "json", "txt"):
        raise InputError(f"{output} ends in neither .csv nor .json; rename it, or give --format")
    return file_format or ("json" if suffix == "json" else "csv")


def write_table(parts: Parts, output: Path | None, file_format: str | None = None) -> None:
    """As CSV or JSON, into a file or to standard output."""
    write = _write_json if format_for(output, file_format) == "json" else _write_csv
    if output is None:
        write(parts, sys.stdout)
        return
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
