"""Reading a sweep: from a file in our format or the authors', or from a Python mapping."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from evo_hpc.common.decoding import read_text
from evo_hpc.common.errors import InputError
from evo_hpc.common.paths import escaped
from evo_hpc.model import limits
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.model.mutant_function import MutantFunction
from evo_hpc.reading import authors, rounding
from evo_hpc.reading.from_python import Converter
from evo_hpc.reading.from_yaml import as_yaml, tree_of_file, without_foreign_comments
from evo_hpc.reading.grid import Grid, Sweep
from evo_hpc.reading.tree import Context, Node, Place


def read_sweep(path: Path, mutants: Path | None = None) -> Sweep:
    """Read a sweep file. `mutants` is the file that is the authors' program's second argument."""
    sweep = parse_sweep(read_text(path, limits.FILE_BYTES), str(path))
    if mutants is None:
        return sweep
    root = tree_of_file(sweep.text, sweep.name)
    if not authors.are_their_keys(root.entries.keys()):
        raise InputError(
            f"{mutants}: only the authors' JSON input takes a second file, of mutants. "
            "A sweep file lists them under mutants:, and --output names the results file."
        )
    # The list goes into the text, which alone must define the runs once it is stored or submitted.
    kept = authors.MASTER_SEED.name
    settings = {key: n for key, n in root.entries.items() if key == kept or not key.startswith("_")}
    settings["mutants"] = authors.read_mutants(mutants, sweep.names)
    return _sweep(root.holding(settings), as_yaml(settings), sweep.name, Context())


def parse_sweep(
    text: str,
    name: str,
    functions: Mapping[str, MutantFunction] | None = None,
    graphs: Mapping[str, OwnGraph] | None = None,
) -> Sweep:
    """Return the sweep in a text. `name` begins its messages and names its default output.

    A user's function or graph is read from beside `name`, unless it is among those given.
    """
    context = Context(folder=Path(name).parent, functions=dict(functions or {}))
    context.graphs.update(graphs or {})
    try:
        return _sweep(tree_of_file(text, name), text, name, context)
    except InputError as error:
        # YAML takes a // or /* comment for a value, and then fails somewhere else.
        stripped, line = without_foreign_comments(text)
        if line and _complaint(stripped, name) != str(error):
            advice = "begin it with #, or in strict JSON make it a key that begins with _"
            raise Place(name, f"line {line}").error(f"has a // or /* comment; {advice}") from None
        raise


def sweep_from(settings: Mapping[Any, Any]) -> Sweep:
    """Return the sweep for a mapping of a sweep file's keys. Its text is such a file."""
    root = Converter(context := Context()).sweep(settings)
    return _sweep(root, as_yaml(root.entries), "a mapping in Python", context)


def as_sweep_file(sweep: Sweep) -> str:
    """Return the authors' input as the text of a sweep file that has the same runs."""
    root = tree_of_file(sweep.text, sweep.name)
    if not authors.are_their_keys(root.entries.keys()):
        raise InputError(f"{sweep.name} is a sweep file already")
    return as_yaml(authors.translate(root, Context())[0] | {"output": Node(sweep.written_output)})


def _sweep(root: Node, text: str, name: str, context: Context) -> Sweep:
    whole = Place(root.place.source)
    if authors.are_their_keys(root.entries.keys()):
        settings, note = authors.translate(root, context)
        root, context.notes[f"{whole}{note}"] = root.holding(settings), None
    grid = Grid(root, context)
    for warning in rounding.within_sweep(grid.points):
        context.warn(whole, warning)
    output = grid.output or Node(escaped(Path(f"{Path(whole.source).stem or 'sweep'}.h5")))
    path = str(output.value)
    if grid.output and "$" in path and (os.path.exists(path) or os.path.exists(f"{path}.parts")):
        warning = f"its $ is expanded, but results lie at '{path}' too; merge them in"
        context.warn(output.place, f"output: {warning}")
    of_user = tuple(context.notes), context.names, context.functions, context.graphs
    return Sweep(name, text, grid.points, path, output.place, *of_user)


def _complaint(text: str, name: str) -> str | None:
    try:
        _sweep(tree_of_file(text, name), text, name, Context(folder=Path(name).parent))
    except InputError as error:
        return str(error)
    return None
