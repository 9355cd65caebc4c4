"""The whole evolutionary Markov chain, for a short list of mutants."""

import collections
import itertools

import numpy as np

from evo_hpc import Strategy
from tests.support.plain_model import averages, imitation, rho, rules_of


def changes(model, mutants, state, *, M=1, r=None, **parameters):
    """(old, new, cause, probability) for one step from a state, which is a tuple of strategies."""
    rules, total = rules_of(**parameters), sum(mutants.values())
    for x, y in itertools.product(sorted(set(state)), mutants):
        chance = state.count(x) / len(state) * mutants[y] / total * rho(x, y, rules)
        if model == "grouped":
            chance *= r
            meeting = state.count(x) * state.count(y) / (M * (M - 1))
            yield x, y, "imitation", (1 - r) * meeting * imitation(x, y, rules)
        elif model == "rare_mutation":
            eta = imitation(y, x, rules) / imitation(x, y, rules)
            chance /= sum(eta**j for j in range(M))
        yield x, y, "mutation", chance


def transitions(model, mutants, **point):
    """The states, each a sorted tuple of the groups' strategies, and the matrix of one step."""
    mutants = _by_id(mutants)
    size = point["M"] if model == "grouped" else 1
    states = list(itertools.combinations_with_replacement(sorted(mutants), size))
    index = {state: number for number, state in enumerate(states)}
    matrix = np.zeros((len(states), len(states)))
    for state in states:
        for x, y, _, chance in changes(model, mutants, state, **point):
            focal = state.index(x)
            after = tuple(sorted((*state[:focal], *state[focal + 1 :], y)))
            matrix[index[state], index[after]] += chance
    return states, matrix + np.diag(1 - matrix.sum(axis=1))


def stationary_states(model, mutants, **point):
    states, matrix = transitions(model, mutants, **point)
    equations = matrix.T - np.eye(len(states))
    equations[0] = 1
    return dict(zip(states, np.linalg.solve(equations, np.eye(len(states))[0]), strict=True))


def stationary_averages(model, mutants, **point):
    occupancy = collections.Counter()
    for state, share in stationary_states(model, mutants, **point).items():
        for strategy in state:
            occupancy[strategy] += share
    parameters = {name: value for name, value in point.items() if name not in ("M", "r")}
    return averages(occupancy, rules_of(**parameters))


def takeover_rates(model, mutants, **point):
    """The groups that change in one step, by (old id, new id, cause)."""
    rates, groups = collections.Counter(), point["M"] if model == "rare_mutation" else 1
    for state, share in stationary_states(model, mutants, **point).items():
        for x, y, cause, chance in changes(model, _by_id(mutants), state, **point):
            rates[x, y, cause] += share * chance * groups * (x != y)
    return rates


def _by_id(mutants):
    """Unless one has none: then all keep their text."""
    if any(Strategy(name).id is None for name in mutants):
        return mutants
    return {Strategy(name).id: weight for name, weight in mutants.items()}
