"""The parameters that tell the points of a table apart."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from evo_hpc.model.graphs import GRAPHS_WITH_DEGREE, NAMED_GRAPHS
from evo_hpc.model.limits import SOLVED_STRATEGIES
from evo_hpc.model.models import models_where
from evo_hpc.model.mutant_function import is_function
from evo_hpc.model.own_names import labels_in
from evo_hpc.model.parameters import IGNORED_IF_EXACT, MEMORY_COLUMNS, SCALED, TABLE_PARAMETERS
from evo_hpc.model.point import column_text
from evo_hpc.model.values import DRAWS, without_noise

AXES = [*TABLE_PARAMETERS, *SCALED.values()]
GRAPH_KEYS = ("graph", "degree", "scores")

# A group is the values that some rows share, by parameter, and those rows.
Group: TypeAlias = tuple[dict[str, Any], pd.DataFrame]

# An optional parameter's column has this value where a sweep did not use it.
UNUSED_OPTIONS = {
    name: column_text(name, parameter.default)
    if parameter.column_type == "S"
    else parameter.default
    for name, parameter in TABLE_PARAMETERS.items()
    if parameter.optional
}
_OF_DRAWN_MUTANTS = ("memory", "stochastic")
_FEWEST_VARIED = 3  # A caption has room for the values of fewer options, defaults and all.
# Among axes with equally many values, the first of these is the main one.
_PREFERENCE = ("mu", "r", "N", "M", "b", "game_T", "game_S")
# Where these have no effect, a run holds their default, whatever its sweep said.
MAY_BE_IDLE = {
    "first_move": "drawn mutants, games that end",
    "mutant_shape": "drawn stochastic mutants",
    "local_step": "local stochastic mutants",
    "mutant_parameter": "mutants from a function",
    "degree": "where it applies",
}
_APPLIES: dict[str, Callable[[pd.DataFrame], "pd.Series[bool]"]] = {
    "first_move": lambda table: game_ends(table),
    "mutant_shape": lambda table: table["stochastic"] & ~has_function(table),
    "local_step": lambda table: table["stochastic"] & (table["local"] > 0),
    "mutant_parameter": lambda table: has_function(table),
}


def with_derived_columns(runs: pd.DataFrame) -> pd.DataFrame:
    """Add the columns `memory`, `survived` and each scaled σ to the table, and return it.

    `memory` is a number for equal limits, and text such as 2/3 for unequal ones.
    """
    m1, m2 = runs["memory_m1"], runs["memory_m2"]
    memory: Any = m1
    if (m1 != m2).any():
        kinds = [memory_value(a, b) for a in range(4) for b in range(4)]
        memory = pd.Categorical.from_codes(4 * m1 + m2, pd.Index(kinds), ordered=True)
        memory = memory.remove_unused_categories()
    runs.insert(1, "memory", memory)
    gain = (runs["b"] - 1).fillna(runs["game_R"] - runs["game_P"])
    for name, scaled in SCALED.items():
        values, positions = np.unique(runs[name] * gain.where(gain > 0), return_inverse=True)
        cleaned = np.array([without_noise(value) for value in values.tolist()], dtype=float)
        runs.insert(list(runs.columns).index(name) + 1, scaled, cleaned[positions])
    runs.insert(list(runs.columns).index("lifetime") + 1, "survived", np.isinf(runs["lifetime"]))
    return runs


def memory_value(m1: int, m2: int) -> int | str:
    """Return the value of the column `memory` for these limits."""
    return m1 if m1 == m2 else f"{m1}/{m2}"


def parameter_columns(table: pd.DataFrame) -> list[str]:
    names = {*AXES, *MEMORY_COLUMNS} - borrowed_names(table)
    return [name for name in table.columns if name in names]


def free_names(table: pd.DataFrame) -> set[str]:
    """Return the parameters whose names a user's own columns may have, since no run has a graph."""
    return set() if "model" in table and has_graph(table).any() else set(GRAPH_KEYS)


def borrowed_names(table: pd.DataFrame) -> set[str]:
    """Return the free names that a user's column has taken. The parameter's own is blank."""
    return {k for k in free_names(table) if k in table and table[[k]].notna().to_numpy().any()}


