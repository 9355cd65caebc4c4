"""What a user's function of mutants may say. Its source alone must define what it does."""

import ast
import builtins
import dis
import types
import warnings
from collections.abc import Collection, Iterator

from evo_hpc.model.mutant_function import ARGUMENTS, RNG_METHODS, Definition

MODULES = {"np": "numpy", "math": "math"}  # Every function has these, with or without an import.

_ONLY = "it may use only its arguments, np, math and built-ins"
_FORBIDDEN: dict[type[ast.AST], str] = {
    **dict.fromkeys((ast.Import, ast.ImportFrom), f"has an import; {_ONLY}"),
    ast.Global: "has a global variable; it can keep nothing from one call to the next",
    **dict.fromkeys((ast.Yield, ast.YieldFrom), "has a yield; it must return one mutant"),
    ast.AsyncFunctionDef: "is async; write it with a plain def",
    ast.NamedExpr: "has a :=, which numba cannot compile; assign in a statement of its own",
    ast.ClassDef: "defines a class, which cannot be compiled",
}

Mistake = tuple[int, str]  # This is a line, and a sentence that lacks its subject.


def checked_definition(
    file: str, tree: ast.FunctionDef | ast.AsyncFunctionDef, redefined: Collection[str]
) -> Definition:
    """Return the function without its remarks, or raise an InputError for its first mistake.

    `redefined` has the names to which the function's surroundings give a meaning of their own.
    """
    definition = Definition(file, _WithoutRemarks().visit(tree))
    for find in (_in_statements, _in_heading, _in_random_numbers):
        if mistakes := sorted(find(definition.tree)):
            raise definition.mistake(*mistakes[0])
    if mistakes := sorted(_outside_names(definition.tree, redefined)):
        raise definition.mistake(*mistakes[0])
    return definition


class _WithoutRemarks(ast.NodeTransformer):
    """Removes docstrings and annotations, which say no more to the compiler than comments do."""

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if isinstance(node, ast.arg):
            node.annotation = None
        if isinstance(node, ast.FunctionDef):
            node.returns = None
        for name, block in ast.iter_fields(node):
            if isinstance(block, list) and any(map(_is_text, block)):
                kept = [statement for statement in block if not _is_text(statement)]
                setattr(node, name, kept or [ast.copy_location(ast.Pass(), block[0])])
        return super().generic_visit(node)


def _is_text(statement: object) -> bool:
    """Say whether a statement is a bare string."""
    value = statement.value if isinstance(statement, ast.Expr) else None
    return isinstance(value, ast.Constant) and isinstance(value.value, str)


def _in_statements(tree: ast.FunctionDef) -> Iterator[Mistake]:
    """Yield the statements that no function may have."""
    for node in ast.walk(tree):
        if isinstance(node, ast.stmt | ast.expr) and type(node) in _FORBIDDEN:
            yield node.lineno, _FORBIDDEN[type(node)]


def _in_heading(tree: ast.FunctionDef) -> Iterator[Mistake]:
    """Yield what is wrong with the function's decorators, name and arguments."""
    line, given = tree.lineno, tree.args
    for decorator in tree.decorator_list:
        yield decorator.lineno, "has a decorator; leave it out, as it is compiled anyway"
    if not tree.name.isascii():
        yield line, "needs a name of ASCII letters, digits and _, which the results can hold"
    if given.vararg or given.kwarg or given.kwonlyargs or given.posonlyargs:
        yield line, "has * or / among its arguments; it gets only those that it names"
    for argument in given.args:
        if argument.arg not in ARGUMENTS:
            offered = f"it can take {', '.join(ARGUMENTS)}"
            yield argument.lineno, f"takes {argument.arg}, which no function is given; {offered}"
    for argument in given.args[len(given.args) - len(given.defaults) :]:
        if argument.arg in ARGUMENTS:
            problem = f"gives {argument.arg} a default, which every run would replace"
            yield argument.lineno, f"{problem}; leave it out"


def _in_random_numbers(tree: ast.FunctionDef) -> Iterator[Mistake]:
    """Yield the draws that would not follow from the run's seed, and those that `rng` lacks."""
    methods = f"{', '.join(RNG_METHODS[:-1])} and {RNG_METHODS[-1]}"
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
            owner = node.value.id
            if owner == "random" or (owner in ("np", "numpy") and node.attr == "random"):
                problem = f"uses {owner}.{node.attr}, so that no run could be repeated"
                yield node.lineno, f"{problem}; take the argument rng, which has {methods}"
            elif owner == "rng" and node.attr not in RNG_METHODS:
                advice = "; write options[rng.integers(len(options))]" * (node.attr == "choice")
                yield node.lineno, f"uses rng.{node.attr}, but rng has only {methods}{advice}"


def _outside_names(tree: ast.FunctionDef, redefined: Collection[str]) -> Iterator[Mistake]:
    """Yield the names that Python would look for outside the function, but for those it may use."""
    try:
        with warnings.catch_warnings(action="ignore"):
            code = compile(ast.Module([tree], []), tree.name, "exec")
    except SyntaxError as error:  # A `nonlocal` has lost the function around it.
        yield error.lineno or tree.lineno, f"reaches outside itself ({error.msg}); {_ONLY}"
        return
    for line, name in _globals_in(code):
        if name in ARGUMENTS:
            yield line, f"uses {name} but does not take it; add it to the arguments"
        elif name == tree.name:
            yield line, "calls itself, which cannot be compiled; write a loop"
        elif name == "numpy":
            yield line, f"uses numpy; {_ONLY}, so write np"
        elif name in redefined or not (name in MODULES or name in vars(builtins)):
            advice = "Define it within the function, or pass a number as mutant_parameter"
            yield line, f"uses {name} from outside itself; {_ONLY}. {advice}"


def _globals_in(code: types.CodeType) -> Iterator[tuple[int, str]]:
    """Yield the line and the name of each global that the code or a function within it reads."""
    for instruction in dis.get_instructions(code):
        if instruction.opname == "LOAD_GLOBAL" and instruction.positions:
            yield instruction.positions.lineno or code.co_firstlineno, instruction.argval
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _globals_in(constant)
