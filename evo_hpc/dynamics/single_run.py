"""One run, from Python."""

import functools
import logging
import math
import threading
from typing import Any

from evo_hpc.common.background import shielded
from evo_hpc.dynamics.cache import new_cache
from evo_hpc.dynamics.simulation import advance, compile_for
from evo_hpc.model.parameters import SAMPLES, SEED
from evo_hpc.model.point import Point, Run
from evo_hpc.model.resolving import point_from
from evo_hpc.model.run_result import Result

_BRIEF = 10**5  # steps times N of a run that is over too soon to be worth a thread
_of_thread = threading.local()


def simulate(
    *, seed: int = SEED.default, samples: int = SAMPLES.default, **parameters: Any
) -> Result:
    """Run one point with one seed, and get the same numbers as that row of a sweep.

    `parameters` are the keys of a sweep file, each with one value: `model`, `b`, `N` and `steps`;
    `M`, `r` and `mu` where the model has them; and at will `memory`, `sigma_in`, `sigma_out`, `e`,
    `delta`, `burn_in`, `initial`, `stop_at_extinction`, `mutants`, `alld_probability`, `exclude`,
    `stochastic`, `mutant_shape`, `first_move` and `memory_cost`. `game` may take the place of `b`.
    A whole row of a table of runs can be given too.
    A bad value raises ValueError.
    """
    run, samples = Run(point_from(parameters), SEED.parse(seed)), SAMPLES.parse(samples)
    # Taken, and given back only by a run that ends: an interrupted one may still be using it.
    cache = vars(_of_thread).pop("cache", None) or new_cache()
    compile_for(run.point)
    is_abandoned = threading.Event()
    work = functools.partial(advance, run, samples, cache, slice_is_over=is_abandoned.is_set)
    try:  # with a huge N, one epoch can take seconds
        result = work() if run.point.steps * run.point.N <= _BRIEF else shielded(work)
    finally:
        is_abandoned.set()
    _of_thread.cache = cache
    assert isinstance(result, Result)
    if run.point.stop_at_extinction and math.isnan(result.cooperation):
        _explain_missing_averages(run.point)
    return result


@functools.lru_cache(maxsize=1)  # once for a loop over seeds
def _explain_missing_averages(point: Point) -> None:
    logging.getLogger("evo_hpc").warning(
        "The run stopped at extinction within its burn-in of %s steps, so its averages are NaN; "
        "set burn_in=0.",
        f"{point.burn_in:,}",
    )
