"""The paper's model one step at a time, with nothing skipped and nothing clever.

It takes only γ and the classes from the package, and those are held to reference values.
"""

import collections
import functools
import itertools
import math
import random

import numpy as np

import evo_hpc

cooperation = functools.cache(evo_hpc.cooperation)


@functools.cache
def observables(strategy, e):
    s = evo_hpc.Strategy(strategy)
    return {
        "cooperation": cooperation(strategy, strategy, e)[0],
        "efficient": s.is_efficient and not s.is_rival,
        "rival": s.is_rival and not s.is_efficient,
        "m1": s.memory[0],
        "m2": s.memory[1],
    }


def payoff(x, y, b, e):
    of_x, of_y = cooperation(x, y, e)
    return b * of_y - of_x


@functools.cache
def rho(x, y, b, N, sigma_in, e):
    xx, xy, yx, yy = (payoff(*pair, b, e) for pair in itertools.product((x, y), repeat=2))
    exponents = (
        sigma_in
        * j
        * ((2 * N - j - 3) * xx + (j + 1) * xy - (2 * N - j - 1) * yx - (j - 1) * yy)
        / (2 * (N - 1))
        for j in range(N)
    )
    return 1 / sum(math.exp(min(exponent, 700)) for exponent in exponents)


@functools.cache
def imitation(x, y, b, N, sigma_in, sigma_out, e):
    fermi = 1 / (1 + math.exp(sigma_out * (payoff(x, x, b, e) - payoff(y, y, b, e))))
    return fermi * rho(x, y, b, N, sigma_in, e)


def draw_mutant(rng, memory, exact_memory=True):
    m1, m2 = rng.randint(0, memory), rng.randint(0, memory)
    while True:
        table = rng.getrandbits(64)
        strategy = sum((table >> (h // 8 % 2**m1 * 8 + h % 2**m2) & 1) << h for h in range(64))
        if not exact_memory or evo_hpc.Strategy(strategy).memory == (m1, m2):
            return strategy


def grouped(seed, *, b, N, M, r, sigma_in, sigma_out, e, steps, burn_in, slip=None):
    rng = random.Random(seed)
    groups = [draw_mutant(rng, 3) for _ in range(M)]
    occupancy, diversities = collections.Counter(), []
    for step in range(1, steps + 1):
        focal = rng.randrange(M)
        if rng.random() < r:
            newcomer = draw_mutant(rng, 3, exact_memory=slip != "memory at most, not exactly")
            chance = rho(groups[focal], newcomer, b, N, sigma_in, e)
        else:
            offset = rng.randrange(0 if slip == "role model among all M" else 1, M)
            newcomer = groups[(focal + offset) % M]
            chance = imitation(groups[focal], newcomer, b, N, sigma_in, sigma_out, e)
        if rng.random() < chance:
            groups[focal] = newcomer
        if step > burn_in:
            occupancy.update(groups)
            if step % (steps // 100) == 0:
                shares = np.array(list(collections.Counter(groups).values())) / M
                diversities.append(math.exp(-shares @ np.log(shares)))
    return averages(occupancy, e) | {"diversity": np.mean(diversities)}


def averages(weights, e):
    total = sum(weights.values())
    return {
        name: sum(weight * observables(strategy, e)[name] for strategy, weight in weights.items())
        / total
        for name in observables(0, e)
    }
