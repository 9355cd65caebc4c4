"""`load`, and what it returns."""

import contextlib
import functools
import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from evo_hpc.common.amounts import counted
from evo_hpc.common.interrupts import keeping_interrupts
from evo_hpc.common.output_files import require_figure_format, resolution, save_figure
from evo_hpc.common.paths import user_path
from evo_hpc.model.names import label_of
from evo_hpc.results.conditions import parse_conditions
from evo_hpc.results.entries import EntryTables, row_of
from evo_hpc.results.entry_reader import EntryReader
from evo_hpc.results.figure_data import class_shares, commonest_intents
from evo_hpc.results.locating import Source, mention_differences, source_of
from evo_hpc.results.naming import NO_NAMES, Naming
from evo_hpc.results.selection import select
from evo_hpc.results.text_cells import readable
from evo_hpc.store.contents import Contents, open_contents, require_results
from evo_hpc.store.earlier_formats import FORMAT_1
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import report_damage
from evo_hpc.store.schema import POINT_COLUMNS, ROW_COLUMNS
from evo_hpc.store.stored_names import names_in_force
from evo_hpc.tables.means import summarise
from evo_hpc.tables.swept import with_derived_columns

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from evo_hpc.exact.strategy import StrategyLike


def load(path: str | os.PathLike[str]) -> "Results":
    """Every finished run at `path`, also of a sweep that is unfinished or not yet merged.

    A sweep file stands for its output. Runs that it lacks, or does not ask for, get a warning.
    """
    return load_from(source_of(user_path(path)))


@keeping_interrupts()
def load_from(source: Source, with_definitions: bool = False) -> "Results":
    """`with_definitions` is for figures and the terminal: a name comes as `GTFT=(...)`."""
    path = source.results
    require_results(path)
    with open_contents(path) as contents:
        report_damage(Parts(path), contents)
        runs, names = runs_table(contents), names_in_force(contents.launches)
    if source.sweep is not None:
        mention_differences(source.sweep, path, runs)
        names = names.then(source.sweep.names)
    return Results(path.absolute(), runs, naming=Naming(names, with_definitions))


@contextlib.contextmanager
def entry_tables(results: "Results") -> Iterator[EntryTables]:
    """For commands, which need not hold a table whole."""
    with contextlib.closing(EntryReader(results._path)) as reader:
        yield EntryTables(reader, results._runs, results._naming)


def runs_table(contents: Contents) -> pd.DataFrame:
    runs = pd.DataFrame({name: _shown(name, contents.rows[name]) for name in ROW_COLUMNS})
    return with_derived_columns(runs)


def _shown(name: str, column: Any) -> Any:
    return column.astype(bool) if ROW_COLUMNS[name].dtype == "i1" else readable(column)


def _with_later_parameters(runs: pd.DataFrame) -> pd.DataFrame:
    if "model" not in runs:
        return runs
    models = runs["model"].to_numpy().astype("S")
    later = {
        name: _shown(name, column.defaults(models))
        for name, column in POINT_COLUMNS.items()
        if name not in runs and name not in FORMAT_1.columns
    }
    return runs.assign(**later)


