"""A table of values to hold results against, as people and spreadsheets save it."""

import csv
import io
import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from evo_hpc.decoding import read_text
from evo_hpc.errors import InputError
from evo_hpc.model import values
from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.model.parameters import PARAMETERS

POINT_KEYS = ["model", "memory", "b", "N", "M", "r", "sigma_out_scaled", "steps"]
COLUMNS = [*POINT_KEYS, "runs", "observable", "mean", "sem"]

_LARGEST_BYTES = 50_000_000
_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")


def read_reference(path: Path) -> pd.DataFrame:
    lines = read_text(path, _LARGEST_BYTES).split("\n")
    header_line, delimiter, names = _find_header(path, lines)
    reader = csv.reader(
        io.StringIO("\n".join(lines[header_line:])), delimiter=delimiter, skipinitialspace=True
    )
    rows = []
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells) and not cells[0].startswith("#"):
                if any(cell.strip() for cell in cells[len(names) :]):
                    raise ValueError("has more cells than the header; is there a decimal comma?")
                rows.append(
                    _row(dict(zip(names, cells, strict=False)), decimal_comma=delimiter == ";")
                )
    except (ValueError, csv.Error) as error:
        raise InputError(f"{path}, line {header_line + reader.line_num}: {error}") from None
    if not rows:
        raise InputError(f"{path} has no rows below its header")
    return pd.DataFrame(rows, columns=COLUMNS).drop_duplicates()


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """Titles and notes may stand above it."""
    known = {name.lower(): name for name in COLUMNS}
    missing = COLUMNS
    for number, line in enumerate(lines[:50], 1):
        for delimiter in ",;\t|":
            cells = (
                re.sub("[- ]", "_", cell.strip(' "\t').lower()) for cell in line.split(delimiter)
            )
            names = [known.get(cell, "") for cell in cells]
            lacking = [name for name in COLUMNS if name not in names]
            if not lacking:
                if repeated := [name for name in COLUMNS if names.count(name) > 1]:
                    raise InputError(f"{path}, line {number}: has the column {repeated[0]} twice")
                return number, delimiter, names
            missing = min(missing, lacking, key=len)
    raise InputError(
        f"{path} lacks the columns {', '.join(missing)}; expected {', '.join(COLUMNS)}"
    )


def _row(cells: dict[str, str], decimal_comma: bool) -> dict[str, Any]:
    row: dict[str, Any] = {}
    for name in COLUMNS:
        text = cells.get(name, "").strip()
        if text.lower() in _BLANKS:
            if name not in ("runs", "sem") and _is_needed(name, row.get("model")):
                raise ValueError(f"{name}: the value is empty")
            row[name] = 1 if name == "M" else math.nan
        else:
            row[name] = _value(name, text.replace(",", ".") if decimal_comma else text)
    return row


def _is_needed(name: str, model: str | None) -> bool:
    parameter = PARAMETERS.get(name.removesuffix("_scaled"))
    return model is None or parameter is None or model in parameter.models


def _value(name: str, text: str) -> Any:
    if name == "observable":
        if values.word(text) not in OBSERVABLES:
            raise ValueError(f"observable: {text!r} is not one of {', '.join(OBSERVABLES)}")
        return values.word(text)
    if name in PARAMETERS:
        parsed = PARAMETERS[name].parse(text)
        return parsed[0] if name == "memory" else parsed
    try:
        number = values.whole(text) if name == "runs" else values.real(text)
    except ValueError as error:
        raise ValueError(f"{name}: {text!r} {error}") from None
    if number < 0 and name != "mean":
        raise ValueError(f"{name}: {text!r} is negative")
    return number
