"""Payoffs from the whole chain of histories, by a plain solve in floats or in fractions."""

import itertools
from fractions import Fraction

import numpy as np


def table_of(plan, depth):
    """The probabilities of meaning C after each history of `depth` rounds, then the first move."""
    return [*itertools.starmap(plan.after, np.ndindex(2**depth, 2**depth)), plan.first_move]


def pure_tables(depth, first_moves=True):
    tables = np.array(list(itertools.product((0, 1), repeat=4**depth + 1)))
    return tables if first_moves else tables[tables[:, 0] == tables[:, -1]]


def payoffs_against(xs, y, setting, exact=False):
    """Of each of the tables `xs`."""
    kind, number = (object, Fraction) if exact else (float, float)
    xs, y = np.array(xs, kind), np.array(y, kind)
    e, delta = number(setting.e), number(setting.delta)
    size, side = len(y), round((len(y) - 1) ** 0.5)
    xs, y = xs + e * (1 - 2 * xs), y + e * (1 - 2 * y)
    flows, earned = np.zeros((len(xs), size, size), kind), np.zeros(xs.shape, kind)
    flows[:, -1] = 1 - delta  # flows[to, from]; the last state is the first round
    for state, a, b in np.ndindex(size, 2, 2):
        own, other = divmod(state % (size - 1), side)
        answer = y[-1 if state == size - 1 else other * side + own]
        chance = abs(a - xs[:, state]) * abs(b - answer)
        flows[:, (2 * own + a) % side * side + (2 * other + b) % side, state] += delta * chance
        earned[:, state] += chance * number(setting.payoffs[2 * a + b])
    flows -= np.eye(size, dtype=int)
    flows[:, 0] = number(1)  # the shares sum to 1
    shares = (
        [*map(_first_column_of_inverse, flows)]
        if exact
        else np.linalg.solve(flows, np.eye(size)[0])
    )
    return (np.array(shares) * earned).sum(axis=1)


def _first_column_of_inverse(matrix):
    rows = np.column_stack([matrix, np.eye(len(matrix), 1, dtype=int)])
    for column in range(len(rows)):
        pivot = column + np.flatnonzero(rows[column:, column])[0]
        rows[[column, pivot]] = rows[[pivot, column]]
        row = rows[column] / Fraction(rows[column, column])
        rows = rows - np.outer(rows[:, column], row)
        rows[column] = row
    return rows[:, -1]