class Results:
    """Finished runs. `runs` is a DataFrame with a row for each.

    Methods that take `**where` keep the runs with those values, written as in a sweep file:
    `b=3`, `r=[0.01, 0.1]`, `sigma_out="30/(b-1)"`, `seed=0`. None stands for the runs that lack
    the parameter, so `r=[0.01, None]` keeps the models without r.
    """

    def __init__(
        self,
        path: Path,
        runs: pd.DataFrame,
        has_chosen_seeds: bool = False,
        naming: Naming = NO_NAMES,
    ) -> None:
        self._path, self._naming = path, naming
        self._has_chosen_seeds = has_chosen_seeds
        self._runs = runs  # never changed or handed out
        self._callers_runs: pd.DataFrame | None = None

    @property
    def runs(self) -> pd.DataFrame:
        """Yours to change: the methods work on a table of their own. Assigning replaces both."""
        if self._callers_runs is None:
            self._callers_runs = self._naming.of_points(self._runs.copy())
        return self._callers_runs

    @runs.setter
    def runs(self, runs: pd.DataFrame) -> None:
        self._runs, self._callers_runs = self._naming.as_stored(runs), runs

    @property
    def names(self) -> dict[str, str]:
        """Your own names for strategies, as the key `names` takes them."""
        return {name: label_of(strategy) for name, strategy in self._naming.names.items()}

    def select(self, *texts: str, **where: Any) -> "Results":
        """The same results with fewer runs. `texts` are conditions as `--where` takes them."""
        conditions = [*(pair for text in texts for pair in parse_conditions(text)), *where.items()]
        names_seeds = any(key in ("seed", "run_id") for key, _ in conditions)
        runs = select(self._runs, conditions, self._naming.names)
        return Results(self._path, runs, self._has_chosen_seeds or names_seeds, self._naming)

    def summary(self, **where: Any) -> pd.DataFrame:
        """A row for each point: the number of `runs`, and each observable's mean and `_sem`."""
        return self._naming.of_points(summarise(self.select(**where)._runs))

    def series(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """A row for each snapshot of the chosen runs, or of the run `runs.loc[row]`."""
        return self._entries("series", row, where)

    def populations(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """The `id`, `count` and `strategy` of what is left at the end of the chosen runs."""
        return self._entries("population", row, where)

    def abundance(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """Each `strategy`'s exact `share` of the population over the steps after the burn-in.

        Runs stored without it are left out with a warning. If all are, that is an error.
        """
        return self._entries("abundance", row, where)

    def takeovers(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """The `count` of groups that went from `old_class` to `new_class` `by` either cause.

        In `individual` it counts individuals.
        Runs stored without them are left out with a warning. If all are, that is an error.
        """
        return self._entries("takeovers", row, where)

    def mean_strategy(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """What evolved: each run's `probability` of meaning C after each `history`.

        It is the mean over the population and the snapshots after the burn-in, or NaN if none is.
        Runs stored without it are left out with a warning. If all are, that is an error.
        """
        return self._entries("mean_strategy", row, where)

    def plot(
        self,
        kind: str = "panels",
        *,
        x: str | None = None,
        y: str | None = None,
        curves: str | Sequence[str] = (),
        rows: str | Sequence[str] = (),
        observables: str | Sequence[str] = (),
        window: float | str | None = None,
        seeds: str | None = None,
        strategy: "StrategyLike | None" = None,
        by: str | None = None,
        xscale: str | None = None,
        yscale: str | None = None,
        size: str | tuple[float, float] | None = None,
        dpi: float | str | None = None,
        title: str | None = None,
        letters: bool = True,
        ax: "Axes | None" = None,
        output: str | os.PathLike[str] | None = None,
        where: str | Sequence[str] | Mapping[str, Any] = (),
        **conditions: Any,
    ) -> "Figure":
        """Draw a figure, with the options of `evo-hpc plot`. Only seeds are ever averaged.

        kind: panels, memory, series, heatmap, survival, abundance, takeovers or strategy.
        x, y, curves, rows: where swept parameters go. The others get places of their own.
        window, seeds: for a series, the steps to average over; and first, each, overlay or mean.
        strategy: for a heat map, the strategy whose share it shows, or "commonest".
        by: for takeovers, mutation or imitation alone.
        xscale, yscale: linear or log. size: the width and height in inches.
        title: text between two $ is a formula; put a backslash before a $ that is a dollar.
        ax: Axes to draw into, if the choice comes to one panel. Their figure is returned.
        output: a .png, .pdf or .svg file to save the figure in. dpi: its dots per inch.
        """
        from evo_hpc.figures.choices import read_choices
        from evo_hpc.figures.drawing import Readers, draw

        choices = read_choices(
            x=x,
            y=y,
            curves=curves,
            rows=rows,
            observables=observables,
            window=window,
            seeds=seeds,
            strategy=strategy,
            by=by,
            xscale=xscale,
            yscale=yscale,
            size=size,
            title=title,
            letters=letters,
            ax=ax,
        )
        resolution(dpi, output)
        if output is not None:
            require_figure_format(user_path(output))
        if isinstance(where, Mapping):
            chosen = self.select(**where, **conditions)
        else:
            chosen = self.select(*([where] if isinstance(where, str) else where), **conditions)
        chosen._naming = self._naming._replace(with_definitions=True)
        if kind == "series" and chosen._has_chosen_seeds and not choices.seeds:
            choices = choices._replace(seeds="each")
        with entry_tables(chosen) as tables:
            read = Readers(
                tables.snapshots,
                tables.bare,
                functools.partial(class_shares, tables),
                functools.partial(commonest_intents, tables.reader),
            )
            figure = draw(kind, choices, tables.runs, read)
        return save_figure(figure, output, dpi)

    def to_xarray(self) -> "xarray.Dataset":
        """The observables over the swept parameters and `seed`, with NaN for missing runs."""
        from evo_hpc.results.to_xarray import as_dataset

        return as_dataset(self._naming.as_plain_text(self._runs))

    def __repr__(self) -> str:
        return f"<{counted(len(self._runs), 'run')} of {self._path}>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of release 0.2 hold `runs`, and any may lack the parameters added since."""
        vars(self).update({"_naming": NO_NAMES} | state)
        if "runs" in state:
            self.runs = vars(self).pop("runs")
        self._runs = _with_later_parameters(self._runs)

    def _entries(self, table: str, row: int | None, where: dict[str, Any]) -> pd.DataFrame:
        with entry_tables(self) as tables:
            return tables.whole(table, self._chosen(row, where))

    def _chosen(self, row: int | None, where: dict[str, Any]) -> pd.DataFrame:
        runs = self._runs
        if row is not None:  # a label means what the caller sees, who may have renumbered the rows
            seen = self.runs if "run_id" in self.runs else runs
            runs = runs[runs["run_id"].isin(row_of(seen, row)["run_id"])]
        return select(runs, list(where.items()), self._naming.names)
