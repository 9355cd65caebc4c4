"""The paper's census of classes by memory, as shares with intervals."""

import itertools

import pandas as pd
from scipy import stats

from evo_hpc.analysis.tables import aligned
from evo_hpc.game.census import count_classes

CLASSES = ("efficient", "rival", "friendly_rival")


def take_census(samples: int, seed: int) -> pd.DataFrame:
    """A row for each memory and class. `low` and `high` bound a sampled share at 95%, exactly."""
    rows = []
    for m1, m2 in itertools.product(range(4), repeat=2):
        count = count_classes(m1, m2, samples, seed)
        for name in CLASSES:
            found, share = getattr(count, name), getattr(count, name) / count.examined
            interval = (share, share)
            if not count.is_exact:
                interval = tuple(stats.binomtest(found, count.examined).proportion_ci())
            rows.append(
                (m1, m2, str(count.strategies), count.is_exact, name, found, share, *interval)
            )
    return pd.DataFrame(
        rows, columns=["m1", "m2", "strategies", "exact", "class", "found", "share", "low", "high"]
    )


def census_text(census: pd.DataFrame) -> str:
    cells = [
        f"{row['found']} ({row['share']:.3g})"
        if row["exact"]
        else f"{row['share']:.3g} [{row['low']:.3g}, {row['high']:.3g}]"
        for row in census.to_dict("records")
    ]
    table = census.assign(cell=cells).pivot(
        index=["m1", "m2", "strategies"], columns="class", values="cell"
    )
    return aligned(table[list(CLASSES)].reset_index())
