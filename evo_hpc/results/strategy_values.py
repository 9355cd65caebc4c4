"""Which stored `initial`, `mutants` or `exclude` is meant by a label of a table or a figure."""

import logging
import re
from typing import Any

import pandas as pd

from evo_hpc.common.amounts import listing
from evo_hpc.common.errors import InputError
from evo_hpc.model.names import NO_STRATEGY
from evo_hpc.model.own_names import OwnNames, labels_in, relabelled
from evo_hpc.model.parameters import PARAMETERS, BadParameter
from evo_hpc.model.point import column_text
from evo_hpc.tables.labels import rounded


def stored_text(column: "pd.Series[str]", key: str, written: Any, names: OwnNames) -> str:
    """The value itself, or else the only one in the column that a label would round to it."""
    if key == "mutants":
        written = _with_weights(written)
    try:
        asked = _text(key, names.defined(written))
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
        logging.getLogger("evo_hpc").warning("%s=%s is taken as %s.", key, asked, near[0])
    return near[0] if near else asked


def _text(key: str, written: Any) -> str:
    return column_text(key, PARAMETERS[key].parse(written))


def _rounds_to(key: str, cell: str, asked: str) -> bool:
    """A strategy that has a name is shown by it, and so stays exact in a list that is rounded."""
    exact = set(labels_in(asked))
    labels = relabelled(cell, lambda label: label if label in exact else rounded(label))
    weights = re.sub(r"(?<=: )[^,}]+", lambda weight: rounded(weight[0]), labels)
    try:
        return asked in (_text(key, labels), _text(key, weights))
    except BadParameter:  # two of its strategies round to one
        return False


def _with_weights(written: Any) -> Any:
    """A figure writes weights as `ALLC, TFT ×0.5`."""
    items = written if isinstance(written, list) else []
    if not any(isinstance(item, str) and "×" in item for item in items):
        return written
    parts = (str(item).partition("×") for item in items)
    return {label.strip(): weight or 1 for label, _, weight in parts}
