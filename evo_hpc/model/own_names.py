"""The user's own names for strategies. They are no part of a point, and only change its text.

A definition such as `GTFT=(1,0.5,1,0.5)` reads as its strategy anywhere, so it carries a name
through code that does not handle names.
"""

import logging
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping

from evo_hpc.model.names import AnyStrategy, label_of

# This finds a label in a list or in weights, as `column_text` writes them.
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
            self.put(name, strategy)

    def put(self, name: str, strategy: AnyStrategy) -> None:
        if name in self:
            del self._names[self[name]]
        if strategy in self._names:
            del self._strategies[name_key(self._names[strategy])]
        self._strategies[name_key(name)], self._names[strategy] = strategy, name

    def name_of(self, strategy: AnyStrategy) -> str | None:
        return self._names.get(strategy)

    def then(self, later: Mapping[str, AnyStrategy]) -> "OwnNames":
        """Return these names together with the `later` ones, which win where they conflict."""
        return OwnNames([*self.items(), *later.items()])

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
        """Return the names as a sweep file has them."""
        return "{" + ", ".join(f"{name}: {label_of(form)}" for name, form in self.items()) + "}"

    def __getitem__(self, name: str) -> AnyStrategy:
        return self._strategies[name_key(str(name))]

    def __iter__(self) -> Iterator[str]:
        return iter(self._names.values())

    def __len__(self) -> int:
        return len(self._names)


def name_key(name: str) -> str:
    """Return the form in which names are compared: case is ignored, and _, - and blank are one."""
    return re.sub("[_ ]", "-", unicodedata.normalize("NFC", name.strip()).upper())


def name_in(label: str) -> str | None:
    """Return the name in a definition such as `GTFT=(1,2/3,1,2/3)`, or None if it is not one."""
    return label.partition("=")[0].strip() if "=" in label else None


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
