"""Commands that start work: `run` and `submit`."""

import logging
import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evo_hpc.cli.options import Duration, read_sweep_with_notes, sweep_arguments
from evo_hpc.common.errors import InputError
from evo_hpc.launchers import detection
from evo_hpc.model import limits
from evo_hpc.running.launch import (
    MOST_CACHE_MB,
    MOST_WORKERS,
    STOPPED_EARLY,
    LaunchOptions,
    launch,
    try_out_functions,
)
from evo_hpc.scheduling.stopping import StopRequest

if TYPE_CHECKING:
    from evo_hpc.reading.grid import Sweep

_log = logging.getLogger("evo_hpc")


def _parse_shard(_: Any, __: Any, text: str | None) -> tuple[int, int]:
    """Return I and K of `--shard I/K`."""
    if text is None:
        return 0, 1
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text.strip())
    if not match or int(match[1]) >= int(match[2]):
        raise click.BadParameter(f"{text!r} is not I/K with I from 0 to K - 1, such as 0/4")
    return int(match[1]), int(match[2])


def _parse_array(_: Any, __: Any, text: str | None) -> tuple[int, int | None] | None:
    """Return K and L of `--array K%L`. L may be left out."""
    if text is None:
        return None
    shards, throttled, at_once = text.partition("%")
    count = click.IntRange(1, 100_000)
    try:
        return count(shards), count(at_once) if throttled else None
    except click.BadParameter:
        raise click.BadParameter(
            f"{text!r} is not a number of shards up to 100,000, such as 100, "
            "or 100%10 for ten at a time"
        ) from None


@click.command()
@sweep_arguments
@click.option(
    "--workers",
    "-w",
    type=click.IntRange(1, MOST_WORKERS),
    help="Processes, without MPI.  [default: one for each core]",
)
@click.option(
    "--shard",
    metavar="I/K",
    callback=_parse_shard,
    help="Run only part I, from 0, of K parts of equal cost.",
)
@click.option("--time-limit", type=Duration(), help="Save and stop after 90s, 30m, 23:50:00, ...")
@click.option(
    "--cache-mb",
    type=click.IntRange(0, MOST_CACHE_MB),
    default=limits.DEFAULT_CACHE_MB,
    help="Megabytes of payoff cache for each worker.",
)
@click.option("--quiet", "-q", is_flag=True, help="Print only warnings and errors.")
def run(
    sweep_file: Path,
    mutants_file: Path | None,
    output: Path | None,
    workers: int | None,
    shard: tuple[int, int],
    time_limit: float | None,
    cache_mb: int,
    quiet: bool,
) -> int:
    """Run what the results file still lacks.

    The work goes to the MPI ranks under mpirun or srun, and else to this machine's cores.
    MUTANTS is the authors' file of mutants, which may follow their JSON input.
    """
    stop = StopRequest(time_limit)
    stop.install_handlers()
    _log.setLevel(logging.WARNING if quiet else logging.INFO)

    def read() -> "Sweep":
        from evo_hpc.reading.sweeps import read_sweep

        return read_sweep(sweep_file, mutants_file)

    def report(sweep: "Sweep", output: Path) -> None:
        if shard[1] > 1:
            merge = f"evo-hpc merge {shlex.quote(str(output))}"
            _log.info("This shard is done. Fold the shards with: %s", merge)
        else:  # A shard has only some of a point's seeds, and so cannot tell if it has settled.
            _report_points(sweep, output, quiet)

    outcome = launch(read, LaunchOptions(output, workers, shard, cache_mb), stop, report)
    # Rank 0 alone gives the status, as some launchers kill all ranks at the first that is not 0.
    started_by = detection.detect()
    return STOPPED_EARLY if outcome.left and not (started_by and started_by.rank) else 0


def _report_points(sweep: "Sweep", output: Path, quiet: bool) -> None:
    """Print the start of a summary of this sweep's runs, and warn of its unsettled points."""
    from evo_hpc.cli.text.results_text import summary_text
    from evo_hpc.results.loading import load_from, summary_of
    from evo_hpc.results.locating import Source
    from evo_hpc.tables.settling import warn_if_unsettled

    points = summary_of(load_from(Source(output), with_definitions=True), sweep, warns=False)
    if not quiet:
        click.echo(f"{summary_text(points, most_rows=24)}\nResults: {output}")
    warn_if_unsettled(points)


@click.command()
@sweep_arguments
@click.option(
    "--tasks",
    "--ntasks",
    "-n",
    type=click.IntRange(1),
    help="MPI ranks; with --array, cores for each task.  [default: 16; with --array, 1]",
)
@click.option(
    "--array",
    metavar="K[%L]",
    callback=_parse_array,
    help="K shards as a job array, at most L at a time, and then their merge.",
)
@click.option(
    "--time", "-t", "seconds", type=Duration(), help="Wall time of each job.  [default: 24h]"
)
@click.option("--partition", "-p", help="The partition.")
@click.option("--account", "-A", help="The account.")
@click.option(
    "--sbatch",
    "options",
    metavar="OPTION",
    multiple=True,
    help="Another sbatch option, as in --sbatch=--mem=4G. Repeatable.",
)
@click.option(
    "--setup",
    metavar="LINE",
    multiple=True,
    help="A shell line to run first, such as 'module load openmpi'. Repeatable.",
)
@click.option(
    "--launcher",
    metavar="COMMAND",
    help="What starts the ranks.  [default: srun; with MPICH, srun --mpi=pmi2]",
)
@click.option(
    "--requeue", is_flag=True, help="Come back after the wall time until the sweep is done."
)
@click.option("--dry-run", is_flag=True, help="Print the scripts; write and submit nothing.")
def submit(
    sweep_file: Path,
    mutants_file: Path | None,
    output: Path | None,
    tasks: int | None,
    array: tuple[int, int | None] | None,
    dry_run: bool,
    **requested: Any,
) -> None:
    """Submit a sweep to SLURM, as one MPI job or a job array.

    MUTANTS is the authors' file of mutants, which may follow their JSON input.
    """
    from evo_hpc.slurm.scripts import Array, Request
    from evo_hpc.slurm.submission import Submission

    if array and requested["launcher"]:
        raise InputError("--launcher has no use with --array, whose tasks need no MPI")
    sweep = read_sweep_with_notes(sweep_file, mutants_file)
    try_out_functions(sweep)
    request = Request(tasks=tasks or (1 if array else 16), **requested)
    job_array = Array(*array) if array else None
    submission = Submission(sweep, output or sweep.output, request, job_array)
    if dry_run:
        for name, script in submission.scripts.items():
            _log.info("%s:", name)
            click.echo(script.text)
        return
    for name, job in submission.send():
        click.echo(f"Submitted job {job} ({name})")
    _log.info("The scripts and a frozen copy of the sweep are in %s", submission.folder)


COMMANDS = [run, submit]
