"""Choosing runs by their values, written as in a sweep file."""

import dataclasses
import logging
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted, listing
from evo_hpc.common.errors import InputError
from evo_hpc.model import limits
from evo_hpc.model.containers import at_most, by_label, is_listing, is_table
from evo_hpc.model.names import BRIEF
from evo_hpc.model.own_names import OwnNames
from evo_hpc.model.parameters import (
    MU_NOT_R,
    PARAMETERS,
    PAYOFFS,
    SCALED,
    SEED,
    STRATEGY_KEYS,
    TABLE_PARAMETERS,
    telling_part,
)
from evo_hpc.model.point import column_text
from evo_hpc.model.scalars import is_missing, unwrapped
from evo_hpc.model.strategy_lists import are_probabilities
from evo_hpc.model.values import DRAWS, Scaled, significant_digits, word
from evo_hpc.results.conditions import Condition, proper_key
from evo_hpc.results.strategy_values import stored_text
from evo_hpc.tables.labels import cell_text, value_texts
from evo_hpc.tables.swept import MAY_BE_IDLE, lacks

_OF_SOME_MODELS = [name for name, parameter in PARAMETERS.items() if not parameter.is_in_all_models]
_MAY_BE_LACKING = ("b", "game", *PAYOFFS, *_OF_SOME_MODELS, *SCALED.values(), *MAY_BE_IDLE)
_FEWEST_DIGITS = 3  # as a legend has; with fewer, b=2 would choose 1.5
_log = logging.getLogger("evo_hpc")

Mask = NDArray[np.bool_]


def select(runs: pd.DataFrame, conditions: Sequence[Condition], names: OwnNames) -> pd.DataFrame:
    """All conditions must hold, and a list of values means any of them.

    Choosing nothing is an error that says what there is. What else may surprise gets a warning.
    """
    conditions = [(proper_key(key), wanted) for key, wanted in conditions]
    kept = np.ones(len(runs), bool)
    spared = kept.copy()  # what would be kept if lacking a parameter were no obstacle
    lacking: dict[str, Mask] = {}  # what each key leaves out for that reason
    for number, (key, wanted) in enumerate(conditions):
        options = _options(key, wanted)
        if key in STRATEGY_KEYS:
            options = [stored_text(runs[key], key, option, names) for option in options]
        chosen, unmatched = _any_of(runs, key, options)
        if not (kept & chosen).any():
            raise _nothing_chosen(runs[kept], key, options, names, key in dict(conditions[:number]))
        if unmatched := [each for each in unmatched if not _is_none(each)]:
            _log.warning("No run has %s=%s.", key, listing(_texts(key, unmatched, names)))
        kept &= chosen
        left_out = ~chosen & _lacking(runs, key)
        spared &= chosen | left_out
        lacking[key] = lacking.get(key, False) | left_out
    for key, is_lacking in lacking.items():
        _mention_dropped(runs[spared & is_lacking], key)
    return runs if kept.all() else runs[kept]


def _any_of(runs: pd.DataFrame, key: str, options: list[Any]) -> tuple[Mask, list[Any]]:
    """The runs that have one of the values, and the values that no run has."""
    if key in ("seed", "run_id"):  # there may be very many
        asked = [SEED.parse(option) if key == "seed" else str(option) for option in options]
        stored = set(runs[key].tolist())
        return runs[key].isin(asked).to_numpy(), [each for each in asked if each not in stored]
    chosen, unmatched = np.zeros(len(runs), bool), []
    for option in options:
        chosen |= (matches := np.asarray(_matches(runs, key, option)))
        if not matches.any():
            unmatched.append(option)
    return chosen, unmatched


def _options(key: str, wanted: Any) -> list[Any]:
    wanted = unwrapped(wanted)
    labels = {str(label).lower() for label, _ in by_label(wanted)}
    has_parts = labels in ({"m1", "m2"}, set("rstp"))
    if not is_listing(wanted) or is_table(wanted) or has_parts:
        return [wanted]
    try:
        most = limits.RUNS if key in ("seed", "run_id") else limits.POINTS
        options = [unwrapped(option) for option in at_most(most, wanted, "values")]
    except ValueError as problem:
        raise InputError(f"{key}: {BRIEF.repr(wanted)} {problem}") from None
    if key in ("mutants", "exclude"):
        is_one_value = not any(map(_is_whole_list, options))
    elif key == "initial":
        is_one_value = are_probabilities(options)
    else:
        is_one_value = key in ("memory", "game") and isinstance(wanted, tuple)
    if not is_one_value:
        return options
    return [options if isinstance(wanted, Iterator) else wanted]  # which is used up


