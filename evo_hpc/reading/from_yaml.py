"""YAML or JSON as a tree, and a tree as YAML. Every list that is written as text is parsed here."""

import re
from collections.abc import Callable, Iterator
from typing import Any

import yaml

from evo_hpc.common.decoding import UNREADABLE
from evo_hpc.common.errors import InputError
from evo_hpc.model import limits
from evo_hpc.reading.keys import duplicate
from evo_hpc.reading.numbers import comma_advice, comma_problem
from evo_hpc.reading.tree import Node, Place

Places = Callable[[int], Place]  # It gives the place of a line, by its number.

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TOO_DEEP = f"is nested deeper than the limit of {limits.NESTING} levels"


def tree_of_file(text: str, name: str) -> Node:
    return tree_of_text(text, lambda line: Place(name, f"line {line}"))


def tree_of_text(text: str, at: Places) -> Node:
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # JSON may be indented with tabs.
    if tab := re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE):
        raise at(_line_at(text, tab.start())).error("is indented with a tab; YAML needs spaces")
    if odd := yaml.reader.Reader.NON_PRINTABLE.search(text):
        raise at(_line_at(text, odd.start())).error(f"has the control character {odd[0]!r}")
    try:
        return _Document(text, at).tree()
    except yaml.MarkedYAMLError as error:
        raise _syntax_problem(text, error, at) from None


def unquoted(node: Node) -> Node:
    """Return the tree in text such as `[ALLC, TFT]`, as a table's cell has it, or else the node.

    A ValueError holds only the end of a message.
    """
    if node.text[:1] + node.text[-1:] not in ("[]", "{}"):
        return node
    try:
        return tree_of_text(node.text, lambda _: node.place)
    except InputError as error:
        raise ValueError(f"cannot be read: {str(error).removeprefix(str(node.place))}") from None


def as_yaml(settings: dict[str, Node]) -> str:
    """Return a sweep file that reads as this tree, with a line for each key and each case."""
    lines = []
    for key, node in settings.items():
        if key == "cases" and node.items:
            lines += ["cases:", *(f"- {case.yaml()}" for case in node.items)]
        else:
            lines.append(f"{Node(key).yaml()}: {node.yaml()}")
    return "".join(f"{line}\n" for line in lines)


class _Document:
    """The tree of a text, with every alias written out.

    The likes of (1,0.5,0,1) are hidden behind placeholders meanwhile. YAML would split such a
    strategy at its commas within [] and {}, and it takes no key of more than 1024 characters.
    """

    def __init__(self, text: str, at: Places) -> None:
        self._at, self._values = at, 0
        self._hidden: dict[str, str] = {}
        strategy = r"\([-−+./;\w\s]*,[-−+./,;\w\s]*\)"
        # Each line is hidden by itself, so that all keep their numbers.
        self._text = re.sub(strategy, lambda it: re.sub(r"\S(.*\S)?", self._hide, it[0]), text)

    def tree(self) -> Node:
        depth = 0
        for event in yaml.parse(self._text, _Loader):  # Deep nesting would crash `compose`.
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            self._place(event, depth)
        root = yaml.compose(self._text, _Loader)
        return self._node(root, 0) if root else Node(None, self._at(1))

    def _hide(self, piece: re.Match[str]) -> str:
        mark = f"\ue000{len(self._hidden)}\ue001"  # Unicode keeps these two for private use.
        self._hidden[mark] = piece[0]
        return mark

    def _place(self, found: Any, depth: int) -> Place:
        place = self._at(found.start_mark.line + 1)
        if depth > limits.NESTING:
            raise place.error(_TOO_DEEP)
        return place

    def _node(self, node: Any, depth: int) -> Node:
        place, self._values = self._place(node, depth), self._values + 1
        if self._values > limits.VALUES_IN_FILE:
            limit = f"the limit of {limits.VALUES_IN_FILE:,} values"
            raise place.error(f"with its aliases written out, the file is past {limit}")
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            raise place.error(f"has the tag {node.tag}; sweep files take plain values only")
        if isinstance(node, yaml.MappingNode):
            return Node(_mapping(self._entries(node, depth + 1)), place)
        if isinstance(node, yaml.SequenceNode):
            items, previous_end = [], -2
            for item in node.value:
                is_tight = item.start_mark.index == previous_end + 1 and bool(node.flow_style)
                items.append(self._node(item, depth + 1)._replace(follows_bare_comma=is_tight))
                previous_end = item.end_mark.index
            return Node(items, place)
        if UNREADABLE in node.value:
            raise place.error(f"{node.value!r} is in an unknown encoding; save the file as UTF-8")
        text = re.sub("\ue000[0-9]+\ue001", lambda it: self._hidden.get(it[0], it[0]), node.value)
        return Node(None if node.tag.endswith(":null") else text, place)

    def _entries(self, node: Any, depth: int) -> Iterator[tuple[Node, Node]]:
        """Yield the keys and values of a mapping, splitting `R:3` and refusing `S: 0,5`.

        Within {}, YAML takes `R:3`, and the 5 of `S: 0,5`, for a key that has no value.
        """
        previous, previous_end = "", -2
        for key_node, value_node in node.value:
            key, value = self._node(key_node, depth), self._node(value_node, depth)
            end = value_node.end_mark.index
            is_folded = value_node.end_mark.line > value_node.start_mark.line
            if key.text.lower() == "output" and value.text and is_folded and not value_node.style:
                raise key.place.error(f"output: {value} takes in the indented line below it")
            if node.flow_style and key.text and value_node.value == "":
                end = key_node.end_mark.index
                is_tight = key_node.start_mark.index == previous_end + 1
                if is_tight and comma_advice(joined := f"{previous},{key.text}"):
                    raise key.place.error(comma_problem(joined, "between entries"))
                if not key_node.style and (pair := re.fullmatch(r"(.+?) *[:=] *(.+)", key.text)):
                    key, value = key.holding(pair[1]), key.holding(pair[2])
            previous, previous_end = value.text, end
            yield key, value


