"""The kind `map`."""

import time
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

from evo_hpc.figures.arranging import BLANK, Cells, Dots, arranged, lengths_of
from evo_hpc.figures.style import distinct_colours
from evo_hpc.model.graphs import in_order, links_of
from evo_hpc.tables.labels import short_label
from tests.support.results import write_results

BASE = {"model": "network", "memory": 1, "b": 3, "N": 36, "mu": 0.3, "steps": 500, "samples": 2}


def legend_of(figure):
    [legend] = figure.legends
    pairs = zip(legend.texts, legend.legend_handles, strict=True)
    return {text.get_text(): to_hex(patch.get_facecolor()) for text, patch in pairs}


def picture_of(graph):
    links = in_order(np.array(nx.convert_node_labels_to_integers(graph).edges))
    return arranged("own", len(graph), lambda: links)


def test_each_cell_of_a_lattice_has_the_colour_of_its_strategy():
    results = write_results("a.h5", **BASE, graph="lattice", seeds=[3, 4])
    figure = results.plot("map")
    colours, cells = legend_of(figure), figure.axes[0].images[0].get_array()
    strategies = [short_label(each) for _, each in results.network(0).nodes("strategy")]
    assert cells.shape == (6, 6, 4)
    assert [to_hex(cell / 255) for cell in cells.reshape(-1, 4)] == [colours[s] for s in strategies]
    assert len(set(colours.values())) == len(set(strategies)) > 2
    assert "final state, seed = 3" in figure.get_suptitle()


@pytest.mark.parametrize(("stochastic", "asked"), [(True, ()), (False, "cooperation")])
def test_many_strategies_or_a_wish_give_the_colours_of_cooperation(stochastic, asked):
    results = write_results("a.h5", **BASE | {"mu": 1}, graph="lattice", stochastic=stochastic)
    figure = results.plot("map", observables=asked)
    levels = [level for _, level in results.network(0).nodes("cooperation")]
    cells = figure.axes[0].images[0].get_array().reshape(-1, 4)
    assert np.abs(cells / 255 - colormaps["viridis"](levels)).max() < 0.003
    assert (figure.legends, figure.axes[1].get_ylabel()) == ([], "cooperation with neighbours")


def test_each_dot_has_its_nodes_colour_and_each_line_is_a_link():
    results = write_results("a.h5", **BASE, graph="scale_free")
    figure, network = results.plot("map"), results.network(0)
    [dots], [lines] = figure.axes[0].collections, figure.axes[0].lines
    colours = legend_of(figure)
    drawn = nx.Graph([(tuple(a), tuple(b)) for a, b, _ in lines.get_xydata().reshape(-1, 3, 2)])
    for place, colour in zip(dots.get_offsets(), dots.get_facecolors(), strict=True):
        drawn.nodes[tuple(place)]["colour"] = to_hex(colour)
    assert nx.is_isomorphic(
        drawn, network, lambda dot, node: dot["colour"] == colours[short_label(node["strategy"])]
    )


def test_points_and_named_seeds_get_panels_and_other_models_a_warning(cli, caplog):
    cases = [{"graph": ["ring", "complete"]}, {"model": "individual"}]
    results = write_results("a.h5", **BASE, seeds=2, cases=cases)
    cli("plot", "a.h5", "--kind=map")
    assert "Left out 2 runs with no graph" in caplog.text
    assert Path("a-map.png").exists()
    titles = [panel.get_title("left") for panel in results.plot("map", seed=[0, 1]).axes]
    assert [title.partition("  ")[2] for title in titles] == [
        f"graph = {graph}, seed = {seed}" for graph in ("complete", "ring") for seed in (0, 1)
    ]
    ax = Figure().subplots()
    results.plot("map", graph="ring", ax=ax)
    assert "seed = 0" in ax.get_title("left")
    assert ax.get_legend().texts
    for option, problem in {
        "--where=model=individual": "only for model: network",
        "--seeds=mean": "give first or each",
        "--observables=payoff": "strategies or cooperation",
    }.items():
        assert problem in cli("plot", "a.h5", "--kind=map", option, status=2)


def test_a_run_that_stopped_early_says_when():
    mix = {"initial": {"ALLC": 1, "ALLD": 9}, "stop_at_extinction": True, "mu": 0, "burn_in": 0}
    results = write_results("a.h5", **BASE | mix, graph="ring")
    step = results.runs["lifetime"].item()
    assert f"stopped at step {step:g}" in results.plot("map").get_suptitle()


def test_strategies_that_share_a_colour_elsewhere_do_not_on_a_map():
    colours = distinct_colours([*map(str, range(1000, 1014)), "cccd", "ALLD"])
    assert len(set(colours)) == 16
    assert colours[-2:] == ["#CC79A7", "#D55E00"]


@pytest.mark.parametrize("N", [16, 400, 2500, 50_176])
@pytest.mark.parametrize("graph", ["lattice", "ring", "regular", "scale_free", "complete"])
def test_every_node_has_a_place_of_its_own_and_always_the_same(graph, N):
    links = links_of(graph, N, 4) if graph != "complete" or N == 16 else None
    picture, again = (arranged(graph, N, lambda: links) for _ in range(2))
    assert np.array_equal(picture[0], again[0])
    if isinstance(picture, Cells):
        assert set(picture.nodes.flat) - {BLANK} == set(range(N))
    else:
        assert len(np.unique(picture.places.round(4), axis=0)) == N
        assert np.abs(picture.places).max() <= 1


@pytest.mark.parametrize("side", [10, 100])
def test_a_graph_in_the_plane_is_laid_out_as_one(side):
    dots = picture_of(nx.grid_2d_graph(side, side))
    assert lengths_of(dots.links, dots.places).max() < 4 / side


@pytest.mark.parametrize("parts", [[2], [2, 2], [30, 5, 2]])
def test_the_parts_of_a_graph_stay_apart(parts):
    dots = picture_of(nx.disjoint_union_all(map(nx.path_graph, parts)))
    assert isinstance(dots, Dots)
    assert len(np.unique(dots.places.round(2), axis=0)) == sum(parts)


def test_a_tangle_becomes_a_disc_with_its_hub_in_the_middle():
    cells = picture_of(nx.star_graph(5000))
    assert cells.nodes[len(cells.nodes) // 2, len(cells.nodes) // 2] == 0
    assert cells.remark == "too large to lay out, hubs in the middle"


def test_a_lattice_of_a_million_is_one_image_and_soon_drawn():
    results = write_results("a.h5", **BASE | {"N": 10**6}, graph="lattice")
    start = time.process_time()
    [panel] = results.plot("map", output="a.pdf").axes
    assert time.process_time() - start < 20
    assert panel.images[0].get_array().shape == (1000, 1000, 4)
