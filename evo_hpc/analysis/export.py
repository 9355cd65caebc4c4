"""Tables for other programs. Numbers keep every digit."""

import json
import math
from collections.abc import Iterator
from typing import Any, TextIO

import pandas as pd

from evo_hpc.analysis.results import Results

_ROWS_AT_ONCE = 50_000


def export(results: Results, table: str, file_format: str, file: TextIO) -> None:
    readers = {
        "runs": lambda: results.runs,
        "summary": results.summary,
        "series": results.series,
        "populations": results.populations,
    }
    frame: pd.DataFrame = readers[table]()
    if file_format == "csv":
        frame.to_csv(file, index=False, lineterminator="\n")
        return
    file.write("[")
    for number, record in enumerate(_records(frame)):
        file.write(("," if number else "") + "\n" + json.dumps(record, allow_nan=False))
    file.write("\n]\n")


def _records(frame: pd.DataFrame) -> Iterator[dict[Any, Any]]:
    """Ids become text, since most JSON readers would round them. NaN and infinity become null."""
    ids = {name: str for name in frame.columns if frame[name].dtype == "uint64"}
    for start in range(0, len(frame), _ROWS_AT_ONCE):
        for record in frame.iloc[start : start + _ROWS_AT_ONCE].astype(ids).to_dict("records"):
            yield {
                name: None if isinstance(value, float) and not math.isfinite(value) else value
                for name, value in record.items()
            }
