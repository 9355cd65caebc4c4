"""Choosing runs by their values, written as in a sweep file, a table or a figure."""

import dataclasses
import logging
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted, listing
from evo_hpc.common.errors import InputError
from evo_hpc.model.mutant_function import function_name, is_function
from evo_hpc.model.own_names import labels_in, relabelled
from evo_hpc.model.parameters import (
    IGNORED_IF_EXACT,
    MU_NOT_R,
    PARAMETERS,
    PAYOFFS,
    SCALED,
    SEED,
    STRATEGY_KEYS,
    TABLE_PARAMETERS,
    Parameter,
    telling_part,
)
from evo_hpc.model.point import column_text
from evo_hpc.model.values import Scaled, significant_digits
from evo_hpc.reading.axes import alternatives
from evo_hpc.reading.tree import Context, Node
from evo_hpc.reading.values import read_value, stored_text, word
from evo_hpc.results.naming import Naming
from evo_hpc.tables.labels import cell_text, percent_text, rounded, value_texts
from evo_hpc.tables.swept import MAY_BE_IDLE, is_exact, lacks

_OF_SOME_MODELS = [name for name, parameter in PARAMETERS.items() if not parameter.is_in_all_models]
_MAY_BE_LACKING = (
    *("b", "game", "rounds", *PAYOFFS),
    *(*_OF_SOME_MODELS, *SCALED.values(), *MAY_BE_IDLE),
)
_FEWEST_DIGITS = 3  # A legend shows at least so many digits. With fewer, b=2 would choose 1.5.
_WEIGHT = re.compile(r"(?<=: )[^,}]+")
_PERCENT = re.compile(r"(\d+(?:\.\d+)?(?:e-\d+)?) *% *(\S.*)")
_log = logging.getLogger("evo_hpc")

Mask = NDArray[np.bool_]


def select(
    runs: pd.DataFrame, conditions: Sequence[tuple[str, Node]], naming: Naming
) -> pd.DataFrame:
    """Return the runs for which all conditions hold. A list of values means any of them.

    Choosing nothing is an error that says what there is. What else may surprise gets a warning.
    """
    kept = np.ones(len(runs), bool)
    kept_or_lacking = kept.copy()  # This also has the runs that fail only for lack of a parameter.
    lacking: dict[str, Mask] = {}  # These are the runs that each key leaves out for that reason.
    for number, (key, wanted) in enumerate(conditions):
        if key == "graph":
            wanted = _with_graph_labels(naming.graph_files, wanted)
        with Context(naming.names, is_about_results=True) as context:
            options = _options(runs, key, wanted, context)
            chosen, unmatched = _any_of(runs, key, options, context)
        if key in (*IGNORED_IF_EXACT, "seed"):  # An exact point holds for any value of these.
            chosen = chosen | is_exact(runs).to_numpy()
        if not (kept & chosen).any():
            raise _nothing_chosen(
                runs[kept], key, options, naming, key in dict(conditions[:number])
            )
        if unmatched := [each for each in unmatched if not _is_none(each)]:
            _log.warning("No run has %s=%s.", key, listing(_shown_values(key, unmatched, naming)))
        kept &= chosen
        # To have no fixed number of rounds is an ordinary value, whose loss surprises nobody.
        left_out = ~chosen & _lacking(runs, key) & (key != "rounds")
        kept_or_lacking &= chosen | left_out
        lacking[key] = lacking.get(key, False) | left_out
    for key, is_lacking in lacking.items():
        if len(dropped := runs[kept_or_lacking & is_lacking]):
            _log.warning(
                "Left out %s of %s with no %s. To keep them, add none to the values: %s=...,none",
                *(counted(len(dropped), "run"), " and ".join(dropped["model"].unique()), key, key),
            )
    return runs if kept.all() else runs[kept]


