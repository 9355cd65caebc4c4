"""`load`, and the `Results` that it returns."""

import contextlib
import logging
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from evo_hpc.common.amounts import counted
from evo_hpc.common.background import keeping_interrupts
from evo_hpc.common.errors import InputError
from evo_hpc.common.output_files import require_figure_format, resolution, save_figure
from evo_hpc.common.paths import user_path
from evo_hpc.model.names import label_of
from evo_hpc.model.own_names import labels_in
from evo_hpc.model.parameters import STRATEGY_KEYS
from evo_hpc.reading.arguments import read_conditions
from evo_hpc.results.entries import EntryReader, EntryTables, row_of
from evo_hpc.results.locating import Source, source_of, warn_of_differences
from evo_hpc.results.naming import NO_NAMES, Naming, decoded, graph_files
from evo_hpc.results.networks import as_networkx
from evo_hpc.results.selection import select
from evo_hpc.results.settled import settled_points
from evo_hpc.store.contents import Contents, open_contents, require_results
from evo_hpc.store.earlier_formats import FORMAT_1
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import report_damage
from evo_hpc.store.schema import POINT_COLUMNS, ROW_COLUMNS, names_in_force, sources_of
from evo_hpc.tables.labels import numbered_if_alike, short_label, value_texts
from evo_hpc.tables.means import point_numbers, summarise
from evo_hpc.tables.observing import require_observables
from evo_hpc.tables.own_columns import (
    NOT_NUMBERS,
    overwritten_records,
    own_columns,
    refusals,
    with_own_columns,
)
from evo_hpc.tables.settling import are_unsettled, warn_if_unsettled
from evo_hpc.tables.swept import lacks, parameter_columns, swept_axes, with_derived_columns

if TYPE_CHECKING:
    import networkx
    import xarray
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from evo_hpc.exact.strategy import StrategyLike
    from evo_hpc.reading.grid import Sweep

_MOST_VALUES = 6  # A repr shows at most this many values of a parameter.
_LONGEST_LIST = 60  # A repr cuts a list of strategies that has more characters than this.
_log = logging.getLogger("evo_hpc")


def load(path: str | os.PathLike[str]) -> "Results":
    """Read every finished run of a sweep, even if it is unfinished or its shards are not merged.

    Parameters
    ----------
    path : str or os.PathLike
        A results file, or a sweep file, which stands for its output. With a sweep file, a warning
        is logged if the results lack some of its runs or hold others.

    Returns
    -------
    Results
        The runs. Their time series and other long tables stay on disk until they are asked for.

    Raises
    ------
    ValueError
        If there are no results at `path`, or the file is damaged or needs a later release.
    RuntimeError
        If the file system fails to deliver the file.

    Examples
    --------
    >>> import evo_hpc
    >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
    >>> _ = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
    >>> evo_hpc.load("two_points.h5").runs["b"].tolist()
    [2.0, 2.0, 3.0, 3.0]
    """
    return load_from(source_of(user_path(path)))


@keeping_interrupts()
def load_from(source: Source, with_definitions: bool = False) -> "Results":
    """Load the results. Figures and the terminal ask `with_definitions`, to get `GTFT=(...)`."""
    path = source.results
    require_results(path)
    with open_contents(path) as contents:
        report_damage(Parts(path), contents)
        runs, names = runs_table(contents), names_in_force(contents.launches)
        files = graph_files(contents.launches)
    if source.sweep is not None:
        warn_of_differences(source.sweep, path, runs)
        names = names.then(source.sweep.names)
    return Results(path.absolute(), runs, naming=Naming(names, with_definitions, files))


@contextlib.contextmanager
def entry_tables(results: "Results") -> Iterator[EntryTables]:
    """Open the runs' entries for a command, which reads them in batches."""
    with contextlib.closing(EntryReader(results._path)) as reader:
        yield EntryTables(reader, results._runs, results._naming)


