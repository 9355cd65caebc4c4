"""The named graphs, and those that are refused."""

import itertools
import re

import networkx
import numpy as np
import pytest

from evo_hpc.model.graphs import degree_range, link_count, links_of
from evo_hpc.reading.arguments import point_from


def torus(side, diagonals):
    ring = networkx.cycle_graph(side)
    product = networkx.strong_product if diagonals else networkx.cartesian_product
    return networkx.relabel_nodes(product(ring, ring), lambda node: side * node[0] + node[1])


@pytest.mark.parametrize(
    ("graph", "degree", "expected"),
    [
        *(("lattice", k, torus(side, k == 8)) for side, k in itertools.product((3, 4, 7), (4, 8))),
        ("ring", 2, networkx.cycle_graph(3)),
        ("ring", 6, networkx.circulant_graph(7, [1, 2, 3])),
        ("ring", 4, networkx.circulant_graph(20, [1, 2])),
        ("complete", 4, networkx.complete_graph(2)),
        ("complete", 4, networkx.complete_graph(9)),
    ],
)
def test_the_graphs_from_arithmetic_are_those_of_networkx(graph, degree, expected):
    assert links_of(graph, len(expected), degree).tolist() == sorted(map(sorted, expected.edges))
    assert link_count(graph, len(expected), degree) == expected.number_of_edges()


@pytest.mark.parametrize(
    ("graph", "N", "degree"),
    [
        *(("regular", N, k) for N, k in ((2, 1), (5, 4), (10, 3), (10, 7), (102, 100))),
        *(("scale_free", N, k) for N, k in ((3, 2), (7, 6), (300, 4))),
    ],
)
def test_a_random_graph_has_the_links_and_degrees_that_are_foreseen(graph, N, degree):
    links = links_of(graph, N, degree, 2**127)
    degrees, (fewest, most) = (
        np.bincount(links.ravel(), minlength=N),
        degree_range(graph, N, degree),
    )
    assert len(np.unique(links, axis=0)) == len(links) == link_count(graph, N, degree)
    assert (links[:, 0] < links[:, 1]).all()
    assert fewest <= degrees.min() <= degrees.max() <= most


BASE = {"model": "network", "b": 3, "mu": 0.01, "steps": 1e15, "graph": "lattice", "N": 100}
FEW = {"memory": 1}
LINEAR = {"fitness": "linear", "scores": "sum", "sigma_in": 0.3}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"N": 50},
            "all the nodes of the lattice; expected a square such as 49 or 64",
        ),
        ({"N": 4}, "N: 4 is too few for a lattice"),
        ({"degree": 6}, "degree: 6 is not possible on the lattice; expected 4 or 8"),
        ({"graph": "ring", "degree": 3}, "degree: 3 is not possible with graph: ring"),
        ({"graph": "ring", "N": 4}, "degree: 4 neighbours need more than the 4 nodes"),
        ({"graph": "scale_free", "degree": 5}, "degree: 5 is not possible with graph: scale_free"),
        ({"graph": "regular", "N": 9, "degree": 3}, "degree: 3 is not possible among 9 nodes"),
        ({"graph": "regular", "N": 500, "degree": 102}, "expected at most 100"),
        ({"graph": "regular", "N": 100_001}, "200,002 links, of at most 200,000 in a random graph"),
        (FEW | {"graph": "complete", "N": 3000}, "4,498,500 links, of at most 4,000,000;"),
        ({"N": 10**6}, "of at most 500,000 with more than 64 strategies of memory 3"),
        ({"N": 10_000, "rounds": 1000}, "strategies of memory 3 and 1,000 rounds"),
        (LINEAR, "can earn -3.99998 in 4 games, and sigma_in is 0.3; expected sigma_in below 0.25"),
        (LINEAR | {"graph": "scale_free", "sigma_in": 0.02}, "in 99 games"),
        ({"M": 2}, "M: is not used by network"),
        ({"r": 0.1}, "the mutation rate of one population is mu"),
        ({"assortment": 0.1}, "assortment: is not used by network"),
    ],
)
def test_what_cannot_be_run_is_refused_at_once(changes, message):
    with pytest.raises(ValueError, match=re.escape(message)):
        point_from(BASE | changes)


@pytest.mark.parametrize(
    "changes",
    [
        FEW | {"N": 10**6, "degree": 8},
        FEW | {"N": 10**6, "stochastic": True},
        {"N": 250_000},
        {"graph": "scale_free", "N": 100_000},
        LINEAR | {"scores": "mean"},
    ],
    ids=str,
)
def test_what_is_just_within_the_limits_is_taken(changes):
    assert point_from(BASE | changes).links >= 200


def test_a_degree_that_has_no_effect_makes_no_other_run(caplog):
    complete = BASE | {"graph": "complete"}
    assert point_from(complete | {"degree": 6}) == point_from(complete)
    assert "degree: has no effect" in caplog.text
