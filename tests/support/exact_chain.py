"""The whole evolutionary Markov chain, for a short list of mutants."""

import collections
import itertools

import numpy as np

from evo_hpc import Strategy
from tests.support.plain_model import averages, imitation, rho


def transitions(model, mutants, *, b, N, sigma_in, e, M=1, r=None, sigma_out=None):
    """The states, each a sorted tuple of the groups' strategies, and the matrix of one step."""
    weights = {
        Strategy(name).id: weight / sum(mutants.values()) for name, weight in mutants.items()
    }
    size = M if model == "grouped" else 1
    states = list(itertools.combinations_with_replacement(sorted(weights), size))
    index = {state: number for number, state in enumerate(states)}
    matrix = np.zeros((len(states), len(states)))
    for state, focal, y in itertools.product(states, range(size), weights):
        x, others = state[focal], state[:focal] + state[focal + 1 :]
        chance = weights[y] * rho(x, y, b, N, sigma_in, e)
        if model != "well_mixed":
            forth, back = (
                imitation(*pair, b, N, sigma_in, sigma_out, e) for pair in ((x, y), (y, x))
            )
        if model == "grouped":
            chance = r * chance + (1 - r) * others.count(y) / (M - 1) * forth
        elif model == "rare_mutation":
            chance /= sum((back / forth) ** j for j in range(M))
        matrix[index[state], index[tuple(sorted((*others, y)))]] += chance / size
    return states, matrix + np.diag(1 - matrix.sum(axis=1))


def stationary_averages(model, mutants, **point):
    states, matrix = transitions(model, mutants, **point)
    equations = matrix.T - np.eye(len(states))
    equations[0] = 1
    occupancy = collections.Counter()
    for state, share in zip(
        states, np.linalg.solve(equations, np.eye(len(states))[0]), strict=True
    ):
        for strategy in state:
            occupancy[strategy] += share
    return averages(occupancy, point["e"])