def _is_whole_list(option: Any) -> bool:
    """Rather than one strategy in a list."""
    if isinstance(option, str):
        return option.startswith(("[", "{")) or word(option) in (*DRAWS, "none")
    if isinstance(option, list | np.ndarray):
        return not are_probabilities(list(option))
    return isinstance(option, Mapping)


def _is_none(written: Any) -> bool:
    return (
        word(written) in ("none", "nan", "_") if isinstance(written, str) else is_missing(written)
    )


def _lacking(runs: pd.DataFrame, key: str) -> Mask:
    if key not in _MAY_BE_LACKING:
        return np.zeros(len(runs), bool)
    return lacks(runs, "game_R" if key == "game" else key).to_numpy()


def _matches(runs: pd.DataFrame, key: str, written: Any) -> Any:
    if key in STRATEGY_KEYS:
        return runs[key] == written
    if key in _MAY_BE_LACKING and _is_none(written):
        return _lacking(runs, key)
    declared = (PARAMETERS | TABLE_PARAMETERS).get(key.removesuffix("_scaled"), SEED)
    value = dataclasses.replace(declared, name=key).parse(written)
    if key == "memory":
        return (runs["memory_m1"] == value[0]) & (runs["memory_m2"] == value[1])
    if key == "game":
        return np.all([_matches(runs, *pair) for pair in zip(PAYOFFS, value, strict=True)], axis=0)
    if isinstance(value, Scaled):
        key, value = SCALED.get(key, key), value.numerator
    if declared.column_type == "S":
        return runs[key] == column_text(key, value)
    if isinstance(value, float):
        value = _stored_value(runs[key].dropna().unique().tolist(), key, value)
    return runs[key] == value


def _stored_value(stored: list[float], key: str, asked: float) -> float:
    """The value itself, or else the only one that a table or a legend would round to it."""
    if asked in stored:
        return asked
    digits = max(_FEWEST_DIGITS, significant_digits(asked))

    def is_within(value: float, tolerance: float) -> bool:
        return math.isclose(telling_part(key, value), telling_part(key, asked), rel_tol=tolerance)

    near = [
        value
        for value in stored
        if is_within(value, 0.05 if float(f"{value:.{digits}g}") == asked else 1e-7)
    ]
    if len(near) > 1:
        raise InputError(f"{key}={asked!r} could be {listing(map(repr, near))}; give more digits")
    if near and not is_within(near[0], 1e-7):
        _log.warning("%s=%r is taken as %r.", key, asked, near[0])
    return near[0] if near else asked


def _nothing_chosen(
    runs: pd.DataFrame, key: str, options: list[Any], names: OwnNames, is_repeated: bool
) -> InputError:
    if key == "r" and runs["r"].isna().all() and runs["mu"].notna().any():
        return InputError(f"these runs have no r; {MU_NOT_R}")
    present = runs[list(PAYOFFS) if key == "game" else [key]].drop_duplicates()
    if key in STRATEGY_KEYS:
        present[key] = _texts(key, present[key].tolist(), names)
    texts = zip(*(value_texts(present[name]) for name in present), strict=True)
    there = listing(("/".join(text).replace("-/-/-/-", "none") for text in texts), most=20)
    asked = listing(_texts(key, options, names), most=20)
    problem = f"no run has {key}={asked}; there are: {there or 'no runs'}"
    hint = f". All conditions must hold: for either of two values, write {key}=A,B"
    is_cut = key in STRATEGY_KEYS and " more]" in asked and asked in there
    return InputError(problem + ". These lists differ further on" * is_cut + hint * is_repeated)


def _texts(key: str, values: list[Any], names: OwnNames) -> list[str]:
    return [cell_text(key, names.shown(v)) if key in STRATEGY_KEYS else str(v) for v in values]


def _mention_dropped(dropped: pd.DataFrame, key: str) -> None:
    if len(dropped):
        _log.warning(
            "Left out %s of %s with no %s. To keep them, add none to the values: %s=...,none",
            counted(len(dropped), "run"),
            " and ".join(dropped["model"].unique()),
            key,
            key,
        )
