"""The graphs that runs of `network` take place on, up to the largest."""

import gc
import subprocess
import sys

import networkx
import numpy as np
import pytest

import evo_hpc
from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.simulation import advance
from evo_hpc.model.graphs import links_of
from evo_hpc.model.point import Run
from evo_hpc.model.recording import Recording
from evo_hpc.model.run_result import Checkpoint
from evo_hpc.model.values import UPDATES
from evo_hpc.reading.arguments import point_from
from tests.support.points import bits

BASE = {"model": "network", "b": 3, "mu": 0.01, "sigma_in": 1, "steps": 1000}
THREE = ["ALLC", "ALLD", "TFT"]


@pytest.mark.parametrize("graph", ["regular", "scale_free"])
def test_each_run_draws_its_own_graph_and_keeps_it_when_networkx_changes(graph, monkeypatch):
    point = point_from(BASE | {"graph": graph, "N": 30, "stochastic": True, "local": 0.5})
    whole, other = (advance(Run(point, seed), Recording(5), Cache(1)) for seed in (0, 1))
    assert len(whole.links) == point.links
    assert whole.links.tolist() != other.links.tolist()

    checkpoint = advance(Run(point, 0), Recording(5), Cache(1), slice_is_over=lambda: True)
    assert isinstance(checkpoint, Checkpoint)
    regular, scale_free = networkx.random_regular_graph, networkx.barabasi_albert_graph
    monkeypatch.setattr(networkx, "random_regular_graph", lambda d, n, _: regular(d, n, 1))
    monkeypatch.setattr(networkx, "barabasi_albert_graph", lambda n, m, _: scale_free(n, m, 1))
    assert bits(advance(Run(point, 0), Recording(5), Cache(1), checkpoint)) == bits(whole)
    assert bits(advance(Run(point, 0), Recording(5), Cache(1))) != bits(whole)


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("mutants", [{"mutants": THREE}, {"stochastic": True}], ids=str)
def test_a_star_of_ten_thousand(update, mutants):
    point = BASE | mutants | {"graph": networkx.star_graph(9999), "update": update, "steps": 300}
    result = evo_hpc.simulate(**point, scores="sum", samples=2)
    assert result.population["count"].sum() == 10_000
    hub, *leaves = result.nodes["cooperation"]
    assert result.series["cooperation"][-1] == pytest.approx((hub + np.mean(leaves)) / 2)


@pytest.mark.parametrize("update", UPDATES)
def test_a_lattice_of_a_million_takes_less_than_a_gigabyte(update):
    point = BASE | {"graph": "lattice", "N": 10**6, "mutants": THREE, "update": update}
    evo_hpc.simulate(**point | {"N": 9})  # The other process then has nothing to compile.
    # Unlike the peak that getrusage reports, this one begins anew with each program.
    program = f"""if True:
        import evo_hpc
        print(len(evo_hpc.simulate(**{point | {"steps": 2e6}}).nodes))
        print(*(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    nodes, kilobytes = map(int, done.stdout.split())
    assert nodes == 10**6
    assert kilobytes * 1024 < 1e9


@pytest.mark.parametrize(("graph", "degree"), [("regular", 4), ("regular", 190), ("scale_free", 4)])
def test_a_random_graph_is_freed_without_a_collection_of_garbage(graph, degree):
    links_of(graph, 200, degree)
    gc.collect()
    gc.disable()
    try:
        links_of(graph, 200, degree)
        assert gc.collect() < 200  # It would find more than one object for each node.
    finally:
        gc.enable()
