"""`plot`."""

from pathlib import Path
from typing import Any

import click

from evo_hpc.cli.options import (
    PATH,
    check_figure_path,
    dpi_option,
    names_option,
    observables_option,
    source_argument,
    where_option,
)
from evo_hpc.figures.choices import CAUSES, KINDS, SCALES, SEEDS
from evo_hpc.results.locating import Source


@click.command()
@source_argument
@click.option(
    "--kind", type=click.Choice(list(KINDS)), default="panels", help="The kind of figure."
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
@click.option(
    "--window",
    metavar="STEPS",
    help="A series shows means over this many steps; 1 shows every snapshot.  "
    "[default: by the number of snapshots]",
)
@click.option(
    "--seeds",
    type=click.Choice(SEEDS),
    help="Which runs a series shows, and how.  [default: first; each, if --where names seeds]",
)
@click.option(
    "--strategy",
    metavar="STRATEGY",
    help="A heat map shows this strategy's share; or with `commonest`, which has the largest.",
)
@click.option(
    "--by", type=click.Choice(CAUSES), help="Only the takeovers of this cause.  [default: both]"
)
@click.option("--xscale", type=click.Choice(SCALES), help="[default: by the values]")
@click.option("--yscale", type=click.Choice(SCALES), help="[default: linear; log for lifetimes]")
@click.option("--size", metavar="WxH", help="The figure's size in inches, as in 7x4.5.")
@dpi_option
@click.option(
    "--title",
    metavar="TEXT",
    help="Instead of the fixed parameters; '' for none. Text between two $ is a formula, "
    r"as in '$\sigma = 1$'; write \$ for a dollar.",
)
@click.option("--letters/--no-letters", default=True, help="Letter the panels (a), (b), ...")
def plot(source: Source, kind: str, output: Path | None, **options: Any) -> None:
    """Draw results; by default, the paper's four panels.

    Swept parameters that you do not place get curves or rows of their own. Only seeds are averaged.
    """
    from evo_hpc.results.loading import load_from

    output = output or source.results.with_name(
        source.results.stem + f"-{kind}" * (kind != "panels") + ".png"
    )
    load_from(source).plot(kind, output=output, **options)
    click.echo(output)


COMMANDS = [plot]
