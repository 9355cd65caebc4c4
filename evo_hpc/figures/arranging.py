"""Where the nodes of a graph go in a picture. The same graph always gives the same picture."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model.graphs import Links

Places = NDArray[np.float64]  # It has a row for each node, with its x and y.

BLANK = -1
_MOST_IN_A_CIRCLE = {"ring": 100, "complete": 30}  # More would be too small, or hidden by links.
_MOST_IN_A_BAND, _BAND_PIXELS = 2000, 900
_MOST_RELAXED, _RELAXATIONS = 1000, 60  # Each relaxation takes time as the square of the nodes.
_MOST_DOTS, _MOST_LINKS = 40_000, 200_000  # Within these, a layout takes about a second.
_PIVOTS = 50
_LEAST_VISIBLE, _LONGEST_USUAL_LINK = 0.5, 0.08  # Beyond these, a large graph is a tangle.
_MOST_IN_A_SUNFLOWER = 3000
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Cells(NamedTuple):
    """An image, with the number of a node or BLANK in each cell."""

    nodes: NDArray[np.intp]
    remark: str = ""


class Dots(NamedTuple):
    """A dot for each node, within the square from −1 to 1, and the links to draw between them."""

    places: Places
    degrees: NDArray[np.intp]
    links: Links
    remark: str = ""


def arranged(graph: str, N: int, read_links: Callable[[], Links]) -> Cells | Dots:
    """Return the picture of a graph. Its links are only read if they are needed."""
    if graph == "lattice":
        return Cells(np.arange(N).reshape(math.isqrt(N), -1))
    if _MOST_IN_A_CIRCLE.get(graph, 0) >= N:
        angles = 2 * np.pi * np.arange(N) / N
        places = np.column_stack([np.sin(angles), np.cos(angles)])
        return Dots(places, np.ones(N, np.intp), read_links())
    if graph == "ring":
        return _band(N) if N <= _MOST_IN_A_BAND else _rows(N)
    if graph == "complete":
        return _disc(np.ones(N, np.intp), "links not shown")
    links = read_links()
    degrees = np.bincount(links.ravel(), minlength=N)
    if N <= _MOST_DOTS and len(links) <= _MOST_LINKS:
        places = _by_distances(links, N)
        if N <= _MOST_RELAXED or _is_legible(places, links):
            return Dots(places, degrees, links)
    order = "hubs in the middle" if np.ptp(degrees) else "nodes in no order"
    return _disc(degrees, f"too large to lay out, {order}")


def lengths_of(links: Links, places: Places) -> NDArray[np.float64]:
    return np.asarray(np.linalg.norm(places[links[:, 0]] - places[links[:, 1]], axis=1))


def _band(N: int) -> Cells:
    """Return a ring whose nodes go clockwise from the top."""
    x, y = np.meshgrid(*[np.linspace(-1, 1, _BAND_PIXELS)] * 2)
    nodes = (np.arctan2(x, -y) / (2 * np.pi) % 1 * N).astype(np.intp) % N
    return Cells(np.where(abs(np.hypot(x, y) - 0.85) < 0.15, nodes, BLANK))


def _rows(N: int) -> Cells:
    width = math.ceil(math.sqrt(N))
    nodes = np.append(np.arange(N), np.full(-N % width, BLANK))
    return Cells(nodes.reshape(-1, width), "the ring runs row by row")


def _disc(degrees: NDArray[np.intp], remark: str) -> Cells | Dots:
    """Fill a disc from its middle outwards, beginning with the nodes that have most neighbours."""
    N, order = len(degrees), np.argsort(-degrees, kind="stable")
    if N <= _MOST_IN_A_SUNFLOWER:
        ranks = np.argsort(order)
        spots = np.sqrt((ranks + 0.5) / N) * np.exp(1j * _GOLDEN_ANGLE * ranks)
        places = np.column_stack([spots.real, spots.imag])
        return Dots(places, np.ones(N, np.intp), np.empty((0, 2), np.int32), remark)
    radius = math.ceil(math.sqrt(N / math.pi)) + 1
    squares = np.arange(-radius, radius + 1) ** 2
    distances = squares[:, None] + squares
    nodes = np.full(distances.shape, BLANK)
    nodes.flat[np.argsort(distances, axis=None, kind="stable")[:N]] = order
    return Cells(nodes, remark)


def _by_distances(links: Links, N: int) -> Places:
    """Return places that are about as far apart as their nodes are along the links.

    NetworkX's layouts take minutes for some thousands of nodes, and differ between its versions.
    """
    from scipy.sparse import csr_matrix  # It is slow to import, and few figures need it.
    from scipy.sparse.csgraph import dijkstra

    matrix = csr_matrix((np.ones(len(links)), tuple(links.T)), (N, N))
    pivots = np.linspace(0, N - 1, N if N <= _MOST_RELAXED else _PIVOTS).round().astype(int)
    distances = dijkstra(matrix + matrix.T, indices=pivots, unweighted=True)
    is_apart = np.isinf(distances)  # The graph may have several parts.
    distances[is_apart] = distances[~is_apart].max() + 1
    places = _projected(distances[:: math.ceil(len(pivots) / _PIVOTS)])
    if N <= _MOST_RELAXED:
        places = _relaxed(places, distances)
    places -= (places.max(axis=0) + places.min(axis=0)) / 2
    return np.asarray(places / abs(places).max())


def _projected(distances: NDArray[np.float64]) -> Places:
    """Return places from the distances to a few nodes, by Brandes and Pich's pivot MDS."""
    centred = distances**2
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(centred @ centred.T).eigenvectors[:, :-3:-1]
    return np.asarray(centred.T @ axes)


def _relaxed(start: Places, distances: NDArray[np.float64]) -> Places:
    """Improve the places by stress majorization, in which short distances count most."""
    from scipy.spatial.distance import cdist

    N = len(start)
    pulls = np.divide(1, distances, out=np.zeros((N, N)), where=distances > 0)
    weights = pulls**2
    inverse = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + 1 / N)
    # Nodes with the same neighbours start at one place, and would never part.
    places: Any = start / abs(start).max() + np.random.default_rng(0).normal(0, 0.01, (N, 2))
    for _ in range(_RELAXATIONS):
        forces = cdist(places, places)
        np.divide(pulls, np.maximum(forces, 1e-9, out=forces), out=forces)
        places = inverse @ (forces.sum(axis=1, keepdims=True) * places - forces @ places)
    return np.asarray(places)


def _is_legible(places: Places, links: Links) -> bool:
    """Say whether most nodes have a spot of their own, and most links are short, as in a plane."""
    spots = np.unique(np.round(places * math.sqrt(len(places))), axis=0)
    usual_link = np.median(lengths_of(links, places))
    return bool(len(spots) >= _LEAST_VISIBLE * len(places) and usual_link <= _LONGEST_USUAL_LINK)
