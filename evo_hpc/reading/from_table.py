"""The rows of a CSV or JSON table as trees, as people, spreadsheets and `export` save it."""

import csv
import itertools
import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from evo_hpc.common.decoding import read_text
from evo_hpc.common.errors import InputError
from evo_hpc.reading.keys import folded
from evo_hpc.reading.tree import Node, Place

_LARGEST_BYTES = 50_000_000
_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "none", "-")
_COUNTS = ("n", "m", "steps", "burnin", "runs")

Row = list[tuple[str, Node]]  # Each cell comes after its heading. A blank one holds None.
Lacking = Callable[[list[str]], list[str]]  # It gives the required columns that headings lack.


def rows_in(path: Path, lacking: Lacking, expected: str) -> Iterator[Row]:
    """Yield the rows of a table. Its header is the first line that lacks no column."""
    text = read_text(path, _LARGEST_BYTES)
    if re.match(r"\s*\[\s*\{", text):
        return _json_rows(path, text, lacking)
    lines = text.split("\n")
    return _csv_rows(path, lines, *_find_header(path, lines, lacking, expected))


def _row(cells: Any, place: Place) -> Row:
    texts = ((heading, str(cell).strip()) for heading, cell in cells)
    return [(name, Node(None if text.lower() in _BLANKS else text, place)) for name, text in texts]


def _json_rows(path: Path, text: str, lacking: Lacking) -> Iterator[Row]:
    try:
        records = [list(record.items()) for record in json.loads(text)]
    except (ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is not a JSON list of rows: {error}") from None
    for number, cells in enumerate(records, 1):
        place = Place(str(path), f"row {number}")
        if missing := lacking([heading for heading, _ in cells]):
            raise place.error(f"lacks {', '.join(missing)}")
        yield _row(cells, place)


def _csv_rows(
    path: Path, lines: list[str], header_line: int, delimiter: str, headings: list[str]
) -> Iterator[Row]:
    reader = _reader(lines, header_line, delimiter)
    try:
        for cells in reader:
            if not any(cell.strip() for cell in cells) or cells[0].startswith("#"):
                continue
            if any(cell.strip() for cell in cells[len(headings) :]):
                raise csv.Error("has more cells than the header; is there a decimal comma?")
            for name, cell in zip(headings, cells, strict=False) if delimiter == ";" else ():
                if folded(name) in _COUNTS and re.fullmatch(r"\d{1,3}(\.\d{3})+", cell.strip()):
                    raise csv.Error(f"{name}: {cell!r} could be in thousands; leave out the point")
            if delimiter != ",":
                cells = [_with_decimal_point(cell, delimiter) for cell in cells]
            named = zip(headings, itertools.chain(cells, itertools.repeat("")), strict=False)
            yield _row(named, Place(str(path), f"line {header_line + reader.line_num}"))
    except csv.Error as error:
        raise InputError(f"{path}, line {header_line + reader.line_num}: {error}") from None


def _reader(lines: list[str], skipped: int, delimiter: str) -> Any:
    """Return a CSV reader that begins after the `skipped` lines.

    The header and the rows are both read through it, so that their cells line up.
    """
    rest = (f"{line}\n" for line in itertools.islice(lines, skipped, None))
    return csv.reader(rest, delimiter=delimiter, skipinitialspace=True)


def _with_decimal_point(cell: str, delimiter: str) -> str:
    """Return the cell with a point in place of any decimal comma.

    Between semicolons a comma is always decimal. Elsewhere 1,000 could be either, and is kept.
    """
    is_decimal = delimiter == ";" or not re.fullmatch(r"\s*[1-9]\d{0,2},\d{3}\s*", cell)
    return re.sub(r"^(\s*[-+−]?\d*),(\d+([eE].*)?\s*)$", r"\1.\2", cell) if is_decimal else cell


def _find_header(
    path: Path, lines: list[str], lacking: Lacking, expected: str
) -> tuple[int, str, list[str]]:
    """Return the header's last line, delimiter and headings. Notes may stand above it."""
    fewest = lacking([])
    for skipped, delimiter in itertools.product(range(min(len(lines), 50)), ",;\t|"):
        reader = _reader(lines, skipped, delimiter)
        try:
            headings = [cell.strip(' "\t\n') for cell in next(reader)]
        except csv.Error:  # A note may open a quote and never close it.
            continue
        if not (missing := lacking(headings)):
            return skipped + reader.line_num, delimiter, headings
        fewest = min(fewest, missing, key=len)
    raise InputError(f"{path} lacks the columns {', '.join(fewest)}; expected {expected}")
