"""The combinations of rules that define no game or no dynamics, each refused with its reason."""

import math
from collections.abc import Iterable, Mapping
from itertools import product
from typing import TypeAlias

from evo_hpc.model import limits
from evo_hpc.model.graphs import degree_range
from evo_hpc.model.names import AnyStrategy, exact_memory, label_of
from evo_hpc.model.parameters import BadParameter
from evo_hpc.model.point import Point

# This has the memory (m1, m2) of some strategies, by what a message calls them.
Memories: TypeAlias = Mapping[str, tuple[int, int]]


def require_defined_play(e: float, delta: float, rounds: int | None = None) -> None:
    if rounds and delta < 1:
        reason = "a game has either a fixed number of rounds, or a probability of another"
        expected = "one of them; to compare the two, give each a case of its own"
        raise BadParameter("rounds", f"cannot go with delta below 1: {reason}; expected {expected}")
    if e == 0 and delta == 1 and not rounds:
        reason = "in an endless game with no errors, the outcome would hang on the first moves"
        expected = f"at least {limits.SMALLEST_ERROR:g}, or delta below 1, or rounds"
        raise BadParameter("e", f"0 needs a game that ends: {reason}; expected {expected}")


def require_defined_rules(point: Point) -> None:
    """Refuse rules that are not defined for some strategies that can arise."""
    if point.misreading and any(m2 > 1 for _, m2 in point.memories):
        require_misreadable(memories_of([*point.listed_mutants(), *point.initial_strategies]))
        m1, m2 = point.memory
        require_misreadable({f"a mutant of memory {m1}/{m2}": point.memory}, f"memory: {m1}/1")
    if point.fitness == "linear":
        _require_positive_fitness(point)


def memories_of(strategies: Iterable[AnyStrategy]) -> Memories:
    return {label_of(strategy): exact_memory(strategy) for strategy in strategies}


def require_misreadable(memories: Memories, example: str = "TFT") -> None:
    """Refuse misreading for a strategy that reads more of the co-player than its last move."""
    for who, (_, m2) in memories.items():
        if m2 > 1:
            problem = f"is not defined for {who[:80]}, which reads the co-player's last {m2} moves"
            reason = "after a misreading, the two players would hold different histories"
            expected = f"0, or strategies that read at most the last one, such as {example}"
            raise BadParameter("misreading", f"{problem}: {reason}; expected {expected}")


def _require_positive_fitness(point: Point) -> None:
    least = least_payoff(point)
    if 1 + point.sigma_in * least <= 0:
        where = f"at b = {point.b:g}" if point.b else "in this game"
        after_cost = " after its cost of memory" if point.memory_cost else ""
        games = _games_in_least_payoff(point)
        in_games = f" in {games:,} games" if games > 1 else ""
        in_games += ", as the largest possible hub" * (games > 1 and point.graph == "scale_free")
        # The bound is rounded down, so that every value below it is allowed.
        unit = 10.0 ** (math.floor(math.log10(-1 / least)) - 3)
        raise BadParameter(
            "fitness",
            f"linear fitness, 1 + sigma_in × payoff, must stay above 0, but {where} a player can "
            f"earn {least:.6g}{in_games}{after_cost}, and sigma_in is {point.sigma_in:g}; expected "
            f"sigma_in below {math.floor(-1 / least / unit) * unit:g}, or fitness: exponential",
        )


def least_payoff(point: Point) -> float:
    """Return the least that any strategy can earn, after the greatest cost of memory in the run."""
    earned = _least_in_a_game(point) * _games_in_least_payoff(point)
    return earned - point.memory_cost * max(map(sum, point.memories))


def _games_in_least_payoff(point: Point) -> int:
    """Return how many games add up to the least payoff. A mean counts as one."""
    if not (point.scores == "sum" and point.graph and point.degree):
        return 1
    fewest, most = degree_range(point.graph, point.N, point.degree)
    return most if _least_in_a_game(point) < 0 else fewest


def _least_in_a_game(point: Point) -> float:
    """Return the least that any strategy can earn against another.

    Errors keep each player's probability of C between e and 1 − e. The payoff of a round is linear
    in each of the two, and so is least where both are at an end.
    """
    R, S, T, P = point.payoff_matrix
    ends = (point.e, 1 - point.e), (1 - point.e, point.e)
    return min(
        c * (R * other_c + S * other_d) + d * (T * other_c + P * other_d)
        for (c, d), (other_c, other_d) in product(ends, repeat=2)
    )
