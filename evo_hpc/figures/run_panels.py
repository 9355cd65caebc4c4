"""What the figures of single runs share: which runs a panel has, and what it says of them."""

import logging
from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError
from evo_hpc.figures.captions import Labels
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.curves import CurveStyle
from evo_hpc.figures.layout import Layout
from evo_hpc.figures.scales import format_step_axis
from evo_hpc.figures.style import amount_label
from evo_hpc.model.run_tables import warn_of_short_logs
from evo_hpc.tables.courses import (
    Course,
    CourseReaders,
    Source,
    has_snapshots,
)
from evo_hpc.tables.swept import groups, has_one_resident, is_exact, last_steps, swept_axes

MOST_STACKED = 8
_LOG = logging.getLogger("evo_hpc")
_WHY_NO_SNAPSHOTS = "samples was 0, or they ended before any"


class RunPanels:
    """The `courses` that get a panel each: those of the points or, with `--seeds each`, of runs.

    A course comes from the logs of residents if they are whole, and else from the snapshots. A log
    that was cut short is the last resort.
    """

    def __init__(
        self,
        runs: pd.DataFrame,
        read: CourseReaders,
        choices: Choices,
        *,
        needs_shares: bool = False,
        after_burn_in: bool = False,
    ) -> None:
        """With `needs_shares`, it does not suffice that snapshots name their commonest strategy."""
        self._read, self._choices, self._needs_shares = read, choices, needs_shares
        is_sampled = has_snapshots(runs, runs["burn_in"] if after_burn_in else 0)
        has_log = (last_steps(runs) > runs["burn_in"]) & read.has_log(runs)
        runs = runs.assign(_has_log=has_log, _is_sampled=is_sampled)
        what = "log of residents or snapshots" + (" after the burn-in" if after_burn_in else "")
        runs = runs_with(what, runs, runs["_has_log"] | is_sampled)
        if needs_shares:
            why = "releases up to 0.3 kept only the commonest one; run the sweep into another file"
            has_shares = runs["_has_log"] | (read.tracked(runs) > 0)
            runs = kept(runs, has_shares, "shares of strategies", why)
        runs = with_seeds(runs, choices.seeds)
        axes = swept_axes(runs) + (["seed"] if choices.seeds == "each" else [])
        parts = groups(runs, axes)
        self.labels, self._values = Labels(runs), [values for values, _ in parts]
        self.courses = [self._course_of(part) for _, part in parts]
        _warn_of_fallbacks([part for _, part in parts], self.courses)
        if cut := [course.runs for course in self.courses if course.source is Source.CUT_LOG]:
            shares = read.logged_shares(pd.concat(cut))
            warn_of_short_logs(
                "With no snapshots, the figure has logs that were", shares[shares < 1]
            )

    def _course_of(self, runs: pd.DataFrame) -> Course:
        """Return the course of these runs from the best source, without the runs that lack it."""
        if runs["_has_log"].all() and self._read.logged_shares(runs).min() == 1:
            return Course(runs, Source.LOG, self._read)
        if not runs["_is_sampled"].any():
            return Course(runs, Source.CUT_LOG, self._read)
        runs = runs[runs["_is_sampled"]]
        if has_one_resident(runs).all():
            return Course(runs, Source.RESIDENTS, self._read)
        is_tracked = self._read.tracked(runs).min() > 1
        source = Source.TRACKED if is_tracked or self._needs_shares else Source.COMMONEST
        return Course(runs, source, self._read)

    def over_time(self, height: float) -> Layout:
        """Return a layout of wide panels, as an axis of steps needs them."""
        count = len(self.courses)
        columns = 1 if count <= MOST_STACKED else 2
        return Layout.wrapped(self._choices, count, columns, (6.6 if columns == 1 else 4.6, height))

    def each(self, layout: Layout) -> Iterator[tuple[Any, Course]]:
        """Yield each panel with its course."""
        return zip(layout.panels.flat, self.courses, strict=True)

    def finish_step_axes(self, layout: Layout) -> None:
        """Let each x axis span the whole run, so that it shows what a log leaves out."""
        for panel, course in self.each(layout):
            fit_step_axis(layout, panel, self._choices.xscale)
            if course.source.is_log and self._choices.xscale != "log":
                _mark_burn_in(panel, course.point["burn_in"] / course.last_step)
            panel.set_xlim(right=course.last_step)
        columns = 1 if len(self.courses) <= MOST_STACKED else 2
        for panel in layout.panels.flat[-columns:]:
            panel.set_xlabel("step")

    def finish(
        self, layout: Layout, sources: Sequence[Sequence[str]], order: Sequence[str] = ()
    ) -> Figure:
        """Caption the panels, each with the parts in `sources`, and return the figure.

        What holds for all panels is said once, below the title. That a log was cut short stays
        with its panel, since a user's title would displace it.
        """
        seeds = self._choices.seeds
        remarks = [
            [*seeds_caption(course.runs, seeds), *parts]
            for course, parts in zip(self.courses, sources, strict=True)
        ]
        shared = [part for part in remarks[0] if all(part in parts for parts in remarks)]
        shared = shared if self._choices.ax is None else []
        for (panel, course), values, parts in zip(
            self.each(layout), self._values, remarks, strict=True
        ):
            own = [part for part in parts if part not in shared]
            own += (
                ["log cut short", "only the start of the run"]
                if course.source is Source.CUT_LOG
                else []
            )
            layout.label_panel(panel, [*self.labels.parts(values, course.runs), *own])
        return layout.finish(self.labels.title(), [", ".join(shared)] if shared else [], order)


