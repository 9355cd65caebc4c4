"""Whether a point's averages have settled, so that longer runs would give much the same.

The snapshots of each run after its burn-in are cut into two *halves*, which are compared as in the
split R-hat of Gelman et al., Bayesian Data Analysis, third edition, section 11.4. With n snapshots
in a half, R-hat² is (n − 1)/n plus the variance between the halves' means over that within them.
"""

import logging
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted
from evo_hpc.model.observables import SHARES
from evo_hpc.tables.labels import cell_texts
from evo_hpc.tables.swept import could_be_exact, swept_axes, uses

_FEWEST_SNAPSHOTS = 5  # A half with fewer says too little about the variance within it.
_ENOUGH_INDEPENDENT = 20  # A settled half is worth at least so many independent snapshots.
_CHANCE = 0.001  # Each test of each share raises a false alarm with at most this probability.
NEGLIGIBLE = 0.02  # Shares that differ by less are as good as equal.
_MOST_NAMED, _LONGEST_VALUE = 5, 50

# A half's count of snapshots, and the mean and the variance of each of the SHARES in it.
HALF = np.dtype([("count", "i8"), ("mean", "f8", len(SHARES)), ("variance", "f8", len(SHARES))])


def halves_of(
    runs: pd.DataFrame, batches: Iterable[tuple[NDArray[np.intp], NDArray[np.void]]]
) -> NDArray[np.void]:
    """Return two of HALF for each run. They count no snapshots if the run has too few.

    Each batch has the snapshots of some whole runs, after the position of each one's run.
    """
    halves, burn_in = np.zeros((len(runs), 2), HALF), runs["burn_in"].to_numpy()
    for positions, series in batches:
        late = np.flatnonzero(series["step"] > burn_in[positions])
        firsts = np.flatnonzero(np.diff(positions[late], prepend=-1))
        counts = np.diff(firsts, append=len(late))
        for count in np.unique(counts[counts >= 2 * _FEWEST_SNAPSHOTS]).tolist():
            starts = late[firsts[counts == count]]
            # Of an odd number, the first snapshot is left out.
            places = starts[:, None, None] + np.arange(count % 2, count).reshape(2, -1)
            found = np.zeros((len(starts), 2), HALF)
            found["count"] = count // 2
            for number, name in enumerate(SHARES):
                values = series[name][places]
                found["mean"][..., number] = values.mean(axis=2)
                # Less its first value, a half that never changes has a variance of exactly 0.
                found["variance"][..., number] = (values - values[..., :1]).var(axis=2, ddof=1)
            halves[positions[starts]] = found
    return halves


def have_moved(halves: NDArray[np.void]) -> NDArray[np.bool_]:
    """Mark the runs whose snapshots change within both halves."""
    return np.asarray(halves["variance"].max(axis=2).min(axis=1) > 0)


def halves_agree(points: NDArray[np.intp], halves: NDArray[np.void]) -> "pd.Series[Any]":
    """Say for each point, by its number, whether its halves agree. Without any, that is missing.

    The arguments have a row for each run. Two tests are made of each share:

    - R-hat would often pass a fixed bound, such as 1.1, by chance with few seeds or snapshots. So
      its bound is that of an F-test, in which a half counts as at most _ENOUGH_INDEPENDENT.
    - R-hat misses a drift that is small beside the jumps within each run. So a t-test asks whether
      the seeds move the same way from one half to the next.
    """
    from scipy.special import fdtri, stdtrit  # It is slow to import, and few commands need it.

    agree = pd.Series(pd.NA, np.unique(points), dtype="boolean")
    is_sampled = halves["count"][:, 0] > 0
    points, halves = points[is_sampled], halves[is_sampled]

    def by_point(values: NDArray[Any]) -> Any:
        """Group values that have an axis for runs, one for halves, and one for shares."""
        rows = values.reshape(-1, values.shape[2])
        return pd.DataFrame(rows).groupby(points.repeat(values.shape[1]))

    changes = by_point(np.diff(halves["mean"], axis=1))
    seeds = changes.size().to_numpy()[:, None]
    count = by_point(halves["count"][..., None]).min().to_numpy()
    between = by_point(halves["mean"]).var().to_numpy()
    within = by_point(halves["variance"]).mean().to_numpy()

    quantile = fdtri(2 * seeds - 1, 2 * seeds * (count - 1), 1 - _CHANCE)
    by_chance = quantile * within / np.minimum(count, _ENOUGH_INDEPENDENT)
    differ = between > np.maximum(by_chance, NEGLIGIBLE**2)

    # A few seeds may change alike by luck, but independent snapshots would still scatter so much.
    variance = np.maximum(changes.var().to_numpy(), 2 * within / count)
    by_chance = stdtrit(seeds - 1, 1 - _CHANCE / 2) * np.sqrt(variance / seeds)
    drift = changes.mean().abs().to_numpy() > np.maximum(by_chance, NEGLIGIBLE)

    agree.loc[np.unique(points)] = ~(differ | drift).any(axis=1)
    return agree


def are_unsettled(summary: pd.DataFrame) -> NDArray[np.bool_]:
    """Mark the points of a summary whose `settled` is False."""
    return ~summary["settled"].to_numpy(bool, na_value=True)


def warn_if_unsettled(summary: pd.DataFrame) -> None:
    """Name a summary's unsettled points, if it has any, and say what to do."""
    is_unsettled = are_unsettled(summary)
    if not (count := int(is_unsettled.sum())):
        return
    which = f"{count:,} of {counted(len(summary), 'point')}" if len(summary) > 1 else "this point"
    if names := _point_names(summary, np.flatnonzero(is_unsettled)[:_MOST_NAMED]):
        more = f"; and {count - _MOST_NAMED:,} more" if count > _MOST_NAMED else ""
        which += f" ({'; '.join(names)}{more})"
    advice = "Look at the runs with plot --kind series, and raise steps and burn_in."
    if (is_solvable := could_be_exact(summary)[is_unsettled]).any():
        of_which = "" if is_solvable.all() else f" for {int(is_solvable.sum()):,} of them"
        advice += f" Or set exact: true, which solves for the long run{of_which}."
    logging.getLogger("evo_hpc").warning(
        f"The averages have not settled at {which}: the runs are frozen, still drift, or disagree, "
        f"so they may be far from the long run, whatever their standard errors. {advice}"
    )


def _point_names(summary: pd.DataFrame, rows: NDArray[np.intp]) -> list[str]:
    """Return these points as short conditions on the swept parameters that each one uses."""
    cells = [
        [
            f"{name}={'none' if text == '-' else _in_brief(text)}" if is_used else ""
            for text, is_used in zip(
                cell_texts(name, summary[name].iloc[rows]),
                uses(summary, name).iloc[rows],
                strict=True,
            )
        ]
        for name in swept_axes(summary)
    ]
    return [name for point in zip(*cells, strict=True) if (name := ",".join(filter(None, point)))]


def _in_brief(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."
