"""A table of values to hold results against: the point and the measures of each of its rows."""

import contextlib
import dataclasses
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from evo_hpc.common.errors import InputError
from evo_hpc.model.models import MODELS, models_where
from evo_hpc.model.observables import OBSERVABLES
from evo_hpc.model.own_names import OwnNames
from evo_hpc.model.parameters import (
    IGNORED_IF_EXACT,
    MEMORY_COLUMNS,
    PAYOFFS,
    RUN_LENGTHS,
    SCALED,
    STRATEGY_KEYS,
    TABLE_PARAMETERS,
    Kind,
    Parameter,
    count,
    is_part_of,
)
from evo_hpc.model.point import column_text
from evo_hpc.reading import numbers
from evo_hpc.reading.arguments import MEASURED
from evo_hpc.reading.from_table import Row, rows_in
from evo_hpc.reading.keys import folded, likely_meant
from evo_hpc.reading.naming import define_names
from evo_hpc.reading.tree import Context, Node, Place
from evo_hpc.reading.values import read_value, word
from evo_hpc.tables.swept import AXES, GRAPH_KEYS, MAY_BE_IDLE, UNUSED_OPTIONS, lacks, memory_value

COLUMNS = [
    *("model", "memory", "b", "N", "M", "r", "sigma_out_scaled", "steps"),
    *("runs", "observable", "mean", "sem"),
]
MEASURES = COLUMNS[-4:]

_ALWAYS_READ = (*AXES, *MEMORY_COLUMNS, "names", *MEASURES)
_KNOWN = {
    folded(name): name
    for name in (*_ALWAYS_READ, *OBSERVABLES, *(f"{name}_sem" for name in OBSERVABLES))
}
_DEFAULTS = {
    **{name: math.nan if value is None else value for name, value in UNUSED_OPTIONS.items()},
    "sigma_in_scaled": TABLE_PARAMETERS["sigma_in"].default.numerator,
    "e": TABLE_PARAMETERS["e"].default,
}
_ROUNDING = 1e-4  # A product of values with six digits is off by less, unless b is near 1.
_SIGNED = Parameter("mean", "", "a number", Kind.NUMBER)
_SIZE = Parameter("sem", "", "a number that is not negative", Kind.NUMBER, lambda x: x >= 0)
_RUNS = count("runs", "", 0, 10**18)
_OBSERVABLE = Parameter(
    "observable", "", f"one of {', '.join(OBSERVABLES)}", Kind.WORD, OBSERVABLES.__contains__
)
_BLANK = Node(None)

Cells = dict[str, Node]


def read_reference(path: Path, names: OwnNames | None = None) -> pd.DataFrame:
    """Return a row for each value in the file, with every parameter of its point.

    Each σ is absolute or scaled, as in the file. `names` are the results' own names of strategies.
    They hold unless the table has its own, and the returned cells use them as the results do.
    """
    expected = f"{', '.join(COLUMNS)}, or what `evo-hpc export --table summary` writes"
    rows = []
    with Context(names or OwnNames(), is_about_results=True) as context:
        for row in rows_in(path, _lacking, expected):
            point = _named_point(cells := _known_cells(row, context), context)
            rows += [point | measure for measure in _measures(cells, context)]
    if not rows:
        raise InputError(f"{path} has no rows below its header")
    table = pd.DataFrame(rows)
    for name in MAY_BE_IDLE:
        table.loc[lacks(table, name) & table[name].notna(), name] = _DEFAULTS[name]
    return table.drop_duplicates().reset_index(drop=True)


def _lacking(headings: list[str]) -> list[str]:
    """Return the required columns that are neither among these nor replaced by any."""
    present = {_KNOWN.get(folded(heading)) for heading in headings}
    if "sigma_out" in present:
        present.add("sigma_out_scaled")
    if present >= PAYOFFS.keys():
        present.add("b")
    if "observable" not in present and present & OBSERVABLES.keys():  # Each has its own column.
        present.update(("observable", "mean", "sem"))
    return [name for name in COLUMNS if name not in present]


def _known_cells(row: Row, context: Context) -> Cells:
    """Return the cells under their proper headings, and say which others are not used."""
    cells: Cells = {}
    for heading, cell in row:
        if (name := _KNOWN.get(folded(heading))) and cells.setdefault(name, cell) is not cell:
            raise cell.place.error(f"has the column {name} twice")
    # Beside any other model, a column such as `score` is no slip for a key of graphs.
    is_on_graph = word(cells["model"].text) in models_where(lambda model: model.has_graph)
    parameters = [name for name in AXES if is_on_graph or name not in GRAPH_KEYS]
    for heading, cell in row:
        name = _KNOWN.get(folded(heading), heading)
        # With a column `observable`, no observable has a column of its own.
        is_read = name in _ALWAYS_READ or "observable" not in cells
        if cell.is_empty or (is_read and (name in cells or name in MEASURED)):
            continue
        meant, note = likely_meant(heading, parameters)
        is_left_out = meant and cells.keys().isdisjoint((meant, SCALED.get(meant)))
        if is_left_out and (note or not _is_default(meant, cell)):
            # The row would be held against the point that has the default instead.
            problem = f"the column {heading} is not known (did you mean {meant}?){note}"
            raise cell.place.error(f"{problem}; rename it, or leave it out")
        if heading:
            context.warn(Place(cell.place.source), f"the column {heading!r} is not used")
    return cells


