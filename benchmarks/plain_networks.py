"""The numba loops that a researcher would write for one paper on graphs, to time ours against.

Each knows only the donation game, memory 1, exponential fitness and mean payoffs, and returns the
mean cooperation. Like those of `plain_loops.py` they are tuned: every player's payoff is kept, a
step among equal strategies does no arithmetic, and the 16 pure strategies have a table.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

import evo_hpc
from benchmarks.plain_loops import cooperation, drawn, inlined, jit, seeded, uniform
from evo_hpc.model.graphs import Links


class Graph(NamedTuple):
    """Each link stands in these arrays twice, once under each of its nodes."""

    starts: Any
    neighbours: Any
    back: Any  # This is the place of the same link under the other node.
    shares: Any  # This is 1 over each node's degree.


def graph_of(links: Links) -> Graph:
    own, other = np.concatenate([links, links[:, ::-1]]).T
    order, degrees = np.argsort(own, kind="stable"), np.bincount(own)
    back = np.roll(np.argsort(order), len(links))[order]
    starts = np.append(0, np.cumsum(degrees))
    unsigned = [each.astype(np.uint32) for each in (starts, other[order], back)]
    return Graph._make([*unsigned, 1 / degrees])


@functools.cache
def table_of_pure(e: float) -> Any:
    """How often each of the 16 cooperates with each."""
    strategies = ["".join(moves) for moves in itertools.product("cd", repeat=4)]
    return np.array([[evo_hpc.cooperation(x, y, e=e)[0] for y in strategies] for x in strategies])


@functools.cache
def loop_for(update: str, is_stochastic: bool) -> Callable[..., float]:
    """Both choices are constants of the compiled loop, as in a program for one paper."""
    is_imitation, is_birth_death = update == "imitation", update == "birth_death"

    @jit
    def loop(
        graph: Graph, table: Any, b: float, sigma: float, e: float, mu: float, steps: int, seed: int
    ) -> float:
        starts, neighbours, back, shares = graph
        N, stream = len(shares), seeded(seed)
        # A stochastic strategy has a serial number, its probabilities, and its self-play.
        kinds, strategies, serial = np.empty(N, np.uint32), np.empty((N, 5)), 0
        for node in range(N):
            kinds[node] = node if is_stochastic else int(uniform(stream) * 16)
            if is_stochastic:
                _draw(stream, e, strategies[node])
        given, payoffs = np.empty(len(neighbours)), np.zeros(N)
        for node in range(N):
            for link in range(starts[node], starts[node + 1]):
                other = neighbours[link]
                if is_stochastic:
                    given[link] = _play(strategies, node, other)[0]
                else:
                    given[link] = table[kinds[node], kinds[other]]
                payoffs[node] -= given[link] * shares[node]
                payoffs[other] += b * given[link] * shares[other]
        fitness = np.exp(sigma * (payoffs - b))  # None is above 1.
        weights, of_all, total = np.empty(N), given.sum(), 0.0

        for _ in range(steps):
            total += of_all
            # The fraction that is left over from picking a node serves to pick its neighbour.
            spot = uniform(stream) * N
            picked = np.uint32(spot)
            while is_birth_death and uniform(stream) > fitness[picked]:
                spot = uniform(stream) * N
                picked = np.uint32(spot)
            first, end = starts[picked], starts[picked + np.uint32(1)]
            neighbour = neighbours[first + np.uint32((spot - picked) * (end - first))]
            place, parent = (neighbour, picked) if is_birth_death else (picked, neighbour)
            if uniform(stream) < mu:
                if is_stochastic:
                    serial, parent = serial + 1, place
                    kinds[place] = N + serial
                    _draw(stream, e, strategies[place])
                else:
                    kinds[place] = int(uniform(stream) * 16)
            else:
                if not (is_imitation or is_birth_death):
                    differs = False
                    for link in range(first, end):
                        differs |= kinds[neighbours[link]] != kinds[place]
                    if not differs:
                        continue
                    running_sum = 0.0
                    for link in range(first, end):
                        running_sum += fitness[neighbours[link]]
                        weights[link - first] = running_sum
                    limit, chosen = uniform(stream) * running_sum, first
                    for link in range(first, end):
                        chosen += np.uint32(weights[link - first] < limit)
                    parent = neighbours[chosen]
                if kinds[parent] == kinds[place]:
                    continue
                if is_imitation:
                    lead = payoffs[place] - payoffs[parent]
                    if uniform(stream) * (1 + math.exp(sigma * lead)) > 1:
                        continue
                kinds[place] = kinds[parent]
                for number in range(5 if is_stochastic else 0):
                    strategies[place, number] = strategies[parent, number]

            earned = 0.0
            for link in range(starts[place], starts[place + np.uint32(1)]):
                other = neighbours[link]
                if not is_stochastic:
                    gives = table[kinds[place], kinds[other]]
                    takes = table[kinds[other], kinds[place]]
                elif kinds[place] == kinds[other]:
                    gives = takes = strategies[place, 4]
                else:
                    gives, takes = _play(strategies, place, other)
                more_given, more_taken = gives - given[link], takes - given[back[link]]
                given[link], given[back[link]] = gives, takes
                payoffs[other] += (b * more_given - more_taken) * shares[other]
                earned, of_all = earned + (b * takes - gives), of_all + (more_given + more_taken)
                if not is_imitation:
                    fitness[other] = math.exp(sigma * (payoffs[other] - b))
            payoffs[place] = earned * shares[place]
            if not is_imitation:
                fitness[place] = math.exp(sigma * (payoffs[place] - b))
        return float(total / (steps * len(neighbours)))

    return loop


@inlined
def _draw(stream: Any, e: float, row: Any) -> None:
    row[0], row[1], row[2], row[3] = strategy = drawn(stream, False, e)
    row[4] = cooperation(False, strategy, strategy)[0]


@inlined
def _play(rows: Any, x: Any, y: Any) -> tuple[float, float]:
    of_x = rows[x, 0], rows[x, 1], rows[x, 2], rows[x, 3]
    return cooperation(False, of_x, (rows[y, 0], rows[y, 1], rows[y, 2], rows[y, 3]))
