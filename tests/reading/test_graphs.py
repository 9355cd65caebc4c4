"""A graph of the user's is the same however it is saved, and no doubt about it is kept silent."""

import random
import time
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from evo_hpc.common.errors import InputError
from evo_hpc.model import limits
from evo_hpc.reading.arguments import point_from
from evo_hpc.reading.sweeps import parse_sweep, read_sweep, sweep_from
from evo_hpc.slurm.freezing import frozen_files
from tests.support.commands import write_sweep

BASE = {"model": "network", "memory": 1, "b": 3, "mu": 0.01, "steps": 100}
# The graph has no symmetry that would hide a wrong order of nodes, and 10 sorts after 2.
LINKS = sorted([(0, 2), (2, 5), (3, 10), *((k, k + 1) for k in range(11))])
GRAPH = nx.Graph(LINKS)
NAMES = "Ann Bob Céline Dee Eve Fay Gus Hal Ivy Jo Kim Łukasz".split()  # noqa: SIM905


def lines(form, head="", label=lambda node: node, links=LINKS):
    rows = (form.format(label(a), label(b), k) for k, (a, b) in enumerate(links))
    return head + "".join(f"{row}\n" for row in rows)


def read(given, name="net.txt", **others):
    """Return the graph in a file's text or bytes, or in any object, and the warnings."""
    if isinstance(given, str | bytes):
        Path(name).write_bytes(given.encode() if isinstance(given, str) else given)
        given = name
    sweep = sweep_from(BASE | {"graph": given} | others)
    assert parse_sweep(sweep.text, "stored", graphs=sweep.graphs).points == sweep.points
    return next(iter(sweep.points)).graph, "\n".join(sweep.notes)


def graphml(graph):
    return "\n".join(nx.generate_graphml(graph))


