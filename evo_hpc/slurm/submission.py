"""Handing a sweep to SLURM."""

import datetime
import re
import secrets
import subprocess
from collections.abc import Iterator
from pathlib import Path

from evo_hpc.errors import RunError
from evo_hpc.slurm.scripts import Request, array_script, merge_script, mpi_script
from evo_hpc.store.contents import open_contents
from evo_hpc.store.folder import Parts
from evo_hpc.sweepfile.grid import Sweep

_MERGE = "merge.sbatch"
_USUAL_MAX_ARRAY_SIZE = 1001


class Submission:
    """Scripts for a frozen copy of the sweep, so that editing it cannot disturb a waiting job."""

    def __init__(self, sweep: Sweep, output: Path, request: Request, shards: int | None) -> None:
        self._sweep, self._parts = sweep, Parts(output)
        self._parts.require_writable()
        with open_contents(output):  # a file that the job would refuse is refused now
            output = self._parts.results
        stamp = f"{datetime.datetime.now():%Y%m%d-%H%M%S}-{secrets.token_hex(2)}"
        self.folder = output.with_name(output.name + ".jobs") / stamp
        self._frozen = self.folder / ("sweep" + (Path(sweep.name).suffix or ".yaml"))
        if shards is None:
            self.scripts = {"mpi.sbatch": mpi_script(request, self._frozen, output)}
            return
        size = _largest_array()
        self.scripts = {
            f"array-{first}.sbatch": array_script(
                request, self._frozen, output, range(first, min(first + size, shards)), shards
            )
            for first in range(0, shards, size)
        } | {_MERGE: merge_script(request, output)}

    def send(self) -> Iterator[tuple[str, str]]:
        """Yields each script's name and job id as soon as it is submitted."""
        with self._parts.writing():
            self.folder.mkdir(parents=True)
            self._frozen.write_text(self._sweep.text, encoding="utf-8")
            for name, script in self.scripts.items():
                (self.folder / name).write_text(script, encoding="utf-8", errors="surrogateescape")
        jobs: list[str] = []
        for name in self.scripts:
            # With afterok, one failed task would leave the merge pending for ever.
            after = [f"--dependency=afterany:{':'.join(jobs)}"] if name == _MERGE else []
            jobs.append(_sbatch([*after, str(self.folder / name)], jobs))
            yield name, jobs[-1]


def _sbatch(arguments: list[str], earlier_jobs: list[str]) -> str:
    try:
        sbatch = subprocess.run(
            ["sbatch", "--parsable", *arguments], capture_output=True, text=True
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


def _largest_array() -> int:
    """MaxArraySize caps the index, and max_array_tasks the count."""
    try:
        shown = subprocess.run(["scontrol", "show", "config"], capture_output=True, text=True)
    except OSError:
        return _USUAL_MAX_ARRAY_SIZE
    limits = re.findall(r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", shown.stdout)
    size = min(map(int, limits), default=_USUAL_MAX_ARRAY_SIZE)
    if not size:
        raise RunError("this cluster allows no job arrays (MaxArraySize is 0); leave out --array")
    return size
