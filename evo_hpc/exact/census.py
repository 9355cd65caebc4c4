"""The paper's census of classes by memory, as shares with intervals."""

import itertools

import pandas as pd
from scipy import stats

from evo_hpc.game.counting import count_classes
from evo_hpc.model.parameters import SEED, count

CLASSES = ("efficient", "rival", "friendly_rival")
_SAMPLES = count("samples", "strategies drawn for each memory", 1, 10**12)
_COLUMNS = ["m1", "m2", "strategies", "exact", "class", "examined", "found", "share", "low", "high"]


def census(samples: int = 10**6, seed: int = 0) -> pd.DataFrame:
    """The share of each `class` among the `strategies` that have exactly the memory `m1`, `m2`.

    All are `examined` where m1 + m2 ≤ 4, and the row is `exact`. Beyond, `samples` are drawn, and
    `low` and `high` bound the share at 95% (Clopper and Pearson). Friendly rivals count as
    efficient and as rivals too.
    """
    samples, seed = _SAMPLES.parse(samples), SEED.parse(seed)
    rows = []
    for m1, m2 in itertools.product(range(4), repeat=2):
        tally = count_classes(m1, m2, samples, seed)
        for name in CLASSES:
            found, share = getattr(tally, name), getattr(tally, name) / tally.examined
            interval = (share, share)
            if not tally.is_exact:
                interval = tuple(stats.binomtest(found, tally.examined).proportion_ci())
            memory = m1, m2, tally.strategies, tally.is_exact
            rows.append((*memory, name, tally.examined, found, share, *interval))
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"strategies": "uint64"})
