"""A user's graph is stored once, whatever the launches, shards and merges."""

import pickle
from pathlib import Path

import h5py
import numpy as np
import pytest

from evo_hpc.common.errors import InputError
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.store.contents import open_contents
from evo_hpc.store.folder import Parts
from evo_hpc.store.graphs import graphs_of, stored_graph, with_graphs
from evo_hpc.store.journal import JournalWriter
from evo_hpc.store.publish import publish
from evo_hpc.store.schema import Launch

PATH = np.array([[0, 1], [1, 2], [2, 3]])
WORDS = OwnGraph.with_links(PATH, ["Ann", "Bo\nb", "Céline", "D D"], "friends.csv")
MIXED = OwnGraph.with_links(PATH, [2**70, 0.5, (0, (1, "a")), (1, 1)])


def launch_with(graph, launch_id, earlier=()):
    launch = Launch(launch_id, launch_id, "", "", "", "sweep.yaml", "")
    return with_graphs(launch, {graph.source or str(graph): graph}, earlier)


def record(path, launch):
    journal = JournalWriter(Parts(Path(path)), launch)
    journal.begin()
    journal.close()
    return journal


def launches_in(path):
    with open_contents(Path(path)) as contents:
        return contents.launches


def keys_in(path):
    with h5py.File(path) as file:
        texts = file["launches/graph_data"].asstr()[:]
    return [line.partition("@")[0] for text in texts for line in text.splitlines()]


def test_each_launch_keeps_its_labels_and_the_links_are_stored_once():
    for path, launch_id, graph in zip("aabb", "bcad", [WORDS, MIXED] * 2, strict=True):
        record(f"{path}.h5", launch_with(graph, launch_id))
    publish(Parts(Path("b.h5")))
    publish(Parts(Path("a.h5")), [Path("b.h5")])
    publish(Parts(Path("b.h5")), [Path("a.h5")])
    for path in ("a.h5", "b.h5"):
        assert sorted(keys_in(path)) == ["nodes", "nodes", "own"]
        for launch_id, graph in zip("abcd?", [WORDS, WORDS, MIXED, MIXED, WORDS], strict=True):
            found = stored_graph(launches_in(path), str(graph), launch_id)
            assert (found, found.labels, found.source) == (graph, graph.labels, graph.source)
            assert (found.size, found.links.tolist()) == (4, PATH.tolist())


def test_only_the_first_journal_of_the_first_launch_holds_the_graph():
    journal = record("a.h5", launch_with(WORDS, "a"))
    journal.begin()
    journal.close()
    record("a.h5", launch_with(WORDS, "b", launches_in("a.h5")))
    holders = [path for path in Path("a.h5.parts").iterdir() if b'"second":[' in path.read_bytes()]
    assert [path.name for path in holders] == ["a.1.journal"]
    launches = launches_in("a.h5")
    assert graphs_of(launches[-1], launches)["friends.csv"].labels == WORDS.labels

    holders[0].unlink()
    with pytest.raises(InputError, match="run its sweep again"):
        stored_graph(launches_in("a.h5"), WORDS, "b")


def test_workers_get_the_links_without_the_labels():
    copy = pickle.loads(pickle.dumps(WORDS))
    assert (copy, copy.links.tolist(), copy.degrees) == (WORDS, PATH.tolist(), (1, 2))
    assert not copy.labels