def _options(runs: pd.DataFrame, key: str, wanted: Node, context: Context) -> list[Node]:
    """Return the values that a condition accepts. Strategies come as the text that is stored."""
    if key == "run_id":
        return wanted.items or [wanted]
    if key == "mutants":
        wanted = _with_versions(runs[key].unique().tolist(), wanted)
    options = alternatives(_parameter(key), _with_weights(key, wanted), context)
    if key not in STRATEGY_KEYS:
        return options
    return [Node(_stored_strategies(runs[key], key, option, context)) for option in options]


def _with_versions(stored: list[str], wanted: Node) -> Node:
    """Return the values with a label for each function that is given by its name, as in figures."""
    if wanted.items:
        return wanted.holding([_with_versions(stored, item) for item in wanted.items])
    versions = [cell for cell in stored if is_function(cell) and function_name(cell) == wanted.text]
    if not versions or wanted.text in stored:
        return wanted
    if len(versions) > 1:
        raise InputError(f"mutants={wanted.text} could be {listing(versions)}; give its version")
    return wanted.holding(versions[0])


def _with_graph_labels(files: Mapping[str, str], wanted: Node) -> Node:
    """Return the values with a label for each graph's file, which may be gone or have changed."""
    if wanted.items:
        return wanted.holding([_with_graph_labels(files, item) for item in wanted.items])
    labels, name = {file: label for label, file in files.items()}, wanted.text
    if name not in labels and os.path.basename(name) in labels and not os.path.exists(name):
        _log.warning("graph=%s is taken as %s.", wanted.text, name := os.path.basename(name))
    return wanted.holding(labels[name]) if name in labels else wanted


def _any_of(
    runs: pd.DataFrame, key: str, options: list[Node], context: Context
) -> tuple[Mask, list[Node]]:
    """Return a mask of the runs that have one of the values, and the values that no run has."""
    if key in ("seed", "run_id"):  # There may be very many, so all are matched at once.
        asked = {read_value(SEED, n, context) if key == "seed" else n.text: n for n in options}
        stored = set(runs[key].tolist())
        return runs[key].isin(asked).to_numpy(), [asked[n] for n in asked if n not in stored]
    chosen, unmatched = np.zeros(len(runs), bool), []
    for option in options:
        if key in STRATEGY_KEYS:
            matches: Any = runs[key] == option.text
        elif key in _MAY_BE_LACKING and _is_none(option):
            matches = _lacking(runs, key)
        else:
            matches = _matches(runs, key, read_value(_parameter(key), option, context))
        chosen |= np.asarray(matches)
        if not matches.any():
            unmatched.append(option)
    return chosen, unmatched


def _parameter(key: str) -> Parameter:
    """Return what reads the values of a column."""
    declared = (PARAMETERS | TABLE_PARAMETERS).get(key.removesuffix("_scaled"), SEED)
    return dataclasses.replace(declared, name=key)


def _is_none(option: Node) -> bool:
    """Return whether this asks for the runs that lack a parameter."""
    return option.value is None or word(option.text) in ("none", "nan", "_")


def _lacking(runs: pd.DataFrame, key: str) -> Mask:
    """Return a mask of the runs whose model, game or mutants have no such parameter."""
    if key not in _MAY_BE_LACKING:
        return np.zeros(len(runs), bool)
    return lacks(runs, "game_R" if key == "game" else key).to_numpy()


def _matches(runs: pd.DataFrame, key: str, value: Any) -> Any:
    """Return a mask of the runs that have this one value."""
    if key == "memory":
        return (runs["memory_m1"] == value[0]) & (runs["memory_m2"] == value[1])
    if key == "game":
        return np.all([_matches(runs, *pair) for pair in zip(PAYOFFS, value, strict=True)], axis=0)
    if isinstance(value, Scaled):
        key, value = SCALED.get(key, key), value.numerator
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


