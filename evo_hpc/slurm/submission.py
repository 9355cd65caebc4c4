"""Handing a sweep to SLURM."""

import datetime
import os
import re
import secrets
import subprocess
from collections.abc import Iterator
from pathlib import Path

from evo_hpc.common.errors import RunError
from evo_hpc.reading.grid import Sweep
from evo_hpc.scheduling import preflight
from evo_hpc.scheduling.memory_use import memory_use
from evo_hpc.slurm.freezing import frozen_files
from evo_hpc.slurm.memory_request import warn_if_too_little
from evo_hpc.slurm.scripts import Array, Request, array_script, merge_script, mpi_script
from evo_hpc.store.contents import open_contents
from evo_hpc.store.folder import Parts

_MERGE = "merge.sbatch"
_USUAL_MAX_ARRAY_SIZE = 1001
# This matches what a job or step exports, but not the user's own settings for SLURM's commands.
_OF_A_JOB = re.compile(r"PMIX?_(?!MCA_)|SLURM_(?!CONF|CLUSTERS|JWT|MPI_TYPE|HINT|EXIT_)")


class Submission:
    """Scripts for a frozen copy of the sweep, so that editing it cannot disturb a waiting job."""

    def __init__(self, sweep: Sweep, output: Path, request: Request, array: Array | None) -> None:
        self._parts = Parts(output)
        self._is_throttled = bool(array and array.at_once)
        self._parts.require_writable()
        with open_contents(output) as contents:  # A file that the job would refuse is refused now.
            preflight.warn_of_near_duplicates(sweep, contents)
            preflight.warn_if_no_room(sweep, output, contents.seconds)
            stored = contents.seconds
        others = len(stored) and len(stored) - sum(run.id in stored for run in sweep.runs())
        warn_if_too_little(request, memory_use(sweep, others), is_array=array is not None)
        preflight.warn_of_missing_averages(sweep)
        output = self._parts.results
        stamp = f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
        self.folder = output.with_name(output.name + ".jobs") / stamp
        self._frozen = self.folder / ("sweep" + (Path(sweep.name).suffix or ".yaml"))
        self._copies = frozen_files(sweep, self._frozen.name)
        if array is None:
            self.scripts = {"mpi.sbatch": mpi_script(request, self._frozen, output)}
            return
        size, shards = _largest_array(), array.shards  # Many shards need several arrays.
        self.scripts = {
            f"array-{first}.sbatch": array_script(
                request, self._frozen, output, range(first, min(first + size, shards)), array
            )
            for first in range(0, shards, size)
        } | {_MERGE: merge_script(request, output)}

    def send(self) -> Iterator[tuple[str, str]]:
        """Write and submit the scripts, and yield each one's name and job id once it is queued."""
        with self._parts.writing():
            self.folder.mkdir(parents=True)
            for name, data in self._copies.items():
                (self.folder / name).write_bytes(data)
            for name, script in self.scripts.items():
                (self.folder / name).write_text(script.text, "utf-8", errors="surrogateescape")
        jobs: list[str] = []
        for name, script in self.scripts.items():
            # With afterok, one failed task would leave the merge pending for ever. The parts of a
            # throttled array take turns, or each would have the whole allowance.
            waits = jobs and (name == _MERGE or self._is_throttled)
            after = [f"--dependency=afterany:{':'.join(jobs)}"] if waits else []
            jobs.append(_sbatch([*script.arguments, *after, str(self.folder / name)], jobs))
            yield name, jobs[-1]


def _sbatch(arguments: list[str], earlier_jobs: list[str]) -> str:
    """Run sbatch and return the job's id. An error names the `earlier_jobs`, which stay queued."""
    try:
        sbatch = subprocess.run(
            ["sbatch", "--parsable", *arguments], capture_output=True, text=True, env=_environment()
        )
    except OSError as error:
        cause = f"cannot run sbatch ({error.strerror}); is this a SLURM login node?"
    else:
        job = re.search(r"^(\d+)(;.*)?$", sbatch.stdout, re.MULTILINE)
        if job and not sbatch.returncode:
            return job[1]
        cause = f"sbatch refused {arguments[-1]}:\n{(sbatch.stderr or sbatch.stdout).strip()}"
    if earlier_jobs:
        cause += f"\nAlready submitted, and left to run: {', '.join(earlier_jobs)}."
    raise RunError(cause)


def _environment() -> dict[str, str]:
    """Return the environment for sbatch, without the variables of a job that we may run in.

    A job that is submitted from inside another would inherit that one's tasks and bindings.
    """
    is_in_job = "SLURM_JOB_ID" in os.environ
    return {
        name: value
        for name, value in os.environ.items()
        if name != "SBATCH_ARRAY_INX" and not (is_in_job and _OF_A_JOB.match(name))
    }


def _largest_array() -> int:
    """Return the most tasks of an array. MaxArraySize caps the index, max_array_tasks the count."""
    try:
        shown = subprocess.run(["scontrol", "show", "config"], capture_output=True, text=True)
    except OSError:
        return _USUAL_MAX_ARRAY_SIZE
    limits = re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", shown.stdout)
    size = min(map(int, limits), default=_USUAL_MAX_ARRAY_SIZE)
    if not size:
        raise RunError("this cluster allows no job arrays (MaxArraySize is 0); leave out --array")
    return size
