"""The graphs that cannot exist or are too large, each refused with its reason."""

import math

from evo_hpc.model import limits
from evo_hpc.model.graphs import GRAPHS_WITH_DEGREE, RANDOM_GRAPHS, OwnGraph
from evo_hpc.model.parameters import BadParameter
from evo_hpc.model.point import Point


def require_possible_graph(point: Point) -> None:
    """Refuse a point of `network` whose graph does not exist, or is past a limit."""
    assert point.graph
    assert point.degree
    if point.graph == "lattice":
        _require_lattice(point.N, point.degree)
    elif point.graph in GRAPHS_WITH_DEGREE:
        _require_degree(point.graph, point.N, point.degree)
    _require_few_enough_links(point)


def _require_lattice(N: int, degree: int) -> None:
    side = math.isqrt(N)
    if N < 9:
        problem = f"{N} is too few for a lattice, whose sides need 3 nodes"
        raise BadParameter("N", f"{problem}; expected a square from 9 up")
    if side**2 != N:
        squares = [str(n * n) for n in (side, side + 1) if n * n <= limits.GROUP_SIZE]
        problem = f"{N} is no square, and N counts all the nodes of the lattice"
        raise BadParameter("N", f"{problem}; expected a square such as {' or '.join(squares)}")
    if degree not in (4, 8):
        raise BadParameter("degree", f"{degree} is not possible on the lattice; expected 4 or 8")


def _require_degree(graph: str, N: int, degree: int) -> None:
    if degree >= N:
        problem = f"{degree} neighbours need more than the {N} nodes that there are"
        raise BadParameter("degree", f"{problem}; expected less than N")
    if graph == "regular" and N * degree % 2:
        problem = f"{degree} is not possible among {N} nodes, since each link has two ends"
        raise BadParameter("degree", f"{problem}; expected an even degree, or an even N")
    if graph == "regular" and degree > limits.REGULAR_DEGREE:
        problem = f"a regular graph with {degree} neighbours would take too long to draw"
        raise BadParameter("degree", f"{problem}; expected at most {limits.REGULAR_DEGREE}")
    if graph != "regular" and degree % 2:
        reason = "a node has as many neighbours on each side"
        reason = reason if graph == "ring" else "each new node brings half as many links"
        problem = f"{degree} is not possible with graph: {graph}, where {reason}"
        raise BadParameter("degree", f"{problem}; expected an even number")


def _require_few_enough_links(point: Point) -> None:
    """A run cannot stop while its graph is drawn, or while all its links are solved."""
    most, reason, remedy = limits.LINKS, "", ""
    if point.possible_strategies > limits.FEW:
        longest = max(max(map(max, point.memories)), 1)
        most = limits.LINKS_BY_MEMORY[longest] // point.cost_of_play
        reason = f" with more than {limits.FEW} strategies of memory {longest}"
        reason += f" and {point.rounds:,} rounds" if point.cost_of_play > 1 else ""
        remedy = ", or a short list of mutants"
    if point.graph in RANDOM_GRAPHS and most > limits.RANDOM_LINKS:
        most, reason, remedy = limits.RANDOM_LINKS, " in a random graph", ""
    if point.links > most:
        problem = f"has {point.links:,} links, of at most {most:,}{reason}"
        if isinstance(point.graph, OwnGraph):
            raise BadParameter("graph", f"{problem}; expected a smaller graph{remedy}")
        smaller = "N or degree" if point.graph in GRAPHS_WITH_DEGREE else "N"
        problem = f"with {point.N:,} nodes, graph: {point.graph} {problem}"
        raise BadParameter("N", f"{problem}; expected a smaller {smaller}{remedy}")
