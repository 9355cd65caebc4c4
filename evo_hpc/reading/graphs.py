"""Finding the graph that a user means: by its name, in a file, or as an object of NetworkX."""

import difflib
import math
import numbers
import os
import re
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from evo_hpc.common.decoding import read_text
from evo_hpc.common.errors import InputError
from evo_hpc.common.paths import expanded_path
from evo_hpc.model import limits
from evo_hpc.model.graphs import NAMED_GRAPHS, OwnGraph, is_own
from evo_hpc.reading import links
from evo_hpc.reading.edge_lists import graph_in_edge_list
from evo_hpc.reading.keys import remark_on_value
from evo_hpc.reading.tree import BRIEF, Context, Node

_PACKED = (".gz", ".bz2", ".xz", ".zip")
# The lines of some of these could be mistaken for links.
_OTHER_FORMATS = (
    *(".gml", ".gexf", ".dot", ".gv", ".json", ".mtx", ".adjlist", ".sif"),
    *(".xlsx", ".xls", ".ods"),
)
_FIRST_LINE_OF_OTHERS = re.compile(r"(?i)\s*(%%MatrixMarket|\*vertices|\*network|graph\s*\[)")


def read_own_graph(node: Node, context: Context) -> OwnGraph:
    """Return the graph for a path or for a label, and note it in the context.

    A ValueError holds only the end of a message.
    """
    if node.text in context.graphs:
        return context.graphs[node.text]
    if is_own(node.text):
        return OwnGraph.known_by(node.text)

    def warn(warning: str) -> None:
        context.warn(node.place, f"graph: {warning}")

    if not node.text or "\0" in node.text:
        raise ValueError("is not one name or path")
    try:
        path = context.folder / expanded_path(node.text)
        if not re.search(r"[./]", node.text) and not os.path.isfile(path):
            raise ValueError(_no_such_graph(node.text))
        return noted(node.text, _in_file(path, node.text, warn), context, warn)
    except InputError as error:
        raise node.place.error(f"graph: {error}") from None


def noted(written: str, graph: OwnGraph, context: Context, warn: links.Warn) -> OwnGraph:
    """Put a graph into the context, under the text that names it, and return it."""
    # Its runs know it by its links alone, so within a sweep those have one set of labels.
    first = next((other for other in context.graphs.values() if other == graph), graph)
    if first.labels != graph.labels:
        names = [each.source or "a NetworkX graph" for each in (graph, first)]
        warn("{} has the same links as {}, whose labels the results keep".format(*names))
    return context.graphs.setdefault(written, graph)


def is_networkx(given: object) -> bool:
    """Say whether this is a graph of NetworkX, which is not imported just to find out."""
    return isinstance(given, getattr(sys.modules.get("networkx"), "Graph", ()))


def from_networkx(given: Any, warn: links.Warn) -> OwnGraph:
    """Return a graph of NetworkX as our own."""
    name = "the NetworkX graph"
    if given.is_directed():
        raise InputError(f"{name} is directed; if links go both ways, give graph.to_undirected()")
    links.require_within_limits(name, len(given), given.number_of_edges())
    return _with_labels(given, list(map(_plain, given)), name, "", warn)


def _with_labels(
    given: Any, labels: list[Any], name: str, source: str, warn: links.Warn
) -> OwnGraph:
    places, ends, weights = {node: k for k, node in enumerate(given)}, list[int](), []
    for one, other, attributes in given.edges(data=True):
        ends += places[one], places[other]
        found = (v for key, v in attributes.items() if str(key).lower() in links.WEIGHT_NAMES)
        weights.append(next(found, 1) if attributes else 1)
    links.check_weights(name, weights, warn)
    return links.graph_with(name, labels, np.array(ends, np.int32).reshape(-1, 2), source, warn)


def _plain(label: Any) -> Any:
    """Return a node's label in the types that can be stored."""
    if isinstance(label, str):
        return str(label)
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    if isinstance(label, numbers.Integral):
        return int(label)
    if isinstance(label, float | np.floating) and math.isfinite(label):
        return float(label)
    raise InputError(
        f"the node {BRIEF.repr(label)} cannot be stored; expected numbers, text or tuples of "
        "those, as networkx.convert_node_labels_to_integers gives"
    )


def _in_file(path: Path, written: str, warn: links.Warn) -> OwnGraph:
    if path.suffix.lower() in _PACKED:
        raise InputError(f"{path} is compressed; unpack it first")
    text = read_text(path, limits.GRAPH_BYTES)
    if path.suffix.lower() in _OTHER_FORMATS or "\0" in text or _FIRST_LINE_OF_OTHERS.match(text):
        raise InputError(
            f"{path} is neither an edge list nor GraphML; save a table as CSV, or read a graph "
            "with NetworkX and save it with write_graphml"
        )
    if path.suffix.lower() == ".graphml" or re.match(r"\s*<(\?xml|graphml|!--)", text):
        return _in_graphml(path, text, written, warn)
    return graph_in_edge_list(text, str(path), written, warn)


def _in_graphml(path: Path, text: str, written: str, warn: links.Warn) -> OwnGraph:
    import networkx  # It takes a tenth of a second, which other models need not wait for.

    links.require_within_limits(str(path), text.count("<node "), text.count("<edge "))
    if len(re.findall(r"<graph[\s>]", text)) > 1:  # NetworkX would take the first, and say nothing.
        raise InputError(f"{path} holds several graphs, or one within another; expected only one")
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            given = networkx.read_graphml(file, force_multigraph=True)
    except MemoryError:
        raise
    except Exception as error:  # A faulty file can make NetworkX raise nearly anything.
        raise InputError(f"{path} cannot be read as GraphML: {error}") from None
    if given.is_directed():
        advice = 'if links go both ways, write edgedefault="undirected" in it'
        raise InputError(f"{path} is directed; {advice}")
    labels = list(map(links.label_in, given))
    are_distinct = len(set(labels)) == len(labels)  # Here 7 and 7.0 are two nodes.
    return _with_labels(given, labels if are_distinct else list(given), str(path), written, warn)


def _no_such_graph(text: str) -> str:
    """Return the end of a message for a word that is no graph's name, and no file's."""
    near = difflib.get_close_matches(text.lower(), NAMED_GRAPHS, 1, 0.75)
    guess = f" (did you mean {near[0]}?)" if near else ""
    return remark_on_value("graph", text) or f"is no graph and no file{guess}"