def _is_default(name: str, cell: Node) -> bool:
    with contextlib.suppress(InputError):
        return name in _DEFAULTS and bool(_parameter(name, cell, Context()) == _DEFAULTS[name])
    return False


def _named_point(cells: Cells, context: Context) -> dict[str, Any]:
    """Return a row's point, with its strategies written in the results' own names."""
    ours = context.names
    if not cells.get("names", _BLANK).is_empty:
        define_names(cells["names"], context := dataclasses.replace(context, names=OwnNames()))
    point = _point(cells, context)
    _warn_of_contradictions(cells, point, context)
    return point | {key: ours.shown(point[key], with_definitions=True) for key in STRATEGY_KEYS}


def _point(cells: Cells, context: Context) -> dict[str, Any]:
    """Return a row's parameters, with defaults for blanks and NaN for those its model lacks."""
    point: dict[str, Any] = {}
    place, given = cells["model"].place, {name for name in cells if not cells[name].is_empty}
    for name, parameter in TABLE_PARAMETERS.items():
        if name in SCALED and name not in cells:
            name = SCALED[name]
        is_used = parameter.is_in_all_models or is_part_of(
            parameter.name, point["model"], point.get("M")
        )
        if name != "M" and not is_used:
            point[name] = False if parameter.kind is Kind.SWITCH else math.nan
            if name in given and not _is_default(name, cells[name]):
                context.warn(Place(place.source), f"{name}: has no effect in {point['model']}")
        elif name in RUN_LENGTHS and _is_exact(cells, context):
            point[name] = IGNORED_IF_EXACT[name]
        elif name in given:
            point[name] = _parameter(name, cells[name], context)
        elif name == "M" and (not is_used or MODELS[point["model"]].idle_in_one_group):
            point[name] = 1
        elif name == "b" and given & PAYOFFS.keys():
            if empty := [payoff for payoff in PAYOFFS if payoff not in given]:
                raise place.error(f"{empty[0]}: the value is empty")
            point[name] = math.nan
        elif name in _DEFAULTS or name == "burn_in":
            point[name] = _DEFAULTS[name] if name in _DEFAULTS else point["steps"] // 10
        elif name not in cells:
            raise place.error(f"{name}: there is no such column, and {point['model']} needs it")
        else:
            raise place.error(f"{name}: the value is empty")
    return point


def _is_exact(cells: Cells, context: Context) -> bool:
    cell = cells.get("exact", _BLANK)
    return not cell.is_empty and bool(_parameter("exact", cell, context))


def _warn_of_contradictions(cells: Cells, point: dict[str, Any], context: Context) -> None:
    """Name each column that gives a parameter a second time, but with another value."""
    gain = point["game_R"] - point["game_P"] if math.isnan(point["b"]) else point["b"] - 1
    implied = [(SCALED[name], name, point[name] * gain) for name in SCALED if name in point]
    memory = read_value(TABLE_PARAMETERS["memory"], cells["memory"], context)
    implied += zip(MEMORY_COLUMNS, ("memory", "memory"), memory, strict=True)
    for column, name, value in implied:
        if not (cell := cells.get(column, _BLANK)).is_empty and not _is_about(cell, value):
            warning = f"{column}: has no effect: it disagrees with {name}, which counts"
            context.warn(Place(cell.place.source), warning)


def _is_about(cell: Node, value: float) -> bool:
    with contextlib.suppress(ValueError):
        return math.isclose(numbers.real(cell.text), value, rel_tol=_ROUNDING)
    return False


def _parameter(name: str, cell: Node, context: Context) -> Any:
    """Return a cell's value as the results' tables would hold it."""
    if name.removesuffix("_scaled") in SCALED:
        return read_value(dataclasses.replace(_SIZE, name=name), cell, context)
    value = read_value(parameter := TABLE_PARAMETERS[name], cell, context)
    if name == "memory":
        return memory_value(*value)
    return column_text(name, value) if parameter.column_type == "S" else value


def _measures(cells: Cells, context: Context) -> Iterator[dict[str, Any]]:
    """Yield the `MEASURES` of each observable that a row gives."""

    def number(parameter: Parameter, name: str) -> Any:
        if (cell := cells.get(name, _BLANK)).is_empty and name != "mean":
            return math.nan
        return read_value(dataclasses.replace(parameter, name=name), cell, context)

    if "observable" in cells:
        found = [(read_value(_OBSERVABLE, cells["observable"], context), "mean", "sem")]
    else:
        found = [
            (name, name, f"{name}_sem") for name in OBSERVABLES if cells.get(name, _BLANK).text
        ]
    for observable, mean, sem in found:
        measures = {
            "runs": number(_RUNS, "runs"),
            "mean": number(_SIGNED if mean in ("mean", "payoff") else _SIZE, mean),
            "sem": number(_SIZE, sem),
        }
        yield measures | {"observable": observable}