def parameters_in_use(table: pd.DataFrame) -> list[str]:
    """Return the parameter columns, less those that no row has and the options that none sets."""
    return [
        name
        for name in parameter_columns(table)
        if (table[name].notna() & (table[name] != UNUSED_OPTIONS.get(name))).any()
    ]


def lacks(table: pd.DataFrame, name: str) -> "pd.Series[bool]":
    """Mark the rows whose model, game or mutants have no such parameter."""
    if name == "degree":
        return ~_has_one_of(table, GRAPHS_WITH_DEGREE)
    if name in MAY_BE_IDLE:
        return ~(_APPLIES[name](table) & uses(table, "memory"))
    if name in IGNORED_IF_EXACT:
        return is_exact(table)
    models = TABLE_PARAMETERS[name.removesuffix("_scaled")].models
    return ~table["model"].isin(models) | table[name].isna()


def is_exact(table: pd.DataFrame) -> "pd.Series[bool]":
    """Mark the rows that were solved for, and not simulated."""
    return table["exact"].astype(bool) if "exact" in table else pd.Series(False, table.index)


def game_ends(table: pd.DataFrame) -> "pd.Series[bool]":
    """Mark the rows whose game is discounted, or has a fixed number of rounds."""
    return (table["delta"] < 1) | (table["rounds"].notna() if "rounds" in table else False)


def has_function(table: pd.DataFrame) -> "pd.Series[bool]":
    """Mark the rows whose `mutants` is a user's function."""
    return table["mutants"].isin(list(filter(is_function, table["mutants"].unique())))


def is_listed(mutants: str) -> bool:
    """Say whether a value of `mutants` is a list of strategies, and not a way to draw them."""
    return mutants not in DRAWS and not is_function(mutants)


