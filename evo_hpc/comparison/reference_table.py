"""A table of values to hold results against, as people, spreadsheets and `export` save it."""

import csv
import itertools
import json
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from evo_hpc.common.decoding import read_text
from evo_hpc.common.errors import InputError
from evo_hpc.model import values
from evo_hpc.model.models import MODELS
from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.model.own_names import OwnNames, read_names
from evo_hpc.model.parameters import (
    PAYOFFS,
    SCALED,
    STRATEGY_KEYS,
    TABLE_PARAMETERS,
    is_part_of,
)
from evo_hpc.model.point import column_text
from evo_hpc.model.spelling import folded
from evo_hpc.tables.swept import AXES, MAY_BE_IDLE, UNUSED_OPTIONS, lacks, memory_value

COLUMNS = [
    *("model", "memory", "b", "N", "M", "r", "sigma_out_scaled", "steps"),
    *("runs", "observable", "mean", "sem"),
]
MEASURES = COLUMNS[-4:]

_KNOWN = {
    folded(name): name
    for name in (*AXES, "names", *MEASURES, *OBSERVABLES, *(f"{name}_sem" for name in OBSERVABLES))
}
_DEFAULTS = {
    **{name: math.nan if value is None else value for name, value in UNUSED_OPTIONS.items()},
    "sigma_in_scaled": TABLE_PARAMETERS["sigma_in"].default.numerator,
    "e": TABLE_PARAMETERS["e"].default,
}
_LARGEST_BYTES = 50_000_000
_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")

Cells = dict[str, str]  # This is the text of one row, by column.


def read_reference(path: Path, names: OwnNames | None = None) -> pd.DataFrame:
    """Return a row for each value in the file, with every parameter of its point.

    Each σ is absolute or scaled, as in the file. `names` are the results' own names of strategies.
    They hold unless the table has its own, and the returned cells use them as the results do.
    """
    names = names or OwnNames()
    text = read_text(path, _LARGEST_BYTES)
    records = _json_records if re.match(r"\s*\[\s*\{", text) else _csv_records
    rows = []
    for place, cells in records(path, text):
        try:
            point = _named_point(cells, names)
            rows += [point | measure for measure in _measures(cells)]
        except ValueError as error:
            raise InputError(f"{path}, {place}: {error}") from None
    if not rows:
        raise InputError(f"{path} has no rows below its header")
    table = pd.DataFrame(rows)
    for name in MAY_BE_IDLE:
        table.loc[lacks(table, name), name] = _DEFAULTS[name]
    return table.drop_duplicates().reset_index(drop=True)


