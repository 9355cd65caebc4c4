"""Reading a sweep: from a file in our format or the authors', or from a Python mapping."""

import dataclasses
import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from evo_hpc.common.decoding import read_text
from evo_hpc.common.errors import InputError
from evo_hpc.common.paths import escaped
from evo_hpc.model import limits
from evo_hpc.sweepfile import authors, rounding
from evo_hpc.sweepfile.document import Problem, parse_document, without_foreign_comments
from evo_hpc.sweepfile.grid import Grid, Sweep
from evo_hpc.sweepfile.mapping import SweepText
from evo_hpc.sweepfile.mutant_file import read_mutants

# A Place returns the start of a message about a line or, given None, about the whole sweep.
Place = Callable[[int | None], str]


def read_sweep(path: Path, mutants: Path | None = None) -> Sweep:
    """Read a sweep file. `mutants` is the file that is the authors' program's second argument."""
    sweep = parse_sweep(read_text(path, limits.FILE_BYTES), str(path))
    if mutants is None:
        return sweep
    root = parse_document(sweep.text)
    if not authors.is_theirs(root):
        raise InputError(
            f"{mutants}: only the authors' JSON input takes a second file, of mutants. "
            "A sweep file lists them under mutants:, and --output names the results file."
        )
    # The list goes into the text, which alone must define the runs once it is stored or submitted.
    text = SweepText(root.plain() | {"mutants": read_mutants(mutants, sweep.names)}).text
    return _parse(text, sweep.name, sweep.output, lambda _: f"{path} with {mutants}: ")


def parse_sweep(text: str, name: str) -> Sweep:
    """Return the sweep in a text. `name` begins its messages and names its default output."""

    def place(line: int | None) -> str:
        return f"{name}, line {line}: " if line else f"{name}: "

    output = Path(Path(name).stem + ".h5")
    try:
        return _parse(text, name, output, place)
    except InputError as error:
        # YAML takes a // or /* comment for a value, and then fails somewhere else.
        stripped, line = without_foreign_comments(text)
        if line and _complaint(stripped, name, place) != str(error):
            advice = "begin it with #, or in strict JSON make it a key that begins with _"
            raise InputError(f"{place(line)}has a // or /* comment; {advice}") from None
        raise


def sweep_from(settings: Mapping[Any, Any]) -> Sweep:
    """Return the sweep for a mapping of a sweep file's keys.

    Arrays, ranges and other sequences count as lists.
    """
    written = SweepText(settings)

    def place(line: int | None) -> str:
        return f"case {written.case_numbers[line]}: " if line in written.case_numbers else ""

    try:
        sweep = _parse(written.text, "a mapping in Python", Path("sweep.h5"), place)
    except InputError as error:
        raise InputError(re.sub(r" of the key on line \d+", "", str(error))) from None
    warnings = (f"warning: {warning}" for warning in dict.fromkeys(written.warnings))
    return dataclasses.replace(sweep, notes=(*warnings, *sweep.notes))


def _parse(text: str, name: str, default_output: Path, place: Place) -> Sweep:
    notes: dict[str, None] = {}

    def warn(line: int | None, warning: str) -> None:
        notes[f"{place(line)}warning: {warning}"] = None

    try:
        root = parse_document(text)
        if authors.is_theirs(root):
            root, note = authors.translate(root, warn)
            notes[place(None) + note] = None
        grid = Grid(root, warn)
    except Problem as problem:
        raise InputError(f"{place(problem.line)}{problem}") from None
    for warning in rounding.within_sweep(grid.points):
        warn(None, warning)
    if grid.output is None:
        return Sweep(name, text, grid.points, escaped(default_output), "", tuple(notes), grid.names)
    output, line = grid.output.plain(), grid.output.line
    if "$" in output and (os.path.exists(output) or os.path.exists(f"{output}.parts")):
        warn(line, f"output: its $ is expanded, but results lie at '{output}' too; merge them in")
    return Sweep(name, text, grid.points, output, place(line), tuple(notes), grid.names)


def _complaint(text: str, name: str, place: Place) -> str | None:
    try:
        _parse(text, name, Path(), place)
    except InputError as error:
        return str(error)
    return None
