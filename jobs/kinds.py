"""Ways to draw mutants, for the key `mutants` of a sweep."""

import numpy as np


def zero_determinant(rng, R, S, T, P, mutant_parameter):
    """Enforce own payoff − kappa = chi (the co-player's payoff − kappa), for a random kappa."""
    chi, kappa = mutant_parameter, rng.uniform(P, R)
    own, other = np.array([R, S, T, P]), np.array([R, T, S, P])
    change = (own - kappa) - chi * (other - kappa)
    phi = rng.random() / np.abs(change).max()
    return np.array([1, 1, 0, 0]) + phi * change
