import os
import platform
from collections.abc import Callable
from pathlib import Path

import click
import llvmlite.binding
import numba

from benchmarks import coordinator, growth, kernels, launches

SECTIONS: dict[str, Callable[[Path | None], None]] = {
    "cases": kernels.cases,
    "solver": lambda _: kernels.solver(),
    "experiment": kernels.experiment,
    "growth": lambda _: growth.report(),
    "launches": lambda _: launches.report(),
    "coordinator": lambda _: coordinator.report(),
}


@click.command()
@click.argument("sections", nargs=-1, type=click.Choice(list(SECTIONS)))
@click.option(
    "--authors",
    type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path),
    help="A folder that holds main_multi_evo and main_multi_evo_low_mut, to time beside ours.",
)
def main(sections: tuple[str, ...], authors: Path | None) -> None:
    """Time the given sections; by default cases, solver and experiment."""
    for name in ("main_multi_evo", "main_multi_evo_low_mut"):
        if authors and not os.access(authors / name, os.X_OK):
            raise click.BadParameter(f"{authors} has no executable {name}", param_hint="--authors")
    processor = llvmlite.binding.get_host_cpu_name()
    click.echo(f"{processor}, Python {platform.python_version()}, numba {numba.__version__}")
    for name in sections or ("cases", "solver", "experiment"):
        SECTIONS[name](authors)


main()
