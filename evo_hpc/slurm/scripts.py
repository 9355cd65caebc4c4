"""Batch scripts: the templates in the repository's slurm/, with their settings filled in."""

import re
import shlex
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from evo_hpc.common.errors import InputError
from evo_hpc.launchers.mpi.joining import speaks_only_pmi

_REQUEUES = 100
_USUAL_SECONDS = 24 * 3600
# `python -m` would let a file in the working directory stand in for a library.
_PROGRAM = (sys.executable, "-P", "-m", "evo_hpc")


class Request(NamedTuple):
    """What the user asks of SLURM."""

    tasks: int  # These are MPI ranks, or the cores of each task of an array.
    seconds: float | None
    partition: str | None
    account: str | None
    options: Sequence[str]
    setup: Sequence[str]
    launcher: str | None
    requeue: bool


class Array(NamedTuple):
    """A job array with a task for each shard, of which at most `at_once` run at a time."""

    shards: int
    at_once: int | None = None


class Script(NamedTuple):
    text: str
    # These repeat its #SBATCH lines, as only the command line beats the user's SBATCH_* variables.
    arguments: list[str]


def mpi_script(request: Request, sweep: Path, output: Path) -> Script:
    """Return the script that runs the whole sweep as one MPI job."""
    command = request.launcher or ("srun --mpi=pmi2" if speaks_only_pmi() else "srun")
    try:
        launcher = f"launcher=({shlex.join(shlex.split(command))})"
    except ValueError as error:
        raise InputError(f"--launcher {command!r}: {error}") from None
    settings = [_run_setting(sweep, output), launcher]
    return _filled("mpi.sbatch", request, [f"--ntasks={request.tasks}"], settings)


def array_script(request: Request, sweep: Path, output: Path, part: range, array: Array) -> Script:
    """Return the script of a job array for the shards in `part`."""
    throttle = f"%{array.at_once}" if array.at_once else ""
    size = [f"--array=0-{len(part) - 1}{throttle}", f"--cpus-per-task={request.tasks}"]
    shard = f"shard=$((SLURM_ARRAY_TASK_ID + {part.start}))/{array.shards}"
    return _filled("array.sbatch", request, size, [_run_setting(sweep, output), shard])


def merge_script(request: Request, output: Path) -> Script:
    """Return the script that merges the journals of an array's shards into the results file."""
    seconds = min(request.seconds or _USUAL_SECONDS, 3600)
    header = _header(request, "evo-hpc-merge", seconds, ["--ntasks=1"])
    command = shlex.join([*_PROGRAM, "merge", str(output)])
    return header._replace(text="\n".join([header.text, *request.setup, command, ""]))


def _run_setting(sweep: Path, output: Path) -> str:
    """Return the line of bash that sets `run` to the command for this sweep."""
    return f"run=({shlex.join([*_PROGRAM, 'run', str(sweep), '--output', str(output)])})"


def _filled(template: str, request: Request, size: list[str], settings: list[str]) -> Script:
    """Return a template with our own header, settings and setup in place of its examples.

    `size` has the sbatch options that say how large the job is.
    """
    seconds = request.seconds or _USUAL_SECONDS
    warning = f"--signal=B:USR1@{max(min(120, int(seconds / 4)), 10)}"
    requeue = ["--requeue"] if request.requeue else []
    header = _header(request, "evo-hpc", seconds, [*size, warning, *requeue])
    body = _template(template).partition("# --- end of settings\n")[2]
    before, _, rest = body.partition("# --- setup\n")
    after = rest.partition("# --- end of setup\n")[2]
    lines = [header.text, *settings, f"requeues={_REQUEUES if request.requeue else 0}"]
    return header._replace(text="\n".join([*lines, before.rstrip(), "", *request.setup, after]))


def _header(request: Request, name: str, seconds: float, own: list[str]) -> Script:
    """Return a script's first line and its #SBATCH lines, with our `own` options among them.

    What the user has typed comes last, so that it wins. Our defaults yield to SBATCH_* variables.
    """
    defaults = [[f"--job-name={name}"]]
    options = [[option] for option in (*own, "--open-mode=append")]
    (options if request.seconds else defaults).append([_time_option(seconds)])
    named = {"partition": request.partition, "account": request.account}
    options += [[f"--{name}={value}"] for name, value in named.items() if value]
    options += map(_users_option, request.options)
    lines = ["#SBATCH " + " ".join(map(_directive_word, words)) for words in defaults + options]
    arguments = [word for words in options for word in words]
    return Script("\n".join(["#!/bin/bash", *lines, ""]), arguments)


def _users_option(option: str) -> list[str]:
    """Check what the user gave as --sbatch, and return it as one or two words for sbatch."""
    if not option.startswith("-"):
        raise InputError(f"--sbatch {option!r}: expected an option such as --mem=4G")
    words = [option] if re.match(r"--[\w-]+=", option) else option.split(None, 1)
    if any(re.match(r"-a|--ar(r|ra|ray)?(=|$)", word) for word in words):
        raise InputError(
            f"--sbatch {option!r} would lose or repeat shards. Give --array K for K shards, or "
            "--array K%L to run at most L at a time."
        )
    return words


def _directive_word(word: str) -> str:
    """Quote a word for an #SBATCH line, in which a backslash escapes even between quotes."""
    if not word.isprintable():
        raise InputError(
            f"{word!r}: an sbatch option cannot hold a line break or control character"
        )
    if re.fullmatch(r"[\w@%+=:,./-]+", word):
        return word
    return '"' + re.sub(r'(["\\])', r"\\\1", word) + '"'


def _time_option(seconds: float) -> str:
    minutes, rest = divmod(max(round(seconds), 1), 60)
    return f"--time={minutes // 60}:{minutes % 60:02}:{rest:02}"


def _template(name: str) -> str:
    """Return a template's text, from the installed package or else from the repository."""
    package = Path(__file__).parent.parent
    installed = package / "slurm" / "templates" / name
    return (installed if installed.exists() else package.parent / "slurm" / name).read_text()
