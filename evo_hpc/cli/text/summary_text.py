"""The table of each point's means and standard errors."""

import math
import shutil
from collections.abc import Sequence

import pandas as pd

from evo_hpc.cli.text.point_tables import number_text, table_text, with_errors
from evo_hpc.cli.text.terminal import UNLIMITED, terminal_width, wrapped
from evo_hpc.tables.observing import explain_gaps, observables_to_show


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
        columns["median"] = [number_text(value, ".4g") for value in summary["lifetime_median"]]
    width = shutil.get_terminal_size().columns if most_rows else terminal_width()
    lines = [table_text(summary, columns, most_rows=most_rows, width=width)]
    if most_rows and len(summary) > most_rows:
        lines.append(f"... and {len(summary) - most_rows:,} more points; see `evo-hpc summary`")
    if width != UNLIMITED and {"efficient", "rival"} & set(shown):
        lines.append(wrapped(["efficient and rival leave out the friendly rivals."], width))
    return "\n".join(lines)
