"""`network` beside plain loops and EGTTools, with memory 3, and as it grows. Sides take turns."""

import functools
import itertools
from collections.abc import Iterator
from typing import Any

import evo_hpc
from benchmarks import plain_networks
from benchmarks.measuring import print_table, ratio, seconds_per_step, short_time
from benchmarks.sides import Setup
from evo_hpc.model.graphs import links_of

USUAL: dict[str, Any] = {
    **{"model": "network", "graph": "lattice", "N": 10_000, "update": "imitation"},
    **{"mutants": "uniform", "memory": 1, "b": 3, "sigma_in": 1, "e": 1e-3},
}
_RATES = 1e-4, 1e-3, 1e-2
_KINDS = {"16 pure": False, "stochastic": True}
_STEPS, _SEEDS = 10**8, 9


def speed(setup: Setup) -> None:
    _beside_plain_loops(setup, [("imitation", "lattice")], _STEPS)


def other_rules(setup: Setup) -> None:
    cases = itertools.product(("death_birth", "birth_death"), ("lattice", "scale_free"))
    _beside_plain_loops(setup, list(cases), _STEPS // 5)


def _beside_plain_loops(setup: Setup, cases: list[tuple[str, str]], steps: int) -> None:
    def rows() -> Iterator[list[str]]:
        for (update, graph), kind, mu in itertools.product(cases, _KINDS, _RATES):
            point = USUAL | {"update": update, "graph": graph, "stochastic": _KINDS[kind], "mu": mu}
            sides = [functools.partial(side, point) for side in (_ours, plain)]
            ours, theirs = seconds_per_step(sides, steps, setup.seeds or _SEEDS)
            name = f"{update}, {graph}, {kind}, mu = {mu:g}"
            yield [name, short_time(ours), short_time(theirs), ratio(theirs / ours)]

    print_table(["per step", "this tree", "plain loop", "ratio"], rows())


def _ours(point: dict[str, Any], steps: int, seed: int) -> object:
    return evo_hpc.simulate(**point, steps=steps, seed=seed)


def plain(point: dict[str, Any], steps: int, seed: int) -> float:
    """Both sides make their graph within the time that is measured."""
    graph = plain_networks.graph_of(links_of(point["graph"], point["N"], 4, seed))
    rules = (float(point[name]) for name in ("b", "sigma_in", "e", "mu"))
    loop = plain_networks.loop_for(point["update"], point["stochastic"])
    return loop(graph, plain_networks.table_of_pure(point["e"]), *rules, steps, seed)
