"""A user's function, rewritten so that kernels can call it and its mistakes can be traced.

The new function takes a CALL (`records.py`) and an OFFSPRING (`offspring.py`). It begins by
giving the user's arguments their values, and writes what the user returns into the row of one
mutant. On the way it notes each statement that it reaches, and counts the turns of its loops.
"""

import ast
import copy
import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numba import types
from numba.extending import intrinsic

from evo_hpc.compiler.jit import code_for, inlined
from evo_hpc.dynamics.offspring import Offspring
from evo_hpc.dynamics.user_function.like_python import HELPERS, LikePython, with_checked_stores
from evo_hpc.dynamics.user_function.records import NUMBERS, Call
from evo_hpc.dynamics.user_function.rng import Rng
from evo_hpc.dynamics.user_function.variables import check_variables, with_value

# A call that goes round its loops more often is taken for one that never ends. That takes a second
# or so, where a mutant should take a microsecond.
MOST_TURNS = 100_000_000
FILE = "<mutants>"  # numba's messages name this file, with the lines of the user's own.

_HEADING = """def _(_evo_call, _evo_offspring):
    _evo_call.drawn = _evo_call.turns = _evo_call.room_used = 0"""
_ARGUMENTS = {
    "rng": "rng = _evo_rng(_evo_call)",
    "parent": "_evo_copy(_evo_call, _evo_offspring)\nparent = _evo_call.parent[:_evo_call.length]",
    **{name: f"{name} = _evo_call.{name}" for name in NUMBERS},
}
_IN_WORDS = {types.NoneType: "nothing", types.UnicodeType: "text", types.StringLiteral: "text"}


class EndlessLoop(Exception):
    """The function has passed MOST_TURNS."""


class NotNumbers(Exception):
    """The function has returned something other than a row of numbers."""


class BadNumbers(Exception):
    """The function has returned too many numbers, too few, or one that is not allowed."""


def statements_of(tree: ast.FunctionDef) -> list[ast.stmt]:
    """Return the statements by their numbers, which comments and layout do not change."""
    return [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]


def rewritten(written: ast.FunctionDef) -> Callable[[Call, Offspring], None]:
    """Return the new function, for numba to compile. Nothing is run but its `def`."""
    tree = copy.deepcopy(written)
    body = _Rewriter(tree).block(LikePython().visit(tree).body)
    function = cast(ast.FunctionDef, _parsed(_HEADING, tree)[0])
    for argument in tree.args.args:
        function.body += _parsed(_ARGUMENTS[argument.arg], tree)
    at_the_end = "_evo_call.statement = 0\n_evo_deliver(_evo_call, _evo_offspring, None)"
    function.name, function.body = tree.name, [*function.body, *body, *_parsed(at_the_end, tree)]
    check_variables(function)

    helpers = {"rng": Rng, "copy": _copy_parent, "turn": _turn, "deliver": _deliver}
    helpers["with_value"] = with_value
    visible = {"np": np, "math": math} | {f"_evo_{name}": each for name, each in helpers.items()}
    defined: dict[str, Any] = {}
    module = ast.fix_missing_locations(ast.Module([function], []))
    exec(compile(module, FILE, "exec"), visible | HELPERS, defined)
    return cast(Callable[[Call, Offspring], None], defined[tree.name])


class _Rewriter:
    """Changes the statements of one function in place."""

    def __init__(self, tree: ast.FunctionDef) -> None:
        self._numbers = {statement: n for n, statement in enumerate(statements_of(tree))}

    def block(self, statements: list[ast.stmt], is_inner: bool = False) -> list[ast.stmt]:
        """Return the statements with their notes. An inner function's `return` stays as it is."""
        changed = []
        for statement in statements:
            note = f"_evo_call.statement = {self._numbers[statement]}"
            has_own_returns = is_inner or isinstance(statement, ast.FunctionDef)
            parts = [*getattr(statement, "handlers", ()), *getattr(statement, "cases", ())]
            for holder in (statement, *parts):
                for name in ("body", "orelse", "finalbody"):
                    if hasattr(holder, name):
                        setattr(holder, name, self.block(getattr(holder, name), has_own_returns))
            if isinstance(statement, ast.While | ast.For):
                turn = _parsed(f"{note}\n_evo_turn(_evo_call)", statement)
                statement.body = [*turn, *statement.body, *_parsed(note, statement)]
            changed += _parsed(note, statement)
            if isinstance(statement, ast.Return) and not is_inner:
                changed += _delivery(statement, note)
            else:
                changed += with_checked_stores(statement)
        return changed


