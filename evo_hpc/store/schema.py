"""Format 3: what this release puts in a results file, and how a run becomes a row."""

import ast
import functools
import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from evo_hpc.model import observables
from evo_hpc.model.models import MODELS
from evo_hpc.model.mutant_function import MutantFunction
from evo_hpc.model.names import label_of
from evo_hpc.model.observables import CAUSES, CLASSES, EXACT, OBSERVABLES, SAMPLED
from evo_hpc.model.own_names import OwnNames
from evo_hpc.model.parameters import (
    MEMORY_COLUMNS,
    RESIDENTS,
    SEED,
    TABLE_PARAMETERS,
    TRACKED,
    Parameter,
)
from evo_hpc.model.point import Point, Run, column_text
from evo_hpc.model.run_result import Result
from evo_hpc.reading.strategies import strategy_in
from evo_hpc.store.layout import Column, Layout, Ragged

FORMAT_NAME = "evo_hpc results"
FORMAT_VERSION = 3  # A new column or table does not raise it.


def _parameter_column(parameter: Parameter) -> Column:
    """Return a parameter's column. Only an optional one has a default, for older runs."""
    column = Column(parameter.column_type, parameter.meaning, is_parameter=True)
    if not parameter.optional:
        return column
    default = parameter.default
    return column._replace(
        default=column_text(parameter.name, default) if column.dtype == "S" else default,
        models=() if parameter.is_in_all_models else parameter.models,
    )


POINT_COLUMNS = {
    "model": Column("S", f"one of {', '.join(MODELS)}", is_parameter=True),
    **{
        name: Column("i8", f"the longest memory of {moves} that a mutant may have", True)
        for name, moves in zip(MEMORY_COLUMNS, ("own moves", "the co-player's moves"), strict=True)
    },
    **{
        name: _parameter_column(parameter)
        for name, parameter in TABLE_PARAMETERS.items()
        if name not in ("model", "memory")
    },
}
# These are the same to the bit however the run was carried out.
RESULT_COLUMNS = {
    **{o.name: Column("f8", f"{o.description}: mean over the steps after burn_in") for o in EXACT},
    **{o.name: Column("f8", f"{o.description}: mean over samples after burn_in") for o in SAMPLED},
    "lifetime": Column(
        "f8",
        "the step at which the initial strategy, or the first of a mix, was lost; "
        "infinity if none was, NaN after a random start",
    ),
    "samples": Column("i8", "the snapshots planned for the time series"),
}
# Like `samples`, these say what was kept of a run.
_RECORDING_COLUMNS = {
    "residents": Column("i8", RESIDENTS.meaning),
    "tracked": Column("i8", TRACKED.meaning, default=1),
    "logged_share": Column(
        "f8", "the share of the steps after burn_in that the log of residents covers", default=0.0
    ),
}
EFFORT_COLUMNS = {
    "seconds": Column("f8", "computing time"),
    "cache_hit_rate": Column("f8", "the share of payoff look-ups that needed no new solve"),
}
ROW_COLUMNS = {
    **POINT_COLUMNS,
    "seed": Column("i8", SEED.meaning),
    **RESULT_COLUMNS,
    **EFFORT_COLUMNS,
    "run_id": Column("S", "a hash of the parameters and the seed"),
    "launch": Column("S", "the id in /launches of the command that finished the run"),
    **_RECORDING_COLUMNS,
}


def _codes(names: tuple[str, ...]) -> str:
    return ", ".join(f"{code} = {name}" for code, name in enumerate(names))


_OR_KEY = "; a key to a strategy with no id if it is among the run's entries in /probabilities"

