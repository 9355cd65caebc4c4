"""Commands that make tables of results: `summary`, `export` and `compare`."""

import sys
from pathlib import Path

import click

from evo_hpc.analysis.files import replacing, save_figure
from evo_hpc.cli.choosing import check_observables, load_chosen, observables_option, where_option
from evo_hpc.cli.options import PATH, check_figure_path, results_argument
from evo_hpc.errors import InputError, RunError


@click.command()
@results_argument
@where_option
@observables_option
@click.option(
    "--winners",
    is_flag=True,
    help="List instead the five strategies that most often ended as the commonest.",
)
def summary(
    results_file: Path, where: tuple[str, ...], observables: list[str], winners: bool
) -> None:
    """Print each point's means and standard errors."""
    from evo_hpc.analysis.tables import summary_text

    results = load_chosen(results_file, where)
    check_observables(results, observables)
    if winners and len(results.runs):
        from evo_hpc.analysis.winners import winners_text

        click.echo(winners_text(results, each=5))
    else:
        click.echo(summary_text(results.summary(), observables))


@click.command()
@results_argument
@click.option(
    "--table",
    type=click.Choice(["runs", "summary", "series", "populations"]),
    default="runs",
    help="What a row is.",
)
@click.option(
    "--format",
    "file_format",
    type=click.Choice(["csv", "json"], case_sensitive=False),
    help="[default: by the output's name, or csv]",
)
@click.option("--output", "-o", type=PATH, help="A file, instead of standard output.")
@where_option
def export(
    results_file: Path,
    table: str,
    file_format: str | None,
    output: Path | None,
    where: tuple[str, ...],
) -> None:
    """Write results as CSV or JSON."""
    from evo_hpc.analysis.export import export

    suffix = output.suffix.lower()[1:] if output else ""
    if not file_format and suffix not in ("", "csv", "json", "txt"):
        raise InputError(f"{output} ends in neither .csv nor .json; rename it, or give --format")
    file_format = file_format or ("json" if suffix == "json" else "csv")
    results = load_chosen(results_file, where)
    if output is None:
        export(results, table, file_format, sys.stdout)
        return
    with replacing(output) as draft, draft.open("w", encoding="utf-8") as file:
        export(results, table, file_format, file)


@click.command()
@results_argument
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
    help="Also draw the table over the results, into this file.",
)
@where_option
def compare(
    results_file: Path,
    table_file: Path,
    resolution: float,
    figure: Path | None,
    where: tuple[str, ...],
) -> None:
    """Hold results against a table of reference values.

    Exits with 1 if they differ by more than chance, or if nothing could be compared.
    """
    from evo_hpc.analysis.comparison import compare, comparison_text
    from evo_hpc.analysis.reference import POINT_KEYS, read_reference

    points = load_chosen(results_file, where).summary()
    rows = compare(points, read_reference(table_file), resolution)
    if rows.empty:
        raise RunError(
            f"no point of {results_file} matches a row of {table_file}. They must agree in "
            f"{', '.join(POINT_KEYS)}, and the other parameters must have their defaults."
        )
    click.echo(comparison_text(rows))
    if figure:
        from evo_hpc.figures.averages import draw_comparison

        save_figure(draw_comparison(points, rows), figure)
    if not rows["p"].count():
        raise RunError(
            "nothing could be tested, since neither side has a standard error; run more seeds"
        )
    if rows["disagrees"].any():
        raise RunError("the results disagree with the table")


COMMANDS = [summary, export, compare]
