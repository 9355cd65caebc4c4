"""The graphs on whose nodes players sit: those that have a name, and the user's own.

The nodes of a graph are numbered from 0. Its *links* are an array with a row for each link, which
holds the smaller of two nodes and then the larger. The rows are in ascending order.
"""

import hashlib
import math
import re
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError

Links: TypeAlias = NDArray[np.int32]

NAMED_GRAPHS = ("lattice", "ring", "regular", "scale_free", "complete")
RANDOM_GRAPHS = ("regular", "scale_free")  # Each run draws one of its own.
GRAPHS_WITH_DEGREE = ("lattice", "ring", "regular", "scale_free")
_VERSION_DIGITS = 12
_LABEL = re.compile(rf"own@[0-9a-f]{{{_VERSION_DIGITS}}}")
# A node of the lattice is linked to those so many rows and columns on, and from as many before it.
_LATTICE_STEPS = {4: ((0, 1), (1, 0)), 8: ((0, 1), (1, 0), (1, 1), (1, -1))}


class OwnGraph(str):
    """A graph of the user's. Its text, `own@` and a hash of its links, is in a run's identity."""

    links: Links
    size: int  # It has so many nodes.
    degrees: tuple[int, int]  # No node has fewer neighbours than the first, or more than the last.
    labels: list[Any]  # The user has these names for the nodes. A pickle has none.
    source: str  # This is the file's path as it was written, or empty.

    @classmethod
    def with_links(
        cls, pairs: NDArray[np.integer[Any]], labels: list[Any] | None = None, source: str = ""
    ) -> "OwnGraph":
        """Take each link once, in any order and direction. Every node must have one."""
        links = in_order(pairs)
        version = hashlib.sha256(links.astype("<i4").tobytes()).hexdigest()
        graph, degrees = cls(f"own@{version[:_VERSION_DIGITS]}"), np.bincount(links.ravel())
        graph.links, graph.size = links, len(degrees)
        graph.degrees = int(degrees.min()), int(degrees.max())
        graph.labels, graph.source = labels or list(range(graph.size)), source
        return graph

    @classmethod
    def known_by(cls, label: str, size: int = 0) -> "OwnGraph":
        """Return a graph as a table has it. It has no links, so it passes every limit on them."""
        graph = cls(label)
        graph.links, graph.size, graph.degrees = np.empty((0, 2), np.int32), size, (1, 1)
        graph.labels, graph.source = [], ""
        return graph

    def only_a_label(self) -> InputError:
        return InputError(
            f"graph: {self} is only a label; give the graph's file or, in Python, the graph "
            "itself, which results.network(row) returns"
        )

    def __getstate__(self) -> dict[str, Any]:
        """Each task carries its graph to a worker, which has no use for the labels."""
        return vars(self) | {"labels": []}


def is_own(graph: str) -> bool:
    """Say whether a value of `graph`, as tables hold it, stands for a graph of the user's."""
    return bool(_LABEL.fullmatch(graph))


def links_of(graph: str, N: int, degree: int, seed: int = 0) -> Links:
    """Return the links of a graph. Only a random one needs the seed.

    The nodes of the lattice are numbered row by row. Graphs that are not random come from
    arithmetic, since NetworkX would need over a gigabyte and many seconds for a million nodes.
    """
    if isinstance(graph, OwnGraph):
        return graph.links
    if graph in RANDOM_GRAPHS:
        drawn = _random_graph(graph, N, degree, seed)
        links = in_order(np.array(list(drawn.edges)))
        drawn.clear()  # It refers to itself, and so would last until garbage is collected.
        return links
    if graph == "complete":
        return np.column_stack(np.triu_indices(N, 1)).astype(np.int32)
    nodes = np.arange(N, dtype=np.int32)
    if graph == "lattice":
        square = nodes.reshape(math.isqrt(N), -1)
        others = [np.roll(square, step, (0, 1)).ravel() for step in _LATTICE_STEPS[degree]]
    else:
        others = [np.roll(nodes, distance + 1) for distance in range(degree // 2)]
    return in_order(np.column_stack([np.tile(nodes, len(others)), np.concatenate(others)]))


def in_order(pairs: NDArray[np.integer[Any]]) -> Links:
    """Return pairs of nodes as links."""
    first, second = pairs.T
    numbers = np.sort(np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second))
    links = np.empty((len(numbers), 2), np.int32)
    links[:, 0], links[:, 1] = numbers >> 32, numbers & 0xFFFFFFFF
    return links


def link_count(graph: str, N: int, degree: int) -> int:
    """Return how many links the graph has."""
    if isinstance(graph, OwnGraph):
        return len(graph.links)
    if graph == "scale_free":  # Each node but the first few brings half of `degree` links.
        return (N - degree // 2) * (degree // 2)
    return N * degree_range(graph, N, degree)[0] // 2


def degree_range(graph: str, N: int, degree: int) -> tuple[int, int]:
    """Return the fewest and the most neighbours that a node can have."""
    if isinstance(graph, OwnGraph):
        return graph.degrees
    return {"complete": (N - 1, N - 1), "scale_free": (1, N - 1)}.get(graph, (degree, degree))


def _random_graph(graph: str, N: int, degree: int, seed: int) -> Any:
    import networkx  # It takes a tenth of a second, which other models need not wait for.

    if graph == "scale_free":
        return networkx.barabasi_albert_graph(N, degree // 2, seed)
    if 2 * degree > N:  # NetworkX would seldom find the last links of so dense a graph.
        return networkx.complement(networkx.random_regular_graph(N - 1 - degree, N, seed))
    return networkx.random_regular_graph(degree, N, seed)
