"""Commands that start work: `run` and `submit`."""

import logging
import re
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evo_hpc.amounts import counted
from evo_hpc.cli.options import Duration, output_option, read_sweep_aloud, sweep_argument
from evo_hpc.errors import InputError
from evo_hpc.launchers import detection
from evo_hpc.model import limits
from evo_hpc.scheduling.stopping import StopRequest

if TYPE_CHECKING:
    from evo_hpc.scheduling.messages import Workers
    from evo_hpc.sweepfile.grid import Sweep

STOPPED_EARLY = 75
_log = logging.getLogger("evo_hpc")


def _parse_shard(_: Any, __: Any, text: str | None) -> tuple[int, int]:
    if text is None:
        return 0, 1
    match = re.fullmatch(r"([0-9]{1,9})/([0-9]{1,9})", text.strip())
    if not match or int(match[1]) >= int(match[2]):
        raise click.BadParameter(f"{text!r} is not I/K with I from 0 to K - 1, such as 0/4")
    return int(match[1]), int(match[2])


@click.command()
@sweep_argument
@output_option
@click.option(
    "--workers",
    "-w",
    type=click.IntRange(1, 4096),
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
    type=click.IntRange(0, 10**6),
    default=limits.DEFAULT_CACHE_MB,
    help="Megabytes of payoff cache for each worker.",
)
@click.option("--quiet", "-q", is_flag=True, help="Print only warnings and errors.")
def run(
    sweep_file: Path,
    output: Path | None,
    workers: int | None,
    shard: tuple[int, int],
    time_limit: float | None,
    cache_mb: int,
    quiet: bool,
) -> int:
    """Run what the results file still lacks.

    The work goes to the MPI ranks under mpirun or srun, and else to this machine's cores.
    """
    stop = StopRequest(time_limit)
    _log.setLevel(logging.WARNING if quiet else logging.INFO)
    team = _gather_workers(workers)
    if team is None:
        return 0
    try:
        from evo_hpc.scheduling.backlog import Shard
        from evo_hpc.scheduling.session import run_sweep

        sweep = read_sweep_aloud(sweep_file)
        output = output or sweep.output
        left = run_sweep(sweep, output, Shard(*shard), team, stop, cache_mb)
        if not left and shard[1] == 1 and not quiet:  # now, since a dismissed rank spins
            click.echo(f"{_short_table(sweep, output)}\nResults: {output}")
    finally:
        team.close()
    if left:
        stopped = f"Stopped by {stop.reason()} with {counted(left, 'run')} left."
        _log.warning("%s The work is saved; run the same command to go on.", stopped)
        return STOPPED_EARLY
    if shard[1] > 1:
        _log.info(
            "This shard is done. Fold the shards with: evo-hpc merge %s", shlex.quote(str(output))
        )
    return 0


def _gather_workers(count: int | None) -> "Workers | None":
    """None on the ranks that only work, once their work is done."""
    started_by = detection.detect()
    if started_by and started_by.size != 1:
        from evo_hpc.launchers import mpi

        if count:
            raise InputError(
                f"--workers is for runs without MPI; here {started_by.name} sets the number"
            )
        world = mpi.join_world(started_by)
        if world.rank:
            mpi.serve(world)
            return None
        return mpi.MpiWorkers(world)
    from evo_hpc.launchers.local import LocalWorkers, allowed_cores

    return LocalWorkers(count or (1 if started_by else allowed_cores()))


def _short_table(sweep: "Sweep", output: Path) -> str:
    from evo_hpc.analysis.results import load
    from evo_hpc.analysis.summary import summarise
    from evo_hpc.analysis.tables import summary_text

    runs = load(output).runs
    return summary_text(
        summarise(runs[runs["run_id"].isin({run.id for run in sweep.runs()})]), most_rows=24
    )


@click.command()
@sweep_argument
@output_option
@click.option(
    "--tasks",
    "--ntasks",
    "-n",
    type=click.IntRange(1),
    help="MPI ranks; with --array, cores for each task.  [default: 16; with --array, 1]",
)
@click.option(
    "--array",
    metavar="K",
    type=click.IntRange(1, 100_000),
    help="K shards as a job array, and then their merge.",
)
@click.option(
    "--time", "-t", "seconds", type=Duration(), default="24:00:00", help="Wall time of each job."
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
@click.option("--launcher", metavar="COMMAND", help="What starts the ranks.  [default: srun]")
@click.option(
    "--requeue", is_flag=True, help="Come back after the wall time until the sweep is done."
)
@click.option("--dry-run", is_flag=True, help="Print the scripts; write and submit nothing.")
def submit(
    sweep_file: Path,
    output: Path | None,
    tasks: int | None,
    array: int | None,
    dry_run: bool,
    **wishes: Any,
) -> None:
    """Submit a sweep to SLURM, as one MPI job or a job array."""
    from evo_hpc.slurm.scripts import Request
    from evo_hpc.slurm.submission import Submission

    if array and wishes["launcher"]:
        raise InputError("--launcher has no use with --array, whose tasks need no MPI")
    sweep = read_sweep_aloud(sweep_file)
    request = Request(tasks=tasks or (1 if array else 16), **wishes)
    submission = Submission(sweep, output or sweep.output, request, array)
    if dry_run:
        for name, script in submission.scripts.items():
            _log.info("%s:", name)
            click.echo(script)
        return
    for name, job in submission.send():
        click.echo(f"Submitted job {job} ({name})")
    _log.info("The scripts and a frozen copy of the sweep are in %s", submission.folder)


COMMANDS = [run, submit]
