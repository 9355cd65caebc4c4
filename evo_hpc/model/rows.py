"""A row of a results table as the parameters of a run, so that it can be computed again."""

import math
from collections.abc import Mapping
from typing import Any

from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.model.own_names import read_names
from evo_hpc.model.parameters import (
    PARAMETERS,
    PAYOFFS,
    SCALED,
    STRATEGY_KEYS,
    BadParameter,
    is_part_of,
)
from evo_hpc.model.scalars import is_missing
from evo_hpc.model.spelling import romanised
from evo_hpc.model.values import Game, Scaled

_LIMITS = ("memory_m1", "memory_m2")
_MAY_BE_EMPTY = ("b", "game", *PAYOFFS, *SCALED.values())
_MEASURED = {
    *(name + suffix for name in (*OBSERVABLES, "lifetime") for suffix in ("", "_sem")),
    *("lifetime_median", "survived", "runs", "seconds", "cache_hit_rate", "run_id", "launch"),
}


def as_parameters(row: Mapping[str, Any]) -> dict[str, Any]:
    """Drop what a table adds to a row: results, empty cells and second forms of a parameter.

    Any other value is left for the usual checks.
    """
    given: dict[str, Any] = {}
    for key, value in row.items():
        if romanised(key) in given:
            raise BadParameter(romanised(key), "is given twice, once with a Greek letter")
        given[romanised(key)] = value
    # Only a row of results has this column. Elsewhere, a key such as `m1` or `runs` is a mistake,
    # and must stay in to be refused.
    if "cooperation" in given:
        given = {name: value for name, value in given.items() if name not in _MEASURED}
    if not _is_empty(names := given.pop("names", None)):
        given |= _with_definitions(given, names)
    model = PARAMETERS["model"].parse(given["model"]) if "model" in given else None
    M = 1 if _is_empty(given.get("M")) else PARAMETERS["M"].parse(given["M"])
    for name in list(given):
        is_lacked = name in PARAMETERS and not is_part_of(name, model, M)
        if (is_lacked or name in _MAY_BE_EMPTY) and _is_empty(given[name]):
            del given[name]
    if given.keys() & PAYOFFS.keys():
        for column in (column for column in PAYOFFS if column not in given):
            state = "empty" if column in row else "missing"
            problem = f"is {state}, so the game lacks {column[-1]}"
            raise BadParameter(column, f"{problem}; expected {PAYOFFS[column].allowed}")
    _join(given, "game", dict(zip(PAYOFFS, Game._fields, strict=True)))
    _join(given, "memory", dict(zip(_LIMITS, ("m1", "m2"), strict=True)))
    for name, column in SCALED.items():
        if column in given:
            _fold_strength(given, column, name)
    return given


def _with_definitions(given: Mapping[str, Any], written: object) -> dict[str, Any]:
    try:
        names = read_names(written)
    except ValueError as problem:
        raise BadParameter("names", str(problem)) from None
    return {key: names.defined(given[key]) for key in STRATEGY_KEYS if key in given}


def _is_empty(cell: object) -> bool:
    # The `csv` module gives an empty cell as text.
    return not cell.strip() if isinstance(cell, str) else is_missing(cell)


def _join(given: dict[str, Any], name: str, columns: dict[str, str]) -> None:
    """Put the columns that hold the parts of a parameter together."""
    if parts := {part: given.pop(column) for column, part in columns.items() if column in given}:
        parse = PARAMETERS[name].parse
        if parse(given.setdefault(name, parts)) != parse(parts):
            raise _disagreement(name, ", ".join(columns))


def _fold_strength(given: dict[str, Any], column: str, name: str) -> None:
    scaled = given.pop(column)
    if name not in given:
        given[name] = f"{scaled}/(R-P)"
    elif (scale := _scale(given)) is not None:
        strength = PARAMETERS[name].parse(given[name])
        expected = strength.numerator if isinstance(strength, Scaled) else strength * scale
        if not math.isclose(PARAMETERS[name].parse(scaled), expected, rel_tol=1e-9):
            raise _disagreement(name, column)


def _scale(given: Mapping[str, Any]) -> float | None:
    """Return R − P, or None if σ cannot be scaled by it."""
    if "game" in given:
        game = PARAMETERS["game"].parse(given["game"])
        return game.R - game.P if game.R > game.P else None
    return PARAMETERS["b"].parse(given["b"]) - 1 if "b" in given else None


def _disagreement(name: str, others: str) -> BadParameter:
    return BadParameter(name, f"disagrees with {others}; leave out the one that should not count")
