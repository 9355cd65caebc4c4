"""Changes to a user's function where numba differs from Python.

What numba lacks is put in a form that it has. numba also keeps whole numbers whole where Python
gives a fraction, and says nothing. That becomes an error.
"""

import ast
from typing import Any

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import intrinsic

from evo_hpc.compiler.jit import code_for

ONLY_WHOLE = "it would round a float to store it among whole numbers; write those as 1.0 and 0.0"
_DTYPES = {"float": "np.float64", "int": "np.int64", "bool": "np.bool_"}
_STORING_METHODS = ("append", "extend", "insert", "fill")


class LikePython(ast.NodeTransformer):
    """Changes the expressions of a function in place. The function must then know HELPERS."""

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.AST:
        return self.generic_visit(ast.copy_location(ast.ListComp(node.elt, node.generators), node))

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        self.generic_visit(node)
        return _power_of(node.left, node.right) if isinstance(node.op, ast.Pow) else node

    def visit_Call(self, node: ast.Call) -> ast.AST:
        match self.generic_visit(node):
            case ast.Call(ast.Name("tuple"), [ast.ListComp() as items]):
                return items
            case ast.Call(ast.Name("all" | "any" as name), [values]):
                return _call(f"np.{name}", _call("np.asarray", values))
            case ast.Call(ast.Name("pow"), [base, exponent]):
                return _power_of(base, exponent)
            case ast.Call(ast.Attribute(attr="array" | "asarray" | "astype")):
                node.args = list(map(_as_dtype, node.args))
                for keyword in node.keywords:
                    keyword.value = _as_dtype(keyword.value)
        return node


def with_checked_stores(statement: ast.stmt) -> list[ast.stmt]:
    """Return the statement, and checks that whatever it stores in a list or an array fits there."""
    value = _expression(f"_evo_value_{statement.lineno}_{statement.col_offset}", statement)
    stored, checks = value, []
    match statement:
        case ast.Assign(targets):
            holders = [holder for target in targets for holder in _holders_in(target)]
        case ast.AugAssign(ast.Name(name), ast.Pow()):
            holders, checks = [], [_power_of(_expression(name, statement), value)]
        case ast.AugAssign(target, operator):
            holders = [target.id] if isinstance(target, ast.Name) else _holders_in(target)
            stored = _as_float(value) if isinstance(operator, ast.Div | ast.Pow) else value
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(name), method), [*_, last]) as call):
            holders = [name] * (method in _STORING_METHODS and not isinstance(last, ast.Starred))
        case _:
            holders = []
    checks += [_call("_evo_require_fit", _expression(each, statement), stored) for each in holders]
    if not checks:
        return [statement]
    if isinstance(statement, ast.Expr):
        given, call.args[-1] = last, value
    else:
        given, vars(statement)["value"] = vars(statement)["value"], value
    # The checks come last, since numba learns the type of an empty list from what is put into it.
    first = ast.Assign([ast.Name(ast.unparse(value), ast.Store())], given)
    return [
        ast.copy_location(each, statement) for each in (first, statement, *map(ast.Expr, checks))
    ]


def _holders_in(target: ast.expr) -> list[str]:
    """Return the variables of which an assignment's target is an element."""
    match target:
        case ast.Tuple(parts) | ast.List(parts):
            return [holder for part in parts for holder in _holders_in(part)]
        case ast.Subscript(ast.Name(name)):
            return [name]
        case ast.Subscript(inner):
            return _holders_in(inner)
    return []


def _power_of(base: ast.expr, exponent: ast.expr) -> ast.expr:
    is_negated = isinstance(exponent, ast.UnaryOp) and isinstance(exponent.op, ast.USub)
    return _call("_evo_power", _as_float(base) if is_negated else base, exponent)


def _as_float(number: ast.expr) -> ast.expr:
    return ast.copy_location(ast.BinOp(_expression("1.0", number), ast.Mult(), number), number)


def _as_dtype(node: ast.expr) -> ast.expr:
    """Return numpy's type in place of Python's, which numba does not take for that of an array."""
    is_a_type = isinstance(node, ast.Name) and node.id in _DTYPES
    return _expression(_DTYPES[ast.unparse(node)], node) if is_a_type else node


def _call(name: str, *arguments: ast.expr) -> ast.expr:
    call = ast.Call(_expression(name, arguments[0]), list(arguments), [])
    return ast.copy_location(call, arguments[0])


def _expression(text: str, place: ast.AST) -> ast.expr:
    """Return the expression in a text, as if it stood at this place in the user's file."""
    expression = ast.parse(text, mode="eval").body
    for node in ast.walk(expression):
        ast.copy_location(node, place)
    return expression


def _requiring_fit(_: Any, holder: Any, value: Any) -> Any:
    """Refuse to compile if the holder would round such a value. Only `emit` sees final types."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        held, given = _numbers_in(holder), _numbers_in(value)
        rounds = _are_whole(held) and not _are_whole(given)
        if held != {types.unliteral(holder)} and (rounds or held == {types.boolean} != given):
            raise TypingError(ONLY_WHOLE)

    return types.void(holder, value), emit


def _numbers_in(kind: Any) -> set[Any]:
    """Return the types of the numbers within a type, however deep they lie."""
    if isinstance(kind, types.BaseTuple):
        return set().union(*map(_numbers_in, kind))
    inner = getattr(kind, "value_type", None) or getattr(kind, "dtype", None)
    return {types.unliteral(kind)} if inner is None else _numbers_in(inner)


def _are_whole(kinds: set[Any]) -> bool:
    return all(isinstance(kind, types.Integer | types.Boolean) for kind in kinds)


def _power(base: Any, exponent: Any) -> Any:
    """In compiled code, return the power, or raise if numba would make a wrong whole number."""


@code_for(_power)
def _power_for(base: Any, exponent: Any) -> Any:
    problem = "this power is no whole number of 64 bits; make its base a float, as in 10.0**k"

    def of_numbers(base: Any, exponent: Any) -> Any:
        if exponent < 0 or abs(float(base)) ** exponent >= 2.0**63:
            raise ValueError(problem)
        return base**exponent

    def of_arrays(base: Any, exponent: Any) -> Any:
        if np.any(exponent < 0):
            raise ValueError(problem)
        return base**exponent

    if not _are_whole(_numbers_in(base) | _numbers_in(exponent)):
        return lambda base, exponent: base**exponent
    return of_numbers if _are_whole({base, exponent}) else of_arrays


HELPERS = {"_evo_require_fit": intrinsic(_requiring_fit), "_evo_power": _power}