def summary_of(
    results: "Results", sweep: "Sweep | None" = None, warns: bool = True
) -> pd.DataFrame:
    """Return the summary of all runs, or of those in `sweep`.

    With `warns`, name the unsettled points, unless that was done for all their runs already.
    """
    runs = results._runs
    if sweep is not None:
        is_asked_for = runs["run_id"].isin({run.id for run in sweep.runs()})
        runs = runs if is_asked_for.all() else runs[is_asked_for]
    summary = results._naming.shown_with_names_column(summarise(runs))
    with contextlib.closing(EntryReader(results._path)) as reader:
        place = summary.shape[1] - ("names" in summary)  # The column `names` stays the last.
        summary.insert(place, "settled", settled_points(reader, runs).array)
    if warns and (is_unsettled := are_unsettled(summary)).any():
        unsettled = set(runs.loc[is_unsettled[point_numbers(runs)], "run_id"].tolist())
        if not unsettled <= results._warned_of:
            results._warned_of |= unsettled
            warn_if_unsettled(summary)
    return summary


def runs_table(contents: Contents) -> pd.DataFrame:
    """Return the table of runs, with the stored columns and those that follow from them."""
    runs = pd.DataFrame({name: _user_column(name, contents.rows[name]) for name in ROW_COLUMNS})
    return with_derived_columns(runs)


def _user_column(name: str, column: Any) -> Any:
    """Return a stored column of /runs as users get it, with booleans and strings."""
    if ROW_COLUMNS[name].dtype == "i1":
        return column.astype(bool)
    if ROW_COLUMNS[name].dtype == "S" and (ROW_COLUMNS[name].models or name == "graph"):
        texts = pd.Series(decoded(column))  # Other models have a blank.
        return texts.mask(texts == "").array
    return decoded(column)


def _with_later_parameters(runs: pd.DataFrame) -> pd.DataFrame:
    """Return an unpickled table of runs with defaults for the parameters added since."""
    if "model" not in runs:
        return runs
    models = runs["model"].to_numpy().astype("S")
    later = {
        name: _user_column(name, column.defaults(models))
        for name, column in POINT_COLUMNS.items()
        if name not in runs and name not in FORMAT_1.columns
    }
    return runs.assign(**later)


