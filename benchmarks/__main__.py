import os
import platform
from collections.abc import Callable
from pathlib import Path

import click
import llvmlite.binding
import numba

from benchmarks import (
    coordinator,
    ending,
    estimates,
    experiment,
    groups,
    growth,
    individuals,
    kernels,
    launches,
    mutants,
    networks,
    recording,
    rules,
    stochastic,
    strategy_numbers,
    without_simulation,
)
from benchmarks.sides import Setup, checked_out

SECTIONS: dict[str, Callable[[Setup], None]] = {
    "cases": kernels.cases,
    "beyond": kernels.beyond,
    "stochastic": stochastic.report,
    "groups-stochastic": groups.stochastic,
    "groups-few": groups.few_or_listed,
    "mutants": mutants.report,
    "ending": ending.report,
    "rules": rules.report,
    "individuals": individuals.speed,
    "individuals-growth": individuals.growth,
    "networks": networks.speed,
    "networks-rules": networks.other_rules,
    "networks-growth": networks.growth,
    "networks-egttools": networks.beside_egttools,
    "recording": recording.report,
    "numbers": lambda _: strategy_numbers.report(),
    "solver": kernels.solver,
    "experiment": experiment.report,
    "growth": growth.report,
    "estimates": estimates.report,
    "equilibria": lambda _: without_simulation.equilibria(),
    "census": lambda _: without_simulation.census(),
    "first-result": launches.first_result,
    "launches": lambda _: launches.report(),
    "coordinator": lambda _: coordinator.report(),
}


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option(
    "--beside", metavar="COMMIT", help="An earlier commit, to time in turns with this tree."
)
@click.option(
    "--authors",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="A folder that holds main_multi_evo and main_multi_evo_low_mut, to time beside ours.",
)
@click.option("--cores", type=click.IntRange(1), default=1, help="Runs to time at once.")
@click.option("--seeds", type=click.IntRange(1), help="Runs for each point.")
def main(
    sections: tuple[str, ...],
    beside: str | None,
    authors: Path | None,
    cores: int,
    seeds: int | None,
) -> None:
    """Time the given sections; by default cases, solver and experiment."""
    for name in ("main_multi_evo", "main_multi_evo_low_mut"):
        if authors and not os.access(authors / name, os.X_OK):
            raise click.BadParameter(f"{authors} has no executable {name}", param_hint="--authors")
    processor = llvmlite.binding.get_host_cpu_name()
    click.echo(f"{processor}, Python {platform.python_version()}, numba {numba.__version__}")
    with checked_out(beside) as earlier:
        for name in sections or ("cases", "solver", "experiment"):
            SECTIONS[name](Setup(earlier, authors, cores, seeds))


main()
