"""Arguments and options that several commands share."""

import contextlib
import logging
import os
import re
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evo_hpc.errors import InputError, RunError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from evo_hpc.sweepfile.grid import Sweep

PATH = click.Path(path_type=Path, readable=False)
FIGURE_FORMATS = (".png", ".pdf", ".svg")

sweep_argument = click.argument("sweep_file", metavar="SWEEP", type=PATH)
results_argument = click.argument("results_file", metavar="RESULTS", type=PATH)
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


def read_sweep_aloud(path: Path) -> "Sweep":
    from evo_hpc.sweepfile.reading import read_sweep

    sweep = read_sweep(path)
    for note in sweep.notes:
        logging.getLogger("evo_hpc").warning(note)
    return sweep


def print_facts(facts: dict[str, str]) -> None:
    width = max(map(len, facts)) + 2
    click.echo("\n".join(f"{name + ':':{width}}{value}" for name, value in facts.items()))


def check_figure_path(_: Any, __: Any, path: Path | None) -> Path | None:
    if path and path.suffix.lower() not in FIGURE_FORMATS:
        raise click.BadParameter(f"{path} must end in {', '.join(FIGURE_FORMATS)}")
    return path


def save_figure(figure: "Figure", path: Path) -> None:
    with replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=150, bbox_inches="tight")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` when it is whole. Never the place of results."""
    target = Path(os.path.realpath(path))
    if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or a device
        yield path
        return
    draft = target.with_name(f".{secrets.token_hex(4)}.draft")
    try:
        if target.is_file():
            with target.open("rb") as existing:
                if existing.read(4) == b"\x89HDF":
                    raise InputError(f"{path} is an HDF5 file, and will not be overwritten")
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(target)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
