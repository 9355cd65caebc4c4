"""Reading a sweep file, in our format or the authors'."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from evo_hpc.decoding import read_text
from evo_hpc.errors import InputError
from evo_hpc.model import limits
from evo_hpc.sweepfile import authors
from evo_hpc.sweepfile.document import Problem, parse_document
from evo_hpc.sweepfile.grid import Grid, Sweep


def read_sweep(path: Path) -> Sweep:
    return parse_sweep(read_text(path, limits.FILE_BYTES), str(path))


def parse_sweep(text: str, name: str) -> Sweep:
    notes: dict[str, None] = {}

    def warn(line: int, warning: str) -> None:
        notes[f"{name}, line {line}: warning: {warning}"] = None

    with _naming(name):
        root = parse_document(text)
        if authors.is_theirs(root):
            root, note = authors.translate(root, warn)
            notes[f"{name}: {note}"] = None
        grid = Grid(root, warn)
    output = grid.output or Path(Path(name).name).with_suffix(".h5")
    return Sweep(name, text, grid.points, output, tuple(notes))


def as_sweep_file(sweep: Sweep) -> str:
    """The authors' input, written as the sweep file that has the same runs."""
    root = parse_document(sweep.text)
    if not authors.is_theirs(root):
        raise InputError(f"{sweep.name} is a sweep file already")
    settings = authors.translate(root, lambda *_: None)[0].plain()
    settings["output"] = str(sweep.output)
    return yaml.dump(
        settings, Dumper=_BareNumbers, sort_keys=False, default_flow_style=False, allow_unicode=True
    )


class _BareNumbers(yaml.SafeDumper):
    """Our scalars are all text, which YAML would quote where it looks like a number."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is yaml.ScalarNode and re.fullmatch(r"[-+0-9.eE]+", value):
            return self.DEFAULT_SCALAR_TAG
        return super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call]

    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        holds_cases = any(isinstance(item, dict) and "model" in item for item in sequence)
        return super().represent_sequence(tag, sequence, flow_style=not holds_cases)


@contextlib.contextmanager
def _naming(name: str) -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise InputError(f"{name}, line {problem.line}: {problem}") from None
