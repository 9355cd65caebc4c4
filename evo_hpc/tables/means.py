"""Means and their standard errors: over the seeds of each point, and over windows of steps."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.model.models import models_where
from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.tables.own_columns import own_observables
from evo_hpc.tables.swept import has_graph, is_exact, last_steps, parameter_columns

_MOST_WINDOWS, _FEWEST_WINDOWS, _ENOUGH_SNAPSHOTS = 500, 20, 20
_SMOOTH_NODES = 1000  # A snapshot of so large a graph is itself a mean over many places.


class Entries(NamedTuple):
    """A table with several rows for each run, which may be too large to hold at once."""

    runs: pd.DataFrame
    # Each batch has whole runs, and a column `run` with their positions in `runs`.
    batches: Callable[[], Iterable[pd.DataFrame]]


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each point, with each observable's mean and `_sem` over its seeds.

    The user's own columns of numbers are observables too.
    """
    own = own_observables(runs)
    names = [*OBSERVABLES, *own.columns]
    points = _by_point(pd.concat([runs[[*parameter_columns(runs), *OBSERVABLES]], own], axis=1))
    values = points[names]
    # The runs that have a value are no fair sample of all: they may be those that lasted longest.
    is_complete = values.count().eq(points.size().to_numpy(), axis=0).to_numpy()
    means, errors = values.mean().where(is_complete), values.sem().where(is_complete)
    parameters = means.index.to_frame(index=False)
    errors = errors.mask(means.notna().to_numpy() & is_exact(parameters).to_numpy()[:, None], 0.0)
    columns = {"runs": points.size().to_numpy()}
    for name in names:
        columns[name], columns[f"{name}_sem"] = means[name].to_numpy(), errors[name].to_numpy()
    summary = pd.concat([parameters, pd.DataFrame(columns)], axis=1)
    if runs["lifetime"].notna().any():
        summary = pd.concat([summary, _lifetimes(runs, points.ngroup())], axis=1)
    return summary


def point_numbers(runs: pd.DataFrame) -> NDArray[np.intp]:
    """Return the number of each run's point. Points count in the order of first appearance."""
    return np.asarray(_by_point(runs).ngroup())


def means_over_seeds(entries: Entries, by: list[str], value: str) -> pd.DataFrame:
    """Return the mean of `value` and its `_sem`, for each `point` and each value of `by`.

    The column `lacks` says whether any of the runs has no value there.
    """
    points, cell = point_numbers(entries.runs), ["point", *by]
    parts = pd.concat(
        batch.assign(point=points[batch["run"]])
        .groupby(cell, sort=False)[value]
        .agg(["size", "count", "mean", "var"])
        .reset_index()
        for batch in entries.batches()
    ).reset_index(drop=True)
    cells = parts.groupby(cell, sort=False).ngroup()

    # A point may span batches. Its sum of squares has a part within them and one between them.
    count = parts["count"].groupby(cells).sum()
    mean = (parts["mean"] * (parts["count"] / cells.map(count))).groupby(cells).sum(min_count=1)
    within = (parts["var"] * (parts["count"] - 1)).fillna(0)
    between = parts["count"] * (parts["mean"] - cells.map(mean)) ** 2
    variance = (within + between).groupby(cells).sum() / (count - 1).where(count > 1)
    runs = parts["size"].groupby(cells).sum()
    found = {"runs": runs, value: mean, f"{value}_sem": np.sqrt(variance / count)}

    means = parts.drop_duplicates(cell)[cell].reset_index(drop=True)
    first_runs = np.unique(points, return_index=True)[1][means["point"]]
    parameters = entries.runs.take(first_runs)[parameter_columns(entries.runs)]
    return parameters.reset_index(drop=True).join(means).assign(**found, lacks=count < runs)


def _by_point(runs: pd.DataFrame) -> Any:
    """Return the runs grouped by all their parameters, which leaves only the seed to differ."""
    return runs.groupby(parameter_columns(runs), dropna=False, sort=False, observed=True)


def _lifetimes(runs: pd.DataFrame, point: "pd.Series[int]") -> pd.DataFrame:
    """Return each point's number of survivors, and the mean, error and median of its lifetime.

    Survivors are censored: they add time at risk, but no loss. `lifetime` is time at risk per loss.
    With no survivors that is the plain mean; with some, it is the maximum-likelihood mean for a
    constant risk. The median needs no such assumption.
    """
    at_risk = runs["lifetime"].clip(upper=runs["steps"])
    lost = np.isfinite(runs["lifetime"]).astype(float)
    share_lost = lost.groupby(point).mean()
    mean = at_risk.groupby(point).mean() / share_lost
    residuals = at_risk - point.map(mean) * lost
    ordered = pd.DataFrame({"point": point, "lifetime": runs["lifetime"]}).sort_values("lifetime")
    by_point = ordered.groupby("point")["lifetime"]
    is_median = by_point.cumcount() == (by_point.transform("size") - 1) // 2
    return pd.DataFrame(
        {
            "survived": runs["survived"].groupby(point).sum(),
            "lifetime": mean,
            "lifetime_sem": residuals.groupby(point).sem() / share_lost,
            "lifetime_median": ordered[is_median].set_index("point")["lifetime"],
        }
    ).sort_index()


def default_window(runs: pd.DataFrame) -> float:
    """Return the steps to average one point's series over: a multiple of the snapshots' spacing."""
    samples, steps = int(runs["samples"].min()), float(runs["steps"].iloc[0])
    taken = max(int(samples * (last_steps(runs).max() / steps)), 1)  # A run may have stopped early.
    snapshots = math.ceil(taken / _MOST_WINDOWS)
    is_smooth = runs["model"].isin(models_where(lambda model: model.has_smooth_series))
    if not (is_smooth | (has_graph(runs) & (runs["N"] >= _SMOOTH_NODES))).iloc[0]:
        snapshots = max(snapshots, min(_ENOUGH_SNAPSHOTS, taken // _FEWEST_WINDOWS))
    return snapshots * steps / samples


def window_numbers(steps: "pd.Series[int]", window: float) -> Any:
    """Return the window of each step. One that ends a window is in it, whatever the rounding."""
    return np.ceil(steps / window * (1 - 1e-15))


def window_means(series: pd.DataFrame, names: Sequence[str], window: float) -> pd.DataFrame:
    """Return the means of these columns and of `step`, with a row for each run and `window`.

    Where one strategy holds the whole population, a single snapshot's shares are all 0 or 1.
    """
    windows = series.assign(window=window_numbers(series["step"], window)).groupby(
        ["run", "window"], sort=False
    )
    return windows[["step", *names]].mean().reset_index()


def mean_over_runs(windows: pd.DataFrame, names: Sequence[str], runs: int) -> pd.DataFrame:
    """Return each window's mean and `_sem` over the runs, for as long as all of them last.

    The runs that last longer are no fair sample.
    """
    by_window = windows.groupby("window")
    errors = by_window[list(names)].sem().add_suffix("_sem")
    return by_window[["step", *names]].mean().join(errors)[by_window.size() == runs]