SAVED = {
    "blanks": lines("  {}   {} "),
    "tabs and blanks": lines("{}\t{}", links=LINKS[:7]) + lines("{} {}", links=LINKS[7:]),
    "commas": lines("{}, {}"),
    "bars": lines("{}|{}"),
    "from 1": lines("{} {}", label=lambda node: node + 1),
    "large ids": lines("{} {}", label=lambda node: 10**20 + 7 * node),
    "negative": lines("{} {}", label=lambda node: node - 5),
    "floats": lines("{}.0,{}"),
    "decimal commas": lines("{},0;{},0"),
    "R's powers": lines("{} {}", label=lambda node: "1e+05" if node == 11 else 99_989 + node),
    "numpy": lines("{:.18e} {:.18e}"),
    "six decimals": lines("{:f} {:f}"),
    "leading zeros": lines("{:03} {:03}"),
    "numbered words": lines("node{} node{}"),
    "words": lines("{} {}", label=NAMES.__getitem__),
    "words and a header": lines("{},{}", "From,To\n", NAMES.__getitem__),
    "several words": lines("{} Smith\t{} Smith", label=NAMES.__getitem__),
    "quoted": lines('"{}, J. #1","{}, J. #1"', label=NAMES.__getitem__),
    "quoted between blanks": lines('"{} J" "{} J"', '"from" "to"\n', NAMES.__getitem__),
    "any header": lines("{},{}", "who,with whom\n"),
    "target first": lines("{2},{1},{0}", "id,target,source\n"),
    "a title": lines("{},{},", "Our class,,\n,,\nsource,target,\n"),
    "a margin": lines(";{};{};", ";;;\n"),
    "a repeated header": lines("{},{}\nsource,target", "source,target\n"),
    "comments": lines("{} {} # a, b; c\n", "% sym\n# made, by me; today\n"),
    "both ways": lines("{0} {1}\n{1} {0}"),
    "shuffled": lines("{1} {0}", links=random.Random(1).sample(LINKS, len(LINKS))),
    "Excel": lines("{};{}\r", "\ufeffsep=;\r\nQuelle;Ziel\r\n"),
    "Unicode text": lines("{}\t{}\r", label=NAMES.__getitem__).encode("utf-16"),
    "old Mac": lines("{},{}").replace("\n", "\r"),
    "pandas": pd.DataFrame(LINKS).to_csv(),
    "pandas with names": nx.to_pandas_edgelist(GRAPH).to_csv(),
    "a named index": pd.DataFrame(LINKS).reset_index().to_csv(index=False),
    "R": lines('"{2}",{0},{1}', '"","X1","X2"\n'),
    "NetworkX": "\n".join(nx.generate_edgelist(GRAPH)),
    "NetworkX with commas": lines("{},{},{{'color': 'red', 'weight': 1.0}}"),
    "equal weights": lines("{} {} 1.0"),
    "Gephi": lines("{},{},Undirected,{},,,1", "Source,Target,Type,Id,Label,timeset,Weight\n"),
    "SNAP": lines("{0}\t{1}\n{1}\t{0}", "# Directed graph: a.txt\n# FromNodeId\tToNodeId\n"),
    "GraphML": graphml(GRAPH),
    "igraph's GraphML": graphml(nx.relabel_nodes(GRAPH, "n{}".format)).encode("utf-16"),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_list_is_read_as_people_save_it(form):
    graph, warnings = read(SAVED[form])
    assert (graph.links.tolist(), graph.size) == (list(map(list, LINKS)), 12)
    assert (graph, warnings) == read(GRAPH) == ("own@d07bdac75b49", "")


def test_nodes_keep_their_labels():
    assert read(SAVED["words"])[0].labels == NAMES
    assert read(SAVED["from 1"])[0].labels == list(range(1, 13))
    assert read(SAVED["leading zeros"])[0].labels[:2] == ["000", "001"]
    assert read(SAVED["GraphML"])[0].labels == list(range(12))
    assert read("u v\nv w\n")[0].labels == ["u", "v", "w"]
    graph, _ = read(nx.Graph([("a", np.int8(2)), ((np.str_("b"), 1), 0.5), (0.5, "a")]))
    assert repr(graph.labels) == "[0.5, 2, ('b', 1), 'a']"


def test_tuples_are_in_the_same_order_in_a_file():
    grid = nx.grid_2d_graph(12, 3)
    graph, _ = read(grid)
    assert graph.labels == sorted(grid)
    table = nx.to_pandas_edgelist(grid).to_csv(index=False)
    for text in ("\n".join(nx.generate_edgelist(grid)), graphml(grid), table):
        assert read(text) == (graph, "")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("", "net.txt has no links"),
        ("source,target\n", "has no links"),
        ("1 2\n2 2\n", "links 2 to itself"),
        ("1 2\n2 2.0\n", "links 2 to itself"),
        ("1 2\n2 3\n4\n", "line 3: has '4', a lone node"),
        ("1,2\n2,3\n4,\n", "line 3: has '4', a lone node"),
        ("1,2\n2,NA\n", "line 2: has '2 NA', a lone node"),
        ("1,2\n#REF!,2\n", "line 2: has '#REF! 2', a lone node"),
        ("who,whom\nv1,v2\nv2,v3\n", "could be a header or a link"),
        ("1 2\n2 1\n2 3\n", "looks directed: .* 1 to 2 both ways, but that from 2 to 3 one way"),
        ("Source,Target,Type\n1,2,Directed\n", "line 2: has a directed link"),
        ("1 2 1\n2 3 0\n", "a link of weight '0'"),
        ("a;b;weight\n1;2;-0,5\n", "a link of weight '-0.5'"),
        ("name,friend\nAnn,Bob\nBob,Cy\n", "line 1: 'name', 'friend' could be a header or a link"),
        ("0,1\nAnn,Bob\nBob,Cy\n", "could be a header or a link"),
        ("0,5,6\n1,6,7\n", "could begin with an index"),
        ("n,a,b\n0,5,6\n1,6,7\n", "calls the two nodes source and target"),
        ('"V1" "V2"\n"1" 5 6\n', "line 2: has 3 cells"),
        ("Ann Bob\nBob Mary Ann\n", "line 2: has 3 cells.*quotes"),
        ('Ann,Bob\nBob,"Cy\nCy,Ann\n', "line 2: has a quote"),
        ("Zoë,Bob\nBob,Zoé\n".encode("cp1252"), "save it as UTF-8"),
        (nx.to_pandas_adjacency(GRAPH).to_csv(), "adjacency matrix"),
        (nx.to_pandas_adjacency(GRAPH).to_csv(index=False, header=False), "adjacency matrix"),
        ("\n".join(nx.generate_adjlist(GRAPH)), "line 2: has 2 cells"),
        ("\n".join(nx.generate_gml(GRAPH)), "neither an edge list nor GraphML"),
        ("\n".join(nx.generate_pajek(GRAPH)), "neither an edge list nor GraphML"),
        ("source,target\nann,#ai\n#ai,bob\nbob,ann\n", "line 3: is a comment, but '#ai' is a node"),
        ('"%a" b\nb %a\nb c\n', "line 1: is a comment, but '%a' is a node"),
        (lines("[{}, {}]"), "half of a pair of brackets"),
        (lines("({}, {}),"), "half of a pair of brackets"),
        ({"a": GRAPH}, "cannot have names; give a list"),
        (b"PK\x03\x04\0\0", "neither an edge list nor GraphML"),
        (graphml(nx.DiGraph(LINKS)), "is directed"),
        (graphml(GRAPH)[:-30], "cannot be read as GraphML"),
        (graphml(GRAPH).replace("</graph>", "</graph><graph ></graph>"), "several graphs"),
        (graphml(nx.union(GRAPH, nx.empty_graph(["x"]))), "1 lone node, such as 'x'"),
        (nx.DiGraph(LINKS), "to_undirected"),
        (nx.Graph([*LINKS, (3, 3)]), "links 3 to itself"),
        (nx.Graph(), "has no links"),
        (nx.Graph([(frozenset(), 1)]), "convert_node_labels_to_integers"),
        (LINKS, "cannot be a list of links"),
        (nx.to_numpy_array(GRAPH), "or a matrix"),
        (Path("absent.csv"), "cannot read absent.csv"),
        (Path("ring"), "cannot read ring"),
        (Path("net.txt.gz"), "unpack it"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_no_plain_graph_is_refused(given, message):
    with pytest.raises(InputError, match=f"^graph: .*{message}"):
        read(given)


@pytest.mark.parametrize(
    ("given", "size", "warning"),
    [
        (nx.karate_club_graph(), 34, "has weights, which are ignored"),
        ("\n".join(nx.generate_edgelist(nx.karate_club_graph())), 34, "has weights"),
        (graphml(nx.karate_club_graph()), 34, "has weights"),
        ("1 2 0.5\n2 3 2\n", 3, "has weights"),
        ("from,to,letters\n1,2,5\n2,3,1\n", 3, "has 'letters' too, which is ignored"),
        ("1 2\n2 3\n1 2\n", 3, "repeats 1 link, such as that from 1 to 2"),
        (nx.MultiGraph([(1, 2), (2, 1), (2, 3)]), 3, "repeats 1 link"),
        ("1 2\n2 4\n", 3, "skips 1 number, such as 3; lone nodes are left out, so N is 3"),
        ("1,2\n2,3\nTotal,2\n", 4, "also 'Total'"),
        ("Ann Bob\nann Bob\n", 3, "both 'Ann' and 'ann'"),
        ("7 8\n07 8\n", 3, "both 7 and '07'"),
        ("# Directed graph\n1 2\n2 3\n", 3, "calls itself directed"),
        ("from to\nto be\n", 3, "begins with from, to, which is taken as a link"),
        ("1.23457E+11,a\n1.23457E+11,b\n", 3, "has lost digits"),
        (
            "source,target\nann,bob\n#ai,bob\n",
            2,
            "on line 3, which is taken as a comment",
        ),
        (
            "12 14\n" + lines("{} {}", label=lambda n: 100 * n),
            14,
            "numbers of its nodes and",
        ),
        ("5,6\nsource,target\n1,2\n", 2, "all above it is skipped"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_is_left_out_gets_a_warning(given, size, warning):
    graph, warnings = read(given)
    assert graph.size == size
    assert warning in warnings
    assert len(warnings.splitlines()) == 1


def test_a_graph_gives_its_size_and_ignores_degree():
    assert read(GRAPH, N=12)[1] == ""
    assert "N: has no effect on net.txt, which has 12 nodes" in read(SAVED["commas"], N=100)[1]
    assert "degree: has no effect" in read(GRAPH, degree=8)[1]
    assert "on your graph, which has 12 nodes" in read(["ring", GRAPH], N=100)[1]
    assert read(["ring", GRAPH], N=[12, 100])[1] == ""
    assert point_from(BASE | {"graph": GRAPH, "N": 5, "degree": 2}) == point_from(
        BASE | {"graph": GRAPH}
    )


def test_graphs_stand_in_lists_and_cases():
    Path("ring").write_text("a b\nb c\n")
    cases = [{"graph": [Path("ring"), "Ring"], "N": 9}, {"graph": nx.star_graph(4)}, {"b": 2}]
    sweep = sweep_from(BASE | {"graph": (GRAPH, nx.path_graph(7)), "cases": cases})
    assert [point.N for point in sweep.points] == [3, 9, 5, 12, 7]
    assert "whose labels the results keep" in read([GRAPH, nx.relabel_nodes(GRAPH, str)])[1]


def test_a_file_is_found_beside_the_sweep_and_is_frozen_with_it():
    Path("study/data").mkdir(parents=True)
    files = {"net.csv": SAVED["Unicode text"], "data/net.csv": b"1 2", "data/ring": b"1 2\n2 3"}
    for name, data in files.items():
        Path("study", name).write_bytes(data)
    sweep = read_sweep(Path(write_sweep("study/a.yaml", **BASE, graph=list(files))))
    assert [point.N for point in sweep.points] == [12, 2, 3]
    for name, data in frozen_files(sweep, "sweep.yaml").items():
        Path(name).write_bytes(data)
    assert read_sweep(Path("sweep.yaml")).points == sweep.points


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"graph": "grid"}, "is called lattice here"),
        ({"graph": "torus"}, "is called lattice here"),
        ({"graph": "Barabasi-Albert"}, "is called scale_free here"),
        ({"graph": "scalefree"}, "is called scale_free here"),
        ({"graph": "small_world"}, "make it with NetworkX"),
        ({"graph": "latice"}, r"did you mean lattice\?"),
        ({"graph": "friends"}, "is no graph and no file; expected lattice"),
        ({"graph": {"lattice": 4}}, "is not one name or path"),
        ({"graph": "own@0123456789ab"}, "is only a label"),
        ({"model": "lattice"}, "write model: network"),
        ({"scores": "average"}, "is called mean here"),
        ({"scores": "total"}, "is called sum here"),
        ({"scores": "accumulated"}, "is called sum here"),
        ({"initial": GRAPH}, "the key for one is graph"),
        ({"network": GRAPH}, "the key for one is graph"),
        *(({key: "ring"}, r"did you mean graph\?") for key in ("network", "topology", "edges")),
        *(({key: 4}, r"did you mean degree\?") for key in ("k", "neighbours")),
    ],
)
@pytest.mark.parametrize("reader", [sweep_from, point_from])
def test_a_slip_is_explained(given, message, reader):
    with pytest.raises(InputError, match=message):
        reader(BASE | {"graph": "ring", "N": 9} | given)


@pytest.mark.parametrize("name", ["k", "degree", "graph", "score", "network", "nodes"])
def test_the_words_of_networks_may_name_strategies(name):
    assert sweep_from(BASE | {"graph": GRAPH, "initial": f"{name}=0"}).names[name] == 0


def test_a_million_links_take_seconds():
    nodes = np.arange(500_000)
    pairs = np.column_stack([np.tile(nodes, 2), np.append(np.roll(nodes, 1), np.roll(nodes, 7))])
    pd.DataFrame(pairs).to_csv("large.csv", header=["from", "to"], index=False)
    began = time.process_time()
    assert point_from(BASE | {"graph": "large.csv"}).links == 10**6
    assert time.process_time() - began < 20


def test_a_graph_past_a_limit_is_refused(monkeypatch):
    with pytest.raises(InputError, match="more than 4,000,000 links"):
        read("1 2\n" * 8_001_000)
    monkeypatch.setattr(limits, "GROUP_SIZE", 11)
    for given in (GRAPH, SAVED["commas"], SAVED["GraphML"]):
        with pytest.raises(InputError, match="more than 11 nodes"):
            read(given)
