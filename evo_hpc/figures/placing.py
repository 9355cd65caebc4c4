"""Which swept parameter goes where. Each gets a place, so that none is ever averaged over."""

from collections.abc import Sequence

import pandas as pd

from evo_hpc.common.errors import InputError
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.followers import followers
from evo_hpc.figures.style import COLOURS, MOST_CURVES
from evo_hpc.model.parameters import IGNORED_IF_EXACT, MU_NOT_R, PAYOFFS, RUN_LENGTHS, SCALED
from evo_hpc.reading.keys import unknown_key
from evo_hpc.tables.observing import observables_to_show
from evo_hpc.tables.swept import (
    AXES,
    UNUSED_OPTIONS,
    are_variations,
    free_names,
    groups,
    has_graph,
    is_exact,
    is_quantitative,
    lacks,
    main_axis,
    swept_axes,
    uses,
)

# At this value of each of these axes, that other parameter has no effect.
_SHARED_ENDS = {"delta": (1, "first_move"), "local": (0, "local_step")}


def require_placeable(table: pd.DataFrame, choices: Choices) -> None:
    """Refuse a parameter that is unknown, is given two places, or has no values to draw."""
    for name in choices.placed:
        if name not in AXES:
            raise unknown_key(name, AXES)
        if choices.placed.count(name) > 1:
            raise InputError(f"{name} is given two places in the figure")
        is_ignored = name in IGNORED_IF_EXACT and is_exact(table).all()
        is_axis = name in (choices.x, choices.y)
        if name in free_names(table) or (is_axis and (is_ignored or table[name].isna().all())):
            means_mu = name == "r" and table["mu"].notna().any()
            advice = MU_NOT_R if means_mu else "choose another axis"
            raise InputError(f"these runs have no {name}; {advice}")
    for name, scaled in SCALED.items():
        if scaled in choices.placed and table[scaled].count() < table[name].count():
            raise InputError(f"{scaled} is not defined for a game with R ≤ P; use {name}")


def panel_observables(table: pd.DataFrame, choices: Choices) -> list[str]:
    """Return the observables that get a panel each. A caller's Axes get the first default one."""
    observables = observables_to_show(table, choices.observables)
    return observables if choices.ax is None or choices.observables else observables[:1]


def unplaced(table: pd.DataFrame, placed: Sequence[str | None]) -> list[str]:
    """Return the swept parameters that still need a place in the figure.

    One that follows a placed parameter shares its place, where `Labels` tells its values.
    """
    leaders = [name for name in placed if name in AXES and name in table]
    shared = [name for leader in leaders for name in followers(table, leader)]
    # σ and σ (b − 1) are one parameter, once b has a place of its own.
    taken = {name.removesuffix("_scaled") for name in (*leaders, *shared)}
    return [name for name in swept_axes(table) if name.removesuffix("_scaled") not in taken]


def best_axis(table: pd.DataFrame, placed: Sequence[str | None]) -> str | None:
    """Return the unplaced parameter that best suits an axis, if there is any."""
    names = _studied(table, unplaced(table, placed))
    return main_axis(table, [name for name in names if name != "exact"] or names)


def _studied(table: pd.DataFrame, names: Sequence[str]) -> list[str]:
    """Leave out the run lengths if they were only fitted to the other parameters."""
    swept = swept_axes(table)
    others = [name for name in swept if name not in RUN_LENGTHS]
    is_fitted = count_combinations(table, others) == count_combinations(table, swept)
    return [name for name in names if name in others or not is_fitted]


def axis_for_curves(table: pd.DataFrame, choices: Choices) -> str | None:
    """Return the user's x, or else a swept quantity. With None, each point gets a panel."""
    x = choices.x or best_axis(table, choices.placed)
    return x if x and (choices.x or is_quantitative(table, x)) else None


def panel_axes(table: pd.DataFrame, choices: Choices, *axes: str) -> list[str]:
    """Return the parameters that make panels: the user's rows, and all that are on no axis."""
    return [*choices.rows, *unplaced(table, [*axes, *choices.rows])]


def with_shared_ends(points: pd.DataFrame, axes: Sequence[str | None]) -> pd.DataFrame:
    """Repeat the points at the end of an axis for each value of a parameter that is idle there.

    The endless game is run once, but the axis of δ ends in it for both first moves.
    """
    for axis, (end, idle) in _SHARED_ENDS.items():
        if axis in axes and idle in swept_axes(points):
            # A point is shared if it would have a use for the parameter just short of the end.
            is_shared = (points[axis] == end) & uses(points.assign(**{axis: 0.5}), idle)
            is_shared &= ~uses(points, idle)  # A game of fixed length has its own first moves.
            values = points.loc[uses(points, idle), idle].unique()
            copies = (points[is_shared].assign(**{idle: value}) for value in values)
            points = pd.concat([points[~is_shared], *copies])
    return points


