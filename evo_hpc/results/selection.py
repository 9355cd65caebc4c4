"""Choosing runs by their values, written as in a sweep file, a table or a figure."""

import dataclasses
import logging
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted, listing
from evo_hpc.common.errors import InputError
from evo_hpc.model import limits
from evo_hpc.model.containers import at_most, by_label, is_listing, is_table
from evo_hpc.model.names import BRIEF, NO_STRATEGY
from evo_hpc.model.own_names import OwnNames, labels_in, relabelled
from evo_hpc.model.parameters import (
    MU_NOT_R,
    PARAMETERS,
    PAYOFFS,
    SCALED,
    SEED,
    STRATEGY_KEYS,
    TABLE_PARAMETERS,
    BadParameter,
    telling_part,
)
from evo_hpc.model.point import column_text
from evo_hpc.model.scalars import is_missing, unwrapped
from evo_hpc.model.strategy_lists import are_probabilities
from evo_hpc.model.values import DRAWS, Scaled, significant_digits, word
from evo_hpc.results.conditions import Condition, canonical_key
from evo_hpc.tables.labels import cell_text, rounded, value_texts
from evo_hpc.tables.swept import MAY_BE_IDLE, lacks

_OF_SOME_MODELS = [name for name, parameter in PARAMETERS.items() if not parameter.is_in_all_models]
_MAY_BE_LACKING = ("b", "game", *PAYOFFS, *_OF_SOME_MODELS, *SCALED.values(), *MAY_BE_IDLE)
_FEWEST_DIGITS = 3  # A legend shows at least so many digits. With fewer, b=2 would choose 1.5.
_log = logging.getLogger("evo_hpc")

Mask = NDArray[np.bool_]


def select(runs: pd.DataFrame, conditions: Sequence[Condition], names: OwnNames) -> pd.DataFrame:
    """Return the runs for which all conditions hold. A list of values means any of them.

    Choosing nothing is an error that says what there is. What else may surprise gets a warning.
    """
    conditions = [(canonical_key(key), wanted) for key, wanted in conditions]
    kept = np.ones(len(runs), bool)
    kept_or_lacking = kept.copy()  # This also has the runs that fail only for lack of a parameter.
    lacking: dict[str, Mask] = {}  # These are the runs that each key leaves out for that reason.
    for number, (key, wanted) in enumerate(conditions):
        options = _alternatives(key, wanted)
        if key in STRATEGY_KEYS:
            options = [_stored_strategies(runs[key], key, option, names) for option in options]
        chosen, unmatched = _any_of(runs, key, options)
        if not (kept & chosen).any():
            raise _nothing_chosen(runs[kept], key, options, names, key in dict(conditions[:number]))
        if unmatched := [each for each in unmatched if not _is_none(each)]:
            _log.warning("No run has %s=%s.", key, listing(_shown_values(key, unmatched, names)))
        kept &= chosen
        left_out = ~chosen & _lacking(runs, key)
        kept_or_lacking &= chosen | left_out
        lacking[key] = lacking.get(key, False) | left_out
    for key, is_lacking in lacking.items():
        if len(dropped := runs[kept_or_lacking & is_lacking]):
            _log.warning(
                "Left out %s of %s with no %s. To keep them, add none to the values: %s=...,none",
                *(counted(len(dropped), "run"), " and ".join(dropped["model"].unique()), key, key),
            )
    return runs if kept.all() else runs[kept]


def _any_of(runs: pd.DataFrame, key: str, options: list[Any]) -> tuple[Mask, list[Any]]:
    """Return a mask of the runs that have one of the values, and the values that no run has."""
    if key in ("seed", "run_id"):  # There may be very many, so all are matched at once.
        asked = [SEED.parse(option) if key == "seed" else str(option) for option in options]
        stored = set(runs[key].tolist())
        return runs[key].isin(asked).to_numpy(), [each for each in asked if each not in stored]
    chosen, unmatched = np.zeros(len(runs), bool), []
    for option in options:
        chosen |= (matches := np.asarray(_matches(runs, key, option)))
        if not matches.any():
            unmatched.append(option)
    return chosen, unmatched


def _alternatives(key: str, wanted: Any) -> list[Any]:
    """Return the values that a condition accepts. Some lists, such as of mutants, are one value."""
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
    return [options if isinstance(wanted, Iterator) else wanted]  # An iterator is used up by now.


def _is_whole_list(option: Any) -> bool:
    """Return whether this is a whole value of `mutants` or `exclude`, and not one strategy."""
    if isinstance(option, str):
        return option.startswith(("[", "{")) or word(option) in (*DRAWS, "none")
    if isinstance(option, list | np.ndarray):
        return not are_probabilities(list(option))
    return isinstance(option, Mapping)


def _is_none(written: Any) -> bool:
    """Return whether this asks for the runs that lack a parameter."""
    if isinstance(written, str):
        return word(written) in ("none", "nan", "_")
    return is_missing(written)