def side_by_side(choices: Choices, count: int, size: tuple[float, float]) -> Layout:
    """Return a layout of so many panels of this size, about as wide as high."""
    return Layout.wrapped(choices, count, 2 if count == 4 else 3 if count <= 18 else 4, size)


def fit_step_axis(layout: Layout, panel: Any, scale: str | None) -> None:
    """Give a panel its axis of steps, with no more ticks than its width has room for."""
    format_step_axis(panel, scale)
    if scale != "log":
        panel.locator_params(axis="x", nbins=min(6, max(2, int(layout.width_of(panel) / 0.7))))


def _mark_burn_in(panel: Any, share: float) -> None:
    """Name the stretch before a log begins, which takes this share of the axis, if it has room."""
    if share >= 0.04:
        where = {"transform": panel.transAxes, "ha": "center", "va": "center", "rotation": 90}
        panel.text(share / 2, 0.5, "burn-in", color="0.45", size="small", **where)


def runs_with(what: str, runs: pd.DataFrame, has_it: "pd.Series[bool]") -> pd.DataFrame:
    """Return the simulated runs that have `what`. Warn if some lack it, and refuse if all do."""
    runs = kept(runs, ~is_exact(runs), "course in time", "exact points are not simulated")
    return kept(runs, has_it[runs.index], what, _WHY_NO_SNAPSHOTS)


def kept(runs: pd.DataFrame, has_it: "pd.Series[bool]", what: str, why: str) -> pd.DataFrame:
    """Return the runs that have `what`, and say `why` the others do not."""
    if not has_it.any():
        raise InputError(f"these runs have no {what}: {why}")
    if not has_it.all():
        _LOG.warning("Left out %s with no %s: %s.", counted((~has_it).sum(), "run"), what, why)
    return runs if has_it.all() else runs[has_it]


def _warn_of_fallbacks(chosen: Sequence[pd.DataFrame], courses: Sequence[Course]) -> None:
    """Warn once of logs that could not serve, and once of runs that were left out for that."""
    pairs = list(zip(chosen, courses, strict=True))
    if count := sum(runs["_has_log"].any() and not course.source.is_log for runs, course in pairs):
        _LOG.warning(
            "Drew %s from the snapshots, since a log of residents is missing or was cut short. "
            "For whole logs, raise residents and run the sweep into another file.",
            counted(count, "panel"),
        )
    if lost := sum(len(runs) - len(course.runs) for runs, course in pairs):
        _LOG.warning("Left out %s with no snapshots.", counted(lost, "run"))


def with_seeds(runs: pd.DataFrame, seeds: str | None) -> pd.DataFrame:
    """Return the runs, or with `first`, which is the default, the lowest seed of each point."""
    if seeds not in (None, "first"):
        return runs
    return runs.loc[[point["seed"].idxmin() for _, point in groups(runs, swept_axes(runs))]]


def seeds_caption(runs: pd.DataFrame, seeds: str | None) -> list[str]:
    """Return the part of a caption that names the seeds, unless they have their own labels."""
    if seeds == "mean":
        return [f"mean of {counted(runs['seed'].nunique(), 'seed')}"]
    if seeds in ("each", "overlay"):
        return []
    return [f"seed = {' and '.join(map(str, runs['seed'].unique()))}"]


def source_caption(course: Course, known: float = 1) -> list[str]:
    """Say what a panel was drawn from. Tracked strategies hold the share `known` on average."""
    if course.source.is_log:
        return ["from the log of residents"]
    if course.source is Source.COMMONEST:
        return ["from snapshots", "commonest strategy only"]
    if known < 1 - 1e-9:
        share = f"{known:.0%}" if known < 0.995 else "over 99%"
        return ["from snapshots", "tracked strategies only", f"{share} of the population"]
    return ["from snapshots"]


def window_caption(course: Course, window: float) -> list[str]:
    """Return the part of a caption that names the window, unless it has a single snapshot."""
    spacing = 1 if course.source.is_log else course.point["steps"] / course.runs["samples"].min()
    return [f"means over {amount_label(window)} steps"] if window > spacing else []


def draw_over_time(
    panel: Any, means: pd.DataFrame, name: str, style: CurveStyle, width: float = 0.8
) -> None:
    """Draw a column against the step, with a band for its standard error if it has one."""
    steps, mean, error = means["step"], means[name], means[f"{name}_sem"]
    panel.plot(steps, mean, linewidth=width, marker="." if len(means) < 3 else None, **style.line)
    if error.notna().any():
        band = {"color": style.color, "alpha": 0.2, "linewidth": 0}
        panel.fill_between(steps, mean - error, mean + error, **band)
