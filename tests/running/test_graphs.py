"""Sweeps on a graph of the user's: workers, shards, merges, and a file that changes or goes."""

from pathlib import Path

import h5py
import networkx as nx
import pytest

import evo_hpc
from tests.support.commands import evo, stored, write_sweep
from tests.support.results import write_results

SWEEP = {"model": "network", "memory": 1, "b": 3, "mu": 0.05, "steps": 2000, "seeds": 4}
FRIENDS = "source,target\nAnn,Bob\nBob,Cy\nCy,Dee\nDee,Bob\n"


def holders(path):
    """Return how many launches there are, and how many of them hold links."""
    with h5py.File(path) as file:
        texts = file["launches/graph_data"].asstr()[:]
    return len(texts), sum("own@" in text for text in texts)


@pytest.mark.parametrize("ranks", [None, 3])
def test_workers_and_shards_agree_with_simulate_and_store_the_graph_once(ranks):
    Path("net.csv").write_text(FRIENDS)
    write_results("expected.h5", **SWEEP, graph="net.csv")
    sweep = write_sweep(**SWEEP, graph="net.csv")
    for shard in ("0/2", "1/2"):
        evo(sweep, "--shard", shard, *(() if ranks else ("--workers", 2)), ranks=ranks)
    evo("merge", "sweep.h5", "expected.h5")
    assert holders("sweep.h5") == (3, 1)
    assert stored("sweep.h5") == stored("expected.h5")


def test_runs_follow_the_links_and_keep_the_labels_of_their_launch(cli):
    Path("net.csv").write_text(FRIENDS)
    evo_hpc.run(SWEEP | {"graph": Path("net.csv"), "seeds": 1}, "a.h5", workers=1)
    Path("net.csv").write_text("no longer a graph")
    assert "finished" in cli("status", "a.h5")
    Path("net.csv").unlink()
    assert "finished" in cli("status", "a.h5")

    alike = nx.Graph([((0, 0), (0, 1)), ((0, 1), (1, 0)), ((1, 0), (1, 1)), ((1, 1), (0, 1))])
    results = evo_hpc.run(SWEEP | {"graph": alike, "seeds": 2}, "a.h5", workers=1)
    assert "finished" in cli("status", "a.h5")
    assert (len(results.runs), holders("a.h5")) == (2, (2, 1))
    assert sorted(results.network(seed=0)) == ["Ann", "Bob", "Cy", "Dee"]
    assert nx.utils.edges_equal(results.network(seed=1).edges, alike.edges)


def test_a_graph_that_was_lost_is_stored_again(cli):
    sweep = SWEEP | {"graph": nx.path_graph(5), "seeds": 1}
    evo_hpc.run(sweep, "a.h5", workers=1)
    with h5py.File("a.h5", "r+") as file:
        file["launches/graph_data"][0] = ""
    assert "run its sweep again" in cli("status", "a.h5")
    assert len(evo_hpc.run(sweep, "a.h5", workers=1).network(0)) == 5


def test_a_row_runs_again_if_it_is_given_its_graph():
    Path("net.csv").write_text(FRIENDS)
    results = write_results("a.h5", **SWEEP, graph="net.csv")
    row = results.runs.iloc[1].to_dict()
    with pytest.raises(ValueError, match="only a label; give the graph's file"):
        evo_hpc.simulate(**row)
    for graph in ("net.csv", results.network(1)):
        assert evo_hpc.simulate(**row | {"graph": graph}).cooperation == row["cooperation"]


def test_runs_are_chosen_by_label_file_or_graph(cli):
    Path("data").mkdir()
    Path("data/net.csv").write_text(FRIENDS)
    Path("copy.txt").write_text(FRIENDS.replace(",", " "))
    results = write_results("a.h5", **SWEEP, graph=["data/net.csv", "ring"], N=5)
    Path("data/net.csv").unlink()
    own = results.runs.query("N == 4")
    graph = results.network(own.index[0])
    for given in (own["graph"].iloc[0], "net.csv", Path("data/net.csv"), "copy.txt", graph):
        assert results.select(graph=given).runs["run_id"].tolist() == own["run_id"].tolist()
    assert len(results.select("graph=net.csv,ring").runs) == 8
    said = cli("export", "a.h5", "-o", "a.csv", "--where", "graph=lattice", status=2)
    assert "no run has graph=lattice; there are: net.csv, ring" in said
