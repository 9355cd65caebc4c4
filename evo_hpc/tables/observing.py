"""Which observables a table or a figure shows, and why some have no value."""

import logging
from collections.abc import Sequence

import pandas as pd

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError
from evo_hpc.model.observables import OBSERVABLES, PURE_ONLY, SAMPLED, SHARES
from evo_hpc.model.parameters import unknown_key
from evo_hpc.tables.swept import uses


def observables_to_show(table: pd.DataFrame, asked: Sequence[str]) -> list[str]:
    """By default the paper's four, with `payoff` for a general game, and no undefined classes."""
    require_observables(asked)
    if "lifetime" in asked and ("lifetime" not in table or table["lifetime"].isna().all()):
        raise InputError("these runs have no lifetimes; their sweep needs a strategy as `initial`")
    has_classes = not len(table) or not is_stochastic(table).all()
    if not has_classes and (undefined := [name for name in asked if name in PURE_ONLY]):
        arising = "stochastic strategies, or ones with a first move of their own, can arise"
        is_for_first_moves = not table["stochastic"].any() and _draws_first_moves(table).all()
        advice = "; with first_move: implied, mutants have none" * bool(is_for_first_moves)
        raise InputError(f"{undefined[0]} is not defined where {arising}{advice}")
    usual = ["cooperation", *["payoff"] * bool(table["b"].isna().any()), *SHARES[1:] * has_classes]
    return list(dict.fromkeys(asked)) or usual


def require_observables(asked: Sequence[str]) -> None:
    for name in asked:
        if name not in (*OBSERVABLES, "lifetime"):
            raise unknown_key(name, [*OBSERVABLES, "lifetime"])


def is_stochastic(table: pd.DataFrame) -> "pd.Series[bool]":
    """The runs or points in which a strategy with no id can arise, and so have no classes."""
    return has_chances(table) | (table["rival"].isna() & _draws_first_moves(table))


def has_chances(table: pd.DataFrame) -> "pd.Series[bool]":
    """Those in which a stochastic strategy is drawn, or one is given by its probabilities."""
    mutants, initial = (table[key].str.contains("(", regex=False) for key in ("mutants", "initial"))
    return table["rival"].isna() & (table["stochastic"] | mutants | initial)


def _draws_first_moves(table: pd.DataFrame) -> "pd.Series[bool]":
    return uses(table, "first_move") & (table["first_move"] == "drawn")


def explain_gaps(summary: pd.DataFrame, observables: Sequence[str]) -> list[str]:
    """Warn of points that lack a mean, and return the warnings for a figure to repeat."""
    ended_early = summary["cooperation"].isna() & summary["stop_at_extinction"]
    unsampled = summary["diversity"].isna() & ~ended_early
    sampled = [name for name, *_ in SAMPLED if name in observables]
    gaps = []
    if ended_early.any() and set(observables) - {"lifetime"}:
        gaps.append(
            f"No means for {counted(int(ended_early.sum()), 'point')}, where a run stopped at "
            "extinction within its burn-in; set burn_in: 0."
        )
    if unsampled.any() and sampled:
        gaps.append(
            f"No {' or '.join(sampled)} for {counted(unsampled.sum(), 'point')}, where a run has "
            "no sample after its burn-in; raise samples."
        )
    if "lifetime" in observables and (endless := (summary["lifetime"] == float("inf")).sum()):
        gaps.append(f"No lifetime for {counted(endless, 'point')}, where every run survived.")
    for gap in gaps:
        logging.getLogger("evo_hpc").warning(gap)
    return gaps