RAGGED = {
    "series": Ragged(
        observables.SNAPSHOT,
        "the time series of all runs, one after another",
        {
            "step": "the snapshot shows the state after this step",
            **{name: observable.description for name, observable in OBSERVABLES.items()},
            "commonest": f"the id of the commonest strategy, the smallest of equals{_OR_KEY}",
        },
    ),
    "population": Ragged(
        observables.POPULATION,
        "the final populations of all runs, one after another, commonest first",
        {
            "id": f"the id of a strategy present after the last step{_OR_KEY}",
            "count": "the groups that play it; players in individual and network",
        },
    ),
    "probabilities": Ragged(
        observables.PROBABILITIES,
        "the strategies with no id that each run's other tables mention, which are stochastic or "
        "are in /first_moves: 2^(m1 + m2) entries in a row for each, one for each history. "
        "Histories count up as binary numbers: own moves, then the co-player's, oldest first, "
        "with C = 0 and D = 1",
        {
            "id": "the key that stands for the strategy in this run, and in no other",
            "m1": "the own moves that the strategy remembers",
            "m2": "the co-player's moves that the strategy remembers",
            "probability": "of meaning C after this history, before errors",
        },
    ),
    "first_moves": Ragged(
        observables.FIRST_MOVES,
        "those of a run's strategies in /probabilities that have a first move of their own. "
        "Any other strategy opens as it plays after mutual cooperation",
        {
            "id": "the strategy's key in /probabilities",
            "probability": "of meaning C in the first round, before errors",
        },
    ),
    "abundance": Ragged(
        observables.ABUNDANCE,
        "every strategy that can arise, for each run in which at most 64 can or that is exact; "
        "a run with no entries did not record this",
        {
            "id": f"the id of the strategy{_OR_KEY}",
            "share": "of the population: mean over the steps after burn_in",
        },
    ),
    "takeovers": Ragged(
        observables.TAKEOVERS,
        "how often a strategy was replaced after burn_in, by class and cause; "
        "a run with no entries did not record this",
        {
            "old_class": f"of the strategy that was replaced: {_codes(CLASSES)}",
            "new_class": f"of the strategy that replaced it: {_codes(CLASSES)}",
            "by": _codes(CAUSES),
            "count": "the groups that changed in this way; players in individual and network",
        },
    ),
    "mean_strategy": Ragged(
        np.dtype([("history", "S7"), ("probability", "f8")]),
        "what evolved: an entry for each history, at the shortest memory that holds every strategy "
        "that can arise in the run; a run with no entries did not record this",
        {
            "history": "own moves, a bar, then the co-player's, oldest first; "
            "or first, for the first move, in a game that ends",
            "probability": "of meaning C: mean over the population and the samples after burn_in",
        },
    ),
    "resident_log": Ragged(
        observables.RESIDENT,
        "each run's residents in order, from the one at the end of the burn-in; the log was cut "
        "short if /runs/logged_share is below 1",
        {
            "step": "the step at which it took over; 0 for the first of the run",
            "duration": "its steps after burn_in",
            "id": "the strategy's id, unless the run has entries in /resident_probabilities",
            **{name: OBSERVABLES[name].description for name in ("cooperation", "payoff")},
        },
    ),
    "resident_probabilities": Ragged(
        observables.RESIDENT_PROBABILITY,
        "the strategies of /resident_log, for the runs in which one with no id can arise. Each "
        "resident has an entry for each history of the run's /mean_strategy, and last one for its "
        "first move, also in an endless game",
        {"probability": "of meaning C, before errors"},
    ),
    "tracked_counts": Ragged(
        observables.TRACKED_COUNT,
        "the commonest strategies of each snapshot, commonest first. A model with one resident "
        "has none, since /series/commonest says it all",
        {
            "step": "the step of the snapshot",
            "id": f"the id of the strategy{_OR_KEY}",
            "count": "the groups that play it; players in individual and network",
        },
    ),
    "nodes": Ragged(
        observables.NODE,
        "the final state of each run of network: an entry for each node, in the order of their "
        "numbers",
        {
            "id": f"the id of the node's strategy{_OR_KEY}",
            "cooperation": "how often it cooperates: mean over its neighbours",
        },
    ),
    "links": Ragged(
        observables.LINK,
        "the links of each run that drew a random graph",
        {"first": "the number of one node, from 0", "second": "the number of the other"},
    ),
}


class Launch(NamedTuple):
    """One command that worked on a results file."""

    id: str
    time: str
    host: str
    launcher: str
    versions: str
    sweep_name: str
    sweep_text: str
    names: str = ""
    functions: str = ""
    graphs: str = ""
    graph_data: str = ""


