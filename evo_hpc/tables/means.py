"""Means and their standard errors: over the seeds of each point, and over windows of steps."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.tables.swept import parameter_columns

_MOST_WINDOWS, _FEWEST_WINDOWS, _ENOUGH_SNAPSHOTS = 500, 20, 20


def summarise(runs: pd.DataFrame) -> pd.DataFrame:
    points = runs.groupby(parameter_columns(runs), dropna=False, sort=False, observed=True)
    values = points[list(OBSERVABLES)]
    # The runs that have a value are no fair sample of all: they may be those that lasted longest.
    is_whole = values.count().eq(points.size().to_numpy(), axis=0).to_numpy()
    means, errors = values.mean().where(is_whole), values.sem().where(is_whole)
    columns = {"runs": points.size().to_numpy()}
    for name in OBSERVABLES:
        columns[name], columns[f"{name}_sem"] = means[name].to_numpy(), errors[name].to_numpy()
    summary = pd.concat([means.index.to_frame(index=False), pd.DataFrame(columns)], axis=1)
    if runs["lifetime"].notna().any():
        summary = pd.concat([summary, _lifetimes(runs, points.ngroup())], axis=1)
    return summary


def means_over_seeds(entries: pd.DataFrame, by: list[str], value: str) -> pd.DataFrame:
    """Of abundance or takeovers: for each `point` and value of `by`, the mean and its `_sem`."""
    keys = parameter_columns(entries)
    points = entries.groupby(keys, dropna=False, sort=False, observed=True)
    cells = entries.assign(point=points.ngroup()).groupby(
        ["point", *keys, *by], dropna=False, sort=False, observed=True
    )
    means = cells[value].agg(["size", "mean", "sem"])
    return means.set_axis(["runs", value, f"{value}_sem"], axis=1).reset_index()


def _lifetimes(runs: pd.DataFrame, point: "pd.Series[int]") -> pd.DataFrame:
    """Survivors are censored: they add time at risk, but no loss.

    `lifetime` is time at risk per loss. With no survivors that is the plain mean; with some, it is
    the maximum-likelihood mean for a constant risk. The median needs no such assumption.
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


def usual_window(runs: pd.DataFrame) -> float:
    """In steps, for the runs of one point: a whole number of the gaps between snapshots."""
    samples = int(runs["samples"].min())
    snapshots = math.ceil(samples / _MOST_WINDOWS)
    if runs["model"].iloc[0] != "grouped":
        snapshots = max(snapshots, min(_ENOUGH_SNAPSHOTS, samples // _FEWEST_WINDOWS))
    return snapshots * float(runs["steps"].iloc[0]) / samples


def window_means(series: pd.DataFrame, names: Sequence[str], window: float) -> pd.DataFrame:
    """A row for each run and `window`, with the mean `step` of its snapshots.

    Where one strategy holds the whole population, a single snapshot's shares are all 0 or 1.
    """
    number = np.ceil(series["step"] / window * (1 - 1e-15))
    windows = series.assign(window=number).groupby(["run_id", "window"], sort=False)
    return windows[["step", *names]].mean().reset_index()


def over_runs(windows: pd.DataFrame, names: Sequence[str], runs: int) -> pd.DataFrame:
    """Each window's mean and `_sem`, as long as all runs last: the others are no fair sample."""
    by_window = windows.groupby("window")
    errors = by_window[list(names)].sem().add_suffix("_sem")
    return by_window[["step", *names]].mean().join(errors)[by_window.size() == runs]
