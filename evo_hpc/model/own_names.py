"""The user's own names for strategies. They are no part of a point, and only change its text.

A definition such as `GTFT=(1,0.5,1,0.5)` reads as its strategy anywhere, so it carries a name
through code that does not handle names.
"""

import logging
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from evo_hpc.model.containers import by_label, is_listing, is_table
from evo_hpc.model.name_rules import name_key
from evo_hpc.model.names import BRIEF, AnyStrategy, label_of, name_in, named, read_strategy

_ITEM = re.compile(r"(?<=[\[{,])(\s*)((?:\([^()]*\)|[^][{}(),:])+)")


class Named(str):
    """A name in a table. It carries its strategy, so `Strategy` takes it like any other cell."""

    form: AnyStrategy


class OwnNames(Mapping[str, AnyStrategy]):
    """A name has one strategy, and a strategy one name: a later pair displaces earlier ones."""

    def __init__(self, pairs: Iterable[tuple[str, AnyStrategy]] = ()) -> None:
        self._strategies: dict[str, AnyStrategy] = {}  # The keys come from `name_key`.
        self._names: dict[AnyStrategy, str] = {}
        for name, strategy in pairs:
            self._put(name, strategy)

    def define(self, name: str, written: object) -> AnyStrategy:
        """Add a name and return its strategy, refusing one that contradicts an earlier name.

        A ValueError holds only the end of a message, as in `read_strategy`.
        """
        strategy = named(name := name.strip(), written)
        if self.get(name, strategy) != strategy:
            raise ValueError(f"gives the name {name} to a second strategy")
        if name_key(known := self._names.get(strategy, name)) != name_key(name):
            raise ValueError(f"is the strategy that is already called {known}")
        self._put(known, strategy)
        return strategy

    def then(self, later: Mapping[str, AnyStrategy]) -> "OwnNames":
        """Return these names together with the `later` ones, which win where they conflict."""
        return OwnNames([*self.items(), *later.items()])

    def defined(self, written: Any) -> Any:
        """Return a value of `initial`, `mutants` or `exclude` with a definition for each name."""
        if not self or hasattr(written, "form") or is_table(written):
            return written
        if isinstance(written, str):
            return relabelled(written, self._definition)
        if isinstance(written, Mapping) or any(label in self for label, _ in by_label(written)):
            return {self.defined(label): value for label, value in by_label(written)}
        if isinstance(written, Iterator):  # It may be endless, so it is not expanded.
            return map(self.defined, written)
        if isinstance(written, list | tuple) or (is_listing(written) and _has_text(written)):
            items = [self.defined(item) for item in written]
            return tuple(items) if isinstance(written, tuple) else items
        return written

    def shown(self, stored: str, with_definitions: bool = False) -> str:
        """Return a stored cell with the names in place of their strategies."""
        by_text = {label_of(strategy): name for strategy, name in self._names.items()}

        def change(label: str) -> str:
            if label not in by_text:
                return label
            return f"{by_text[label]}={label}" if with_definitions else by_text[label]

        text = relabelled(stored, change)
        if stored in by_text and not with_definitions:
            text = Named(text)
            text.form = self[text]
        return text

    def __str__(self) -> str:
        """Return the names as a sweep file has them, which `read_names` can read back."""
        return "{" + ", ".join(f"{name}: {label_of(form)}" for name, form in self.items()) + "}"

    def __getitem__(self, name: str) -> AnyStrategy:
        return self._strategies[name_key(str(name))]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names.values())

    def __len__(self) -> int:
        return len(self._names)

    def _put(self, name: str, strategy: AnyStrategy) -> None:
        if name in self:
            del self._names[self[name]]
        if strategy in self._names:
            del self._strategies[name_key(self._names[strategy])]
        self._strategies[name_key(name)], self._names[strategy] = strategy, name

    def _definition(self, label: str) -> str:
        return f"{label.strip()}={label_of(self[label])}" if label in self else label


def read_names(written: object) -> OwnNames:
    """Read names from a mapping, from definitions, or from the text of a table's column `names`."""
    if isinstance(written, str) and written[:1] + written[-1:] == "{}":
        entries = re.findall(r"(?:\([^()]*\)|[^,])+", written[1:-1])
        pairs = [entry.partition(":")[::2] for entry in entries]
    elif isinstance(written, str | list | tuple):
        listed = [written] if isinstance(written, str) else written
        pairs = [str(each).partition("=")[::2] for each in listed] * all(map(name_in, listed))
    else:
        pairs = by_label(written)
    if not pairs and str(written) not in ("{}", "[]", "()"):
        raise ValueError(f"{BRIEF.repr(written)} does not give names to strategies")
    names = OwnNames()
    for name, strategy in pairs:
        try:
            names.define(str(name), strategy)
        except ValueError as problem:
            raise ValueError(f"{name}: {BRIEF.repr(strategy)} {problem}") from None
    return names


def warn_of_new_meanings(new: OwnNames, stored: OwnNames) -> None:
    """Warn of each name that stands for another strategy than it does in the stored results."""
    for name, strategy in new.items():
        if (old := stored.get(name, strategy)) != strategy:
            logging.getLogger("evo_hpc").warning(
                "%s now stands for %s. Stored runs with %s, which had that name, stay as they are.",
                *(name, label_of(strategy), label_of(old)),
            )


def relabelled(text: str, change: Callable[[str], str]) -> str:
    """Apply `change` to each label in the text of one strategy, `[a list]` or `{weights: 1}`."""

    def replace(item: re.Match[str]) -> str:
        label = item[2].strip(" ?'\"")
        if (changed := change(label)) == label:
            return item[0]
        return item[1] + (f"'{changed}'" if "(" in changed else changed)

    return _ITEM.sub(replace, text) if text.startswith(("[", "{")) else change(text)


def labels_in(text: str) -> list[str]:
    """Return the labels of the strategies in the text, as `relabelled` finds them."""
    is_list = text.startswith(("[", "{"))
    return [item[2].strip(" ?'\"") for item in _ITEM.finditer(text)] if is_list else [text]


def names_in(cell: str) -> dict[AnyStrategy, str]:
    """Return the name that the definitions in a cell give to each strategy."""
    return {read_strategy(label): name for label in labels_in(cell) if (name := name_in(label))}


def _has_text(items: Any) -> bool:
    return not isinstance(items, range) and any(isinstance(item, str) for item in items)
