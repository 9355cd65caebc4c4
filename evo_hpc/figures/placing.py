"""Which swept parameter goes where. Each gets a place, so that none is ever averaged over."""

from collections.abc import Sequence

import pandas as pd

from evo_hpc.common.errors import InputError
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.style import COLOURS, MOST_CURVES
from evo_hpc.model.parameters import MU_NOT_R, PAYOFFS, SCALED, unknown_key
from evo_hpc.tables.observing import observables_to_show
from evo_hpc.tables.swept import AXES, lacks, main_axis, swept_axes, uses
from evo_hpc.tables.swept import is_quantitative as is_quantitative


def require_placeable(table: pd.DataFrame, choices: Choices) -> None:
    for name in choices.placed:
        if name not in AXES:
            raise unknown_key(name, AXES)
        if choices.placed.count(name) > 1:
            raise InputError(f"{name} is given two places in the figure")
        if name in (choices.x, choices.y) and table[name].isna().all():
            advice = (
                MU_NOT_R if name == "r" and table["mu"].notna().any() else "choose another axis"
            )
            raise InputError(f"these runs have no {name}; {advice}")
    for name, scaled in SCALED.items():
        if scaled in choices.placed and table[scaled].count() < table[name].count():
            raise InputError(f"{scaled} is not defined for a game with R ≤ P; use {name}")


def panel_observables(table: pd.DataFrame, choices: Choices) -> list[str]:
    """Where each has a panel. A caller's Axes get the first of the usual ones."""
    observables = observables_to_show(table, choices.observables)
    return observables if choices.ax is None or choices.observables else observables[:1]


def unplaced(table: pd.DataFrame, placed: Sequence[str | None]) -> list[str]:
    """σ and σ (b − 1) are one parameter, once b has a place of its own."""
    taken = {name.removesuffix("_scaled") for name in placed if name}
    if _steps_only_follow_mu(table):
        taken.add("steps")
    return [name for name in swept_axes(table) if name.removesuffix("_scaled") not in taken]


def _steps_only_follow_mu(table: pd.DataFrame) -> bool:
    """As they must for all runs to see equally many newcomers."""
    newcomers = table["steps"] * table["mu"].fillna(1)
    return bool(table["mu"].notna().any() and newcomers.max() < 1.001 * newcomers.min())


def best_axis(table: pd.DataFrame, placed: Sequence[str | None]) -> str | None:
    return main_axis(table, unplaced(table, placed))


def axis_for_curves(table: pd.DataFrame, choices: Choices) -> str | None:
    """The user's, or else a swept scale. Without one, each point gets a panel."""
    x = choices.x or best_axis(table, choices.placed)
    return x if x and (choices.x or is_quantitative(table, x)) else None


def with_endless_game_for_each_first_move(
    points: pd.DataFrame, axes: Sequence[str | None]
) -> pd.DataFrame:
    """It is run once, as `drawn`, and is where an axis of `delta` ends for both kinds."""
    if "delta" not in axes or "first_move" not in swept_axes(points):
        return points
    is_shared = (points["delta"] == 1) & uses(points, "memory")
    return pd.concat([points, points[is_shared].assign(first_move="implied")])


def curves_and_rows(table: pd.DataFrame, choices: Choices) -> tuple[list[str], list[str]]:
    """As in the paper, the game makes the curves and the rest make the rows."""
    rest = unplaced(table, choices.placed)
    if choices.curves:
        curves = list(choices.curves)
    elif choices.rows or choices.ax is not None:
        curves = rest
    else:
        curves = ["b"] if "b" in rest else sorted(rest, key=lambda name: -table[name].nunique())[:1]
        games = [name for name in rest if name == "b" or name in PAYOFFS]
        if games and count_of(table, games) <= len(COLOURS):
            curves = games
        if "model" in rest:
            curves = _with_all_models(table, choices.x, curves, rest)
    count = count_of(table, curves)
    if count > MOST_CURVES:
        raise InputError(
            f"{' and '.join(curves)} would make {count} curves; "
            f"choose at most {MOST_CURVES} with --where, or use --kind heatmap"
        )
    # What only follows the curves' parameters, as in a list of games, needs no rows.
    rest = [name for name in rest if name not in curves]
    curves += [name for name in rest if count_of(table, [*curves, name]) == count]
    return curves, [*choices.rows, *(name for name in rest if name not in curves)]


def _with_all_models(
    table: pd.DataFrame, x: str | None, curves: list[str], rest: list[str]
) -> list[str]:
    """Models that lack a swept parameter belong beside those that have it, if there is room."""
    lacked = [name for name in rest if name != "b" and lacks(table, name).any()]
    if not lacked and not (x and lacks(table, x).any()):
        return curves
    together = [*["b"] * ("b" in rest), "model", *lacked]
    return together if count_of(table, together) <= MOST_CURVES else curves


def count_of(table: pd.DataFrame, axes: Sequence[str]) -> int:
    return len(table[list(axes)].drop_duplicates()) if axes else 1
