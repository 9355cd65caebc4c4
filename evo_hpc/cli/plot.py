"""`plot`."""

from pathlib import Path
from typing import Any

import click

from evo_hpc.analysis.files import save_figure
from evo_hpc.cli.choosing import (
    check_observables,
    load_chosen,
    names_option,
    observables_option,
    where_option,
)
from evo_hpc.cli.options import PATH, check_figure_path, results_argument
from evo_hpc.errors import InputError

# The options that each kind of figure has a use for.
_KINDS = {
    "panels": {"x", "curves", "rows", "observables"},
    "memory": {"x", "curves", "rows"},
    "series": {"observables"},
    "heatmap": {"x", "y", "rows", "observables"},
    "survival": {"curves", "rows"},
}


@click.command()
@results_argument
@click.option(
    "--kind", type=click.Choice(list(_KINDS)), default="panels", help="The kind of figure."
)
@click.option(
    "--output",
    "-o",
    type=PATH,
    callback=check_figure_path,
    help="A .png, .pdf or .svg file.  [default: beside RESULTS]",
)
@click.option("--x", "-x", metavar="KEY", help="The parameter on the x axis.")
@click.option("--y", "-y", metavar="KEY", help="The parameter on a heat map's y axis.")
@names_option("--curves", text="The parameters that tell curves apart.")
@names_option("--rows", text="The parameters that tell rows of panels apart.")
@observables_option
@where_option
def plot(
    results_file: Path, kind: str, output: Path | None, where: tuple[str, ...], **chosen: Any
) -> None:
    """Draw results; by default, the paper's four panels.

    Swept parameters that you do not place get curves or rows of their own. Only seeds are averaged.
    """
    from evo_hpc.figures import averages, heatmaps, over_time
    from evo_hpc.figures.layout import Choices

    for option in sorted(chosen.keys() - _KINDS[kind]):
        if chosen[option]:
            raise InputError(f"--{option} has no use with --kind {kind}")
    choices = Choices(**chosen)
    choices.check()
    results = load_chosen(results_file, where)
    if results.runs.empty:
        raise InputError(f"{results_file} has no finished run to draw yet")
    check_observables(
        results, ["lifetime"] if kind == "survival" else chosen["observables"], kind != "series"
    )
    draw = {
        "panels": lambda: averages.draw_averages(results.summary(), choices),
        "memory": lambda: averages.draw_averages(
            results.summary(), choices._replace(observables=["m1", "m2"])
        ),
        "series": lambda: over_time.draw_series(results, choices),
        "heatmap": lambda: heatmaps.draw_heatmap(results.summary(), choices),
        "survival": lambda: over_time.draw_survival(results.runs, choices),
    }
    output = output or results_file.with_name(
        results_file.stem + f"-{kind}" * (kind != "panels") + ".png"
    )
    save_figure(draw[kind](), output)
    click.echo(output)


COMMANDS = [plot]
