"""Columns and words laid out to fit a terminal."""

import os
import re
import shutil
import sys
from collections.abc import Iterable, Sequence

import pandas as pd

UNLIMITED = sys.maxsize
PAGE_WIDTH = 80  # Text about strategies has this width in any terminal.


def terminal_width() -> int:
    """Return the number of columns that standard output has.

    A pipe has no limit unless COLUMNS gives it one, so that programs get a line for each row.
    """
    is_limited = sys.stdout.isatty() or os.environ.get("COLUMNS", "").isdigit()
    return shutil.get_terminal_size().columns if is_limited else UNLIMITED


def fitted(table: pd.DataFrame, labels: int, width: int, below: Sequence[str] = ()) -> str:
    """Return the table in as many blocks of columns as the width needs.

    Each block repeats the first `labels` columns. `below` has a remark to put under each row.
    """
    leading, rest = list(table.columns[:labels]), table.columns[labels:]
    blocks: list[list[str]] = [[]]
    for name in rest:
        if blocks[-1] and width_of(table[[*leading, *blocks[-1], name]]) > width:
            blocks.append([])
        blocks[-1].append(name)
    texts = [aligned(table[[*leading, *block]]) for block in blocks]
    if any(below):
        header, *rows = texts.pop().split("\n")
        remarks = (remark and "\n" + wrapped(remark.split(), width, "    ") for remark in below)
        texts.append("\n".join([header, *map("".join, zip(rows, remarks, strict=True))]))
    return "\n\n".join(texts)


def aligned(table: pd.DataFrame) -> str:
    """Return the table with its columns aligned to the right, however wide that is."""
    columns = [[str(name), *map(str, table[name])] for name in table.columns]
    widths = [max(map(len, column)) for column in columns]
    rows = zip(*columns, strict=True)
    return "\n".join("  ".join(map(str.rjust, row, widths)).rstrip() for row in rows)


def wrapped(pieces: Iterable[str], width: int, indent: str = "") -> str:
    """Return the pieces in lines of this width, with blanks between them.

    Lines break between pieces, and within one that is too long only at a comma or a blank.
    """
    lines = [indent]
    for piece in pieces:
        fits = len(indent + piece) <= width
        parts = [piece] if fits else re.split(r"(?<=,)(?! )|(?<=[^:] )", piece)
        for part in (*parts[:-1], parts[-1] + " "):
            if lines[-1] != indent and len((lines[-1] + part).rstrip()) > width:
                lines.append(indent)
            lines[-1] += part
    return "\n".join(line.rstrip() for line in lines)


def width_of(table: pd.DataFrame) -> int:
    """Return the width that `aligned` gives this table."""
    return sum(max(map(len, [name, *map(str, table[name])])) + 2 for name in table.columns) - 2


def comma_separated(items: Iterable[str], width: int) -> str:
    """Return the items with commas between them, in lines of this width."""
    return wrapped((f"{item}," for item in items), width).removesuffix(",")
