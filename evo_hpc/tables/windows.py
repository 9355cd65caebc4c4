"""Time series as means over windows of steps.

A snapshot is one state. Where one strategy holds the whole population its shares are all 0 or 1,
and only their means show what goes on.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

_MOST_WINDOWS, _FEWEST_WINDOWS, _ENOUGH_SNAPSHOTS = 500, 20, 20


def usual_window(runs: pd.DataFrame) -> float:
    """In steps, for the runs of one point: a whole number of the gaps between snapshots."""
    samples = int(runs["samples"].min())
    snapshots = math.ceil(samples / _MOST_WINDOWS)
    if runs["model"].iloc[0] != "grouped":
        snapshots = max(snapshots, min(_ENOUGH_SNAPSHOTS, samples // _FEWEST_WINDOWS))
    return snapshots * float(runs["steps"].iloc[0]) / samples


def window_means(series: pd.DataFrame, names: Sequence[str], window: float) -> pd.DataFrame:
    """A row for each run and `window`, with the mean `step` of its snapshots."""
    number = np.ceil(series["step"] / window * (1 - 1e-15))
    windows = series.assign(window=number).groupby(["run_id", "window"], sort=False)
    return windows[["step", *names]].mean().reset_index()


def over_runs(windows: pd.DataFrame, names: Sequence[str], runs: int) -> pd.DataFrame:
    """Each window's mean and `_sem`, as long as all runs last: the others are no fair sample."""
    by_window = windows.groupby("window")
    errors = by_window[list(names)].sem().add_suffix("_sem")
    return by_window[["step", *names]].mean().join(errors)[by_window.size() == runs]