def _mapping(entries: Iterator[tuple[Node, Node]]) -> dict[str, Node]:
    own: dict[str, Node] = {}
    inherited: dict[str, Node] = {}
    for key, value in entries:
        if not isinstance(key.value, str):
            raise key.place.error("has a key that is not a name")
        if key.value == "<<":
            for source in value.value if isinstance(value.value, list) else [value]:
                if not isinstance(source.value, dict):
                    raise key.place.error("<<: takes a mapping or a list of mappings")
                marked = {name: item._replace(merged=True) for name, item in source.value.items()}
                inherited = marked | inherited
        elif key.value in own and not key.value.startswith("_"):
            raise key.place.error(duplicate(key.value, own[key.value]))
        else:
            own[key.value] = value._replace(place=key.place)
    return inherited | own


def _syntax_problem(text: str, error: yaml.MarkedYAMLError, at: Places) -> InputError:
    lines = text.split("\n")
    # The parser looks ahead, so it can reach its own limit of depth before ours is checked.
    if "nesting depth" in (error.problem or "") and error.problem_mark:
        return at(error.problem_mark.line + 1).error(_TOO_DEEP)
    mark = error.context_mark if "simple key" in (error.context or "") else error.problem_mark
    if "flow" in (error.context or ""):  # The context marks the bracket that was left open.
        mark = error.context_mark
    number = min(mark.line if mark else 0, len(lines) - 1)
    hint = "expected key: value"
    if "\t" in lines[number]:
        hint = "it has a tab, where YAML needs spaces"
    elif re.search(r"\w:[^\s/]", lines[number].partition("#")[0]):
        hint += ", with a space after each colon"
    cause = " ".join(filter(None, (error.context, error.problem)))
    return at(number + 1).error(f"{lines[number].strip()[:80]!r} is not YAML ({cause}); {hint}")


def without_foreign_comments(text: str) -> tuple[str, int | None]:
    """Return the text without its // and /* comments, and the line of the first or None.

    Every line keeps its number.
    """
    starts = []

    def drop(found: re.Match[str]) -> str:
        if not found["comment"]:
            return found[0]
        starts.append(found.start())
        return "\n" * found[0].count("\n")

    quoted_or_ours = r'"(?:\\.|[^"\\\n])*"|(?<!\S)#.*'
    comment = r"(?<![^\s,{}\[\]\"\d])(?://.*|/\*(?s:.*?)(?:\*/|\Z))"
    stripped = re.sub(f"{quoted_or_ours}|(?P<comment>{comment})", drop, text)
    return stripped, _line_at(text, starts[0]) if starts else None


def _line_at(text: str, index: int) -> int:
    return text.count("\n", 0, index) + 1
