"""The paper's census of classes by memory, as shares with intervals."""

import functools
import itertools
import math
from typing import NamedTuple

import pandas as pd
from scipy import stats

from evo_hpc.common.progress import progress_of_short_job
from evo_hpc.game import counting
from evo_hpc.game.counting import Advance, Weights
from evo_hpc.model.parameters import SEED, count

CLASSES = ("efficient", "rival", "friendly_rival")
_SAMPLES = count("samples", "draws for each share that is estimated", 1, 10**12)
_LONGEST_COUNTED = {"efficient": 4, "rival": 5, "friendly_rival": 5}  # m1 + m2
_FEWEST_THAT_SHOW_THE_SCATTER = 50  # fewer finds are likely to have missed the rare heavy ones

_counted_rivals: dict[tuple[int, int], tuple[int, int]] = {}  # so that only a first call waits


class Share(NamedTuple):
    exact: bool
    examined: int
    found: int
    share: float
    low: float
    high: float


def census(samples: int = 10**6, seed: int = 0) -> pd.DataFrame:
    """The share of each `class` among the `strategies` that have exactly the memory `m1`, `m2`.

    A row is `exact` up to m1 + m2 = 4, and for rivals and friendly rivals up to 5. In the others
    `samples` draws are `examined`, `low` and `high` bound the share at 95%, and the share is NaN if
    none was `found`. At (3, 3) the draws are led towards rivals and weighted, so the share is not
    found / examined. Friendly rivals count as efficient and as rivals too.
    """
    samples, seed = _SAMPLES.parse(samples), SEED.parse(seed)
    cells = list(itertools.product(range(4), range(4), CLASSES))
    efforts = [_effort(*cell, samples) for cell in cells]
    rows = []
    with progress_of_short_job() as advance:

        def report(part: float, text: str, done: float) -> None:
            advance(part * done, text)

        for (m1, m2, name), effort in zip(cells, efforts, strict=True):
            text = f"memory ({m1}, {m2}), {name.replace('_', ' ')}"
            told = functools.partial(report, effort / sum(efforts), text)
            exact, *share = share_of(m1, m2, name, samples, seed, told)
            rows.append((m1, m2, counting.strategies_of(m1, m2), exact, name, *share))
    columns = ["m1", "m2", "strategies", "exact", "class", *Share._fields[1:]]
    return pd.DataFrame(rows, columns=columns).astype({"strategies": "uint64"})


def share_of(m1: int, m2: int, name: str, samples: int, seed: int, advance: Advance) -> Share:
    strategies = counting.strategies_of(m1, m2)
    if m1 + m2 <= _LONGEST_COUNTED[name]:
        found = _count(m1, m2, name, advance)
        return Share(True, strategies, found, *[found / strategies] * 3)
    if name == "efficient":
        return _plain_share(counting.sample_efficient(m1, m2, samples, seed, advance), samples)
    return estimated_rivals(m1, m2, name == "friendly_rival", samples, seed, advance)


def estimated_rivals(
    m1: int, m2: int, friendly: bool, samples: int, seed: int, advance: Advance
) -> Share:
    weights = counting.sample_rivals(m1, m2, friendly, samples, seed, advance)
    scale = counting.within(m1, m2) / counting.strategies_of(m1, m2) / samples
    plain = _plain_share(weights.found, samples)
    if not weights.found:
        return plain  # whose bound holds, since a descent is likelier to find one than a plain draw
    share, low, high = (
        min(scale * total, 1.0) for total in (weights.total, *_gamma_interval(weights))
    )
    is_settled = weights.found >= _FEWEST_THAT_SHOW_THE_SCATTER
    return Share(
        False, samples, weights.found, share, low, high if is_settled else max(high, plain.high)
    )


def _count(m1: int, m2: int, name: str, advance: Advance) -> int:
    if name == "efficient":
        return counting.count_efficient(m1, m2)
    if (m1, m2) not in _counted_rivals:
        _counted_rivals[m1, m2] = counting.count_rivals(m1, m2, advance)
    return _counted_rivals[m1, m2][name == "friendly_rival"]


def _plain_share(found: int, samples: int) -> Share:
    """With Clopper and Pearson's interval."""
    low, high = stats.binomtest(found, samples).proportion_ci()
    return Share(False, samples, found, found / samples if found else math.nan, low, high)


def _gamma_interval(weights: Weights) -> tuple[float, float]:
    """Fay and Feuer's, for a sum of unequal weights. It allows for one more of the largest."""

    def quantile(level: float, mean: float, variance: float) -> float:
        return float(stats.gamma.ppf(level, mean**2 / variance, scale=variance / mean))

    _, total, squares, largest = weights
    return quantile(0.025, total, squares), quantile(0.975, total + largest, squares + largest**2)


def _effort(m1: int, m2: int, name: str, samples: int) -> float:
    """For the progress bar: roughly, in draws of a plain sample."""
    if m1 + m2 > _LONGEST_COUNTED[name]:
        return samples * (1 if name == "efficient" else 20)
    is_searched = m1 + m2 == 5 and name == "rival" and (m1, m2) not in _counted_rivals
    return 5e6 * is_searched
