"""Why runs lack a table, and what users are told of that."""

import logging

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError
from evo_hpc.model.limits import FEW
from evo_hpc.model.models import models_where
from evo_hpc.model.own_names import labels_in
from evo_hpc.tables.swept import could_be_exact, has_one_resident, is_exact

WHY_UNRECORDED = {
    "abundance": f"it is kept only where at most {FEW} strategies can arise, as among the pure "
    "ones of memory 1 or with a list of `mutants`, but never with `stochastic: true`. Results of "
    "format 1 have none",
    "takeovers": "results of format 1 have none",
    "mean_strategy": "releases up to 0.2 did not record it. To get it, run the sweep into "
    "another file",
    "residents": "a simulation of well_mixed or rare_mutation logs them if its sweep says how "
    "many, as in `residents: 1e6`. To get them, run such a sweep into another file",
    "shares": "they are kept at the snapshots, so `samples` must be above 0, and a run must last "
    "until the first. Releases up to 0.3 did not keep them in grouped and individual",
    "nodes": "only model: network has them",
}


def those_with(table: str, runs: pd.DataFrame, has_it: NDArray[np.bool_]) -> pd.DataFrame:
    """Return the runs that recorded the table. Warn if some did not, and raise if none did."""
    if has_it.all():
        return runs
    why = _why(table, runs[~has_it])
    if not has_it.any():
        raise InputError(f"these runs were stored without {table}: {why}")
    logging.getLogger("evo_hpc").warning(
        "Left out %s of %s, stored without %s: %s.",
        *(f"{int((~has_it).sum()):,}", counted(len(runs), "run"), table, why),
    )
    return runs[has_it]


def _why(table: str, runs: pd.DataFrame) -> str:
    """Return the reason that these runs lack the table, as exactly as their parameters tell it."""
    if is_exact(runs).all() and table != "nodes":
        return "an exact point is not simulated, so it has no course in time"
    if table == "residents" and (is_exact(runs) | ~has_one_resident(runs)).all():
        users = " and ".join(models_where(lambda model: model.has_one_resident))
        return f"only simulations of {users} have a log; `shares` follows the other models"
    if table == "abundance":
        cells = runs[["mutants", "initial"]].drop_duplicates().to_numpy().tolist()
        lengths = [
            len({*labels_in(listed), *labels_in(start)} - {"random"}) for listed, start in cells
        ]
        if min(lengths) > FEW:
            lengths = sorted({len(labels_in(listed)) for listed, _ in cells})
            found = " to ".join(f"{n:,}" for n in dict.fromkeys([lengths[0], lengths[-1]]))
            more = " and `initial` adds to it" * (lengths[0] <= FEW)
            advice = ". `exact: true` gives it without a simulation" * bool(
                could_be_exact(runs).all()
            )
            limit = f"it is kept only where at most {FEW} strategies can arise"
            return f"{limit}, and the list of `mutants` has {found}{more}{advice}"
    return WHY_UNRECORDED[table]
