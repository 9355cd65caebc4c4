"""Whether results and a reference table differ by more than chance."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from evo_hpc.analysis.axes import UNUSED_OPTIONS
from evo_hpc.analysis.reference import POINT_KEYS
from evo_hpc.analysis.tables import table_text

FALSE_ALARM_RATE = 0.01  # for a whole table


def matching_rows(summary: pd.DataFrame, reference: pd.DataFrame) -> pd.DataFrame:
    """The summary's columns beside `observable` and `their_*`, wherever the points are the same.

    A table has no columns for the other parameters, which must therefore be the paper's.
    """
    is_papers = (
        (summary["memory_m1"] == summary["memory_m2"])
        & (summary["sigma_in_scaled"] == 30)
        & (summary["e"] == 1e-6)
        & (summary["burn_in"] == summary["steps"] // 10)
    )
    for name, default in UNUSED_OPTIONS.items():
        is_papers &= summary[name] == default
    ours = summary[is_papers].assign(memory=summary["memory_m1"][is_papers])
    theirs = reference.rename(columns={name: f"their_{name}" for name in ("runs", "mean", "sem")})
    theirs = theirs.assign(key=_keys(theirs)).drop(columns=POINT_KEYS)
    return ours.assign(key=_keys(ours), point=ours.index).merge(theirs, on="key")


def compare(summary: pd.DataFrame, reference: pd.DataFrame, resolution: float) -> pd.DataFrame:
    """Adds `mean`, `sem`, `z`, `p` and `disagrees` to the matching rows. NaN: cannot be tested."""
    rows = matching_rows(summary, reference)
    tests = [_test(row, resolution) for row in rows.to_dict("records")]
    rows[["mean", "sem", "z", "p"]] = np.array(tests, float).reshape(-1, 4)
    return rows.assign(disagrees=rows["p"] * rows["p"].count() < FALSE_ALARM_RATE)  # Bonferroni


def comparison_text(rows: pd.DataFrame) -> str:
    def pairs(mean: str, error: str) -> list[str]:
        return [
            f"{value:.5f}" + (f" ± {sem:.5f}" if math.isfinite(sem) else " " * 10)
            for value, sem in zip(rows[mean], rows[error], strict=True)
        ]

    table = table_text(
        rows,
        {
            "observable": list(rows["observable"]),
            "runs": [str(runs) for runs in rows["runs"]],
            "results": pairs("mean", "sem"),
            "table": pairs("their_mean", "their_sem"),
            "z": [f"{z:+.1f}" if math.isfinite(z) else "untested" for z in rows["z"]],
            "": ["DISAGREES" * flag for flag in rows["disagrees"]],
        },
    )
    z = rows["z"].dropna()
    if z.empty:
        return table
    return (
        f"{table}\n{len(z)} comparisons, {(z.abs() <= 2).mean():.1%} within two combined standard "
        f"errors; z has mean {z.mean():+.2f} and root mean square {math.sqrt((z**2).mean()):.2f}; "
        f"{rows['disagrees'].sum()} disagree."
    )


def _keys(table: pd.DataFrame) -> "pd.Series[str]":
    """To the six digits that a typed table may have, except for whole numbers."""
    columns = [
        [f"{value:.6g}" if isinstance(value, float) else str(value) for value in table[name]]
        for name in POINT_KEYS
    ]
    return pd.Series(["|".join(row) for row in zip(*columns, strict=True)], table.index, dtype=str)


def _test(row: dict[Any, Any], resolution: float) -> tuple[float, float, float, float]:
    mean, sem, runs = row[row["observable"]], row[f"{row['observable']}_sem"], row["runs"]
    their_sem, their_runs = row["their_sem"], row["their_runs"]
    difference = mean - row["their_mean"]
    # If both sides sample the same thing, one's scatter can stand in for the other's.
    variance, their_variance = sem**2 * runs, their_sem**2 * their_runs
    if math.isnan(sem):
        errors, freedom = (their_variance / runs, their_sem**2), their_runs - 1
    elif math.isnan(their_sem):
        errors, freedom = (sem**2, variance / their_runs if their_runs > 0 else 0.0), runs - 1
    else:
        errors, freedom = (sem**2, their_sem**2), runs - 1
    z = _ratio(difference, sum(errors) + resolution**2)

    # A few runs often miss the rare outcomes, and then understate their scatter. So Student's test
    # pools the two, unless ours is plainly the larger.
    if (
        min(runs, their_runs) > 1
        and their_variance > 0
        and stats.f.sf(variance / their_variance, runs - 1, their_runs - 1) > FALSE_ALARM_RATE
    ):
        freedom = runs + their_runs - 2
        pooled = ((runs - 1) * variance + (their_runs - 1) * their_variance) / freedom
        errors = pooled / runs, pooled / their_runs
    t = _ratio(difference, sum(errors) + resolution**2)
    return mean, sem, z, float(2 * stats.t.sf(abs(t), freedom))


def _ratio(difference: float, variance: float) -> float:
    if variance == 0:
        return math.copysign(math.inf, difference) if difference else 0.0
    return difference / math.sqrt(variance)
