"""Commands that read results: `summary`, `export`, `compare` and `plot`."""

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
    warn_if_given,
    where_option,
)
from evo_hpc.common.errors import InputError, RunError
from evo_hpc.common.output_files import save_figure
from evo_hpc.figures.choices import CAUSES, KINDS, SCALES, SEEDS
from evo_hpc.results.export import FORMATS, TABLES, format_for, write_table
from evo_hpc.results.locating import Source


@click.command()
@source_argument
@where_option
@observables_option
@click.option(
    "--winners",
    is_flag=True,
    help="List instead the five strategies that most often ended as the commonest.",
)
@click.option("--abundance", is_flag=True, help="List instead each strategy's share of the time.")
@click.option("--takeovers", is_flag=True, help="List instead how often class replaced class.")
def summary(
    source: Source, where: tuple[str, ...], observables: list[str], **instead: bool
) -> None:
    """Print each point's means and standard errors.

    The shares `efficient` and `rival` leave out the friendly rivals. Points whose averages have
    not settled are marked, and named in a warning.
    """
    from evo_hpc.cli.text.results_text import TEXTS, summary_text
    from evo_hpc.results.loading import entry_tables, load_from, summary_of
    from evo_hpc.tables.observing import require_observables
    from evo_hpc.tables.settling import warn_if_unsettled

    asked = [name for name in TEXTS if instead[name]]
    if len(asked) > 1:
        raise InputError(f"--{asked[0]} and --{asked[1]} are different tables; give one")
    if observables and (instead["abundance"] or instead["takeovers"]):
        raise InputError(f"--observables has no use with --{asked[0]}")
    if instead["winners"]:
        warn_if_given("with --winners", "observables")
    require_observables(observables)
    results = load_from(source, with_definitions=True).select(*where)
    points = summary_of(results, warns=False)  # The warning is better seen below the table.
    with entry_tables(results) as tables:
        if asked and len(tables.runs):
            click.echo(TEXTS[asked[0]](tables))
        else:
            click.echo(summary_text(points, observables))
    if observables != ["lifetime"]:
        warn_if_unsettled(points)


@click.command()
@source_argument
@click.option("--table", type=click.Choice(TABLES), default="runs", help="What a row is.")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(FORMATS, case_sensitive=False),
    help="[default: by the output's name, or csv]",
)
@click.option("--output", "-o", type=PATH, help="A file, instead of standard output.")
@where_option
def export(
    source: Source,
    table: str,
    file_format: str | None,
    output: Path | None,
    where: tuple[str, ...],
) -> None:
    """Write results as CSV, JSON or Parquet."""
    from evo_hpc.results.loading import entry_tables, load_from, summary_of

    file_format = format_for(output, file_format)
    results = load_from(source).select(*where)
    if table in ("runs", "summary"):
        whole = results.runs if table == "runs" else summary_of(results, warns=False)
        write_table([whole], output, file_format)
        return
    with entry_tables(results) as tables:
        stored_as = "population" if table == "populations" else table
        write_table(tables.whole_in_batches(stored_as), output, file_format)


@click.command()
@source_argument
@click.argument("table_file", metavar="TABLE.csv", type=PATH)
@click.option(
    "--resolution",
    type=click.FloatRange(0, 0.1),
    default=1e-5,
    help="How finely the table's values are known; counts as one more standard error.",
)
@click.option(
    "--plot",
    "figure",
    type=PATH,
    callback=check_figure_path,
    is_eager=True,
    help="Also draw the table over the results, into this file.",
)
@dpi_option
@where_option
def compare(
    source: Source,
    table_file: Path,
    resolution: float,
    figure: Path | None,
    dpi: str | None,
    where: tuple[str, ...],
) -> None:
    """Hold results against a table of reference values, or an exported summary.

    Exits with 1 if they differ by more than chance, or if nothing could be compared.
    """
    from evo_hpc.cli.text.results_text import comparison_text
    from evo_hpc.cli.text.terminal import terminal_width, wrapped
    from evo_hpc.comparison.pairing import unmatched_notes
    from evo_hpc.comparison.reference_table import read_reference
    from evo_hpc.comparison.significance import compare, require_agreement
    from evo_hpc.model.own_names import OwnNames
    from evo_hpc.reading.strategies import strategy_in
    from evo_hpc.results.loading import entry_tables, load_from
    from evo_hpc.tables.means import summarise

    results = load_from(source, with_definitions=True).select(*where)
    names = OwnNames((name, strategy_in(text)) for name, text in results.names.items())
    with entry_tables(results) as tables:
        points, reference = summarise(tables.runs), read_reference(table_file, names)
        reference = tables.naming.with_graph_files(reference)
    rows = compare(points, reference, resolution)
    if len(rows):
        click.echo(comparison_text(rows))
    for note in unmatched_notes(points, reference, rows):
        click.echo(wrapped([note], terminal_width()))
    if rows.empty:
        raise RunError(
            f"no point of {source.results} matches a row of {table_file}. They must agree in "
            "every parameter, and one that the table has no column for must have its default."
        )
    if figure:
        from evo_hpc.figures.kinds.averages import draw_comparison

        save_figure(draw_comparison(points, rows), figure, dpi)
    require_agreement(rows)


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
@click.option(
    "--x",
    "-x",
    metavar="KEY",
    help="The parameter on the x axis. For residents, a column of `describe`, such as cooperation "
    "or a history. For strategy, `step` shows the probabilities over time.",
)
@click.option(
    "--y",
    "-y",
    metavar="KEY",
    help="The parameter on a heat map's y axis. For residents, another column of `describe`.",
)
@names_option("--curves", text="The parameters that tell curves apart.")
@names_option("--rows", text="The parameters that tell rows of panels apart.")
@observables_option
@where_option
@click.option(
    "--window",
    metavar="STEPS",
    help="A figure over time shows means over this many steps; 1 shows every snapshot.  "
    "[default: by the number of snapshots]",
)
@click.option(
    "--seeds",
    type=click.Choice(SEEDS),
    help="Which runs are shown, and how, in series, shares, simplex, residents, map and "
    "strategy --x step.  [default: first, or each if --where names seeds; for residents, mean]",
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

    ending = ".png" if kind == "panels" else f"-{kind}.png"
    output = output or source.results.with_name(source.results.stem + ending)
    load_from(source).plot(kind, output=output, **options)
    click.echo(output)


COMMANDS = [summary, export, compare, plot]
