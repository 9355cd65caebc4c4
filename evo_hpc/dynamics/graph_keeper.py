"""The owner of a run's graph, also across checkpoints.

A random graph is drawn once. Its links then go into checkpoints and into the result, since another
version of NetworkX may draw another graph from the same seed.
"""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record, entry_point
from evo_hpc.compiler.spans import point_each_at, span_of
from evo_hpc.compiler.vectors import aligned_zeros
from evo_hpc.dynamics import World
from evo_hpc.dynamics.population import Population
from evo_hpc.model.graphs import RANDOM_GRAPHS, Links, links_of
from evo_hpc.model.observables import LINK, NODE
from evo_hpc.model.point import Run

Graph: TypeAlias = Record
Neighbour: TypeAlias = Record

_NEIGHBOUR = np.dtype([("node", "u4"), ("link", "u4")])
GRAPH = np.dtype(
    [
        ("links", span_of(LINK)),
        ("neighbours", span_of(_NEIGHBOUR)),  # These are listed node by node, in ascending order.
        ("starts", span_of("i8")),  # Each node's neighbours begin here. The last entry is the end.
        ("least_degree", "i8"),
        ("most_degree", "i8"),
        ("cooperation", span_of("f8")),  # The engine puts each node's here when the run ends.
    ],
    align=True,
)


class GraphKeeper:
    """Fills in the GRAPH of a world. `rest` is what follows its own part of a checkpoint."""

    def __init__(self, world: World, run: Run, state: bytes = b"") -> None:
        point = run.point
        assert point.graph
        assert point.degree
        self._is_random = point.graph in RANDOM_GRAPHS
        if state and self._is_random:
            links = np.frombuffer(state, np.int32, 2 * point.links).reshape(-1, 2).copy()
        else:
            links = links_of(point.graph, point.N, point.degree, int(run.id, 16))
        self.rest = state[links.nbytes * self._is_random :]

        degrees = np.bincount(links.ravel(), minlength=point.N)
        starts, neighbours = np.append(0, np.cumsum(degrees)), aligned_zeros(links.size, _NEIGHBOUR)
        _list_neighbours(links, starts.copy(), neighbours)
        self._arrays = {
            "links": links.view(LINK).ravel(),
            "neighbours": neighbours,
            "starts": starts,
            "cooperation": np.empty(point.N),
        }
        graph = world["graph"]
        point_each_at(graph, self._arrays)
        graph["least_degree"], graph["most_degree"] = degrees.min(), degrees.max()

    def drawn_links(self) -> NDArray[Any]:
        """Return the links that a checkpoint and the result need: those of a random graph."""
        return self._arrays["links"][: None if self._is_random else 0]

    def final_nodes(self, state: Population) -> NDArray[Any]:
        """Return the NODE table of a finished run. Each row of the state counts a few nodes."""
        nodes = np.empty(len(self._arrays["cooperation"]), NODE)
        nodes["id"] = np.repeat(state["id"], state["count"])
        nodes["cooperation"] = np.minimum(self._arrays["cooperation"], 1)
        return nodes


@entry_point
def _list_neighbours(links: Links, places: NDArray[np.int64], listed: NDArray[Neighbour]) -> None:
    """Enter each link under both its nodes, whose next free `places` move on."""
    for link in range(len(links)):
        for end in range(2):
            node = links[link, end]
            listed[places[node]].node, listed[places[node]].link = links[link, 1 - end], link
            places[node] += 1
