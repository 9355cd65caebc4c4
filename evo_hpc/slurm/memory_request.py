"""Whether a job asks SLURM for as much memory as its processes will need."""

import logging
import math
import os
import re

from evo_hpc.common.amounts import counted, size_text
from evo_hpc.launchers.mpi.ranks import LARGEST_JOB_WHERE_RANK_0_COMPUTES
from evo_hpc.scheduling.memory_use import MemoryUse
from evo_hpc.slurm.scripts import Request

_UNITS = {"K": 2**10, "M": 2**20, "G": 2**30, "T": 2**40}
_VARIABLES = {"--mem": "SBATCH_MEM_PER_NODE", "--mem-per-cpu": "SBATCH_MEM_PER_CPU"}
_RANKS_ON_A_NODE = 16  # SLURM fills a node with at least so many, if the request leaves it open.


def warn_if_too_little(request: Request, use: MemoryUse, is_array: bool) -> None:
    """Warn if --mem or --mem-per-cpu is less than the sweep will need, and name a size.

    SLURM limits what a job takes on each node, and the coordinator's node needs the most.
    """
    if not (asked := _memory_asked_for(request)):
        return
    option, text, size = asked
    ranks = request.tasks if is_array else _ranks_on_a_node(request)
    only_coordinates = not is_array and request.tasks > LARGEST_JOB_WHERE_RANK_0_COMPUTES
    workers = ranks - 1 if only_coordinates else ranks
    needs = f"the coordinator and {counted(workers, 'worker')} on its node need"
    cores = ranks if is_array else ranks * (_number(request, "--cpus-per-task", "-c") or 1)
    jobs = [(needs, use.coordinator(request.tasks) + min(workers, use.runs) * use.worker, cores)]
    if is_array:
        jobs.append(("the merge, on one core, needs", use.coordinator(1), 1))
    for who_needs, needed, cores in jobs:
        shares = cores if option == "--mem-per-cpu" else 1
        if size * shares < needed:
            logging.getLogger("evo_hpc").warning(
                "warning: %s=%s is probably too little:\n%s about %s.\n"
                "Give at least --sbatch=%s=%dM.",
                *(option, text, who_needs, size_text(needed)),
                *(option, 100 * math.ceil(needed / shares / _UNITS["M"] / 100)),
            )
            return


def _memory_asked_for(request: Request) -> tuple[str, str, float] | None:
    """Return the option, its value and its bytes. A size of 0 means all that a node has."""
    typed = [(option, _value(request, option)) for option in _VARIABLES]
    inherited = [(option, os.environ.get(variable)) for option, variable in _VARIABLES.items()]
    for option, text in typed + inherited:
        if size := re.fullmatch(r"(\d+)(?:([KMGT])B?)?", (text or "").upper()):
            return option, size[0], int(size[1]) * _UNITS[size[2] or "M"] or math.inf
    return None


def _ranks_on_a_node(request: Request) -> int:
    """Return how many ranks will share the coordinator's node."""
    nodes = _number(request, "--nodes", "-N")
    spread = math.ceil(request.tasks / nodes) if nodes else _RANKS_ON_A_NODE
    return min(_number(request, "--ntasks-per-node") or spread, request.tasks)


def _number(request: Request, *names: str) -> int:
    """Return an sbatch option's number, or the upper end of its range, or 0 if it has none."""
    last = re.search(r"\d+$", _value(request, *names) or "")
    return int(last[0]) if last else 0


def _value(request: Request, *names: str) -> str | None:
    """Return an sbatch option's last value, from `--name=value`, `--name value` or `-Nvalue`."""
    forms = "|".join(name + (r"[=\s]\s*" if name.startswith("--") else r"\s*") for name in names)
    found = (re.fullmatch(rf"(?:{forms})(\S+)", option.strip()) for option in request.options)
    return next(reversed([match[1] for match in found if match]), None)
