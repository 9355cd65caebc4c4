"""Tables of points: what they share on top, and a row for each."""

import math
import shutil
from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from evo_hpc.analysis.axes import (
    UNUSED_OPTIONS,
    fixed_values,
    restriction,
    swept_axes,
    value_text,
    value_texts,
)
from evo_hpc.analysis.observing import explain_gaps, observables_to_show
from evo_hpc.analysis.terminal import (
    UNLIMITED,
    comma_separated,
    fitted,
    terminal_width,
    width_of,
    wrapped,
)


def summary_text(
    summary: pd.DataFrame, observables: Sequence[str] = (), most_rows: int | None = None
) -> str:
    """With `most_rows` it is an excerpt for people, which fits also where mpirun pipes it."""
    if summary.empty:
        return "No run has finished yet."
    shown = [name for name in observables_to_show(summary, observables) if name != "lifetime"]
    explain_gaps(summary, shown)
    columns = {"runs": [str(runs) for runs in summary["runs"]]}
    columns |= {name: with_errors(summary, name, ".4f") for name in shown}
    if "lifetime" in summary:
        columns["survived"] = [
            "-" if math.isnan(lifetime) else str(survived)
            for survived, lifetime in zip(summary["survived"], summary["lifetime"], strict=True)
        ]
        columns["lifetime"] = with_errors(summary, "lifetime", ".4g")
        columns["median"] = [_number(value, ".4g") for value in summary["lifetime_median"]]
    width = shutil.get_terminal_size().columns if most_rows else terminal_width()
    lines = [table_text(summary, columns, most_rows=most_rows, width=width)]
    if most_rows and len(summary) > most_rows:
        lines.append(f"... and {len(summary) - most_rows:,} more points; see `evo-hpc summary`")
    if width != UNLIMITED and {"efficient", "rival"} & set(shown):
        lines.append(wrapped(["efficient and rival leave out the friendly rivals."], width))
    return "\n".join(lines)


def table_text(
    points: pd.DataFrame,
    columns: Mapping[str, Sequence[str]],
    *,
    keys: int = 0,
    most_rows: int | None = None,
    width: int | None = None,
    below: Sequence[str] = (),
) -> str:
    """What the rows share at the top; below it, what they do not, and the given columns.

    The first `keys` columns tell the rows of one point apart. `below` has a remark for each row.
    A table that is too wide is set more tightly, then in sections, and at last in blocks.
    """
    width = width or terminal_width()
    axes = swept_axes(points)
    shared = [
        f"{name}={value_text(value)}{restriction(points, name)}"
        for name, value in fixed_values(points).items()
    ]
    cells = {name: value_texts(points[name]) for name in axes} | dict(columns)
    table = pd.DataFrame(cells, dtype=object).iloc[:most_rows]
    if width_of(table) > width:
        table = table.map(lambda cell: str(cell).replace(" ± ", " ±"))
        if "runs" in table and len(set(columns["runs"])) == 1:
            shared.append(f"runs={table.pop('runs').iloc[0]}")
    lines = [comma_separated(shared, width)]
    for heading, section, labels in _sections(table, axes, keys, width, {}):
        if heading:
            lines.append(f"\n{comma_separated(_statements(heading, axes), width)}")
        remarks = [below[row] for row in section.index] if below else []
        lines.append(fitted(section, labels, width, remarks))
    return "\n".join(lines)


def with_errors(table: pd.DataFrame, name: str, style: str) -> list[str]:
    return [
        _number(mean, style) + (f" ± {error:{style}}" if math.isfinite(error) else "")
        for mean, error in zip(table[name], table[f"{name}_sem"], strict=True)
    ]


def _sections(
    table: pd.DataFrame, axes: list[str], keys: int, width: int, heading: dict[str, str]
) -> Iterator[tuple[dict[str, str], pd.DataFrame, int]]:
    """Each with its heading and its number of label columns. Split only as far as that helps."""
    if heading:  # what is the same in a whole section joins its heading, and what is empty goes
        constant = [name for name in axes if table[name].nunique() == 1]
        empty = [name for name in table.columns[len(axes) + keys :] if set(table[name]) == {"-"}]
        heading = heading | {name: table[name].iloc[0] for name in constant}
        axes = [name for name in axes if name not in constant]
        table = table.drop(columns=constant + empty * (len(constant + empty) < table.shape[1]))
    values = width_of(table.drop(columns=axes))
    narrowest = 0 if keys else min((width_of(table[[name]]) + 2 for name in axes), default=0)
    needs_blocks = values + narrowest > width and width_of(table[axes]) <= width // 2
    if width_of(table) <= width or not axes or needs_blocks:
        yield heading, table, len(axes) + keys
        return
    axis = min(axes, key=lambda name: table[name].nunique() / width_of(table[[name]]))
    for value, part in table.groupby(axis, sort=False):
        yield from _sections(part, axes, keys, width, heading | {axis: str(value)})


def _statements(heading: dict[str, str], axes: list[str]) -> list[str]:
    """What a section lacks, and options that it leaves unused, are told only if nothing else is."""
    values = {name: heading[name] for name in axes if name in heading}
    unused = {name: value_text(default) for name, default in UNUSED_OPTIONS.items()}
    telling = {name: text for name, text in values.items() if text not in ("-", unused.get(name))}
    return [
        f"no {name}" if text == "-" else f"{name}={text}"
        for name, text in (telling or values).items()
    ]


def _number(value: float, style: str) -> str:
    return "-" if math.isnan(value) else "> steps" if math.isinf(value) else format(value, style)