def with_every_degree(points: pd.DataFrame) -> pd.DataFrame:
    """Repeat the points on a graph that takes no degree, for each degree that the others have."""
    is_idle = has_graph(points) & lacks(points, "degree")
    degrees = points.loc[~lacks(points, "degree"), "degree"].unique()
    copies = [points[is_idle].assign(degree=degree) for degree in degrees]
    return pd.concat([points[~is_idle], *copies]) if copies else points


def with_exact_repeated(
    points: pd.DataFrame, ignored: Sequence[str], shared: Sequence[str] = ()
) -> pd.DataFrame:
    """Repeat the exact points for each simulated value of parameters that they have `ignored`.

    These are the values of the simulations with the same `shared` parameters, if there are any.
    """
    if not ignored or not is_exact(points).any():
        return points
    copies = [simulated := points[~is_exact(points)]]
    for _, part in groups(points, shared):
        own = part[~is_exact(part)]
        for values, _ in groups(own if len(own) else simulated, ignored):
            # The default burn-in goes with the steps, or else it would seem to be swept.
            burn_in = {"burn_in": values["steps"] // 10} if "steps" in values else {}
            copies.append(part[is_exact(part)].assign(**burn_in | values))
    return pd.concat(copies)


def curves_and_rows(
    table: pd.DataFrame, choices: Choices, placed: Sequence[str] = ()
) -> tuple[list[str], list[str]]:
    """Return the parameters that make the curves, and those that make the rows of panels.

    By default, as in the paper, the game makes the curves and the rest make the rows. Those
    that are `placed` in some other way make neither.
    """
    rest = unplaced(table, [*choices.placed, *placed])
    if choices.curves:
        curves = list(choices.curves)
    elif choices.rows or choices.ax is not None:
        curves = rest
    else:
        by_count = sorted(_studied(table, rest) or rest, key=lambda name: -table[name].nunique())
        if are_variations(table, options := [name for name in rest if name in UNUSED_OPTIONS]):
            by_count.sort(key=options.__contains__)  # Each variation gets a panel.
        curves = ["b"] if "b" in rest else by_count[:1]
        if are_variations(table, rest) and count_combinations(table, rest) <= MOST_CURVES:
            curves = rest  # With nothing else to compare, each variation is a curve.
        games = [name for name in rest if name == "b" or name in PAYOFFS]
        if games and count_combinations(table, games) <= len(COLOURS):
            curves = games
        if "model" in rest:
            curves = _with_all_models(table, choices.x, curves, rest)
    require_few_curves(table, curves, "--kind heatmap")
    count = count_combinations(table, curves)
    # What only follows the curves' parameters, as in a list of games, needs no rows.
    rest = [name for name in rest if name not in curves]
    curves += [name for name in rest if count_combinations(table, [*curves, name]) == count]
    return curves, [*choices.rows, *(name for name in rest if name not in curves)]


def require_few_curves(table: pd.DataFrame, axes: Sequence[str], alternative: str) -> None:
    """Refuse more curves than can be told apart, and suggest the `alternative` option."""
    if (count := count_combinations(table, axes)) > MOST_CURVES:
        raise InputError(
            f"{' and '.join(axes)} would make {count} curves; "
            f"choose at most {MOST_CURVES} with --where, or use {alternative}"
        )


def _with_all_models(
    table: pd.DataFrame, x: str | None, curves: list[str], rest: list[str]
) -> list[str]:
    """Return the curves' parameters, with `model` among them if some model lacks a swept one.

    Such models belong in one panel with those that have it, unless that makes too many curves.
    """
    lacked = [name for name in rest if name != "b" and lacks(table, name).any()]
    if not lacked and not (x and lacks(table, x).any()):
        return curves
    together = ["b", "model", *lacked] if "b" in rest else ["model", *lacked]
    return together if count_combinations(table, together) <= MOST_CURVES else curves


def count_combinations(table: pd.DataFrame, axes: Sequence[str]) -> int:
    """Return how many different combinations of values these parameters have."""
    return len(table[list(axes)].drop_duplicates()) if axes else 1
