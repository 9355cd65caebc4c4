"""One run, from Python."""

import functools
import inspect
import logging
import math
import textwrap
import threading
from typing import Any

from evo_hpc.common.background import shielded
from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.simulation import advance, compile_for
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.model.models import MODELS
from evo_hpc.model.parameters import (
    PARAMETERS,
    RECORDING,
    REQUIRED,
    RESIDENTS,
    SAMPLES,
    SEED,
    TRACKED,
    Parameter,
)
from evo_hpc.model.point import Point, Run
from evo_hpc.model.recording import no_residents, recording_at
from evo_hpc.model.run_result import Result
from evo_hpc.reading.arguments import argument, point_from

_BRIEF = 10**5  # With steps times N up to this, a run is over too soon to be worth a thread.
_of_thread = threading.local()  # Each thread keeps its cache of solved pairs here between runs.


def simulate(
    *,
    seed: int = SEED.default,
    samples: int = SAMPLES.default,
    residents: int = RESIDENTS.default,
    tracked: int | None = None,
    **parameters: Any,
) -> Result:
    """Run one point with one seed, and get the same numbers as that row of a sweep.

    The parameters are the keys of a sweep file, each with one value. A whole row of a table of runs
    can be given too, as ``simulate(**row)``.

    Parameters
    ----------
    {keys}

    Returns
    -------
    Result
        The run's averages, such as `cooperation`, and its tables, such as `series`.

    Raises
    ------
    ValueError
        If a value is not allowed, or a key is missing, unknown or not used by the model.

    Examples
    --------
    >>> import evo_hpc
    >>> result = evo_hpc.simulate(model="well_mixed", memory=1, b=3, N=8, steps=1e4, samples=4)
    >>> result.series["step"].tolist()
    [2500, 5000, 7500, 10000]
    """
    run = Run(point_from(parameters), argument(SEED, seed))
    if isinstance(graph := run.point.graph, OwnGraph) and not len(graph.links):
        raise graph.only_a_label()
    samples, residents = argument(SAMPLES, samples), argument(RESIDENTS, residents)
    if residents and not MODELS[run.point.model].has_one_resident:
        raise no_residents({run.point.model})
    tracked = None if tracked is None else argument(TRACKED, tracked)
    recording = recording_at(run.point, samples, residents, tracked)
    # Only a run that ends gives the cache back, since an interrupted one may still be using it.
    cache = vars(_of_thread).pop("cache", None) or Cache()
    compile_for(run.point)
    is_abandoned = threading.Event()
    work = functools.partial(advance, run, recording, cache, slice_is_over=is_abandoned.is_set)
    # With a huge N, compiled code can run for seconds without seeing Ctrl-C. So `shielded` runs it
    # in another thread, which stops after its present epoch once `is_abandoned` is set.
    try:
        is_responsive = run.point.exact or run.point.steps * run.point.N <= _BRIEF
        result = work() if is_responsive else shielded(work)
    finally:
        is_abandoned.set()
    _of_thread.cache = cache
    assert isinstance(result, Result)
    if run.point.stop_at_extinction and math.isnan(result.cooperation):
        _explain_missing_averages(run.point)
    return result


@functools.lru_cache(maxsize=1)  # A loop over seeds is told only once.
def _explain_missing_averages(point: Point) -> None:
    """Warn that a run stopped before its burn-in was over, and so has no averages."""
    logging.getLogger("evo_hpc").warning(
        "The run stopped at extinction within its burn-in of %s steps, so its averages are NaN; "
        "set burn_in=0.",
        f"{point.burn_in:,}",
    )


def _described(parameter: Parameter) -> str:
    """Return the parameter's entry in a docstring of numpy's style."""
    if parameter.default is REQUIRED:
        default = "required"
    elif parameter.default is None and not parameter.default_in_words:
        default = "optional"
    else:
        default = f"default {parameter.default_in_words or repr(parameter.default)}"
    kind = {"i8": "int, ", "f8": "float, ", "i1": "bool, "}.get(parameter.column_type, "")
    meaning = parameter.meaning[0].upper() + parameter.meaning[1:]
    sentences = [f"{meaning}.", parameter.note, f"Give {parameter.allowed}."]
    if not parameter.is_in_all_models:
        sentences.append(f"It is only for {', '.join(parameter.models)}.")
    for name, model in MODELS.items():
        if model.idle_in_one_group and parameter.name == "M":
            sentences.append(f"In {name} it is 1 by default.")
        elif parameter.name in model.idle_in_one_group:
            sentences.append(f"In {name} it is only for M above 1.")
    text = textwrap.fill(" ".join(filter(None, sentences)), 84)
    return f"{parameter.name} : {kind}{default}\n{textwrap.indent(text, '    ')}"


simulate.__doc__ = inspect.cleandoc(simulate.__doc__ or "").format(
    keys="\n".join(map(_described, [*PARAMETERS.values(), SEED, *RECORDING.values()]))
)
