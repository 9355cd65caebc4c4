"""The scripts in slurm/, with their settings filled in."""

import re
import shlex
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from evo_hpc.errors import InputError
from evo_hpc.launchers.detection import has_mpich_package

_REQUEUES = 100
# `python -m` would let a file in the working directory stand in for a library.
_PROGRAM = (sys.executable, "-P", "-m", "evo_hpc")


@dataclass(frozen=True)
class Request:
    """What the user asks of SLURM."""

    tasks: int  # MPI ranks, or the cores of each task of an array
    seconds: float
    partition: str | None
    account: str | None
    options: Sequence[str]
    setup: Sequence[str]
    launcher: str | None
    requeue: bool


def mpi_script(request: Request, sweep: Path, output: Path) -> str:
    launcher = _words(request.launcher or ("srun --mpi=pmi2" if has_mpich_package() else "srun"))
    settings = _run_settings(request, [f"--ntasks={request.tasks}"], sweep, output)
    return _filled("mpi.sbatch", [*settings, f"launcher=({shlex.join(launcher)})"])


def array_script(request: Request, sweep: Path, output: Path, shards: range, total: int) -> str:
    size = [f"--array=0-{len(shards) - 1}", f"--cpus-per-task={request.tasks}"]
    shard = f"shard=$((SLURM_ARRAY_TASK_ID + {shards.start}))/{total}"
    return _filled("array.sbatch", [*_run_settings(request, size, sweep, output), shard])


def merge_script(request: Request, output: Path) -> str:
    own = ["--job-name=evo-hpc-merge", "--ntasks=1", _time(min(request.seconds, 3600))]
    command = shlex.join([*_PROGRAM, "merge", str(output)])
    return "\n".join(["#!/bin/bash", *_header(request, own), command, ""])


def _run_settings(request: Request, size: list[str], sweep: Path, output: Path) -> list[str]:
    warning = max(min(120, int(request.seconds / 4)), 10)
    own = ["--job-name=evo-hpc", *size, _time(request.seconds), f"--signal=B:USR1@{warning}"]
    own += ["--requeue"] * request.requeue + ["--open-mode=append"]
    run = shlex.join([*_PROGRAM, "run", str(sweep), "--output", str(output)])
    return [*_header(request, own), f"run=({run})", f"requeues={_REQUEUES * request.requeue}"]


def _header(request: Request, own: list[str]) -> list[str]:
    """The user's options come last, so that they win."""
    named = {"partition": request.partition, "account": request.account}
    options = [[option] for option in own]
    options += [[f"--{name}={value}"] for name, value in named.items() if value]
    for option in request.options:
        if not option.startswith("-"):
            raise InputError(f"--sbatch {option!r}: expected an option such as --mem=4G")
        options.append([option] if re.match(r"--[\w-]+=", option) else option.split(None, 1))
    directives = ["#SBATCH " + " ".join(map(_directive_word, option)) for option in options]
    return [*directives, "", *request.setup]


def _directive_word(word: str) -> str:
    """sbatch has its own quoting, in which a backslash escapes even between quotes."""
    if not word.isprintable():
        raise InputError(
            f"{word!r}: an sbatch option cannot hold a line break or control character"
        )
    if re.fullmatch(r"[\w@%+=:,./-]+", word):
        return word
    return '"' + re.sub(r'(["\\])', r"\\\1", word) + '"'


def _words(command: str) -> list[str]:
    try:
        return shlex.split(command)
    except ValueError as error:
        raise InputError(f"--launcher {command!r}: {error}") from None


def _time(seconds: float) -> str:
    minutes, rest = divmod(max(round(seconds), 1), 60)
    return f"--time={minutes // 60}:{minutes % 60:02}:{rest:02}"


def _filled(template: str, settings: list[str]) -> str:
    package = Path(__file__).parent.parent
    installed = package / "slurm" / "templates" / template
    text = (installed if installed.exists() else package.parent / "slurm" / template).read_text()
    body = text.partition("# --- end of settings\n")[2]
    return "\n".join(["#!/bin/bash", *settings, body])
