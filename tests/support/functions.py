"""Users' functions of mutants, for any memory. Tests give them as objects, or by `written`."""

import numpy as np


def written(name):
    """Return the text that names one of these functions in a sweep file."""
    return f"{__file__}:{name}"


def evenly(rng, parent):
    return rng.random(len(parent))


def coins(rng, parent):
    return rng.integers(2, size=len(parent))


def nearby(rng, parent, mutant_parameter):
    moved = np.abs(parent + rng.uniform(-mutant_parameter, mutant_parameter, len(parent)))
    return np.minimum(moved, 2 - moved)


def one_flip(rng, parent):
    place = rng.integers(len(parent))
    parent[place] = 1 - parent[place]
    return parent


def memory_one(rng):
    return rng.random(), rng.random(), rng.random(), rng.random()


def pure_memory_one(rng):
    return [rng.integers(2) for _ in range(4)]


def three(rng):
    """ALLD, TFT, and a generous TFT."""
    kind = rng.integers(3)
    return kind > 0, 0.25 * (kind == 2), kind > 0, 0.25 * (kind == 2)
