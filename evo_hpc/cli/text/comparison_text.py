"""The table and the verdict of `compare`."""

import math

import pandas as pd

from evo_hpc.cli.text.point_tables import table_text
from evo_hpc.cli.text.terminal import terminal_width, wrapped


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
        keys=1,
    )
    z = rows["z"].dropna()
    if z.empty:
        return table
    verdict = (
        f"{len(z)} comparisons, {(z.abs() <= 2).mean():.1%} within two combined standard "
        f"errors; z has mean {z.mean():+.2f} and root mean square {math.sqrt((z**2).mean()):.2f}; "
        f"{rows['disagrees'].sum()} disagree."
    )
    return f"{table}\n{wrapped([verdict], terminal_width())}"
