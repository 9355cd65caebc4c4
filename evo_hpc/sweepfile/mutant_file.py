"""The second argument of the authors' program: a strategy and its weight on each line."""

import re
from pathlib import Path

from evo_hpc.common.decoding import read_text
from evo_hpc.common.errors import InputError
from evo_hpc.model import limits, values
from evo_hpc.model.names import ALLOWED, BRIEF, label_of, name_in, read_strategy
from evo_hpc.model.own_names import OwnNames
from evo_hpc.model.parameters import PARAMETERS, BadParameter


def read_mutants(path: Path, names: OwnNames) -> dict[str, float]:
    """Return a value for `mutants`. As in the authors' program, a strategy's weights add up."""
    names = OwnNames(names.items())  # The names are copied because a line may define another.
    weights: dict[str, float] = {}
    for number, line in enumerate(read_text(path, limits.FILE_BYTES).split("\n"), 1):
        if fields := re.findall(r"(?:\([^()]*\)|\S)+", line.partition("#")[0]):
            try:
                strategy, weight = _entry(fields, names)
            except InputError as error:
                raise InputError(f"{path}, line {number}: {error}") from None
            weights[strategy] = weights.get(strategy, 0) + weight
    try:
        PARAMETERS["mutants"].parse(weights)
    except BadParameter as error:
        raise InputError(f"{path}: {error}") from None
    return {names.shown(label, with_definitions=True): weight for label, weight in weights.items()}


def _entry(fields: list[str], names: OwnNames) -> tuple[str, float]:
    name, written = " ".join(fields[:-1]), fields[-1]
    if len(fields) != 2 and name not in names and not name_in(name):
        found = " ".join(fields)[:80]
        raise InputError(f"{found!r} is not a strategy and its weight, such as `WSLS 0.25`")
    try:
        # Any warning comes later, when the sweep is read.
        strategy = read_strategy(names.defined(name))
        if own := name_in(name):
            names.define(own, strategy)
    except ValueError as problem:
        raise InputError(f"{BRIEF.repr(name)} {problem}; give {ALLOWED}") from None
    try:
        weight = values.real(written)
    except ValueError as problem:
        raise InputError(f"the weight {written!r} {problem}") from None
    if weight < 0:
        raise InputError(f"the weight {written!r} is negative")
    return label_of(strategy), weight