def _json_records(path: Path, text: str) -> Iterator[tuple[str, Cells]]:
    """Yield each row of a JSON list, after its place for a message."""
    try:
        records = [
            {_column(name): str(value) for name, value in record.items()}
            for record in json.loads(text)
        ]
    except (ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is not a JSON list of rows: {error}") from None
    for number, cells in enumerate(records, 1):
        if lacking := _lacking(list(cells)):
            raise InputError(f"{path}, row {number}: lacks {', '.join(lacking)}")
        yield f"row {number}", cells


def _csv_records(path: Path, text: str) -> Iterator[tuple[str, Cells]]:
    """Yield each row below the header of a CSV file, after its place for a message."""
    lines = text.split("\n")
    header_line, delimiter, names = _find_header(path, lines)
    reader = _reader(lines, header_line, delimiter)
    try:
        for cells in reader:
            if not any(cell.strip() for cell in cells) or cells[0].startswith("#"):
                continue
            if any(cell.strip() for cell in cells[len(names) :]):
                raise csv.Error("has more cells than the header; is there a decimal comma?")
            if delimiter == ";":
                _refuse_thousands_points(dict(zip(names, cells, strict=False)))
            if delimiter != ",":
                cells = [_with_decimal_point(cell, delimiter) for cell in cells]
            named = dict.fromkeys(names, "") | dict(zip(names, cells, strict=False))
            yield f"line {header_line + reader.line_num}", named
    except csv.Error as error:
        raise InputError(f"{path}, line {header_line + reader.line_num}: {error}") from None


def _reader(lines: list[str], skipped: int, delimiter: str) -> Any:
    """Return a CSV reader that begins after the `skipped` lines.

    The header and the rows are both read through it, so that their cells line up.
    """
    rest = (f"{line}\n" for line in itertools.islice(lines, skipped, None))
    return csv.reader(rest, delimiter=delimiter, skipinitialspace=True)


def _refuse_thousands_points(cells: Cells) -> None:
    """Refuse a count such as 1.000, which is a thousand in some countries."""
    for name in ("N", "M", "steps", "burn_in", "runs"):
        if re.fullmatch(r"\d{1,3}(\.\d{3})+", text := cells.get(name, "").strip()):
            raise csv.Error(f"{name}: {text!r} could be in thousands; write it without a point")


def _with_decimal_point(cell: str, delimiter: str) -> str:
    """Return the cell with a point in place of any decimal comma.

    Between semicolons a comma is always decimal. Elsewhere 1,000 could be either, and is kept.
    """
    is_decimal = delimiter == ";" or not re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", cell)
    return re.sub(r"^(\s*[-+−]?\d*),(\d+([eE].*)?\s*)$", r"\1.\2", cell) if is_decimal else cell


def _find_header(path: Path, lines: list[str]) -> tuple[int, str, list[str]]:
    """Return the header's last line, delimiter and columns. Notes may stand above it."""
    missing = COLUMNS
    for skipped in range(min(len(lines), 50)):
        for delimiter in ",;\t|":
            reader = _reader(lines, skipped, delimiter)
            try:
                names = [_column(cell) for cell in next(reader)]
            except csv.Error:  # A note may open a quote and never close it.
                continue
            number = skipped + reader.line_num
            if not (lacking := _lacking(names)):
                if repeated := [name for name in names if name and names.count(name) > 1]:
                    raise InputError(f"{path}, line {number}: has the column {repeated[0]} twice")
                return number, delimiter, names
            missing = min(missing, lacking, key=len)
    raise InputError(
        f"{path} lacks the columns {', '.join(missing)}; expected {', '.join(COLUMNS)}, "
        "or what `evo-hpc export --table summary` writes"
    )


def _column(heading: str) -> str:
    """Return the column that a heading means, or "" if it is none that we know."""
    return _KNOWN.get(folded(heading.strip(' "\t\n')), "")


def _lacking(names: list[str]) -> list[str]:
    """Return the required columns that are neither among these nor replaced by any."""
    present = set(names)
    if "sigma_out" in present:
        present.add("sigma_out_scaled")
    if present >= PAYOFFS.keys():
        present.add("b")
    if "observable" not in present and present & OBSERVABLES.keys():  # Each has its own column.
        present.update(("observable", "mean", "sem"))
    return [name for name in COLUMNS if name not in present]


def _is_blank(cells: Cells, name: str) -> bool:
    return cells.get(name, "").strip().lower() in _BLANKS


def _named_point(cells: Cells, ours: OwnNames) -> dict[str, Any]:
    """Return a row's point, with its strategies written in the results' own names."""
    theirs = ours if _is_blank(cells, "names") else read_names(cells["names"].strip())
    defined = {key: theirs.defined(cells[key].strip()) for key in STRATEGY_KEYS if key in cells}
    point = _point(cells | defined)
    return point | {key: ours.shown(point[key], with_definitions=True) for key in STRATEGY_KEYS}


def _point(cells: Cells) -> dict[str, Any]:
    """Return a row's parameters, with defaults for blanks and NaN for those its model lacks."""
    point: dict[str, Any] = {}
    for name, parameter in TABLE_PARAMETERS.items():
        if name in SCALED and name not in cells:
            name = SCALED[name]
        is_used = parameter.is_in_all_models or is_part_of(
            parameter.name, point["model"], point.get("M")
        )
        if name != "M" and not is_used:
            point[name] = math.nan
        elif not _is_blank(cells, name):
            point[name] = _parameter(name, cells[name].strip())
        elif name == "M" and (not is_used or MODELS[point["model"]].idle_in_one_group):
            point[name] = 1
        elif name in _DEFAULTS:
            point[name] = _DEFAULTS[name]
        elif name == "burn_in":
            point[name] = point["steps"] // 10
        elif name == "b" and not all(_is_blank(cells, payoff) for payoff in PAYOFFS):
            if empty := [payoff for payoff in PAYOFFS if _is_blank(cells, payoff)]:
                raise ValueError(f"{empty[0]}: the value is empty")
            point[name] = math.nan
        elif name not in cells:
            raise ValueError(f"{name}: there is no such column, and {point['model']} needs it")
        else:
            raise ValueError(f"{name}: the value is empty")
    return point


def _parameter(name: str, text: str) -> Any:
    """Return a cell's value as the results' tables would hold it."""
    if name.removesuffix("_scaled") in SCALED:
        return _number(name, text)
    parameter = TABLE_PARAMETERS[name]
    value = parameter.parse(text)
    if name == "memory":
        return memory_value(*value)
    return column_text(name, value) if parameter.column_type == "S" else value


def _measures(cells: Cells) -> Iterator[dict[str, Any]]:
    """Yield the `MEASURES` of each observable that a row gives."""
    if "observable" in cells:
        if empty := [name for name in ("observable", "mean") if _is_blank(cells, name)]:
            raise ValueError(f"{empty[0]}: the value is empty")
        if (observable := values.word(cells["observable"])) not in OBSERVABLES:
            known = ", ".join(OBSERVABLES)
            raise ValueError(f"observable: {cells['observable']!r} is not one of {known}")
        found = [(observable, "mean", "sem")]
    else:
        found = [(name, name, f"{name}_sem") for name in OBSERVABLES if not _is_blank(cells, name)]
    for observable, mean, sem in found:
        numbers = (
            math.nan if _is_blank(cells, name) else _number(name, cells[name].strip())
            for name in ("runs", mean, sem)
        )
        yield dict(zip(("runs", "mean", "sem"), numbers, strict=True), observable=observable)


def _number(name: str, text: str) -> float:
    """Return a cell's number. Only a mean or a payoff may be negative."""
    try:
        number = values.whole(text) if name == "runs" else values.real(text)
    except ValueError as error:
        raise ValueError(f"{name}: {text!r} {error}") from None
    if number < 0 and name not in ("mean", "payoff"):
        raise ValueError(f"{name}: {text!r} is negative")
    return number
