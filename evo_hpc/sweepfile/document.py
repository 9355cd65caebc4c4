"""YAML or JSON as a tree whose nodes keep their line numbers.

Scalars stay text. YAML's own guesses (`1e-6` is text, `010` is 8, `N` is false) would mislead, and
only the key tells what a value should be.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import yaml

from evo_hpc.common.decoding import UNREADABLE
from evo_hpc.model import limits
from evo_hpc.model.values import comma_advice

Warn = Callable[[int, str], None]  # A Warn takes a line number and a warning.

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TOO_DEEP = f"is nested deeper than the limit of {limits.NESTING} levels"


class Problem(Exception):
    """A fault in the file. The reader adds the file's name."""

    def __init__(self, line: int, text: str) -> None:
        super().__init__(text)
        self.line = line

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.line, str(self))


@dataclass(frozen=True)
class Node:
    value: "str | list[Node] | dict[str, Node] | None"
    line: int
    follows_bare_comma: bool = False  # This is true of the 5 in [1,5].
    merged: bool = False  # This is true if YAML's << brought it into its mapping.

    def plain(self) -> Any:
        """Return the value as ordinary lists, dicts and text, without line numbers."""
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        return self.value


def parse_document(text: str) -> Node:
    if text.lstrip().startswith("{"):
        text = text.replace("\t", " ")  # JSON may be indented with tabs
    if tab := re.search(r"^ *\t[ \t]*[^\s#]", text, re.MULTILINE):
        raise Problem(_line_at(text, tab.start()), "is indented with a tab; YAML needs spaces")
    if odd := yaml.reader.Reader.NON_PRINTABLE.search(text):
        raise Problem(_line_at(text, odd.start()), f"has the control character {odd[0]!r}")
    shelter = _Shelter(text)
    try:
        _check_size(shelter.text)
        root = yaml.compose(shelter.text, _Loader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_problem(text, error) from None
    return _convert(root, shelter) if root else Node(None, 1)


class _Shelter:
    """The text with placeholders for the likes of (1,0.5,0,1). Every line keeps its number.

    YAML would split such a strategy at its commas within [] and {}, and it takes no key of more
    than 1024 characters.
    """

    def __init__(self, text: str) -> None:
        self._hidden: dict[str, str] = {}
        self.text = re.sub(r"\([-+./;\w\s]*,[-+./,;\w\s]*\)", self._hide_lines, text)

    def restored(self, scalar: str) -> str:
        return re.sub("\ue000[0-9]+\ue001", lambda mark: self._hidden.get(mark[0], mark[0]), scalar)

    def _hide_lines(self, group: re.Match[str]) -> str:
        return re.sub(r"\S(.*\S)?", self._hide, group[0])

    def _hide(self, piece: re.Match[str]) -> str:
        mark = f"\ue000{len(self._hidden)}\ue001"  # Unicode keeps these two for private use.
        self._hidden[mark] = piece[0]
        return mark


def _check_size(text: str) -> None:
    """Count what the aliases would expand to, without expanding them."""
    # Each anchor has a count of values and a depth.
    anchored: dict[str | None, tuple[int, int]] = {}
    # Each open collection has its anchor, the count of values before it, and its deepest level.
    unclosed: list[list[Any]] = []
    values = 0
    for event in yaml.parse(text, _Loader):
        line, level = event.start_mark.line + 1, len(unclosed)  # type: ignore[union-attr]
        if isinstance(event, yaml.CollectionStartEvent):
            anchored.pop(event.anchor, None)
            unclosed.append([event.anchor, values, 0])
            values, level = values + 1, level + 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before, level = unclosed.pop()
            anchored[anchor] = values - before, level - len(unclosed)
        elif isinstance(event, yaml.ScalarEvent):
            anchored[event.anchor] = 1, 0
            values += 1
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchored:
                raise Problem(line, f"*{event.anchor} needs a complete &{event.anchor} before it")
            values, level = values + anchored[event.anchor][0], level + anchored[event.anchor][1]
        if unclosed:
            unclosed[-1][2] = max(unclosed[-1][2], level)
        if level > limits.NESTING:
            raise Problem(line, _TOO_DEEP)
        if values > limits.VALUES_IN_FILE:
            limit = f"the limit of {limits.VALUES_IN_FILE:,} values"
            raise Problem(line, f"with its aliases written out, the file is past {limit}")


def _convert(node: Any, shelter: _Shelter) -> Node:
    line = node.start_mark.line + 1
    if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
        raise Problem(line, f"has the tag {node.tag}; sweep files take plain values only")
    if isinstance(node, yaml.MappingNode):
        return Node(_mapping(node, shelter), line)
    if isinstance(node, yaml.SequenceNode):
        items, previous_end = [], -2
        for item in node.value:
            is_tight = item.start_mark.index == previous_end + 1 and bool(node.flow_style)
            items.append(replace(_convert(item, shelter), follows_bare_comma=is_tight))
            previous_end = item.end_mark.index
        return Node(items, line)
    if UNREADABLE in node.value:
        raise Problem(line, f"{node.value!r} is in an unknown encoding; save the file as UTF-8")
    return Node(None if node.tag.endswith(":null") else shelter.restored(node.value), line)


def _mapping(node: yaml.MappingNode, shelter: _Shelter) -> dict[str, Node]:
    own: dict[str, Node] = {}
    inherited: dict[str, Node] = {}
    for key, value in _entries(node, shelter):
        if not isinstance(key.value, str):
            raise Problem(key.line, "has a key that is not a name")
        if key.value == "<<":
            for source in value.value if isinstance(value.value, list) else [value]:
                if not isinstance(source.value, dict):
                    raise Problem(key.line, "<<: takes a mapping or a list of mappings")
                marked = {name: replace(item, merged=True) for name, item in source.value.items()}
                inherited = marked | inherited
        elif key.value in own and not key.value.startswith("_"):
            raise duplicate(key.value, own[key.value].line, key.line)
        else:
            own[key.value] = replace(value, line=key.line)
    return inherited | own


def _entries(node: yaml.MappingNode, shelter: _Shelter) -> Iterator[tuple[Node, Node]]:
    """Yield the keys and values of a mapping, splitting `R:3` and refusing `S: 0,5`.

    Within {}, YAML takes `R:3`, and the 5 of `S: 0,5`, for a key that has no value.
    """
    previous, previous_end = "", -2
    for key_node, value_node in node.value:
        key, value = _convert(key_node, shelter), _convert(value_node, shelter)
        end = value_node.end_mark.index
        if node.flow_style and isinstance(key.value, str) and value_node.value == "":
            end = key_node.end_mark.index
            is_tight = key_node.start_mark.index == previous_end + 1
            if is_tight and comma_advice(joined := f"{previous},{key.value}"):
                raise Problem(key.line, comma_problem(joined, "between entries"))
            if not key_node.style and (pair := re.fullmatch(r"(.+?) *[:=] *(.+)", key.value)):
                key, value = Node(pair[1], key.line), Node(pair[2], key.line)
        previous, previous_end = str(value.value) if isinstance(value.value, str) else "", end
        yield key, value


def comma_problem(joined: str, where: str = "of a list") -> str:
    """Return the message for two neighbours that look like one number with a comma."""
    advice = f"{comma_advice(joined.partition(';')[0])}, and put a space after each comma {where}"
    return f"{joined} looks like one number with a comma; {advice}"


def duplicate(key: str, first_line: int, line: int) -> Problem:
    """Return the Problem for a key that is given twice."""
    advice = "give it once, with a list for several values"
    return Problem(line, f"{key}: is a duplicate of the key on line {first_line}; {advice}")


def _syntax_problem(text: str, error: yaml.MarkedYAMLError) -> Problem:
    lines = text.split("\n")
    # The parser looks ahead, so it can reach its own limit of depth before ours is checked.
    if "nesting depth" in (error.problem or "") and error.problem_mark:
        return Problem(error.problem_mark.line + 1, _TOO_DEEP)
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
    return Problem(number + 1, f"{lines[number].strip()[:80]!r} is not YAML ({cause}); {hint}")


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