def _delivery(statement: ast.Return, note: str) -> list[ast.stmt]:
    """Return what takes the place of a `return`. Each may thus give its numbers in another type."""
    value = statement.value or ast.Constant(None)
    name = f"_evo_{statement.lineno}_{statement.col_offset}"
    if isinstance(value, ast.List):  # A tuple needs no memory, and may mix integers with floats.
        value = ast.copy_location(ast.Tuple(value.elts, ast.Load()), value)
    text = f"{name} = 0\n{note}\n_evo_deliver(_evo_call, _evo_offspring, {name})\nreturn"
    statements = _parsed(text, statement)
    cast(ast.Assign, statements[0]).value = value
    return statements


def _parsed(text: str, place: ast.stmt) -> list[ast.stmt]:
    """Return the statements of a text, all on the first line of the user's statement `place`."""
    module = ast.parse(text)
    for node in ast.walk(module):
        if isinstance(node, ast.stmt | ast.expr | ast.arg):
            node.lineno = node.end_lineno = place.lineno
    return module.body


@inlined
def _copy_parent(call: Call, offspring: Offspring) -> None:
    for place in range(call.length):
        call.parent[np.uint64(place)] = offspring.parent[np.uint64(place)]


@inlined
def _turn(call: Call) -> None:
    call.turns += 1
    if call.turns > MOST_TURNS:
        raise EndlessLoop


def _deliver(call: Call, offspring: Offspring, value: Any) -> None:
    """In compiled code, write what the function has returned into the mutant, or raise."""


@code_for(_deliver)
def _delivery_for(call: Any, offspring: Any, value: Any) -> Any:
    """Return the code for the type of `value`."""
    if _is_real(value):
        return lambda call, offspring, value: _deliver(call, offspring, (value,))
    if isinstance(value, types.Tuple) and len(value) and all(map(_is_real, value)):
        return lambda call, offspring, value: _deliver(call, offspring, _as_floats(value))
    is_row = isinstance(value, types.List | types.UniTuple) or getattr(value, "ndim", 0) == 1
    if is_row and _is_real(value.dtype):
        return _write

    def refuse(call: Call, offspring: Offspring, value: Any) -> None:
        raise NotNumbers(found)

    found = _IN_WORDS.get(type(value), f"a value of the type {value}")
    return refuse


def _write(call: Call, offspring: Offspring, numbers: Any) -> None:
    """Copy the numbers into the mutant, as far as the first that is not allowed."""
    call.returned, lane, stochastic = len(numbers), call.lane, call.stochastic
    if len(numbers) != call.length:
        raise BadNumbers
    for place in range(len(numbers)):
        number = offspring.rows[place, lane] = numbers[place] + 0.0  # This turns −0 into 0.
        if not (0 <= number <= 1 and (stochastic or number == 0 or number == 1)):
            raise BadNumbers


def _is_real(kind: Any) -> bool:
    return isinstance(kind, types.Integer | types.Float | types.Boolean)


def _converting(_: Any, numbers: Any) -> Any:
    """Return a tuple of numbers as floats, since a loop can index only a tuple of one type."""
    floats = types.UniTuple(types.float64, len(numbers))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.cast(builder, arguments[0], numbers, floats)

    return floats(numbers), emit


_as_floats: Any = intrinsic(_converting)
