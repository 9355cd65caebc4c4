"""Finding a user's function of mutants: in a file, or as an object in Python. Nothing is run."""

import ast
import builtins
import contextlib
import inspect
import os
import re
import symtable
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from evo_hpc.common.amounts import listing
from evo_hpc.common.decoding import read_text
from evo_hpc.common.errors import InputError
from evo_hpc.common.paths import expanded_path
from evo_hpc.model import limits
from evo_hpc.model.mutant_function import MutantFunction, is_function
from evo_hpc.reading.function_source import MODULES, checked_definition
from evo_hpc.reading.tree import Context, Node

_REFERENCE = re.compile(r"(?P<path>.+\.py):(?P<name>\w+)")


def may_name_a_function(text: str) -> bool:
    """Say whether the text is meant as a function, even if it is not written correctly."""
    is_a_list = text.startswith(("[", "{"))
    return not is_a_list and bool(re.search(r"\.py\b|[\w)][:@]\w", text))


def read_function(node: Node, context: Context) -> MutantFunction:
    """Return the function for `file.py:name` or for a label, and note it in the context.

    A ValueError holds only the end of a message.
    """
    if node.text not in context.functions:
        context.functions[node.text] = _named_by(node, context)
    return context.functions[node.text]


def file_of(written: str) -> str | None:
    """Return the path in `file.py:name` as it is written, or None for a label."""
    return reference["path"] if (reference := _REFERENCE.fullmatch(written)) else None


def function_of(given: Callable[..., Any]) -> MutantFunction:
    """Return a function that is given in Python. A ValueError holds only the end of a message."""
    # A decorator hides the function. It is found all the same, so that the message has its line.
    function = inspect.unwrap(given)
    if not inspect.isfunction(function) or function.__name__ == "<lambda>":
        kind = "lambda" if inspect.isfunction(function) else type(function).__name__
        raise ValueError(f"cannot be a {kind}; give a function that is written with def")
    code = function.__code__
    try:
        lines, first_line = inspect.getsourcelines(code)
    except OSError:
        raise ValueError(
            f"Python has not kept the source of {code.co_name}; define it in a file or a notebook"
        ) from None
    file = _shown(code.co_filename)
    # The first line lets a function be indented, and the blank ones keep its line numbers.
    is_indented = lines[0][:1].isspace()
    text = "if 1:" * is_indented + "\n" * (first_line - 1) + "".join(lines)
    with _syntax_errors_in(file):
        tree = ast.parse(text).body[0]
    tree = tree.body[0] if isinstance(tree, ast.If) else tree
    if not isinstance(tree, ast.FunctionDef | ast.AsyncFunctionDef) or tree.name != code.co_name:
        raise ValueError(f"{file} has changed since {code.co_name} was imported; import it again")
    usual = vars(builtins) | {name: sys.modules.get(module) for name, module in MODULES.items()}
    redefined = {
        name for name, value in function.__globals__.items() if value is not usual.get(name)
    }
    return MutantFunction.defined_by(checked_definition(file, tree, redefined))


def _named_by(node: Node, context: Context) -> MutantFunction:
    """Return the function that a text names, which is read from its file if it has one."""
    if is_function(node.text):
        return MutantFunction(node.text)
    if not (reference := _REFERENCE.fullmatch(node.text)):
        raise ValueError("is not written as file.py:function, with no blank or bracket")
    try:
        return _in_file(context.folder / expanded_path(reference["path"]), reference["name"])
    except InputError as error:
        raise node.place.error(f"mutants: {error}") from None


def _in_file(path: Path, name: str) -> MutantFunction:
    """Return the function of this name at the top level of a file."""
    text = read_text(path, limits.FILE_BYTES)
    with _syntax_errors_in(str(path)):
        module, symbols = ast.parse(text), symtable.symtable(text, path.name, "exec").get_symbols()
    functions = {
        each.name: each  # As in Python, a later definition replaces an earlier.
        for each in module.body
        if isinstance(each, ast.FunctionDef | ast.AsyncFunctionDef)
    }
    if name not in functions:
        found = f"only {listing(functions)}" if functions else "nor any other"
        raise InputError(f"{path} has no function {name} at its top level, {found}")
    imports = [
        each for node in ast.walk(module) if isinstance(node, ast.Import) for each in node.names
    ]
    as_usual = {each.asname or each.name for each in imports if _is_usual(each)}
    redefined = {symbol.get_name() for symbol in symbols if symbol.is_local()} - as_usual
    return MutantFunction.defined_by(checked_definition(str(path), functions[name], redefined))


def _is_usual(imported: ast.alias) -> bool:
    """Say whether an import gives `np` or `math` the meaning that it has for every function."""
    return MODULES.get(imported.asname or imported.name) == imported.name


@contextlib.contextmanager
def _syntax_errors_in(file: str) -> Iterator[None]:
    """Turn a failure to parse into one message, and keep Python's own warnings quiet."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except SyntaxError as error:
        raise InputError(f"{file}, line {error.lineno or 1}: is not Python: {error.msg}") from None
    except (ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"{file} cannot be read as Python: {error}") from None


def _shown(filename: str) -> str:
    """Return the name of a function's file for messages. A notebook makes one up for each cell."""
    is_a_cell = re.search(r"ipykernel_\d+|<ipython-input", filename) and not os.path.isfile(
        filename
    )
    return "the notebook's cell" if is_a_cell else filename
