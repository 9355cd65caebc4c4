"""Whether the burn-in is long enough for a point's chain of residents to forget its start.

Runs in which nothing is replaced look the same whether they are trapped or have arrived. With one
resident and few strategies, the chain's exact transition probabilities tell the two apart.
"""

import numpy as np

from evo_hpc.model.limits import FEW
from evo_hpc.model.mutant_weights import mutant_weights, mutation_matrix
from evo_hpc.model.point import Point
from evo_hpc.tables.settling import NEGLIGIBLE


def forgets_its_start(point: Point) -> bool:
    """Say whether all starts lead to much the same residents, for nearly all averaged steps.

    The point has one resident at a time, and at most FEW strategies that can arise.
    """
    from evo_hpc.exact.competition import Competition  # It is imported late, since it loads numba.

    if point.mutant_function:  # Its transition probabilities are unknown.
        return False
    weights = dict.fromkeys(point.initial_strategies, 0.0) | mutant_weights(point, FEW)
    names = {str(number): strategy for number, strategy in enumerate(weights)}
    chances = mutation_matrix(point, {key: w / sum(weights.values()) for key, w in weights.items()})
    with np.errstate(under="ignore"):
        step = Competition(names, point).fixation.to_numpy() * chances
        step += np.diag(1 - step.sum(axis=1))
        steps = point.burn_in + int(NEGLIGIBLE * (point.steps - point.burn_in))
        reached = np.linalg.matrix_power(step, steps)
        reached = reached / reached.sum(axis=1, keepdims=True)  # Rounding errors grow with steps.
    # What the distributions from all starts have in common can only grow with further steps.
    return bool(reached.min(axis=0).sum() >= 1 - NEGLIGIBLE)
