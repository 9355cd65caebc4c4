"""One message for each mistake in a user's function of mutants, with its file, line and cause."""

import ast
import re
from traceback import extract_tb
from typing import Any

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError, in_words
from evo_hpc.dynamics.user_function.records import MOST_TRIES, Call
from evo_hpc.dynamics.user_function.rewriting import (
    FILE,
    MOST_TURNS,
    BadNumbers,
    EndlessLoop,
    NotNumbers,
    statements_of,
)
from evo_hpc.model.history_numbers import history_labels
from evo_hpc.model.mutant_function import Definition
from evo_hpc.model.point import Point

# Each pattern in numba's message stands for a cause, in which \1 is the pattern's group.
_CAUSES = {
    r"Untyped global name '(\w+)'": r"numba lacks \1",
    r"Use of unsupported NumPy function 'numpy\.([\w.]+)'": r"numba lacks np.\1",
    r"Unknown attribute '(\w+)' of type Module\(<module 'numpy": r"numba has no np.\1",
    r"Unknown attribute '(\w+)' of type Module\(<module '(\w+)": r"numba has no \2.\1",
    r"_clip(?s:.*)attribute 'shape'": "numba's np.clip needs an array; write min(max(p, 0), 1)",
    r"Unknown attribute '(\w+)' of type (\w+)": r"numba has no .\1 for a value of the type \2",
    r"Cannot unify (.+?) and (.+?) for '(\w+)": r"\3 must keep one type, but is \1 and \2",
    r"(?i)(?:name|variable) '(\w+)' is not defined": r"\1 has no value yet",
    r"- Resolution failure for (?s:.*?)_integers_method": (
        "rng.integers does not take these arguments; for a float, write int(...)"
    ),
    r">>> (?:getitem\(.*, float64\)\n|setitem\(.*, float64, )": "an index needs int(...) around it",
    r">>> tuple\(array": "numba cannot make a tuple of an array; use np.concatenate",
    r"literal dictionary|>>> setitem\(DictType|list_to_list": (
        "a list or a dict must have values of one type; write whole numbers as 1.0 and 0.0"
    ),
    r"- Resolution failure for (?s:.*?)_(\w+)_method": r"rng.\1 does not take these arguments",
    r"No implementation of function (?s:.*?)>>> draws": "rng does not take these arguments",
    r"No implementation of function (?s:.*?)>>> (.*)": r"numba has no \1",
}
_ROUNDING = 1e-9


def in_compiling(definition: Definition, error: Exception) -> InputError:
    """Return the error for a function that numba has refused, without numba's pages of it."""
    # Some errors have no words, and only the function of numba's that raised them tells the cause.
    text = re.sub(r"\x1b\[[\d;]*m", "", str(error)) or extract_tb(error.__traceback__)[-1].name
    found = re.search(rf'{FILE}(?:", line | \()(\d+)', text)
    lacking = (  # numba gives no line for a name that a module lacks.
        node.lineno
        for node in ast.walk(definition.tree)
        if isinstance(node, ast.Attribute) and f"has no attribute '{node.attr}'" in text
    )
    line = int(found[1]) if found else next(lacking, definition.tree.lineno)
    causes = (
        match.expand(cause) for each, cause in _CAUSES.items() if (match := re.search(each, text))
    )
    remarks = (each for each in text.splitlines() if each.strip() and "Failed in" not in each)
    cause = next(causes, None) or next(remarks, type(error).__name__)
    cause = re.sub(r"Literal\[(\w+)\]\([^()]*\)", r"\1", cause)
    return definition.mistake(line, f"cannot be compiled{_at(definition, line)}: {cause[:200]}")


def in_a_call(point: Point, call: Call, row: Any, error: Exception) -> InputError:
    """Return the error for a call that has raised an exception, or returned a bad `row`."""
    assert point.mutant_function
    definition = point.mutant_function.runnable()
    line = statements_of(definition.tree)[call["statement"]].lineno
    if isinstance(error, EndlessLoop):
        problem = f"has a loop that does not end: one call took {MOST_TURNS:,} turns"
    elif isinstance(error, NotNumbers):
        problem = f"returned {str(error)[:100]}; {_expected(point)}"
    elif isinstance(error, BadNumbers) and call["returned"] != call["length"]:
        problem = f"returned {counted(int(call['returned']), 'number')}; {_expected(point)}"
    elif isinstance(error, BadNumbers):
        problem = _bad_number(point, row.tolist())
    else:
        cause = "MemoryError" if isinstance(error, MemoryError) else in_words(error)
        problem = f"failed{_at(definition, line)}: {cause}"
    values = {name: getattr(point, name) for name in ("b", "N", "mutant_parameter")}
    given = ", ".join(f"{k} = {v:g}" for k, v in values.items() if point.mutant_function.takes(k))
    return definition.mistake(line, problem + (f" (with {given})" if given else ""))


def only_excluded(definition: Definition) -> InputError:
    problem = f"returned only excluded strategies in {MOST_TRIES:,} calls; exclude fewer"
    return definition.mistake(definition.tree.lineno, problem)


def not_repeatable(definition: Definition) -> InputError:
    problem = "failed once, but not when that call was repeated; does it read an unfilled np.empty?"
    return definition.mistake(definition.tree.lineno, problem)


def _expected(point: Point) -> str:
    """Return the words for what a function must return at this point."""
    memory = "{}/{}".format(*point.memory)
    first = " and one for the first move, unless first_move: implied"
    each = f"a probability of C for each history of `memory: {memory}`"
    return f"expected {point.numbers_in_a_mutant}: {each}{first * point.draws_first_moves}"


def _bad_number(point: Point, row: list[float]) -> str:
    """Return the words for the first number that is not allowed."""
    places = [f"after {label}" for label in history_labels(*point.memory)] + ["for the first move"]
    for number, place in zip(row, places, strict=False):
        returned = f"returned {number!r} as the probability of C {place}"
        if not 0 <= number <= 1:
            is_near = -_ROUNDING < number < 1 + _ROUNDING
            advice = ". If that is rounding, write min(max(p, 0), 1)" * is_near
            return f"{returned}; expected a number from 0 to 1{advice}"
        if not point.stochastic and number not in (0, 1):
            break
    return f"{returned}; expected 0 or 1, or stochastic: true"


def _at(definition: Definition, line: int) -> str:
    """Return the words that quote the start of the statement on a line, if that is short."""
    around = [
        each
        for each in statements_of(definition.tree)[1:]
        if each.lineno <= line <= (each.end_lineno or each.lineno)
    ]
    text = ast.unparse(around[-1]).partition("\n")[0] if around else ""
    return f" at `{text}`" if 0 < len(text) <= 80 else ""
