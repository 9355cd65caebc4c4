"""Stored runs of `network`, alone and beside those of other models."""

import json
import pickle
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import evo_hpc
from evo_hpc.figures.choices import KINDS
from evo_hpc.results.naming import graph_files
from evo_hpc.store.schema import Launch
from evo_hpc.tables.means import default_window
from evo_hpc.tables.swept import swept_axes
from tests.support.results import write_results

BASE = {"b": 3, "N": 16, "sigma_in": 1, "e": 0.01, "steps": 2000, "samples": 20}
NETWORK = BASE | {"model": "network", "memory": 1, "mu": 0.3}
OTHER = BASE | {"model": "well_mixed", "memory": 1, "seeds": 2}
CASES = [
    {"model": "network", "mu": 0.1, "graph": ["ring", "regular", "complete"], "degree": [2, 6]},
    {"model": "individual", "mu": 0.1},
    {"model": "well_mixed"},
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("networks") / "mixed.h5"
    write_results(
        path, **BASE, mutants=["ALLC", "ALLD", "TFT"], initial="TFT", seeds=2, cases=CASES
    )
    return path


def assert_nodes_play_as_they_say(network):
    for node, own in network.nodes(data=True):
        others = [network.nodes[other]["strategy"] for other in network[node]]
        played = [evo_hpc.cooperation(own["strategy"], other, e=0.01)[0] for other in others]
        assert own["cooperation"] == pytest.approx(np.mean(played))


@pytest.mark.parametrize("stochastic", [False, True])
@pytest.mark.parametrize("graph", ["lattice", "ring", "regular", "scale_free", "complete"])
def test_a_network_has_the_links_and_strategies_of_its_run(graph, stochastic):
    results = write_results("a.h5", **NETWORK, graph=graph, stochastic=stochastic, seeds=2)
    network = results.network(-1)
    assert list(network) == list(range(16))
    assert_nodes_play_as_they_say(network)
    counts = pd.Series(nx.get_node_attributes(network, "strategy")).value_counts()
    assert len(counts) > 1
    assert dict(counts) == dict(results.populations(1).set_index("strategy")["count"])


def test_the_lattice_is_numbered_row_by_row():
    network = write_results("a.h5", **NETWORK, graph="lattice").network()
    assert sorted(network[0]) == [1, 3, 4, 12]
    nx.write_graphml(network, "a.graphml")
    assert nx.read_graphml("a.graphml").nodes["5"] == network.nodes[5]


def test_a_random_graph_is_read_and_not_drawn_again(path, monkeypatch):
    monkeypatch.delattr(nx, "random_regular_graph")
    results = evo_hpc.load(path)
    first, second = (results.network(graph="regular", degree=6, seed=seed) for seed in (0, 1))
    assert {degree for _, degree in first.degree} == {6}
    assert set(first.edges) != set(second.edges)


def test_nodes_have_the_own_names_of_strategies():
    named = {"names": {"GTFT": "(1,0.5,1,0.5)"}, "initial": "GTFT", "mu": 0}
    network = write_results("a.h5", **NETWORK | named, graph="ring").network(0)
    assert network.nodes[3]["strategy"] == "GTFT"
    assert_nodes_play_as_they_say(network)


def test_a_network_is_of_one_run_on_a_graph(path):
    results = evo_hpc.load(path)
    with pytest.raises(ValueError, match=r"4 runs are chosen.* network\(\d+\).* degree.* seed"):
        results.network(graph="ring")
    with pytest.raises(ValueError, match="a run of individual has no graph"):
        results.network(model="individual", seed=0)
    with pytest.raises(KeyError, match="no row"):
        results.network(99)
    row = results.select(graph="regular").runs.iloc[1]
    assert set(results.network(row).edges) == set(results.network(row.name).edges)


@pytest.mark.parametrize("read", [pd.read_csv, pd.read_parquet])
def test_the_nodes_are_exported(path, cli, read, caplog):
    name = f"nodes.{read.__name__.removeprefix('read_')}"
    cli("export", path, "--table=nodes", "-o", name)
    assert "Left out 4 of 14 runs" in caplog.text
    nodes = read(name).query("graph == 'ring' and degree == 2 and seed == 1")
    network = evo_hpc.load(path).network(graph="ring", degree=2, seed=1)
    assert nodes["node"].tolist() == list(network)
    assert nodes["strategy"].tolist() == [each for _, each in network.nodes("strategy")]


def test_a_degree_shows_only_where_it_applies(path, cli):
    results = evo_hpc.load(path)
    others = results.select(graph=None).runs
    assert len(others) == 4
    assert others[["graph", "degree", "scores"]].isna().all(axis=None)
    assert set(results.select(degree=None, model="network").runs["graph"]) == {"complete"}
    assert " complete - 2 " in " ".join(cli("summary", path).split())
    assert swept_axes(results.select(degree=[6, None], model="network").runs) == ["graph"]
    assert results.to_xarray()["degree"].fillna(0).values.tolist() == [2, 6, 0]
    assert "take no degree" in results.plot(x="degree").get_suptitle()
    rows = results.plot(x="graph", rows="degree", observables="m1", model="network").axes
    assert [sum(len(each[0].get_ydata()) for each in row.containers) for row in rows] == [3, 3]
    cells = results.plot("heatmap", x="degree", y="graph", model="network").axes[0].images[0]
    complete = results.summary(graph="complete")["cooperation"].item()
    assert cells.get_array().tolist()[0] == [complete, complete]


def test_every_row_can_be_run_again_and_compared_with_its_export(path, cli):
    for _, row in evo_hpc.load(path).runs.iterrows():
        assert evo_hpc.simulate(**row).cooperation == row["cooperation"]
    cli("export", path, "--table=summary", "-o", "summary.csv")
    assert "matched no point" not in cli("compare", path, "summary.csv")


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_figure_is_drawn(path, kind):
    figure = evo_hpc.load(path).plot(kind, graph=["ring", "complete"])
    assert any(panel.has_data() for panel in figure.axes)


def test_only_the_series_of_a_small_graph_is_smoothed():
    runs = write_results("a.h5", **NETWORK | {"N": [16, 1024], "samples": 100}, graph="ring").runs
    assert [default_window(runs.iloc[[row]]) for row in (0, 1)] == [100, 20]


@pytest.mark.parametrize(
    ("graph", "rise", "settled"), [("ring", 0, False), ("regular", 0, None), ("regular", 1, False)]
)
def test_seeds_may_differ_for_ever_if_each_has_its_own_graph(graph, rise, settled):
    def steady_but_apart(run):
        series = evo_hpc.simulate(**run.point.written(), samples=20).series.copy()
        for name in ("efficient", "rival", "friendly_rival"):
            series[name] = 0
        series["cooperation"] = 0.2 * run.seed + np.linspace(0, 0.4 * rise, len(series))
        return {"series": series}

    results = write_results("a.h5", steady_but_apart, **NETWORK, graph=graph, seeds=4)
    assert results.summary()["settled"].to_numpy(object, na_value=None).tolist() == [settled]


@pytest.mark.parametrize("name", ["graph", "degree", "scores"])
@pytest.mark.parametrize("way", ["set", "assigned", "pickled"])
def test_without_networks_an_own_column_may_be_named_like_a_key_of_graphs(name, way, caplog):
    results = write_results("a.h5", **OTHER | {"b": [2, 3]})
    results.runs[name] = [1, 2, 3, 5]
    if way == "assigned":
        results.runs = results.runs.copy()
    if way == "pickled":
        results = pickle.loads(pickle.dumps(results))
    summary = results.summary()
    assert summary[[name, f"{name}_sem"]].to_numpy().tolist() == [[1.5, 0.5], [4, 1]]
    assert results.select(b=3).runs[name].tolist() == [3, 5]
    assert results.to_xarray()[name].sel(b=3).values.tolist() == [3, 5]
    assert list(results.plot(observables=name).axes[0].lines[0].get_ydata()) == [1.5, 4]
    assert name not in results.plot().get_suptitle() + repr(results).partition("\n")[2]
    assert len(results.series(b=2)) == 40
    assert evo_hpc.simulate(**summary.iloc[0]).cooperation == results.runs["cooperation"][0]
    assert "Left out" not in caplog.text


def test_beside_networks_such_a_column_is_left_out_with_a_warning(path, caplog):
    results = evo_hpc.load(path)
    results.runs["degree"] = 0.5
    assert results.summary(graph="ring")["degree"].tolist() == [2, 6]
    assert "Left out your column 'degree'" in caplog.text


@pytest.mark.parametrize("heading", ["note", "score", "degrees", "degree", "graph"])
def test_a_table_for_another_model_needs_no_keys_of_graphs(cli, heading):
    point = write_results("a.h5", **OTHER).summary().iloc[0]
    columns = "model,memory,b,N,M,r,sigma_out_scaled,steps,runs,observable,mean,sem,sigma_in,e"
    row = f"well_mixed,1,3,16,1,,,2000,2,cooperation,{point['cooperation']},0.1,1,0.01"
    Path("t.csv").write_text(f"{columns},{heading}\n{row},7\n")
    assert "1 comparisons" in cli("compare", "a.h5", "t.csv")


@pytest.fixture
def towns():
    Path("maps").mkdir()
    Path("maps/towns.txt").write_text("Ulm Bonn\nBonn Kiel\nKiel Ulm\nKiel Jena\n")
    Path("$a_$.txt").write_text("1 2\n2 3\n3 1\n")
    graphs = ["maps/towns.txt", "$$a_$$.txt", "ring"]
    results = write_results("a.h5", **NETWORK, graph=graphs, initial={"TFT": 1, "ALLD": 2})
    Path("maps/towns.txt").unlink()
    return results


def test_an_own_graph_keeps_its_labels(towns, cli):
    network = towns.network(graph="towns.txt")
    assert sorted(network["Kiel"]) == ["Bonn", "Jena", "Ulm"]
    assert_nodes_play_as_they_say(network)
    cli("export", "a.h5", "--table=nodes", "-o", "nodes.parquet")
    nodes = pd.read_parquet("nodes.parquet").groupby("N")
    assert dict(nodes.get_group(4)[["node", "strategy"]].values) == dict(network.nodes("strategy"))
    assert nodes.get_group(16)["node"].tolist() == list(map(str, range(16)))


def test_a_graph_from_networkx_comes_back_as_it_was():
    graph = nx.grid_2d_graph(2, 3)
    sweep = {key: value for key, value in NETWORK.items() if key != "N"} | {"graph": graph}
    results = evo_hpc.run(sweep, "a.h5", workers=1, quiet=True)
    assert nx.utils.edges_equal(results.network().edges, graph.edges)
    assert "N$ = 6" in (title := results.plot("map").get_suptitle())
    assert "own@" in title


def test_an_own_graph_is_shown_by_its_file_and_its_size_is_no_axis(towns, cli):
    assert "graph: $$a_$$.txt, ring, towns.txt" in repr(towns)
    assert towns.runs["graph"].str.startswith("own@").sum() == 2
    assert towns.to_xarray()["cooperation"].dims == ("graph", "seed")
    summary = cli("summary", "a.h5", "--where=graph=towns.txt,ring")
    assert "N=16 (except own graphs)" in summary
    assert "towns.txt" in summary
    for kind in ("map", "shares"):
        titles = [panel.get_title("left") for panel in towns.plot(kind, output="a.png").axes]
        assert titles[2].endswith("graph = towns.txt")
    cli("export", "a.h5", "--table=summary", "-o", "summary.csv")
    compared = cli("compare", "a.h5", "summary.csv", status=1)  # One seed has no standard error.
    assert ("towns.txt" in compared, "matched no point" in compared) == (True, False)


def test_a_file_name_that_stands_for_two_graphs_is_not_shown():
    def launch(**graphs):
        entries = {path: {"label": label} for label, path in graphs.items()}
        return Launch(*[""] * 7, graphs=json.dumps(entries))

    first = launch(a="x/g.txt", b="y/g.txt", c="edited.txt", d="./ring", e="z/h.txt")
    shown = graph_files([first, launch(f="edited.txt")])
    assert shown == {"a": "x/g.txt", "b": "y/g.txt", "d": "./ring", "e": "h.txt"}