def _lacking(runs: pd.DataFrame, key: str) -> Mask:
    """Return a mask of the runs whose model, game or mutants have no such parameter."""
    if key not in _MAY_BE_LACKING:
        return np.zeros(len(runs), bool)
    return lacks(runs, "game_R" if key == "game" else key).to_numpy()


def _matches(runs: pd.DataFrame, key: str, written: Any) -> Any:
    """Return a mask of the runs that have this one value."""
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
        value = _stored_number(runs[key].dropna().unique().tolist(), key, value)
    return runs[key] == value


def _stored_number(stored: list[float], key: str, asked: float) -> float:
    """Return `asked` if it is stored, or else the only stored value that a legend rounds to it."""
    if asked in stored:
        return asked
    digits = max(_FEWEST_DIGITS, significant_digits(asked))

    def is_within(value: float, tolerance: float) -> bool:
        return math.isclose(telling_part(key, value), telling_part(key, asked), rel_tol=tolerance)

    rounding_to_it = {value for value in stored if float(f"{value:.{digits}g}") == asked}
    near = [each for each in stored if is_within(each, 0.05 if each in rounding_to_it else 1e-7)]
    if len(near) > 1:
        raise InputError(f"{key}={asked!r} could be {listing(map(repr, near))}; give more digits")
    if near and not is_within(near[0], 1e-7):
        _log.warning("%s=%r is taken as %r.", key, asked, near[0])
    return near[0] if near else asked


def _stored_strategies(column: "pd.Series[str]", key: str, written: Any, names: OwnNames) -> str:
    """Return the stored text that a value of `initial`, `mutants` or `exclude` stands for.

    That is its own text, or else the only one in the column that a label would round to it.
    """
    if key == "mutants":
        written = _with_weights(written)
    try:
        asked = _as_stored(key, names.defined(written))
    except BadParameter as error:
        own = f"{NO_STRATEGY}, nor among the names of these results ({listing(names)});"
        problem = error.problem.replace(f"{NO_STRATEGY};", own, 1) if names else error.problem
        raise BadParameter(key, problem) from None
    stored = column.unique().tolist()
    if asked in stored:
        return asked
    near = [cell for cell in stored if _rounds_to(key, cell, asked)]
    if len(near) > 1:
        raise InputError(f"{key}={asked} could be {listing(near)}; give more digits")
    if near:
        _log.warning("%s=%s is taken as %s.", key, asked, near[0])
    return near[0] if near else asked


def _as_stored(key: str, written: Any) -> str:
    return column_text(key, PARAMETERS[key].parse(written))


def _rounds_to(key: str, cell: str, asked: str) -> bool:
    """Return whether a label of the stored cell, with rounded numbers, would read as `asked`.

    A strategy that has a name is shown by it, and so stays exact in a list that is rounded.
    """
    exact = set(labels_in(asked))
    labels = relabelled(cell, lambda label: label if label in exact else rounded(label))
    weights = re.sub(r"(?<=: )[^,}]+", lambda weight: rounded(weight[0]), labels)
    try:
        return asked in (_as_stored(key, labels), _as_stored(key, weights))
    except BadParameter:  # Two of its strategies round to the same one.
        return False


def _with_weights(written: Any) -> Any:
    """Turn a list as a figure writes it, `ALLC, TFT ×0.5`, into weights. Leave all else alone."""
    items = written if isinstance(written, list) else []
    if not any(isinstance(item, str) and "×" in item for item in items):
        return written
    parts = (str(item).partition("×") for item in items)
    return {label.strip(): weight or 1 for label, _, weight in parts}


def _nothing_chosen(
    runs: pd.DataFrame, key: str, options: list[Any], names: OwnNames, is_repeated: bool
) -> InputError:
    """Return the error for a condition that no run meets, with the values that there are."""
    if key == "r" and runs["r"].isna().all() and runs["mu"].notna().any():
        return InputError(f"these runs have no r; {MU_NOT_R}")
    present = runs[list(PAYOFFS) if key == "game" else [key]].drop_duplicates()
    if key in STRATEGY_KEYS:
        present[key] = _shown_values(key, present[key].tolist(), names)
    texts = zip(*(value_texts(present[name]) for name in present), strict=True)
    there = listing(("/".join(text).replace("-/-/-/-", "none") for text in texts), most=20)
    asked = listing(_shown_values(key, options, names), most=20)
    problem = f"no run has {key}={asked}; there are: {there or 'no runs'}"
    if key in STRATEGY_KEYS and " more]" in asked and asked in there:
        problem += ". These lists differ further on"
    if is_repeated:
        problem += f". All conditions must hold: for either of two values, write {key}=A,B"
    return InputError(problem)


def _shown_values(key: str, values: list[Any], names: OwnNames) -> list[str]:
    """Return the values as a message shows them."""
    return [cell_text(key, names.shown(v)) if key in STRATEGY_KEYS else str(v) for v in values]
