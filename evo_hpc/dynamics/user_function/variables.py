"""Checks that a user's variables have values. Python raises an error, but numba would read a 0.

A variable that may lack a value gets a flag, which each assignment sets and each reading checks.
"""

import ast
from typing import Any

from evo_hpc.compiler.jit import code_for


def with_value(has_value: bool, variable: Any, message: str) -> Any:
    """In compiled code, return the variable if it has a value, and otherwise raise."""


@code_for(with_value)
def _with_value_for(has_value: Any, variable: Any, message: Any) -> Any:
    def checked(has_value: bool, variable: Any, message: str) -> Any:
        if not has_value:
            raise UnboundLocalError(message)
        return variable

    return checked


def check_variables(function: ast.FunctionDef) -> None:
    """Add the flags and the checks to a function, which must know `_evo_with_value`."""
    checks = _Checks(function)
    body = checks.block(function.body)
    function.body = [*_flags(checks.variables, False, function), *body]


class _Checks(ast.NodeTransformer):
    """Checks each reading, unless an earlier statement of a block around it has given a value."""

    def __init__(self, function: ast.FunctionDef) -> None:
        self.variables = set().union(*map(_assigned_by, ast.walk(function)))
        self._unsure = set(self.variables)

    def block(self, statements: list[ast.stmt], given: set[str] | None = None) -> list[ast.stmt]:
        """Return the block with its flags. A loop has `given` values to its own variables."""
        outside, given = self._unsure, (given or set()) & self.variables
        self._unsure, changed = outside - given, _flags(given, True, statements[0])
        for statement in statements:
            assigned = set() if isinstance(statement, ast.For) else _assigned_by(statement)
            changed += [
                *self._statement(statement),
                *_flags(assigned & self._unsure, True, statement),
            ]
            self._unsure -= assigned
        self._unsure = outside
        return changed

    def _statement(self, statement: ast.stmt) -> list[ast.stmt]:
        """Return the statement with its checks. One such as `x += 1` is preceded by its own."""
        target = statement.target if isinstance(statement, ast.AugAssign) else None
        reading = [ast.Name(target.id, ast.Load())] if isinstance(target, ast.Name) else []
        before = [ast.Expr(self.visit(ast.copy_location(name, statement))) for name in reading]
        return [*before, self.visit(statement)]

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.FunctionDef | ast.Lambda):  # Its variables are its own.
            return node
        outside, blocks = self._unsure, {}
        for loop in getattr(node, "generators", ()):  # So are those of a comprehension.
            self._unsure = self._unsure - _names_in(loop.target)
        for name, value in ast.iter_fields(node):
            if value and isinstance(value, list) and isinstance(value[0], ast.stmt):
                blocks[name] = self.block(value, _assigned_by(node) if name == "body" else None)
                setattr(node, name, [])
        vars(super().generic_visit(node)).update(blocks)
        self._unsure = outside
        return node

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id not in self._unsure or not isinstance(node.ctx, ast.Load):
            return node
        flag, message = ast.Name(f"_evo_has_{node.id}", ast.Load()), f"{node.id} has no value here"
        check = ast.Name("_evo_with_value", ast.Load())
        return ast.copy_location(ast.Call(check, [flag, node, ast.Constant(message)], []), node)


def _assigned_by(node: ast.AST) -> set[str]:
    """Return the variables to which an assignment, or the head of a loop, gives a value."""
    if isinstance(node, ast.Assign):
        return set().union(*map(_names_in, node.targets))
    has_target = isinstance(node, ast.For) or (isinstance(node, ast.AnnAssign) and node.value)
    return _names_in(vars(node)["target"]) if has_target else set()


def _names_in(target: ast.expr) -> set[str]:
    names = (node for node in ast.walk(target) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def _flags(names: set[str], has_value: bool, place: ast.stmt) -> list[ast.stmt]:
    """Return the statements that set the flags of these variables."""
    targets = (ast.Name(f"_evo_has_{name}", ast.Store()) for name in sorted(names))
    return [ast.copy_location(ast.Assign([t], ast.Constant(has_value)), place) for t in targets]
