"""Commands around a sweep that store no new runs: `plan`, `status`, `merge` and `convert`."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from evo_hpc.cli.options import (
    PATH,
    RESULTS,
    mutants_argument,
    print_facts,
    read_sweep_with_notes,
    results_argument,
    sweep_arguments,
)
from evo_hpc.common.amounts import counted, duration, size_text
from evo_hpc.common.errors import InputError

if TYPE_CHECKING:
    from evo_hpc.scheduling.memory_use import MemoryUse


@click.command()
@sweep_arguments
def plan(sweep_file: Path, mutants_file: Path | None, output: Path | None) -> None:
    """Count a sweep's runs, and time short pilots to estimate its cost.

    MUTANTS is the authors' file of mutants, which may follow their JSON input.
    """
    from evo_hpc.dynamics.pilot import ready_pilot
    from evo_hpc.running.launch import try_out_functions
    from evo_hpc.scheduling.file_size import estimated_bytes
    from evo_hpc.scheduling.memory_use import memory_use
    from evo_hpc.scheduling.preflight import (
        warn_if_no_room,
        warn_of_missing_averages,
        warn_of_near_duplicates,
    )
    from evo_hpc.scheduling.sweep_status import status_of
    from evo_hpc.scheduling.time_estimates import seconds_per_run
    from evo_hpc.store.contents import open_contents

    sweep = read_sweep_with_notes(sweep_file, mutants_file)
    try_out_functions(sweep)
    output = output or sweep.output
    with open_contents(output) as contents:
        warn_of_near_duplicates(sweep, contents)
        state, finished = status_of(sweep, output, contents), contents.seconds
    left = state.runs_left
    untimed = {point: runs for point, runs in left.items() if point not in state.seconds_per_run}
    each = state.seconds_per_run | seconds_per_run(sweep, untimed, ready_pilot(untimed))
    seconds = sum(each[point] * runs for point, runs in left.items())
    longest = max((each[point] * min(runs, 1) for point, runs in left.items()), default=0)
    draws = {each.mutants if isinstance(each.mutants, str) else "listed" for each in sweep.points}
    print_facts(
        {
            "points": f"{len(sweep.points):,}",
            "runs": f"{len(sweep):,}",
            "runs left": f"{len(sweep) - state.done:,}",
            "mutants": ", ".join(sorted(draws)),
            "core-hours": _rounded((state.seconds_spent + seconds) / 3600),
            "core-hours left": _rounded(seconds / 3600),
            "longest run left": duration(longest),
            "file size": f"{_rounded(estimated_bytes(sweep) / 1e6)} MB",
            **_memory_facts(memory_use(sweep, state.outside)),
            "output": str(output),
        }
    )
    warn_if_no_room(sweep, output, finished)
    warn_of_missing_averages(sweep)


@click.command()
@results_argument
def status(results_file: Path) -> None:
    """Show how far the latest sweep into RESULTS has come.

    A sweep file stands for its output.
    """
    from evo_hpc.reading.sweeps import parse_sweep
    from evo_hpc.scheduling.sweep_status import status_of
    from evo_hpc.store.contents import open_contents, require_results
    from evo_hpc.store.folder import Parts
    from evo_hpc.store.graphs import graphs_of
    from evo_hpc.store.publish import report_damage
    from evo_hpc.store.schema import functions_of

    require_results(results_file)
    with open_contents(results_file) as contents:
        report_damage(Parts(results_file), contents)
        if not contents.launches:
            raise InputError(f"there are no results at {results_file} yet")
        latest = contents.launches[-1]
        try:
            of_user = functions_of(latest), graphs_of(latest, contents.launches)
            sweep = parse_sweep(latest.sweep_text, latest.sweep_name, *of_user)
        except InputError as error:  # An earlier release may have accepted what is now refused.
            left = f"unknown, as the sweep must be corrected: {error}"
            print_facts({"sweep": latest.sweep_name, "done": f"{len(contents):,}", "left": left})
            return
        state = status_of(sweep, results_file, contents)
    facts = {
        "sweep": latest.sweep_name,
        "done": f"{state.done:,}",
        "in progress": f"{state.in_progress:,}",
        "left": f"{state.waiting:,}",
    }
    if state.outside:
        facts["other runs"] = f"{state.outside:,}"
    if state.workers or state.runs_left:
        where = "" if state.workers else " on one core"
        about = f"about {duration(state.seconds_left or 0)}{where}"
        facts["time left"] = "not known yet" if state.seconds_left is None else about
        facts["state"] = f"running, workers: {state.workers:,}" if state.workers else "not running"
    else:
        facts["state"] = "finished, but not merged yet" if contents.journals else "finished"
    print_facts(facts)


@click.command()
@results_argument
@click.argument("others", metavar="[OTHER]...", nargs=-1, type=RESULTS)
def merge(results_file: Path, others: tuple[Path, ...]) -> None:
    """Fold shards, and other results files, into RESULTS.

    The other files are left as they are. A run that is in two places is kept once.
    A sweep file stands for its output.
    """
    from evo_hpc.store.contents import open_contents, require_results
    from evo_hpc.store.folder import Parts
    from evo_hpc.store.publish import publish, report_damage

    for path in others or [results_file]:
        require_results(path)
    parts = Parts(results_file)
    parts.require_writable()
    with open_contents(results_file, *others) as contents:
        report_damage(parts, contents)
    click.echo(f"{results_file} holds {counted(publish(parts, others), 'run')}.")


@click.command()
@click.argument("input_file", metavar="INPUT.json", type=PATH)
@mutants_argument
def convert(input_file: Path, mutants_file: Path | None) -> None:
    """Print the authors' JSON input, with their file of MUTANTS if any, as a sweep file."""
    from evo_hpc.reading.sweeps import as_sweep_file

    click.echo(as_sweep_file(read_sweep_with_notes(input_file, mutants_file)), nl=False)


def _memory_facts(use: "MemoryUse") -> dict[str, str]:
    """Return the lines of `plan` about memory."""
    worker, coordinator, result = map(size_text, (use.worker, use.coordinator(1), use.result))
    grows = use.result >= 1e6 and use.runs > 1
    further = f", plus {result} for each further worker" if grows else ""
    return {"worker": f"{worker} of memory", "coordinator": f"{coordinator} of memory{further}"}


def _rounded(estimate: float) -> str:
    """Return an estimate as text, to two digits."""
    return f"{float(f'{estimate:.2g}'):,.10g}"


COMMANDS = [plan, status, merge, convert]
