"""Arguments and options that several commands share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evo_hpc.common.output_files import USUAL_DPI, require_figure_format, resolution
from evo_hpc.common.paths import user_path
from evo_hpc.results.locating import source_of

if TYPE_CHECKING:
    from evo_hpc.sweepfile.grid import Sweep


class _Path(click.Path):
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        path = user_path(value)
        return path.absolute() if str(path).startswith("~") else path  # ./~a is a plain name


class _Results(_Path):
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return source_of(super().convert(value, param, ctx)).results


class _Source(_Path):
    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        return source_of(super().convert(value, param, ctx))


PATH, RESULTS = _Path(), _Results()

sweep_argument = click.argument("sweep_file", metavar="SWEEP", type=PATH)
mutants_argument = click.argument("mutants_file", metavar="[MUTANTS]", type=PATH, required=False)
results_argument = click.argument("results_file", metavar="RESULTS", type=RESULTS)
source_argument = click.argument("source", metavar="RESULTS", type=_Source())
output_option = click.option(
    "--output", "-o", type=PATH, help="The results file, instead of the sweep's own."
)


class Duration(click.ParamType[float]):
    """Seconds. A bare number is refused: SLURM would read minutes, and most people seconds."""

    name = "time"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        text, seconds = str(value).strip().lower(), 0.0
        if clock := re.fullmatch(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)", text):
            seconds = sum(
                int(part or 0) * unit
                for part, unit in zip(clock.groups(), (86400, 3600, 60, 1), strict=True)
            )
        elif re.fullmatch(r"(\d+(\.\d+)?[dhms])+", text):
            units = {"d": 86400, "h": 3600, "m": 60, "s": 1}
            seconds = sum(
                float(n) * units[unit] for n, unit in re.findall(r"([\d.]+)([dhms])", text)
            )
        if not 0 < seconds < 1e9:
            self.fail(f"{value!r} is not a time such as 90s, 30m, 1h30m, 23:50:00 or 2-00:00:00")
        return seconds


def read_sweep_aloud(path: Path, mutants: Path | None = None) -> "Sweep":
    from evo_hpc.sweepfile.reading import read_sweep

    sweep = read_sweep(path, mutants)
    sweep.log_notes()
    return sweep


def print_facts(facts: dict[str, str]) -> None:
    width = max(map(len, facts)) + 2
    click.echo("\n".join(f"{name + ':':{width}}{value}" for name, value in facts.items()))


def check_figure_path(_: Any, __: Any, path: Path | None) -> Path | None:
    if path:
        require_figure_format(path)
    return path


def _check_dpi(context: click.Context, _: Any, dpi: str | None) -> str | None:
    """Before the wait. An eager `--plot` has been read by now."""
    resolution(dpi, context.params.get("figure", "always saved"))
    return dpi


dpi_option = click.option(
    "--dpi",
    metavar="NUMBER",
    callback=_check_dpi,
    help=f"The figure's resolution, in dots per inch.  [default: {USUAL_DPI}]",
)


def _split(_: Any, __: Any, given: tuple[str, ...]) -> list[str]:
    return [name.strip() for names in given for name in names.split(",") if name.strip()]


def names_option(*flags: str, text: str) -> Callable[[Any], Any]:
    return click.option(*flags, metavar="A,B", multiple=True, callback=_split, help=text)


where_option = click.option(
    "--where",
    "-w",
    metavar="KEY=VALUE",
    multiple=True,
    help="Keep only such runs, as in b=3 or r=0.01,0.1; r=0.01,none also keeps the models without "
    "r. Repeatable: all must hold.",
)
observables_option = names_option(
    "--observables",
    text="What to show.  [default: cooperation, the three shares, and payoff for a general game]",
)
