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
_STEPS = 10**8
# The cost of a stochastic run depends much on who wins, so its median takes many seeds.
_SEEDS, _SEEDS_OF_OTHER_RULES = {"16 pure": 31, "stochastic": 91}, dict.fromkeys(_KINDS, 15)
_SIZES: dict[str, dict[str, Any]] = {
    **{f"N = {side**2:,}": {"N": side**2} for side in (10, 100, 316, 1000)},
    "N = 10,000, memory 3": {"memory": 3},
    "N = 10,000, memory 3, two_step": {"memory": 3, "mutants": "two_step"},
}
_GENERATIONS = 300  # A run that measures growth has at least so many steps for each node.
_STEPS_OF_EGTTOOLS = 10**6


def speed(setup: Setup) -> None:
    _beside_plain_loops(setup, [("imitation", "lattice")], _STEPS, _SEEDS)


def other_rules(setup: Setup) -> None:
    cases = itertools.product(("death_birth", "birth_death"), ("lattice", "scale_free"))
    _beside_plain_loops(setup, list(cases), _STEPS // 5, _SEEDS_OF_OTHER_RULES)


def growth(setup: Setup) -> None:
    def rows() -> Iterator[list[str]]:
        for kind, (size, changes) in itertools.product(_KINDS, _SIZES.items()):
            point = USUAL | changes | {"stochastic": _KINDS[kind]}
            sides = [functools.partial(_ours, point | {"mu": mu}) for mu in _RATES]
            steps = max(_STEPS, _GENERATIONS * point["N"])
            times = seconds_per_step(sides, steps, setup.seeds or 3)
            yield [f"{kind.removeprefix('16 ')}, {size}", *map(short_time, times)]

    print_table(["per step", *(f"mu = {mu:g}" for mu in _RATES)], rows())


def beside_egttools(setup: Setup) -> None:
    def rows() -> Iterator[list[str]]:
        for mu in _RATES:
            sides = [functools.partial(side, USUAL | {"mu": mu}) for side in (_ours, by_egttools)]
            ours, theirs = seconds_per_step(sides, _STEPS_OF_EGTTOOLS, setup.seeds or 3)
            yield [f"mu = {mu:g}", short_time(ours), short_time(theirs), ratio(theirs / ours)]

    print_table(["16 pure, per step", "this tree", "EGTTools", "ratio"], rows())


def _beside_plain_loops(
    setup: Setup, cases: list[tuple[str, str]], steps: int, seeds: dict[str, int]
) -> None:
    def rows() -> Iterator[list[str]]:
        for (update, graph), kind, mu in itertools.product(cases, _KINDS, _RATES):
            point = USUAL | {"update": update, "graph": graph, "stochastic": _KINDS[kind], "mu": mu}
            sides = [functools.partial(side, point) for side in (_ours, plain)]
            ours, theirs = seconds_per_step(sides, steps, setup.seeds or seeds[kind])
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


def by_egttools(point: dict[str, Any], steps: int, seed: int) -> Any:
    """Return the final count of each of the 16, from a game of one round with 16 actions.

    Their payoff is the sum of four games, and their mutant is never the strategy that it replaces.
    """
    import egttools
    import networkx
    from egttools.numerical.structure import Network

    class Action(egttools.behaviors.NormalForm.AbstractNFGStrategy):  # type: ignore[misc]
        def __init__(self, number: int) -> None:
            super().__init__()
            self.get_action = lambda *_: number
            self.is_stochastic = lambda: False

    egttools.Random.seed(seed)
    given, actions = plain_networks.table_of_pure(point["e"]), list(map(Action, range(16)))
    game = egttools.games.NormalFormNetworkGame(1, point["b"] * given.T - given, actions)
    graph = networkx.to_dict_of_lists(networkx.Graph(links_of("lattice", point["N"], 4).tolist()))
    network = Network(16, point["sigma_in"] / 4, point["mu"] * 15 / 16, graph, game)
    return egttools.numerical.NetworkEvolver.evolve(steps, network)
