"""Fields of a record whose values the compiler knows, so that it skips what they rule out.

Kernels test such a field like any other: `if world.mutator.is_used:`. Given a dtype from
`with_constants`, they are compiled without the branch that cannot be taken, and without all kernels
that only it calls. The field must still hold its value, since not every reading of it is replaced.
"""

import functools
import operator
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

# A field is given by its path within the record, such as "mutator.is_used".
Constants: TypeAlias = Mapping[str, bool]


def with_constants(kind: np.dtype[np.void], constants: Constants) -> np.dtype[np.void]:
    """Return a dtype of the same layout that states these values.

    It does so by a second name for the field, such as "is_used=False", which numba's type keeps.
    """
    for path, value in constants.items():
        assert kind.fields is not None
        fields: dict[str, Any] = dict(kind.fields)
        name, _, rest = path.partition(".")
        if rest:
            fields[name] = with_constants(kind[name], {rest: value}), fields[name][1]
        else:
            fields[f"{name}={value}"] = fields[name]
        formats, offsets = zip(*fields.values(), strict=True)
        layout: Any = {"names": [*fields], "formats": formats, "offsets": offsets}
        kind = np.dtype(layout | {"itemsize": kind.itemsize}, align=kind.isalignedstruct)
    return kind


def hold_in(record: Any, constants: Constants) -> bool:
    """Say whether the record's fields have these values."""
    return all(
        functools.reduce(operator.getitem, path.split("."), record).item() == value
        for path, value in constants.items()
    )


def stated_value(record_type: Any, name: str) -> bool | None:
    """Return the value that numba's type of a record states for this field, if it states one."""
    return next((value for value in (False, True) if f"{name}={value}" in record_type.fields), None)
