"""Tables for a terminal."""

import math
from collections.abc import Sequence

import pandas as pd

from evo_hpc.analysis.axes import describe, fixed_values, swept_axes, value_text
from evo_hpc.model.observables import SHARES


def table_text(
    points: pd.DataFrame, columns: dict[str, Sequence[str]], most_rows: int | None = None
) -> str:
    """What the rows share on one line; below it, what they do not, and the given columns."""
    labels = {name: [value_text(value) for value in points[name]] for name in swept_axes(points)}
    shown = pd.DataFrame(labels | {name: list(cells) for name, cells in columns.items()})
    lines = [describe(fixed_values(points)), aligned(shown.iloc[:most_rows])]
    if most_rows and len(shown) > most_rows:
        lines.append(f"... and {len(shown) - most_rows:,} more points; see `evo-hpc summary`")
    return "\n".join(lines)


def aligned(table: pd.DataFrame) -> str:
    columns = [[str(name), *map(str, table[name])] for name in table.columns]
    widths = [max(map(len, column)) for column in columns]
    rows = zip(*columns, strict=True)
    return "\n".join("  ".join(map(str.rjust, row, widths)) for row in rows)


def summary_text(
    summary: pd.DataFrame, observables: Sequence[str] = (), most_rows: int | None = None
) -> str:
    if summary.empty:
        return "No run has finished yet."
    columns: dict[str, Sequence[str]] = {"runs": [str(runs) for runs in summary["runs"]]}
    for name in observables or SHARES:
        if name != "lifetime":
            columns[name] = _with_errors(summary, name, ".4f")
    if "lifetime" in summary:
        columns["survived"] = list(
            summary["survived"].astype(str).mask(summary["lifetime"].isna(), "-")
        )
        columns["lifetime"] = _with_errors(summary, "lifetime", ".4g")
        columns["median"] = [_number(value, ".4g") for value in summary["lifetime_median"]]
    return table_text(summary, columns, most_rows)


def _with_errors(summary: pd.DataFrame, name: str, style: str) -> list[str]:
    return [
        _number(mean, style) + (f" ± {error:{style}}" if math.isfinite(error) else "")
        for mean, error in zip(summary[name], summary[f"{name}_sem"], strict=True)
    ]


def _number(value: float, style: str) -> str:
    return "-" if math.isnan(value) else "> steps" if math.isinf(value) else format(value, style)
