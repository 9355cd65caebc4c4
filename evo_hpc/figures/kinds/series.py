"""Time series."""

import logging
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.curves import Curves, CurveStyle, nth_style
from evo_hpc.figures.layout import Layout
from evo_hpc.figures.placing import panel_observables, require_few_curves, unplaced
from evo_hpc.figures.style import COLOURS, SHARE_LIMITS, amount_label, axis_label
from evo_hpc.model.observables import SHARES
from evo_hpc.tables.means import default_window, mean_over_runs, window_means
from evo_hpc.tables.observing import observables_to_show
from evo_hpc.tables.swept import groups, swept_axes

# It reads the snapshots of runs in batches, since all may not fit in memory.
SnapshotReader: TypeAlias = Callable[[pd.DataFrame], Iterable[pd.DataFrame]]

_MOST_STACKED = 8
_SHARE_COLOURS = dict(zip(SHARES, ("0.6", *COLOURS), strict=False))


def draw_series(runs: pd.DataFrame, snapshots_of: SnapshotReader, choices: Choices) -> Figure:
    """Draw a panel for each point, by default of its lowest seed, since a mean blurs turnovers.

    The observables share a panel, unless seeds or `curves` do, or their scales differ.
    """
    if "lifetime" in choices.observables:
        raise InputError("lifetime has no time series; use --kind survival")
    runs = _runs_to_draw(runs, choices.seeds or "first")
    curve_axes = [*choices.curves, "seed"] if choices.seeds == "overlay" else choices.curves
    row_axes = unplaced(runs, choices.curves) + (["seed"] if choices.seeds == "each" else [])
    require_few_curves(runs, curve_axes, "--seeds mean")
    rows, labels = groups(runs, row_axes), Labels(runs)
    curves = Curves(runs, curve_axes, labels)
    sets = _split_observables(runs, choices, bool(curve_axes))
    count = len(rows) * len(sets)
    columns = 1 if count <= _MOST_STACKED else len(sets) if len(sets) > 1 else 2
    layout = Layout.wrapped(choices, count, columns, (7.6 if columns == 1 else 5.0, 2.0))
    observables = [name for names in sets for name in names]

    for row, (values, in_row) in zip(layout.panels.reshape(len(rows), -1), rows, strict=True):
        windows = set()
        for style, curve in curves.within(in_row):
            window = choices.window or default_window(curve)
            by_run = (window_means(batch, observables, window) for batch in snapshots_of(curve))
            means = mean_over_runs(pd.concat(by_run), observables, len(curve))
            is_averaged = window > curve["steps"].iloc[0] / curve["samples"].min()
            windows.add(window if is_averaged else 0)
            for panel, names in zip(row, sets, strict=True):
                for name in names:
                    _draw_line(panel, means, name, style if curve_axes else _style_of(name, names))
        parts = [*labels.parts(values, in_row), *_seeds_caption(in_row, choices.seeds)]
        for panel, names in zip(row, sets, strict=True):
            _finish_panel(panel, names, choices)
            layout.label_panel(panel, [*parts, _windows_caption(windows)])
    for panel in layout.panels.flat[-columns:]:
        panel.set_xlabel("step")
    return layout.finish(labels.title(), order=curves.labels)


def _runs_to_draw(every: pd.DataFrame, seeds: str) -> pd.DataFrame:
    """Return the runs that have a series, or with `first` only the lowest seed of each point."""
    last_step = every["lifetime"].where(every["stop_at_extinction"], np.inf)
    has_series = (every["samples"] > 0) & (last_step >= every["steps"] // every["samples"].clip(1))
    why = "samples was 0, or they ended before any"
    if not has_series.any():
        raise InputError(f"these runs have no time series: {why}")
    if not has_series.all():
        left_out = counted((~has_series).sum(), "run")
        logging.getLogger("evo_hpc").warning("Left out %s with no time series: %s.", left_out, why)
    runs = every if has_series.all() else every[has_series]
    if seeds != "first":
        return runs
    return runs.loc[[point["seed"].idxmin() for _, point in groups(runs, swept_axes(runs))]]


def _split_observables(runs: pd.DataFrame, choices: Choices, has_curves: bool) -> list[list[str]]:
    """Return the observables of each of a point's panels."""
    if has_curves:
        return [[name] for name in panel_observables(runs, choices)]
    names = observables_to_show(runs, choices.observables)
    if choices.ax is not None:
        return [names if choices.observables else [name for name in names if name in SHARES]]
    units = {**dict.fromkeys(SHARES, "share"), "m2": "m1", "automaton_size_noisy": "automaton_size"}
    by_unit: dict[str, list[str]] = {}
    for name in names:
        by_unit.setdefault(units.get(name, name), []).append(name)
    return list(by_unit.values())


def _style_of(name: str, names: Sequence[str]) -> CurveStyle:
    """Return the style of one of the observables `names`, which share a panel."""
    label = axis_label(name).replace("\n", " ") if len(names) > 1 else None
    if len(names) > 1 and set(names) <= set(SHARES):
        return CurveStyle(label, _SHARE_COLOURS[name])
    return nth_style(names.index(name), len(names), label)


def _draw_line(panel: Any, means: pd.DataFrame, name: str, style: CurveStyle) -> None:
    """Draw an observable against the step, with a band for its standard error if it has one."""
    steps, mean, error = means["step"], means[name], means[f"{name}_sem"]
    panel.plot(steps, mean, linewidth=0.8, marker="." if len(means) < 3 else None, **style.line)
    if error.notna().any():
        band = {"color": style.color, "alpha": 0.2, "linewidth": 0}
        panel.fill_between(steps, mean - error, mean + error, **band)


def _finish_panel(panel: Any, names: Sequence[str], choices: Choices) -> None:
    """Set the y label, the scales and the limits of a panel with these observables."""
    are_shares = set(names) <= set(SHARES)
    if len(names) == 1:
        panel.set_ylabel(axis_label(names[0]))
    elif are_shares:
        panel.set_ylabel("share")
    elif set(names) == {"m1", "m2"}:
        panel.set_ylabel("memory")
    if choices.xscale == "log":
        panel.set_xscale("log")
    else:
        panel.set_xlim(left=0)
        panel.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
        panel.xaxis.set_major_formatter(_step_label)
    if choices.yscale == "log":
        panel.set_yscale("log")
    elif are_shares:
        panel.set_ylim(SHARE_LIMITS)


def _step_label(step: float, _: object) -> str:
    """Label a tick, in full where three digits would not do, as in a caller's narrow range."""
    return amount_label(step) if float(f"{step:.3g}") == step else f"{step:,.15g}"


def _seeds_caption(runs: pd.DataFrame, seeds: str | None) -> list[str]:
    """Return the part of a caption that names the seeds, unless they have their own labels."""
    if seeds == "mean":
        return [f"mean of {counted(runs['seed'].nunique(), 'seed')}"]
    if seeds in ("each", "overlay"):
        return []
    return [f"seed = {' and '.join(map(str, runs['seed'].unique()))}"]


def _windows_caption(windows: set[float]) -> str:
    """Return the part of a caption that names the windows. One of 0 stands for single snapshots."""
    if windows == {0}:
        return "snapshots"
    lengths = " or ".join(amount_label(window) for window in sorted(windows - {0}))
    return f"means over {lengths} steps" + (", or snapshots" if 0 in windows else "")
