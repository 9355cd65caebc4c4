"""Tables of points: what they share on top, and a row for each."""

import math
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from evo_hpc.cli.text.terminal import comma_separated, fitted, terminal_width, width_of
from evo_hpc.model.parameters import IGNORED_IF_EXACT
from evo_hpc.tables.labels import cell_text, cell_texts
from evo_hpc.tables.swept import (
    MAY_BE_IDLE,
    fixed_values,
    is_exact,
    lacks,
    main_axis,
    restriction,
    swept_axes,
    uses,
)


def table_text(
    points: pd.DataFrame,
    columns: Mapping[str, Sequence[str]],
    *,
    keys: int = 0,
    most_rows: int | None = None,
    width: int | None = None,
    below: Sequence[str] = (),
) -> str:
    """Return a table of the parameters that differ and of `columns`, under those that do not.

    The first `keys` columns tell the rows of one point apart. `below` has a remark for each row.
    A table that is too wide is set more tightly, then in sections, and at last in blocks.
    """
    width = width or terminal_width()
    axes = swept_axes(points)
    shared = [
        f"{name}={cell_text(name, value)}{restriction(points, name)}"
        for name, value in fixed_values(points).items()
    ]
    if (points["mutants"] == "two_step").all() and uses(points, "memory").any():
        shared.append("mutants=two_step")  # It is the default, but most papers draw otherwise.
    cells = {name: _parameter_cells(points, name) for name in axes} | dict(columns)
    table = pd.DataFrame(cells, dtype=object).iloc[:most_rows]
    if width_of(table) > width:
        table = table.map(lambda cell: str(cell).replace(" ± ", " ±").removesuffix(" "))
        if "runs" in table and len(set(columns["runs"])) == 1:
            shared.append(f"runs={table.pop('runs').iloc[0]}")
    lines = [comma_separated(shared, width)]
    studied = main_axis(points, axes)
    for heading, section, labels in _sections(table, axes, studied, keys, width, {}):
        if heading:
            lines.append(f"\n{comma_separated(_heading_items(heading, axes), width)}")
        remarks = [below[row] for row in section.index] if below else []
        lines.append(fitted(section, labels, width, remarks))
    return "\n".join(lines)


def with_errors(table: pd.DataFrame, name: str, style: str) -> list[str]:
    """Return the cells "mean ± standard error" of a column in this format, or exact means."""
    errors = [
        f" ± {error:{style}}" if math.isfinite(error) else ""
        for error in table[f"{name}_sem"].mask(is_exact(table))
    ]
    blank = " " * max(map(len, errors), default=0)  # This keeps an exact mean under the others.
    return [
        number_text(mean, style) + (blank if is_so else error)
        for mean, error, is_so in zip(table[name], errors, is_exact(table), strict=True)
    ]


def _parameter_cells(points: pd.DataFrame, name: str) -> list[str]:
    """Return a parameter's cells, with a dash where a point ignores it but holds a value."""
    may_be_ignored = name in (*IGNORED_IF_EXACT, *MAY_BE_IDLE)
    texts = zip(cell_texts(name, points[name]), lacks(points, name), strict=True)
    return ["-" if is_lacking and may_be_ignored else text for text, is_lacking in texts]


def _sections(
    table: pd.DataFrame,
    axes: list[str],
    studied: str | None,
    keys: int,
    width: int,
    heading: dict[str, str],
) -> Iterator[tuple[dict[str, str], pd.DataFrame, int]]:
    """Yield the sections of a table, each with its heading and its number of label columns.

    The table is split only as far as that helps it to fit. The values of the `studied` parameter
    stay together, unless they alone take too much room.
    """
    if heading:  # What is the same in a whole section joins its heading, and what is empty goes.
        constant = [name for name in axes if table[name].nunique() == 1]
        empty = [name for name in table.columns[len(axes) + keys :] if set(table[name]) == {"-"}]
        heading = heading | {name: table[name].iloc[0] for name in constant}
        axes = [name for name in axes if name not in constant]
        leaves_a_column = len(constant + empty) < table.shape[1]
        table = table.drop(columns=constant + empty if leaves_a_column else constant)
    values = width_of(table.drop(columns=axes))
    narrowest = 0 if keys else min((width_of(table[[name]]) + 2 for name in axes), default=0)
    needs_blocks = values + narrowest > width and width_of(table[axes]) <= width // 2
    others = [name for name in axes if name != studied]
    needs_blocks |= not others and width_of(table.iloc[:, : len(axes) + keys]) <= width // 2
    if width_of(table) <= width or not axes or needs_blocks:
        yield heading, table, len(axes) + keys
        return
    axis = min(others or axes, key=lambda name: table[name].nunique() / width_of(table[[name]]))
    for value, part in table.groupby(axis, sort=False):
        yield from _sections(part, axes, studied, keys, width, heading | {axis: str(value)})


def _heading_items(heading: dict[str, str], axes: list[str]) -> list[str]:
    """Return a heading's items, such as b=3. They name absent parameters only if all are."""
    values = {name: heading[name] for name in axes if name in heading}
    present = {name: text for name, text in values.items() if text != "-"}
    return [
        f"no {name}" if text == "-" else f"{name}={text}"
        for name, text in (present or values).items()
    ]


def number_text(value: float, style: str) -> str:
    """Return a number in this format. An infinite one is a lifetime that outlasted the run."""
    return "-" if math.isnan(value) else "> steps" if math.isinf(value) else format(value, style)