LAUNCH_DESCRIPTIONS = {
    "id": "what /runs/launch refers to",
    "time": "when the command began, in UTC",
    "host": "the coordinator's machine",
    "launcher": "how the workers were started",
    "versions": "of the software, as JSON",
    "sweep_name": "the sweep file's name",
    "sweep_text": "the sweep file's text",
    "names": "the sweep's own names for strategies, as JSON. The attribute in_force has those of "
    "all launches, of which a later one overrides an earlier",
    "functions": "the sweep's own functions of mutants, as JSON: for the text that names each, its "
    "label in /runs/mutants, its arguments and its source. The source is never run",
    "graphs": "the sweep's own graphs, as JSON: for the text that names each, its label in "
    "/runs/graph and the key of its nodes. Both are keys in graph_data",
    "graph_data": "lines of a key, a blank and JSON, of which each is in one launch only. A "
    "graph's label has the numbers of the first and second node of each link, from 0. A key of "
    "nodes has the user's label of each node",
}


LAYOUT = Layout(ROW_COLUMNS, RAGGED, LAUNCH_DESCRIPTIONS)
RUN_COLUMNS = LAYOUT.run_columns


def row_of(run: Run, result: Result, launch_id: str) -> dict[str, Any]:
    """Return a finished run's value in each column of /runs, less those that locate entries."""
    measured = {name: getattr(result, name) for name in (*RESULT_COLUMNS, *EFFORT_COLUMNS)}
    known = {"seed": run.seed, "run_id": run.id, "launch": launch_id}
    kept: dict[str, float] = {"residents": result.most_residents, "tracked": result.tracked}
    kept["logged_share"] = result.logged_share
    return {**_point_values(run.point), **known, **measured, **kept}


@functools.lru_cache(maxsize=1024)
def _point_values(point: Point) -> dict[str, Any]:
    """Return the point's value in each of POINT_COLUMNS."""
    values: dict[str, Any] = dict(zip(MEMORY_COLUMNS, point.memory, strict=True))
    for name in POINT_COLUMNS.keys() - values.keys():
        value, column = point.cell(name), POINT_COLUMNS[name]
        if value is None:
            values[name] = _default(name, point.model)
        else:
            values[name] = column_text(name, value) if column.dtype == "S" else value
    return values


@functools.cache
def _default(name: str, model: str) -> Any:
    """Return what a column holds for a run of this model that does not set the parameter."""
    return POINT_COLUMNS[name].defaults(np.array(model, "S")).item()


def names_as_json(names: OwnNames) -> str:
    texts = {name: label_of(strategy) for name, strategy in names.items()}
    return json.dumps(texts, ensure_ascii=False)


def functions_as_json(functions: Mapping[str, MutantFunction]) -> str:
    """Return the text of /launches/functions, which is empty if there are none."""
    entries = {
        written: {
            "label": function,
            "arguments": function.arguments,
            "source": ast.unparse(function.runnable().tree),
        }
        for written, function in functions.items()
    }
    return json.dumps(entries, ensure_ascii=False) if entries else ""


def functions_of(launch: Launch) -> dict[str, MutantFunction]:
    """Return a launch's functions by the text that names each. They cannot be run."""
    functions = {}
    for written, entry in json.loads(launch.functions or "{}").items():
        functions[written] = MutantFunction(entry["label"])
        functions[written].arguments = tuple(entry["arguments"])
    return functions


def sources_of(launches: Iterable[Launch]) -> dict[str, str]:
    """Return the source of each function of these launches, by its label."""
    texts = dict.fromkeys(launch.functions or "{}" for launch in launches)
    return {e["label"]: e["source"] for text in texts for e in json.loads(text).values()}


def names_in_force(launches: Iterable[Launch]) -> OwnNames:
    """Return the names of all launches, given in order of time. A later definition wins.

    A launch of an earlier format has no names.
    """
    # All shards of a sweep record the same text, so only the last copy of each is parsed.
    texts = reversed(dict.fromkeys(reversed([launch.names for launch in launches])))
    pairs = (pair for text in texts for pair in json.loads(text or "{}").items())
    return OwnNames((name, strategy_in(written)) for name, written in pairs)
