"""Commands that read results: `summary`, `export`, `plot` and `compare`."""

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evo_hpc.cli.options import PATH, check_figure_path, replacing, results_argument, save_figure
from evo_hpc.errors import InputError, RunError

if TYPE_CHECKING:
    from evo_hpc.analysis.results import Results


def _split(_: Any, __: Any, given: tuple[str, ...]) -> list[str]:
    return [name.strip() for names in given for name in names.split(",") if name.strip()]


def _names_option(*flags: str, text: str) -> Callable[[Any], Any]:
    return click.option(*flags, metavar="A,B", multiple=True, callback=_split, help=text)


where_option = click.option(
    "--where",
    "-w",
    metavar="KEY=VALUE",
    multiple=True,
    help="Keep only such runs, as in b=3 or r=0.01,0.1. Repeatable.",
)
observables_option = _names_option(
    "--observables", text="What to show.  [default: cooperation and the three shares]"
)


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

    results = _load(results_file, where)
    _check_observables(results, observables)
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
    results = _load(results_file, where)
    if output is None:
        export(results, table, file_format, sys.stdout)
        return
    with replacing(output) as draft, draft.open("w", encoding="utf-8") as file:
        export(results, table, file_format, file)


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
@_names_option("--curves", text="The parameters that tell curves apart.")
@_names_option("--rows", text="The parameters that tell rows of panels apart.")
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
    results = _load(results_file, where)
    if results.runs.empty:
        raise InputError(f"{results_file} has no finished run to draw yet")
    _check_observables(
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

    points = _load(results_file, where).summary()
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


def _load(path: Path, where: tuple[str, ...]) -> "Results":
    import yaml

    from evo_hpc.analysis.results import load

    results = load(path)
    for condition in where:
        key, _, text = (part.strip() for part in condition.partition("="))
        try:
            values = yaml.load(f"[{text}]", yaml.BaseLoader)
        except yaml.YAMLError:
            values = None
        if not values:
            raise InputError(f"--where {condition!r} is not KEY=VALUE, as in b=3 or r=0.01,0.1")
        if re.search(r"\d,0\d", text) or re.fullmatch(r"b=1,\d+|r=0,\d+", f"{key}={text}"):
            raise InputError(f"--where {condition!r} has a decimal comma; write 0.01, 1.5")
        results = results.select(**{key: values})
    return results


def _check_observables(results: "Results", names: list[str], with_lifetime: bool = True) -> None:
    from evo_hpc.model.observables import OBSERVABLES
    from evo_hpc.model.parameters import unknown_key

    known = [*OBSERVABLES, *["lifetime"] * with_lifetime]
    for name in names:
        if name not in known:
            raise unknown_key(name, known)
    if "lifetime" in names and results.runs["lifetime"].isna().all():
        raise InputError("these runs have no lifetimes; their sweep needs a strategy as `initial`")


COMMANDS = [summary, export, plot, compare]