class Results:
    """The finished runs of a sweep, as `load` and `run` return them.

    Its repr shows the number of runs, the values of the swept parameters, and the seeds.

    Attributes
    ----------
    runs : pandas.DataFrame
        A row for each run, with its parameters, its seed and its mean observables.
    names : dict of str to str
        Your own names for strategies, each with its strategy as text.
    functions : dict of str to str
        The source of your own functions of mutants, by their labels in the column `mutants`.

    Examples
    --------
    >>> import evo_hpc
    >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
    >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
    >>> results  # doctest: +ELLIPSIS
    <4 runs of ...two_points.h5
      b: 2, 3
      seed: 0, 1>
    >>> results.runs["seed"].tolist()
    [0, 1, 0, 1]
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
        self._runs = runs  # This table is never changed or handed out.
        self._callers_runs: pd.DataFrame | None = None
        # This has the ids of unsettled runs, and the text of other warnings. Selections share it.
        self._warned_of: set[str] = set()

    @property
    def runs(self) -> pd.DataFrame:
        """A DataFrame with a row for each run.

        You may change it: the methods work on a copy of their own. Assign a table to replace both.
        A column of numbers that you add is an observable of `summary` and `plot`.
        """
        if self._callers_runs is None:
            self._callers_runs = self._naming.shown_with_names_column(self._runs.copy())
        return self._callers_runs

    @runs.setter
    def runs(self, runs: pd.DataFrame) -> None:
        self._runs, self._callers_runs = self._naming.as_stored(runs), runs

    @property
    def names(self) -> dict[str, str]:
        """Your own names for strategies, as the key `names` of a sweep takes them."""
        return {name: label_of(strategy) for name, strategy in self._naming.names.items()}

    @property
    def functions(self) -> dict[str, str]:
        """The source of each of your functions of mutants, by its label in the column `mutants`."""
        with open_contents(self._path) as contents:
            sources = sources_of(contents.launches)
        return {
            label: sources[label] for label in self._runs["mutants"].unique() if label in sources
        }

    def select(self, *texts: str, **where: Any) -> "Results":
        """Return the same results with only the runs that meet all conditions.

        Parameters
        ----------
        *texts : str
            Conditions as `--where` takes them, such as `"b=3,r=0.01"`.
        **where
            Parameters, `seed` or `run_id`, with values as in a sweep file: `b=3`,
            `sigma_out="30/(b-1)"`. A list means any of its values. None stands for the runs that
            lack the parameter, so `r=[0.01, None]` also keeps the models without r.

        Returns
        -------
        Results
            The chosen runs, whose rows keep their labels.

        Raises
        ------
        ValueError
            If a condition is malformed, or no run meets it.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
        >>> results.select(b=3).runs["seed"].tolist()
        [0, 1]
        >>> len(results.select("b=2,3", seed=0).runs)
        2
        """
        conditions = read_conditions(texts, where)
        runs = select(self._with_own_columns(), conditions, self._naming)
        names_seeds = any(key in ("seed", "run_id") for key, _ in conditions)
        chosen = Results(self._path, runs, self._has_chosen_seeds or names_seeds, self._naming)
        chosen._warned_of = self._warned_of
        return chosen

    def summary(self, **where: Any) -> pd.DataFrame:
        """Return the mean of each observable over the seeds of each point.

        Columns of numbers that you have added to `runs` are observables too. Points that have not
        settled are named in a warning, once for these results and their selections.

        Parameters
        ----------
        **where
            Conditions that choose runs, as for `select`: `b=3, seed=[0, 1]`.

        Returns
        -------
        pandas.DataFrame
            A row for each point, with its parameters, the number of `runs`, and each observable's
            mean and standard error, such as `cooperation` and `cooperation_sem`. The column
            `settled` is False if the runs are frozen, still drift or disagree, and is missing where
            one cannot tell.

        Raises
        ------
        ValueError
            If a condition is malformed, or no run meets it.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
        >>> results.summary()[["b", "runs"]].to_dict("list")
        {'b': [2.0, 3.0], 'runs': [2, 2]}
        """
        chosen = self.select(**where)
        for name, reason in refusals(chosen._runs).items():
            if reason != NOT_NUMBERS:
                self._warn_once(f"Left out your column {name!r}: {reason}.")
        return summary_of(chosen)

    def series(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """Return the time series of the chosen runs.

        Parameters
        ----------
        row : int, optional
            Take only the run `runs.loc[row]`, or with -1 the last. By default all runs are taken.
        **where
            Conditions that choose runs, as for `select`: `b=3, seed=[0, 1]`.

        Returns
        -------
        pandas.DataFrame
            A row for each snapshot: the swept parameters, `seed`, `run_id`, the `step`, the
            observables, and the commonest strategy, by id in `commonest` and as text in `strategy`.

        Raises
        ------
        KeyError
            If `runs` has no such row.
        ValueError
            If a condition is malformed, or no run meets it.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
        >>> results.series(0)["step"].tolist()[-3:]
        [980, 990, 1000]
        """
        return self._entries("series", row, where)

    def populations(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """Return the strategies that are present at the end of the chosen runs.

        Parameters
        ----------
        row : int, optional
            Take only the run `runs.loc[row]`, or with -1 the last. By default all runs are taken.
        **where
            Conditions that choose runs, as for `select`: `b=3, seed=[0, 1]`.

        Returns
        -------
        pandas.DataFrame
            A row for each strategy of each run, commonest first: the swept parameters, `seed`,
            `run_id`, its `id`, its `count` of groups (in `individual` and `network`, of players),
            and `strategy`.

        Raises
        ------
        KeyError
            If `runs` has no such row.
        ValueError
            If a condition is malformed, or no run meets it.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
        >>> results.populations(b=3).columns.tolist()
        ['b', 'seed', 'run_id', 'id', 'count', 'strategy']
        """
        return self._entries("population", row, where)

    def abundance(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """Return each strategy's exact share of the population over the steps after the burn-in.

        Only runs in which at most 64 strategies can arise record it. The others are left out with
        a warning.

        Parameters
        ----------
        row : int, optional
            Take only the run `runs.loc[row]`, or with -1 the last. By default all runs are taken.
        **where
            Conditions that choose runs, as for `select`: `b=3, seed=[0, 1]`.

        Returns
        -------
        pandas.DataFrame
            A row for each strategy that can arise in each run: the parameters, `seed`, `run_id`,
            `strategy`, `id` and `share`.

        Raises
        ------
        KeyError
            If `runs` has no such row.
        ValueError
            If no run meets the conditions, or none of those that do has recorded this table.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
        >>> shares = results.abundance(b=3, seed=0)["share"]
        >>> len(shares), round(float(shares.sum()), 6)
        (16, 1.0)
        """
        return self._entries("abundance", row, where)

    def takeovers(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """Return how often one class of strategies replaced another after the burn-in.

        Runs that were stored without this table are left out with a warning.

        Parameters
        ----------
        row : int, optional
            Take only the run `runs.loc[row]`, or with -1 the last. By default all runs are taken.
        **where
            Conditions that choose runs, as for `select`: `b=3, seed=[0, 1]`.

        Returns
        -------
        pandas.DataFrame
            The parameters, `seed` and `run_id`, and the `count` of groups (in `individual` and
            `network`, of players) that went from `old_class` to `new_class`, `by` mutation or
            imitation.

        Raises
        ------
        KeyError
            If `runs` has no such row.
        ValueError
            If no run meets the conditions, or none of those that do has recorded this table.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
        >>> results.takeovers(0).columns.tolist()[-4:]
        ['old_class', 'new_class', 'by', 'count']
        """
        return self._entries("takeovers", row, where)

    def mean_strategy(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """Return what evolved: each run's mean probability of intending C after each history.

        The mean is over the population and the snapshots after the burn-in, and is NaN if there are
        none. Runs that were stored without this table are left out with a warning.

        Parameters
        ----------
        row : int, optional
            Take only the run `runs.loc[row]`, or with -1 the last. By default all runs are taken.
        **where
            Conditions that choose runs, as for `select`: `b=3, seed=[0, 1]`.

        Returns
        -------
        pandas.DataFrame
            A row for each history of each run: the parameters, `seed`, `run_id`, `history` and
            `probability`. Where games end, the history `first` stands for the first move.

        Raises
        ------
        KeyError
            If `runs` has no such row.
        ValueError
            If no run meets the conditions, or none of those that do has recorded this table.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
        >>> results.mean_strategy(0)["history"].tolist()
        ['c|c', 'c|d', 'd|c', 'd|d']
        """
        return self._entries("mean_strategy", row, where)

    def residents(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """Return the log of residents: each strategy that held the population after the burn-in.

        Only runs of `well_mixed` and `rare_mutation` with the key `residents` keep a log. The
        others are left out with a warning, and a log that was cut short gets one too.

        Parameters
        ----------
        row : int, optional
            Take only the run `runs.loc[row]`, or with -1 the last. By default all runs are taken.
        **where
            Conditions that choose runs, as for `select`: `b=3, seed=[0, 1]`.

        Returns
        -------
        pandas.DataFrame
            A row for each resident, in order: the parameters, `seed`, `run_id`, the `step` at which
            it took over, its `duration` in steps after the burn-in, `strategy`, `cooperation`,
            `payoff`, and its probability of C after each history, in a column such as `c|d`.

        Raises
        ------
        KeyError
            If `runs` has no such row.
        ValueError
            If no run meets the conditions, or none of those that do has recorded this table.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep | {"residents": 1000}, "logged.h5", workers=1, quiet=True)
        >>> int(results.residents(b=3, seed=0)["duration"].sum())
        900
        """
        return self._entries("residents", row, where)

    def shares(self, row: int | None = None, /, **where: Any) -> pd.DataFrame:
        """Return the shares of the commonest strategies at each snapshot.

        The key `tracked` says how many strategies a snapshot keeps. Where that is all that can
        arise, an absent one has a share of 0, and otherwise it has no row.

        Parameters
        ----------
        row : int, optional
            Take only the run `runs.loc[row]`, or with -1 the last. By default all runs are taken.
        **where
            Conditions that choose runs, as for `select`: `b=3, seed=[0, 1]`.

        Returns
        -------
        pandas.DataFrame
            A row for each tracked strategy of each snapshot: the parameters, `seed`, `run_id`,
            `step`, `strategy` and `share`.

        Raises
        ------
        KeyError
            If `runs` has no such row.
        ValueError
            If no run meets the conditions, or none of those that do has recorded this table.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
        >>> results.shares(0).groupby("step")["share"].sum().unique().tolist()
        [1.0]
        """
        return self._entries("shares", row, where)

    def network(self, row: int | None = None, /, **where: Any) -> "networkx.Graph":
        """Return the final state of one run of the model `network`.

        Parameters
        ----------
        row : int, optional
            Take the run `runs.loc[row]`, or with -1 the last.
        **where
            Conditions that choose the run, as for `select`: `b=3, seed=0`.

        Returns
        -------
        networkx.Graph
            The run's graph. Each node has its `strategy` as text, and its mean `cooperation` with
            its neighbours. A graph of your own has your labels. Any other has the numbers from 0
            to N − 1, which on the lattice go row by row.

        Raises
        ------
        KeyError
            If `runs` has no such row.
        ValueError
            If not exactly one run is chosen, or if it is of another model.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="network", graph="ring", degree=2, N=6, b=3, mu=0, initial="TFT")
        >>> results = evo_hpc.run(sweep | {"steps": 100}, "ring.h5", workers=1, quiet=True)
        >>> ring = results.network(0)
        >>> sorted(ring[0]), ring.nodes[0]["strategy"]
        ([1, 5], 'TFT')
        """
        with entry_tables(self) as tables:
            return as_networkx(tables, self._chosen(row, where))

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
        """Draw a figure, with the options of `evo-hpc plot`.

        Only seeds are ever averaged. A swept parameter that you do not place gets an axis, curves
        or rows of its own. Points that have not settled get a warning, as in `summary`.

        Parameters
        ----------
        kind : str, default "panels"
            One of panels, memory, series, heatmap, survival, abundance, takeovers, strategy,
            residents, shares, simplex and map.
        x : str, optional
            The parameter along the x axis. By default it is the numeric one with most values. For
            residents it is a column of `describe`. For strategy, "step" shows the course over time.
        y : str, optional
            The parameter along the y axis of a heat map. For residents, a column of `describe`.
        curves : str or sequence of str, default ()
            The parameters that get a curve for each value.
        rows : str or sequence of str, default ()
            The parameters that get a row of panels for each value.
        observables : str or sequence of str, default ()
            What the panels show, in place of the usual choice for this kind. Panels and heat maps
            also take columns of numbers that you have added to `runs`. A map takes cooperation,
            to be coloured by that even if there are few strategies.
        window : float or str, optional
            For a figure over time, the number of steps to average over.
        seeds : str, optional
            For a figure over time, how seeds are drawn: first, each or mean, and for series and
            simplex also overlay. The default is first, or each if the conditions name seeds. The
            kind residents takes it too, and is by default the mean. A map takes first and each.
        strategy : strategy in any written form, optional
            For a heat map, the strategy whose share it shows, or "commonest".
        by : str, optional
            For takeovers, mutation or imitation, to show that cause alone.
        xscale : str, optional
            Either linear or log. By default the spacing of the values decides.
        yscale : str, optional
            Either linear or log.
        size : str or tuple of float, optional
            The width and height in inches, as `(7, 4.5)` or `"7x4.5"`.
        dpi : float or str, optional
            The dots per inch of `output`, from 30 to 2,400. The default is 150.
        title : str, optional
            By default it lists the fixed parameters. Text between two $ is a formula, so put a
            backslash before a $ that is a dollar.
        letters : bool, default True
            Whether the panels are marked (a), (b) and so on.
        ax : matplotlib.axes.Axes, optional
            Axes to draw into, if the choice comes to one panel.
        output : str or os.PathLike, optional
            A .png, .pdf or .svg file to save the figure in.
        where : str or sequence of str or mapping, default ()
            Conditions that choose runs, as texts or as a mapping of keywords for `select`.
        **conditions
            More conditions, as for `select`: `b=3, seed=[0, 1]`.

        Returns
        -------
        matplotlib.figure.Figure
            The new figure, or that of `ax`.

        Raises
        ------
        ValueError
            If an option is malformed or has no use with this kind, or no run meets the conditions.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
        >>> figure = results.plot(x="b", observables="cooperation")
        >>> figure.axes[0].lines[0].get_xdata().tolist()
        [2.0, 3.0]
        """
        arguments = dict(locals())  # The fields of `Choices` are among them, by the same names.
        from evo_hpc.figures.choices import Choices, read_choices
        from evo_hpc.figures.drawing import draw
        from evo_hpc.results.figure_data import readers_of

        for name in observables if isinstance(observables, Iterable) else [observables]:
            if name is not None and not isinstance(name, str):
                raise InputError(f"observables: {name!r} is not a string; rename such a column")
        choices = read_choices(**{name: arguments[name] for name in Choices._fields})
        resolution(dpi, output)
        if output is not None:
            require_figure_format(user_path(output))
        if isinstance(where, Mapping):
            chosen = self.select(**where, **conditions)
        else:
            chosen = self.select(*([where] if isinstance(where, str) else where), **conditions)
        chosen._naming = self._naming._replace(with_definitions=True)
        if choices.follows_runs(kind) and chosen._has_chosen_seeds and not choices.seeds:
            choices = choices._replace(seeds="each")
        require_observables(choices.observables, chosen._runs)
        # The user's other columns might have names that a figure needs for its own.
        unasked = [name for name in own_columns(chosen._runs) if name not in choices.observables]
        chosen._runs = chosen._runs.drop(columns=unasked)
        with entry_tables(chosen) as tables:
            figure = draw(kind, choices, tables.runs, readers_of(tables))
        if kind not in ("survival", "map") and list(choices.observables) != ["lifetime"]:
            summary_of(chosen)  # This warns of unsettled points. A lifetime need not settle.
        return save_figure(figure, output, dpi)

    def to_xarray(self) -> "xarray.Dataset":
        """Return the runs as an xarray Dataset.

        Returns
        -------
        xarray.Dataset
            The observables, your own among them, `lifetime` and `seconds` over the swept parameters
            and `seed`, with NaN for missing runs. The fixed parameters are scalar coordinates.

        Raises
        ------
        ImportError
            If xarray is not installed. It comes with the extra `xarray`.
        ValueError
            If the full grid would have more than 20 million cells.

        Examples
        --------
        >>> import evo_hpc
        >>> sweep = dict(model="well_mixed", memory=1, b=[2, 3], N=8, steps=1000, seeds=2)
        >>> results = evo_hpc.run(sweep, "two_points.h5", workers=1, quiet=True)
        >>> cooperation = results.to_xarray()["cooperation"]
        >>> cooperation.dims, cooperation.shape
        (('b', 'seed'), (2, 2))
        """
        from evo_hpc.results.to_xarray import as_dataset

        return as_dataset(self._naming.as_plain_text(self._with_own_columns()))

    def __repr__(self) -> str:
        lines = [f"{counted(len(self._runs), 'run')} of {self._path}"]
        with contextlib.suppress(Exception):  # A user's own table may lack or change any column.
            points = self._runs[parameter_columns(self._runs)].drop_duplicates()
            points = self._naming.with_graph_files(points)
            for name in swept_axes(points):
                is_lacking = lacks(points, name)
                values = _values_in_brief(points.loc[~is_lacking, name], self._naming)
                lines.append(f"  {name}: {values}{', none' if is_lacking.any() else ''}")
            if len(points):
                lines.append(f"  seed: {_values_in_brief(self._runs['seed'], self._naming)}")
        return "<" + "\n".join(lines) + ">"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Unpickle. Release 0.2 pickled `runs`, and any may lack the parameters added since."""
        vars(self).update({"_naming": NO_NAMES, "_warned_of": set()} | state)
        if "runs" in state:
            self.runs = vars(self).pop("runs")
        self._runs = _with_later_parameters(self._runs)

    def _with_own_columns(self) -> pd.DataFrame:
        """Return the private table of runs, with the columns that the caller added to `runs`."""
        if self._callers_runs is None:
            return self._runs
        runs, unmatched = with_own_columns(self._runs, self._callers_runs)
        for name in unmatched:
            self._warn_once(
                f"Left out your column {name!r}: it needs a column run_id beside it, and one "
                "value for each run."
            )
        for name in overwritten_records(self._runs, self._callers_runs):
            self._warn_once(
                f"Left out your column {name!r}: every run has one so named; rename it."
            )
        return runs

    def _warn_once(self, warning: str) -> None:
        if warning not in self._warned_of:
            self._warned_of.add(warning)
            _log.warning(warning)

    def _entries(self, table: str, row: int | None, where: dict[str, Any]) -> pd.DataFrame:
        """Return a table's entries for the runs that `row` and `where` choose."""
        with entry_tables(self) as tables:
            return tables.whole(table, self._chosen(row, where))

    def _chosen(self, row: int | None, where: dict[str, Any]) -> pd.DataFrame:
        runs = self._runs
        if row is not None:  # A label is one of the caller's table, which may be renumbered.
            seen = self.runs if "run_id" in self.runs else runs
            runs = runs[runs["run_id"].isin(row_of(seen, row)["run_id"])]
        return select(runs, read_conditions((), where), self._naming)


def _values_in_brief(column: "pd.Series[Any]", naming: Naming) -> str:
    """Return a column's distinct values in order. Of many, show the first few and the last."""
    values = column.drop_duplicates().sort_values().tolist()
    shown = values if len(values) <= _MOST_VALUES else [*values[: _MOST_VALUES - 2], values[-1]]
    if column.name in STRATEGY_KEYS:
        cut = {value: _strategies_in_brief(naming.names.shown(value)) for value in shown}
        texts = list(numbered_if_alike(cut).values())
    else:
        texts = value_texts(shown)
    if len(shown) < len(values):
        texts[-1] = f"..., {texts[-1]} ({len(values):,} values)"
    return ", ".join(texts)


def _strategies_in_brief(cell: str) -> str:
    """Return a value of `initial`, `mutants` or `exclude`, cut short if it is long."""
    if not cell.startswith(("[", "{")):
        return short_label(cell)
    if len(cell) <= _LONGEST_LIST:
        return cell
    labels = labels_in(cell)
    first = ", ".join(map(short_label, labels[:3]))
    return f"[{first} and {len(labels) - 3:,} more]" if len(labels) > 3 else f"[{first}]"
