"""The second argument of the authors' program: a strategy and its weight on each line."""

from pathlib import Path

from evo_hpc.common.decoding import read_text
from evo_hpc.common.errors import InputError
from evo_hpc.model import limits, values
from evo_hpc.model.names import ALLOWED, BRIEF, label_of, read_strategy
from evo_hpc.model.parameters import PARAMETERS, BadParameter


def read_mutants(path: Path) -> dict[str, float]:
    """A value for `mutants`. As in their program, the weights of a repeated strategy add up."""
    weights: dict[str, float] = {}
    for number, line in enumerate(read_text(path, limits.FILE_BYTES).split("\n"), 1):
        if fields := line.partition("#")[0].split():
            try:
                strategy, weight = _entry(fields)
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
            weights[strategy] = weights.get(strategy, 0) + weight
    try:
        PARAMETERS["mutants"].parse(weights)
    except BadParameter as error:
        raise InputError(f"{path}: {error}") from None
    return weights


def _entry(fields: list[str]) -> tuple[str, float]:
    if len(fields) != 2:
        found = " ".join(fields)[:80]
        raise InputError(f"{found!r} is not a strategy and its weight, such as `WSLS 0.25`")
    name, written = fields
    try:
        strategy = read_strategy(name)  # the sweep that takes the list has the warnings
    except ValueError as problem:
        raise InputError(f"{BRIEF.repr(name)} {problem}; give {ALLOWED}") from None
    try:
        weight = values.real(written)
    except ValueError as problem:
        raise InputError(f"the weight {written!r} {problem}") from None
    if weight < 0:
        raise InputError(f"the weight {written!r} is negative")
    return label_of(strategy), weight
