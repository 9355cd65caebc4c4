"""The end of a stored run on a graph: its links, and what its nodes play."""

from typing import Any

import numpy as np
import pandas as pd

from evo_hpc.common.amounts import counted, listing
from evo_hpc.common.errors import InputError
from evo_hpc.model.graphs import RANDOM_GRAPHS, Links, is_own, links_of
from evo_hpc.results.entries import EntryReader, EntryTables
from evo_hpc.tables.swept import has_graph, has_own_graph, swept_axes


def stored_links(reader: EntryReader, run: pd.DataFrame) -> Links:
    """Return the links of one run. Another NetworkX might draw another graph from its seed."""
    graph, N, degree = (reader.column(run, name).tolist()[0] for name in ("graph", "N", "degree"))
    if graph.decode() in RANDOM_GRAPHS:
        [(_, links)] = reader.read(run, ["links"], slice(None))
        return np.column_stack([links["first"], links["second"]])
    if is_own(graph.decode()):
        return reader.own_graph(run).links
    return links_of(graph.decode(), N, int(degree))


def as_networkx(tables: EntryTables, runs: pd.DataFrame) -> Any:
    """Return the final state of the only one of these runs."""
    import networkx  # It takes a tenth of a second, which other models need not wait for.

    if runs.empty:
        raise InputError("these results have no finished run yet")
    if not has_graph(runs).any():
        models = " and ".join(runs["model"].unique())
        raise InputError(f"a run of {models} has no graph; only one of model: network has")
    if len(runs) > 1:
        keys = swept_axes(runs) + ["seed"] * (runs["seed"].nunique() > 1)
        raise InputError(
            f"a network is of one run, but {counted(len(runs), 'run')} are chosen; give a row of "
            f".runs, as in network({runs.index[0]!r}), or a value of {listing(keys)}"
        )
    [nodes] = tables.frames("nodes", runs)
    own = tables.reader.own_graph(runs) if has_own_graph(runs).any() else None
    labels = own.labels if own else list(range(len(nodes)))
    states = zip(labels, nodes["strategy"].tolist(), nodes["cooperation"].tolist(), strict=True)
    network = networkx.Graph()
    network.add_nodes_from((node, {"strategy": s, "cooperation": c}) for node, s, c in states)
    ends = (own.links if own else stored_links(tables.reader, runs)).T.tolist()
    network.add_edges_from((labels[one], labels[other]) for one, other in zip(*ends, strict=True))
    return network
