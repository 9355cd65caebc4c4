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
from evo_hpc.reading.arguments import argument

CLASSES = ("efficient", "rival", "friendly_rival")
_SAMPLES = count("samples", "draws for each share that is estimated", 1, 10**12)
# Up to this m1 + m2, a class is counted exactly.
_LONGEST_COUNTED = {"efficient": 4, "rival": 5, "friendly_rival": 5}
# A sample with fewer finds is likely to have missed the rare heavy weights.
_FEWEST_RELIABLE_FINDS = 50

# The counts are kept by memory, so that only a first call waits.
_counted_rivals: dict[tuple[int, int], tuple[int, int]] = {}


class Share(NamedTuple):
    """The share of one class among the strategies of one memory."""

    exact: bool
    examined: int
    found: int
    share: float
    low: float
    high: float


def census(samples: int = 10**6, seed: int = 0) -> pd.DataFrame:
    """Return the shares of efficient strategies, rivals and friendly rivals, by exact memory.

    Efficient strategies are counted up to m1 + m2 = 4, and rivals and friendly rivals up to 5. The
    other shares are estimated. Friendly rivals count as efficient and as rivals too.

    Parameters
    ----------
    samples : int, default 10**6
        The number of draws for each share that is estimated.
    seed : int, default 0
        The seed of the draws.

    Returns
    -------
    pandas.DataFrame
        A row for each memory `m1`, `m2` and each `class`. Of the `strategies` with that memory,
        so many were `examined` and so many `found`. `share` is the class's share, and `exact`
        tells a count from an estimate. An estimate has the 95% interval from `low` to `high`, and
        is NaN if none was found. At (3, 3) the draws are led towards rivals and weighted, so the
        share is not found / examined.

    Raises
    ------
    ValueError
        If `samples` or `seed` is out of its range.

    Examples
    --------
    >>> import evo_hpc
    >>> table = evo_hpc.census(samples=100).set_index(["m1", "m2", "class"])
    >>> int(table.loc[(2, 2, "friendly_rival"), "found"])
    8
    """
    samples, seed = argument(_SAMPLES, samples), argument(SEED, seed)
    cells = list(itertools.product(range(4), range(4), CLASSES))
    efforts = [_effort(*cell, samples) for cell in cells]
    rows = []
    with progress_of_short_job() as advance:

        def report(part: float, text: str, done: float) -> None:
            advance(part * done, text)

        for (m1, m2, name), effort in zip(cells, efforts, strict=True):
            text = f"memory ({m1}, {m2}), {name.replace('_', ' ')}"
            on_progress = functools.partial(report, effort / sum(efforts), text)
            exact, *share = _share_of(m1, m2, name, samples, seed, on_progress)
            rows.append((m1, m2, counting.strategies_of(m1, m2), exact, name, *share))
    columns = ["m1", "m2", "strategies", "exact", "class", *Share._fields[1:]]
    return pd.DataFrame(rows, columns=columns).astype({"strategies": "uint64"})


def _share_of(m1: int, m2: int, name: str, samples: int, seed: int, advance: Advance) -> Share:
    """Return the share of the class `name`: counted if the memory is short, or else estimated."""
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
    """Return the share of rivals, or of friendly rivals, from weighted draws."""
    weights = counting.sample_rivals(m1, m2, friendly, samples, seed, advance)
    scale = counting.within(m1, m2) / counting.strategies_of(m1, m2) / samples
    plain = _plain_share(weights.found, samples)
    if not weights.found:
        return plain  # Its bound holds, since a weighted draw finds one more easily.
    totals = weights.total, *_gamma_interval(weights)
    share, low, high = (min(scale * total, 1.0) for total in totals)
    if weights.found < _FEWEST_RELIABLE_FINDS:
        high = max(high, plain.high)
    return Share(False, samples, weights.found, share, low, high)


def _count(m1: int, m2: int, name: str, advance: Advance) -> int:
    """Return how many strategies of exactly this memory are in the class `name`."""
    if name == "efficient":
        return counting.count_efficient(m1, m2)
    if (m1, m2) not in _counted_rivals:
        _counted_rivals[m1, m2] = counting.count_rivals(m1, m2, advance)
    return _counted_rivals[m1, m2][name == "friendly_rival"]


def _plain_share(found: int, samples: int) -> Share:
    """Return the share in an unweighted sample, with Clopper and Pearson's interval."""
    low, high = stats.binomtest(found, samples).proportion_ci()
    return Share(False, samples, found, found / samples if found else math.nan, low, high)


def _gamma_interval(weights: Weights) -> tuple[float, float]:
    """Return Fay and Feuer's interval for a sum of weights.

    Its upper end allows for one more of the largest weight.
    """

    def quantile(level: float, mean: float, variance: float) -> float:
        return float(stats.gamma.ppf(level, mean**2 / variance, scale=variance / mean))

    _, total, squares, largest = weights
    return quantile(0.025, total, squares), quantile(0.975, total + largest, squares + largest**2)


def _effort(m1: int, m2: int, name: str, samples: int) -> float:
    """Return roughly how many plain draws would take as long, for the progress bar."""
    if m1 + m2 > _LONGEST_COUNTED[name]:
        return samples * (1 if name == "efficient" else 20)
    is_searched = m1 + m2 == 5 and name == "rival" and (m1, m2) not in _counted_rivals
    return 5e6 if is_searched else 0