def has_one_resident(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Mark the runs in which all always play one strategy."""
    return runs["model"].isin(models_where(lambda model: model.has_one_resident))


def has_graph(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Mark the runs whose players sit on a graph."""
    return runs["model"].isin(models_where(lambda model: model.has_graph))


def has_own_graph(runs: pd.DataFrame) -> "pd.Series[bool]":
    """Mark the runs on a graph of the user's, whether the table has its label or its file."""
    return has_graph(runs) & ~_has_one_of(runs, NAMED_GRAPHS)


def _has_one_of(runs: pd.DataFrame, graphs: Collection[str]) -> "pd.Series[bool]":
    """Mark the runs on these graphs. Without any graph, a table need not have the column."""
    is_on_graph = has_graph(runs)
    return is_on_graph & runs["graph"].isin(graphs) if is_on_graph.any() else is_on_graph


def population_sizes(runs: pd.DataFrame) -> "pd.Series[int]":
    """Return the number of groups, or individuals, that each run's counts add up to."""
    counts_individuals = runs["model"].isin(models_where(lambda model: model.counts_individuals))
    return runs["M"] * runs["N"].where(counts_individuals, 1)


def last_steps(runs: pd.DataFrame) -> "pd.Series[float]":
    """Return the step at which each run ended."""
    return runs["lifetime"].where(runs["stop_at_extinction"], np.inf).clip(upper=runs["steps"])


def could_be_exact(table: pd.DataFrame) -> "pd.Series[bool]":
    """Mark the rows to which `exact: true` could be applied."""
    lengths = {cell: len(labels_in(cell)) for cell in table["mutants"].unique()}
    is_short = table["mutants"].map(lengths).astype(int) <= SOLVED_STRATEGIES
    histories = 2.0 ** (table["memory_m1"] + table["memory_m2"])
    are_few = ~table["stochastic"] & (2**histories <= SOLVED_STRATEGIES)
    has_exact = table["model"].isin(TABLE_PARAMETERS["exact"].models)
    return has_exact & ~has_function(table) & are_few.where(uses(table, "memory"), is_short)


def uses(table: pd.DataFrame, name: str) -> "pd.Series[bool]":
    """Mark the rows in which the parameter has an effect."""
    if name in _OF_DRAWN_MUTANTS:
        are_drawn = table["mutants"].isin(DRAWS) | has_function(table)
        return are_drawn & (table["alld_probability"] < 1)
    if name == "N" and table["N"].nunique() > 1:  # A graph of the user's brings its own.
        return ~has_own_graph(table)
    # To have no fixed number of rounds is a choice too, though it has no place on an axis.
    return ~lacks(table, name) | (name == "rounds")


def swept_axes(table: pd.DataFrame) -> list[str]:
    """Return the parameters that vary by themselves, unlike σ = K/(b−1) or the default burn-in."""
    axes = [name for name in _simplest_forms(table) if table[name].nunique(dropna=False) > 1]
    if "burn_in" in axes and (table["burn_in"] == table["steps"] // 10).all():
        axes.remove("burn_in")
    if "N" in axes and table.loc[uses(table, "N"), "N"].nunique() < 2:
        axes.remove("N")
    # That a row has no use for a parameter is told by its model, its mutants, or its b. But
    # nothing else tells that it has no fixed number of rounds.
    return [
        name
        for name in axes
        if name in ("b", "rounds") or table[name].groupby(uses(table, name)).nunique().max() > 1
    ]


def are_variations(table: pd.DataFrame, axes: Collection[str]) -> bool:
    """Say whether these axes are several options, changed by turns from points that use none."""
    if len(axes) < _FEWEST_VARIED or not {*axes} <= UNUSED_OPTIONS.keys() - MAY_BE_IDLE.keys():
        return False
    changes = sorted(len(changed_options(values)) for values, _ in groups(table, axes))
    return changes[0] == 0 and 2 * changes[-1] <= len(axes)


def changed_options(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return those values of optional parameters that are not their defaults."""
    return {k: v for k, v in values.items() if pd.notna(v) and v != UNUSED_OPTIONS[k]}


def is_quantitative(table: pd.DataFrame, name: str) -> bool:
    """Say whether a parameter's values lie on a numeric scale, and are not categories."""
    return name != "memory" and table[name].dtype.kind in "if"


def main_axis(table: pd.DataFrame, axes: Iterable[str]) -> str | None:
    """Return the axis that the sweep studies. It runs along x in a figure, and down a table."""

    def priority(name: str) -> tuple[bool, int, int]:
        rank = _PREFERENCE.index(name) if name in _PREFERENCE else len(_PREFERENCE)
        values = table.loc[~lacks(table, name), name].nunique()
        return is_quantitative(table, name) and values > 1, values, -rank

    return max(axes, key=priority, default=None)


def fixed_values(table: pd.DataFrame) -> dict[str, Any]:
    """Return the values that the rows share as far as they use them, without unused options."""
    shared, swept = {}, swept_axes(table)
    for name in _simplest_forms(table):
        used = table.loc[uses(table, name), name]
        if name not in swept and used.nunique() == 1 and UNUSED_OPTIONS.get(name) != used.iloc[0]:
            shared[name] = used.iloc[0]
    return shared


def restriction(table: pd.DataFrame, name: str) -> str:
    """Return the remark that says which rows use a fixed value. It is empty if all do."""
    is_used = uses(table, name)
    if is_used.all() or name.startswith("game_"):
        return ""
    if name == "N":
        return " (except own graphs)"
    if name in MAY_BE_IDLE:
        return f" ({MAY_BE_IDLE[name]})"
    if name in _OF_DRAWN_MUTANTS:
        return " (drawn mutants)"
    if name in IGNORED_IF_EXACT:
        return " (simulated)"
    models = table.loc[is_used, "model"].unique()
    if table.loc[~is_used, "model"].isin(models).any():
        return " (M > 1)"
    return f" ({' and '.join(models)})"


def groups(table: pd.DataFrame, axes: Iterable[str]) -> list[Group]:
    """Split the table by these axes, and return each part after its values."""
    names = list(axes)
    if not names:
        return [({}, table)]
    parts = table.groupby(names, dropna=False, observed=True)
    return [(dict(zip(names, key, strict=True)), part) for key, part in parts]


def _simplest_forms(table: pd.DataFrame) -> list[str]:
    """Return all parameters, with each σ absolute or times R − P, whichever has fewer values."""

    def is_simpler_scaled(name: str) -> bool:
        absolute, scaled = table[name], table[SCALED[name]]
        return scaled.count() == absolute.count() and scaled.nunique() < absolute.nunique()

    absent = free_names(table)
    return [
        SCALED[name] if name in SCALED and is_simpler_scaled(name) else name
        for name in TABLE_PARAMETERS
        if name not in absent
    ]
