"""Arguments, options and small steps that several commands share."""

import functools
import logging
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import click

from evo_hpc.common.output_files import USUAL_DPI, require_figure_format, resolution
from evo_hpc.common.paths import user_path
from evo_hpc.results.locating import source_of

if TYPE_CHECKING:
    from evo_hpc.reading.grid import Sweep

Decorator: TypeAlias = Callable[[Any], Any]


def combined(*decorators: Decorator) -> Decorator:
    """Return one decorator that does the same as these, written one above the other."""
    return lambda command: functools.reduce(lambda inner, f: f(inner), decorators[::-1], command)


class _Path(click.Path):
    """A path as users write it. The command gets what `then` makes of it."""

    def __init__(self, then: Callable[[Path], object] = Path) -> None:
        super().__init__()
        self._then = then

    def convert(self, value: Any, param: Any, ctx: Any) -> Any:
        path = user_path(value)
        # A ~ that is still there came from ./~a, and is part of a plain name.
        return self._then(path.absolute() if str(path).startswith("~") else path)


PATH = _Path()
RESULTS = _Path(lambda path: source_of(path).results)

mutants_argument = click.argument("mutants_file", metavar="[MUTANTS]", type=PATH, required=False)
results_argument = click.argument("results_file", metavar="RESULTS", type=RESULTS)
source_argument = click.argument("source", metavar="RESULTS", type=_Path(source_of))
sweep_arguments = combined(
    click.argument("sweep_file", metavar="SWEEP", type=PATH),
    mutants_argument,
    click.option("--output", "-o", type=PATH, help="The results file, instead of the sweep's own."),
)


class Duration(click.ParamType[float]):
    """A time, given to the command in seconds.

    A bare number is refused, since SLURM would read minutes, and most people seconds.
    """

    name = "time"

    def convert(self, value: Any, param: Any, ctx: Any) -> float:
        text, units = str(value).strip().lower(), {"d": 86400, "h": 3600, "m": 60, "s": 1}
        if clock := re.fullmatch(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)", text):
            text = "{}d{}h{}m{}s".format(*clock.groups("0"))
        is_time = re.fullmatch(r"(\d+(\.\d+)?[dhms])+", text)
        parts = re.findall(r"([\d.]+)([dhms])", text) if is_time else []
        seconds = sum(float(number) * units[unit] for number, unit in parts)
        if not 0 < seconds < 1e9:
            self.fail(f"{value!r} is not a time such as 90s, 30m, 1h30m, 23:50:00 or 2-00:00:00")
        return seconds


def read_sweep_with_notes(path: Path, mutants: Path | None = None) -> "Sweep":
    """Read a sweep, and log the notes that reading it gave."""
    from evo_hpc.reading.sweeps import read_sweep

    sweep = read_sweep(path, mutants)
    sweep.log_notes()
    return sweep


def warn_if_given(reason: str, *names: str) -> None:
    """Warn of each of these options that the user gave, although it has no effect."""
    context = click.get_current_context()
    for name in names:
        if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
            flag = name.replace("_", "-")
            logging.getLogger("evo_hpc").warning("warning: --%s has no effect %s", flag, reason)


def print_facts(facts: dict[str, str]) -> None:
    """Print a line for each name and value, with the values aligned."""
    width = max(map(len, facts)) + 2
    click.echo("\n".join(f"{name + ':':{width}}{value}" for name, value in facts.items()))


def check_figure_path(_: Any, __: Any, path: Path | None) -> Path | None:
    """Refuse a figure's file of an unknown format before the work begins."""
    if path:
        require_figure_format(path)
    return path


def _check_dpi(context: click.Context, _: Any, dpi: str | None) -> str | None:
    """Refuse a bad resolution before the work begins. An eager `--plot` has been read by now."""
    resolution(dpi, context.params.get("figure", "always saved"))
    return dpi


dpi_option = click.option(
    "--dpi",
    metavar="NUMBER",
    callback=_check_dpi,
    help=f"The figure's resolution, in dots per inch.  [default: {USUAL_DPI}]",
)


def _split(_: Any, __: Any, given: tuple[str, ...]) -> list[str]:
    """Return the names in all the comma-separated values of an option."""
    return [name.strip() for names in given for name in names.split(",") if name.strip()]


def names_option(*flags: str, text: str) -> Decorator:
    """Return an option that takes names, with commas between them or by being repeated."""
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
