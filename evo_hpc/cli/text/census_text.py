"""The census as two tables, each within 80 columns."""

import pandas as pd

from evo_hpc.cli.text.terminal import aligned
from evo_hpc.exact.census import CLASSES

_MEMORY = ["m1", "m2", "strategies"]


def census_text(table: pd.DataFrame) -> str:
    exact, sampled = table[table["exact"]], table[~table["exact"]]
    cells = [f"{row.found} ({row.share:.3g})" for row in exact.itertuples()]
    counts = exact.assign(cell=cells).pivot(index=_MEMORY, columns="class", values="cell")
    counts = counts[list(CLASSES)].fillna("see below").reset_index()
    shares = sampled[[*_MEMORY, "class"]].assign(
        share=[f"{row.share:.3g}" if row.found else "none found" for row in sampled.itertuples()]
    )
    shares["95% interval"] = [f"[{row.low:.3g}, {row.high:.3g}]" for row in sampled.itertuples()]
    return (
        f"Counted, with (share):\n{aligned(counts)}\n\n"
        f"Estimated, from {sampled['examined'].max():,} samples each:\n{aligned(shares)}"
    )
