"""The users' own graphs in /launches. Each launch names its graphs, and only one holds their data.

A line of `graph_data` is a key, a blank and JSON. So lines can be moved without being parsed.
"""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import orjson

from evo_hpc.common.errors import InputError
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.store.schema import Launch


def with_graphs(
    launch: Launch, graphs: Mapping[str, OwnGraph], earlier: Iterable[Launch] = ()
) -> Launch:
    """Return the launch with these graphs, and with the data that the earlier launches lack."""
    if not graphs:
        return launch
    stored, entries, new = _data_in(each.graph_data for each in earlier), {}, {}
    for written, graph in graphs.items():
        labels = json.dumps(graph.labels, separators=(",", ":"))
        key = f"nodes@{hashlib.sha256(labels.encode()).hexdigest()[:16]}"
        entries[written] = {"label": str(graph), "nodes": key}
        if graph not in stored:
            ends = dict(zip(("first", "second"), np.ascontiguousarray(graph.links.T), strict=True))
            new[str(graph)] = orjson.dumps(ends, option=orjson.OPT_SERIALIZE_NUMPY).decode()
        if key not in stored:
            new[key] = labels
    return launch._replace(graphs=json.dumps(entries), graph_data=_as_lines(new))


def hold_data_once(launches: list[dict[str, str]], copies: Iterable[Mapping[str, str]]) -> None:
    """Give the data of each graph to the first launch that names it, and to no other.

    `copies` are the launches as all sources have them, since any one of them may hold the data.
    """
    data = _data_in(copy.get("graph_data", "") for copy in copies)
    for launch in launches if data else ():
        entries = json.loads(launch["graphs"] or "{}").values()
        keys = (key for entry in entries for key in (entry["label"], entry["nodes"]))
        launch["graph_data"] = _as_lines({key: data.pop(key) for key in keys if key in data})


def stored_graph(launches: Sequence[Launch], label: str, launch_id: str) -> OwnGraph:
    """Return the graph with this label, with its nodes labelled as that launch had them.

    If that launch is not known, they are labelled as in the first launch that had the graph.
    """
    for launch in sorted(launches, key=lambda launch: launch.id != launch_id):
        for written, entry in json.loads(launch.graphs or "{}").items():
            if entry["label"] == label:
                return _graph(written, entry, _data_in(each.graph_data for each in launches))
    raise _not_stored(label)


def graphs_of(launch: Launch, launches: Sequence[Launch]) -> dict[str, OwnGraph]:
    """Return a launch's graphs by the text that names each. Any of `launches` may hold the data."""
    data = _data_in(each.graph_data for each in launches)
    entries = json.loads(launch.graphs or "{}")
    return {written: _graph(written, entry, data) for written, entry in entries.items()}


def _graph(written: str, entry: dict[str, str], data: dict[str, str]) -> OwnGraph:
    label = entry["label"]
    if not data.keys() >= {label, entry["nodes"]}:
        raise _not_stored(label)
    ends = orjson.loads(data[label])
    pairs = np.column_stack([ends["first"], ends["second"]])
    labels = list(map(_with_tuples, json.loads(data[entry["nodes"]])))
    return OwnGraph.with_links(pairs, labels, "" if written == label else written)


def _with_tuples(label: Any) -> Any:
    return tuple(map(_with_tuples, label)) if isinstance(label, list) else label


def _data_in(texts: Iterable[str]) -> dict[str, str]:
    """Return the JSON of each key. Many shards may have the same text, which is split only once."""
    lines = (line for text in dict.fromkeys(texts) for line in text.split("\n") if line)
    return dict(line.split(" ", 1) for line in lines)


def _as_lines(data: dict[str, str]) -> str:
    return "\n".join(f"{key} {text}" for key, text in data.items())


def _not_stored(label: str) -> InputError:
    return InputError(
        f"the results lack the graph {label}, as after the loss of a journal; "
        "run its sweep again, which stores it and keeps all finished runs"
    )
