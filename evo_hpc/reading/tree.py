"""The tree of plain values that every source of input becomes, and the context it is read in.

Scalars are text. YAML's own guesses (`1e-6` is text, `010` is 8, `N` is false) would mislead, and
only the key tells what a value should be.
"""

import contextlib
import json
import logging
import re
import reprlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from evo_hpc.common.errors import InputError
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.model.mutant_function import MutantFunction
from evo_hpc.model.own_names import OwnNames

BRIEF = reprlib.Repr()  # This shortens a user's value for quoting in a message.
BRIEF.maxstring = BRIEF.maxother = 80


class Place(NamedTuple):
    """Where something was written. As text, it is the start of a message."""

    source: str = ""  # It is a file's name, or an option.
    spot: str = ""  # It is the likes of "line 3" or "case 2".

    def __str__(self) -> str:
        return ", ".join(filter(None, self)) + ": " if any(self) else ""

    def error(self, problem: object) -> InputError:
        return InputError(f"{self}{problem}")

    @contextlib.contextmanager
    def blamed(self, *subject: object, advice: str = "") -> Iterator[None]:
        """Complete the message of a ValueError that holds only its end, such as "is too large"."""
        try:
            yield
        except InputError:  # This one is complete already.
            raise
        except ValueError as problem:
            raise self.error(" ".join(map(str, (*subject, problem))) + advice) from None


NOWHERE = Place()  # A Python argument needs no place, since its key names it.


class Node(NamedTuple):
    value: "str | list[Node] | dict[str, Node] | None"
    place: Place = NOWHERE
    follows_bare_comma: bool = False  # This is true of the 5 in [1,5].
    merged: bool = False  # This is true if YAML's << brought it into its mapping.

    @property
    def text(self) -> str:
        """This and the next two are empty if the value is of another type."""
        return self.value.strip() if isinstance(self.value, str) else ""

    @property
    def items(self) -> list["Node"]:
        return self.value if isinstance(self.value, list) else []

    @property
    def entries(self) -> dict[str, "Node"]:
        return self.value if isinstance(self.value, dict) else {}

    @property
    def is_empty(self) -> bool:
        return self.value is None or (isinstance(self.value, str) and not self.text)

    def holding(self, value: Any) -> "Node":
        """Return a node of another value at the same place."""
        return Node(value, self.place)

    def yaml(self) -> str:
        """Return one line of YAML that reads as this tree."""
        if isinstance(self.value, dict):
            pairs = (f"{Node(key).yaml()}: {item.yaml()}" for key, item in self.value.items())
            return "{" + ", ".join(pairs) + "}"
        if isinstance(self.value, list):
            return "[" + ", ".join(item.yaml() for item in self.value) + "]"
        is_plain = self.value and re.fullmatch(r"(?i)(?!null$)-?\w[-+\w./]*", self.value)
        return str(self.value) if is_plain else json.dumps(self.value, ensure_ascii=False)

    def __str__(self) -> str:
        """Return the value as a message quotes it."""
        if isinstance(self.value, list | dict):
            return text if len(text := self.yaml()) <= BRIEF.maxstring else f"{text[:77]}..."
        return "an empty value" if self.is_empty else BRIEF.repr(self.value)


@dataclass
class Context:
    """The own names that hold while a tree is read, and the warnings that reading it gives."""

    names: OwnNames = field(default_factory=OwnNames)
    # Such input describes runs that exist, so their names and ids stand as they are.
    is_about_results: bool = False
    notes: dict[str, None] = field(default_factory=dict)  # Each is there once, in order.
    folder: Path = Path()  # The path of a user's function or graph is relative to this.
    # These are the user's functions of mutants so far, by the text that names each.
    functions: dict[str, MutantFunction] = field(default_factory=dict)
    graphs: dict[str, OwnGraph] = field(default_factory=dict)  # The same holds for graphs.

    def warn(self, place: Place, warning: str) -> None:
        self.notes[f"{place}warning: {warning}"] = None

    def __enter__(self) -> "Context":
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        """Log the warnings, unless the input was refused."""
        for note in () if error_type else self.notes:
            logging.getLogger("evo_hpc").warning("%s", note)
