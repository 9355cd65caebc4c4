"""A user's function that draws mutants, as a value of the parameter `mutants`."""

import ast
import hashlib
import re
from typing import Any, NamedTuple

from evo_hpc.common.errors import InputError

# A function gets those of these that it names.
ARGUMENTS = ("rng", "parent", "b", "R", "S", "T", "P", "N", "e", "delta", "mutant_parameter")
RNG_METHODS = ("random", "uniform", "integers", "normal", "beta")
_VERSION_DIGITS = 8
_LABEL = re.compile(rf"[A-Za-z_]\w*@[0-9a-f]{{{_VERSION_DIGITS}}}", re.ASCII)


class Definition(NamedTuple):
    """A function as its user wrote it."""

    file: str  # Messages name this. It is a path, or a notebook's cell.
    tree: ast.FunctionDef  # It has no docstrings or annotations, and keeps the file's line numbers.

    def mistake(self, line: int, problem: str) -> InputError:
        """Return the error for a line. The problem is a sentence that lacks its subject."""
        return InputError(f"{self.file}, line {line}: {self.tree.name} {problem}")


class MutantFunction(str):
    """The label `name@version`, which alone is in a run's identity and in tables.

    The version is a hash of the source. A function that is known only from results has no
    `definition`, so nothing in a results file can be run.
    """

    definition: Definition | None = None
    arguments: tuple[str, ...] | None = None  # These are unknown if there is only the label.

    @classmethod
    def defined_by(cls, definition: Definition) -> "MutantFunction":
        version = hashlib.sha256(repr(_structure(definition.tree)).encode()).hexdigest()
        function = cls(f"{definition.tree.name}@{version[:_VERSION_DIGITS]}")
        function.definition = definition
        function.arguments = tuple(argument.arg for argument in definition.tree.args.args)
        return function

    def takes(self, argument: str) -> bool:
        """Say whether it is known to name this argument."""
        return argument in (self.arguments or ())

    def runnable(self) -> Definition:
        """Return the definition, or raise an InputError if there is none."""
        if self.definition is None:
            raise self.only_a_label()
        return self.definition

    def only_a_label(self) -> InputError:
        return InputError(
            f"mutants: {self} is only a label, and nothing from a results file is run; "
            f"give the function as file.py:{function_name(self)} or, in Python, itself"
        )


def is_function(cell: str) -> bool:
    """Say whether a value of `mutants`, as tables hold it, is the label of a function."""
    return bool(_LABEL.fullmatch(cell))


def function_name(label: str) -> str:
    """Return a label without its version."""
    return label.partition("@")[0]


def _structure(node: Any) -> Any:
    """Return a syntax tree as plain lists. Identities of runs rely on this, so it must not change.

    Empty fields are left out, since new releases of Python add such fields.
    """
    if isinstance(node, ast.Constant):
        return ascii(node.value)
    if isinstance(node, ast.AST):
        filled = [(name, value) for name, value in ast.iter_fields(node) if value]
        return [type(node).__name__, *([name, _structure(value)] for name, value in sorted(filled))]
    return list(map(_structure, node)) if isinstance(node, list) else ascii(node)