def _stored_strategies(column: "pd.Series[str]", key: str, option: Node, context: Context) -> str:
    """Return the stored text that a value of `initial`, `mutants` or `exclude` stands for.

    That is its own text, or else the only one in the column that a label would round to it.
    """
    default, stored = column_text(key, PARAMETERS[key].default), column.unique().tolist()
    asked = stored_text(key, Node(default) if option.value is None else option, context)
    if asked in stored:
        return asked
    near = [cell for cell in stored if not is_function(cell) and _rounds_to(key, cell, asked)]
    if len(near) > 1:
        raise InputError(f"{key}={asked} could be {listing(near)}; give more digits")
    if near:
        _log.warning("%s=%s is taken as %s.", key, asked, near[0])
    return near[0] if near else asked


def _rounds_to(key: str, cell: str, asked: str) -> bool:
    """Return whether a label of the stored cell, with rounded numbers, would read as `asked`.

    A strategy that has a name is shown by it, and so stays exact in a list that is rounded.
    """
    exact = set(labels_in(asked))
    labels = relabelled(cell, lambda label: label if label in exact else rounded(label))
    texts = [labels, _WEIGHT.sub(lambda weight: rounded(weight[0]), labels)]
    if key == "initial":
        total = sum(map(float, _WEIGHT.findall(labels)))
        texts += [_WEIGHT.sub(lambda weight: percent_text(100 * float(weight[0]) / total), labels)]
    try:
        return asked in (stored_text(key, Node(text), Context()) for text in texts)
    except InputError:  # Two of its strategies round to the same one.
        return False


def _with_weights(key: str, node: Node) -> Node:
    """Turn a figure's `ALLC, TFT ×0.5` or `10% TFT, 90% ALLD` into weights. Leave all else."""
    if key == "initial" and (percents := _percents(node)):
        return node.holding(percents)
    if key not in ("mutants", "initial") or not any("×" in item.text for item in node.items):
        return node
    parts = (item.text.partition("×") for item in node.items)
    return node.holding({label: node.holding(weight or "1") for label, _, weight in parts})


def _percents(node: Node) -> dict[str, Node]:
    """Return each strategy's share in `10% TFT, 90% ALLD`, or none in any other notation."""
    found = [match for item in node.items if (match := _PERCENT.fullmatch(item.text))]
    if not found or len(found) < len(node.items):
        return {}
    percents = {match[2]: match[1] for match in found}
    total = sum(map(float, percents.values()))
    if len(percents) < len(found) or abs(total - 100) > 0.5:  # Rounding loses at most this.
        raise node.place.error("initial: name each strategy once, in shares that make 100%")
    return {label: node.holding(part) for label, part in percents.items()}


def _nothing_chosen(
    runs: pd.DataFrame, key: str, options: list[Node], naming: Naming, is_repeated: bool
) -> InputError:
    """Return the error for a condition that no run meets, with the values that there are."""
    if key == "r" and runs["r"].isna().all() and runs["mu"].notna().any():
        return InputError(f"these runs have no r; {MU_NOT_R}")
    present = runs[list(PAYOFFS) if key == "game" else [key]].drop_duplicates()
    if key in STRATEGY_KEYS:
        present[key] = _shown_values(key, map(Node, present[key].tolist()), naming)
    present = naming.with_graph_files(present)
    texts = zip(*(value_texts(present[name]) for name in present), strict=True)
    there = listing(("/".join(text).replace("-/-/-/-", "none") for text in texts), most=20)
    asked = listing(_shown_values(key, options, naming), most=20)
    problem = f"no run has {key}={asked}; there are: {there or 'no runs'}"
    if key in STRATEGY_KEYS and " more]" in asked and asked in there:
        problem += ". These lists differ further on"
    if is_repeated:
        problem += f". All conditions must hold: for either of two values, write {key}=A,B"
    return InputError(problem)


def _shown_values(key: str, options: Iterable[Node], naming: Naming) -> list[str]:
    """Return the values as a message shows them."""
    if key in STRATEGY_KEYS:
        return [cell_text(key, naming.names.shown(option.text)) for option in options]
    return [naming.graph_files.get(option.text, option.text) or str(option) for option in options]
