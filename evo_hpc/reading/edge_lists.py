"""A graph from a list of its links, as people, spreadsheets and libraries of graphs save it."""

import array
import csv
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from evo_hpc.common.amounts import counted, listing
from evo_hpc.common.decoding import UNREADABLE
from evo_hpc.common.errors import InputError
from evo_hpc.model import limits
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.reading import links
from evo_hpc.reading.keys import folded
from evo_hpc.reading.links import WEIGHT_NAMES, Warn, label_in
from evo_hpc.reading.tree import BRIEF, Place

_FIRST_ROWS = 50  # The delimiter and the header are looked for among so many.
_ENDS = [
    pair.split("/")
    for pair in (
        *("source/target", "from/to", "src/dst", "source/destination", "fromnodeid/tonodeid"),
        *("node1/node2", "nodea/nodeb", "id1/id2", "v1/v2", "u/v", "i/j", "first/second"),
    )
]
# pandas, R and Gephi add columns with these headings, which do not change what a link is.
_INDEXES = ("", "unnamed:0", "index", "id")
_HARMLESS = (*_INDEXES, "type", "label", "timeset", "interval", "key")
_FAILED_CELLS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!")  # None is a comment.
_MISSING = {*_FAILED_CELLS, "NA", "NaN", "nan", "N/A", "n/a", "NULL", "null", "None", "<NA>"}
_COMMENT = re.compile(
    rf"""^\s*(["']?(?!{"|".join(map(re.escape, _FAILED_CELLS))})[#%]|sep=.\s*$).*"""
    r"""|\s#(\s[^"]*)?$|(?<=\d)\s+#[^"]*$"""  # Within a line, the # of `Room #1` begins none.
)
_ATTRIBUTES = re.compile(r"""[\s,;|]"?\{(('.*)?)\}"?\s*$""")  # NetworkX ends each line with these.
_MARKED_LABEL = re.compile(r"""\s*["']?[#%]\w""")
_HALF_BRACKETED = re.compile(r"[(\[{][^)\]}]*|[^(\[{]*[)\]}]")
_WEIGHT = re.compile(r"(?i)'weight': (?:np\.\w+\()?([^,)]+)")
_BETWEEN_BLANKS = re.compile(r'"([^"]*)"|(\([^)]*\)|\S+)')
_HOW = "expected a line for each link, with its two nodes"
_NAME_THEM = "write a header that calls the two nodes source and target"


class _Row(NamedTuple):
    line: int
    cells: list[str]
    weight: str  # This is the one among NetworkX's attributes, or else 1.


class _Columns(NamedTuple):
    """Where a row has what, and how many cells it may have."""

    first: int
    second: int
    width: int
    weight: int | None = None
    direction: int | None = None


def graph_in_edge_list(text: str, name: str, source: str, warn: Warn) -> OwnGraph:
    """Return the graph in the text of the file `name`."""
    # Each link may come in both directions.
    links.require_within_limits(name, 0, (text.count("\n") - _FIRST_ROWS) // 2)
    lines = text.split("\n")
    delimiter = _delimiter(lines)

    def rows() -> Iterator[_Row]:
        return _rows(lines, delimiter, name)

    start = list(itertools.islice(rows(), _FIRST_ROWS))
    if not start:
        raise InputError(f"{name} has no links; {_HOW}")
    # A spreadsheet's table need not begin in its first column.
    margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in start)
    if header := _header(start, margin, rows, name, warn):
        columns = _named_columns(header, margin, name, warn)
        if any(sum(map(bool, row.cells)) > 1 for row in start if row.line < header.line):
            warn(f"{name} has its header on line {header.line}; all above it is skipped")
    else:
        columns = _unnamed_columns(start, margin, delimiter, name)
    body = (r for r in rows() if not header or (r.line > header.line and r.cells != header.cells))
    places, ends, weights = _links_in(body, columns, bool(header), name)
    links.check_weights(name, (weight.replace(",", ".") for weight in weights), warn)

    labels: dict[Any, int] = {}  # Several texts may be one label, as 7 and 7.0 are.
    merged = [labels.setdefault(_label(each, name), len(labels)) for each in places]
    pairs = np.array(merged, np.int32)[np.asarray(ends)].reshape(-1, 2)
    graph = links.graph_with(name, list(labels), pairs, source, warn)
    for doubt in _doubts_about(graph.labels):
        warn(f"{name} {doubt}")
    if _begins_with_counts(graph, list(labels), pairs):
        doubt = "begins with the numbers of its nodes and links, which are taken as a link"
        warn(f"{name} {doubt}; if they are none, put # before them")
    if "#" in text or "%" in text:
        _check_comments(lines, (header or start[0]).line, delimiter, graph, name, warn)
    notes = "\n".join(lines[: start[0].line - 1])
    if len(pairs) == len(graph.links) and re.search(r"(?i)\b(directed|asym)\b", notes):
        warn(f"{name} calls itself directed, but each link is taken to go both ways")
    return graph


def _delimiter(lines: list[str]) -> str | None:
    """Return the first delimiter that most lines have, or None for blanks."""
    bare = (_ATTRIBUTES.sub("", _COMMENT.sub("", line)).strip() for line in lines)
    first = itertools.islice(filter(None, bare), _FIRST_ROWS)
    sample = [re.sub(r'"[^"]*"|\([^)]*\)', "x", line) for line in first]
    if all(len(line.split()) == 2 and not re.search("[,;|]", line) for line in sample):
        return None  # Tabs and blanks may then take turns.
    return next((d for d in "\t;,|" if 2 * sum(d in line for line in sample) > len(sample)), None)


def _rows(lines: list[str], delimiter: str | None, name: str) -> Iterator[_Row]:
    """Yield the lines that hold anything but comments, less their empty cells at the end."""
    is_special = re.compile(r'["#%({=]').search  # Millions of other lines need only be split.
    for number, line in enumerate(lines, 1):
        weight = "1"
        if not is_special(line):
            cells = line.split(delimiter)
        else:
            if attributes := _ATTRIBUTES.search(line := _COMMENT.sub("", line)):
                line, found = line[: attributes.start()], _WEIGHT.search(attributes[1])
                weight = found[1] if found else weight
            try:
                cells = _cells(line, delimiter)
            except csv.Error:
                raise _error(name, number, f"has a quote out of place; {_HOW}") from None
        if delimiter:
            cells = list(map(str.strip, cells))
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            yield _Row(number, cells, weight)


def _cells(line: str, delimiter: str | None) -> list[str]:
    if not delimiter:
        return [quoted or plain for quoted, plain in _BETWEEN_BLANKS.findall(line)]
    if line.count('"') % 2:
        raise csv.Error
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))


def _header(
    start: list[_Row], margin: int, rows: Callable[[], Iterator[_Row]], name: str, warn: Warn
) -> _Row | None:
    """Return the row of headings, if there is one. No heading is also the label of a node."""

    def are_nodes(words: list[str], row: _Row) -> bool:
        return any(any(map(each.cells.count, words)) for each in rows() if each.cells != row.cells)

    first = start[0]
    for row in start:
        if words := [row.cells[end] for end in _named_ends(row.cells) or ()]:
            if not are_nodes(words, row):
                return row
            if row is first:
                doubt = f"{name} begins with {listing(words)}, which is taken as a link"
                warn(f"{doubt}; if it is a header, put # before it")
                return None
    if len(words := first.cells[margin : margin + 2]) < 2 or len(start) == 1:
        return None
    if folded(words[0]) in _INDEXES and len(first.cells) > margin + 2:
        return first
    if not any(_is_word(cell) for row in start[1:] for cell in row.cells[margin : margin + 2]):
        return first if all(map(_is_word, words)) and not are_nodes(words, first) else None
    if not are_nodes(words, first):
        problem = f"{listing(map(BRIEF.repr, words))} could be a header or a link"
        advice = "call the columns source and target, in its place or on a line above it"
        raise _error(name, first.line, f"{problem}; {advice}")
    return None


def _named_ends(cells: list[str]) -> tuple[int, int] | None:
    """Return the columns of the two nodes, if the cells are headings that are known for them."""
    headings = list(map(folded, cells))
    found = (pair for pair in _ENDS if set(pair) <= set(headings))
    return next(((headings.index(one), headings.index(other)) for one, other in found), None)


def _named_columns(header: _Row, margin: int, name: str, warn: Warn) -> _Columns:
    headings = list(map(folded, header.cells))
    unknown = [k for k, each in enumerate(headings) if each not in (*_HARMLESS, *WEIGHT_NAMES)]
    is_pair = len(headings) == margin + 2 and headings[margin]
    ends = _named_ends(header.cells) or ((margin, margin + 1) if is_pair else unknown)
    if len(ends) != 2:
        problem = f"has {len(headings) - margin} columns, as an adjacency matrix might; {_HOW}"
        raise _error(name, header.line, f"{problem}. If it has those, {_NAME_THEM}")
    if ignored := [BRIEF.repr(header.cells[k]) for k in unknown if k not in ends]:
        warn(f"{name} has {listing(ignored)} too, which is ignored: every link counts the same")
    others = {each: k for k, each in enumerate(headings) if k not in ends}
    weight = next((others[each] for each in WEIGHT_NAMES if each in others), None)
    return _Columns(ends[0], ends[1], len(headings), weight, others.get("type"))


def _unnamed_columns(start: list[_Row], margin: int, delimiter: str | None, name: str) -> _Columns:
    """Return the columns of a list with no header. A third can only be weights."""
    line, cells = start[0].line, start[0].cells[margin:]
    if len(cells) < 3:
        return _Columns(margin, margin + 1, margin + 2)
    if len(cells) > 3 or not re.fullmatch(r"[-+.,\deE]+", cells[2]):
        problem = f"has {len(cells)} cells, as a title or an adjacency matrix or list might; {_HOW}"
        raise _error(name, line, f"{problem}. If it has those, {_NAME_THEM}")
    is_numbered = all(row.cells[margin] == str(k) for k, row in enumerate(start))
    if delimiter and is_numbered and all(row.cells[-1].isdigit() for row in start):
        raise _error(name, line, f"could begin with an index or end with a weight; {_NAME_THEM}")
    return _Columns(margin, margin + 1, margin + 3, margin + 2)


def _links_in(
    rows: Iterator[_Row], columns: _Columns, has_header: bool, name: str
) -> tuple[dict[str, int], "array.array[int]", dict[str, None]]:
    """Return a number for each label's text, those of all links' ends, and the distinct weights."""
    first, second, width, weight_at, direction_at = columns
    places: dict[str, int] = {}
    ends, weights = array.array("i"), dict[str, None]()
    for line, cells, weight in rows:
        if (count := len(cells)) != width:
            cells += [""] * (width - count)
            if count > width or (not has_header and cells[first] and cells[second]):
                problem = f"has {count} cells, where the first row has {width}; {_HOW}"
                raise _error(name, line, f"{problem}, and quotes around a label of several words")
        one, other = cells[first], cells[second]
        if not one or not other or one in _MISSING or other in _MISSING:
            problem = f"has {BRIEF.repr(' '.join(cells).strip())}, a lone node or a note; {_HOW}"
            raise _error(name, line, f"{problem}, and # before a note")
        if direction_at is not None and cells[direction_at].lower() == "directed":
            advice = "if links go both ways, make their type Undirected"
            raise _error(name, line, f"has a directed link; {advice}")
        weights[weight if weight_at is None else cells[weight_at] or weight] = None
        ends.append(places.setdefault(one, len(places)))
        ends.append(places.setdefault(other, len(places)))
        if len(places) > 2 * limits.GROUP_SIZE:  # A label may be written as 7 and as 7.0.
            links.require_within_limits(name, len(places), 0)
    return places, ends, weights


def _begins_with_counts(graph: OwnGraph, labels: list[Any], pairs: Any) -> bool:
    """Say whether the first link could be a line that counts the other nodes and links."""
    nodes, count = (labels[end] for end in pairs[0])
    return bool(count == len(graph.links) - 1 and nodes == len(np.unique(pairs[1:])))


def _check_comments(
    lines: list[str], first_line: int, delimiter: str | None, graph: OwnGraph, name: str, warn: Warn
) -> None:
    """Notice links that were taken for comments, since their first label begins like a hashtag."""
    marked = next((each for each in graph.labels if str(each).startswith(("#", "%"))), None)
    for number, line in enumerate(lines, 1):
        if _MARKED_LABEL.match(line) and len(line.split(delimiter)) > 1:
            if marked:
                problem = f"is a comment, but {BRIEF.repr(marked)} is a node"
                raise _error(name, number, f"{problem}; give labels that begin with no # or %")
            if number > first_line and (delimiter or len(line.split()) == 2):
                warn(f"{name} has {BRIEF.repr(line)} on line {number}, which is taken as a comment")
                return


def _label(text: str, name: str) -> Any:
    if UNREADABLE in text:  # Two names that differ only in such letters would become one node.
        raise InputError(f"{name} has {BRIEF.repr(text)} in an unknown encoding; save it as UTF-8")
    if _HALF_BRACKETED.fullmatch(text):
        problem = f"has the label {BRIEF.repr(text)}, with half of a pair of brackets"
        raise InputError(f"{name} {problem}; {_HOW}, and no brackets around them")
    return label_in(unicodedata.normalize("NFC", text))


def _is_word(text: str) -> bool:
    return isinstance(label_in(text), str) and not text.isdigit()


def _doubts_about(labels: list[Any]) -> Iterator[str]:
    """Yield what suggests that the sorted labels are not the nodes that were meant."""
    words = [label for label in labels if isinstance(label, str)]
    if len(words) < len(labels) and (odd := next(filter(_is_word, words), None)):
        yield f"has numbers for nodes, but also {BRIEF.repr(odd)}, which is taken as a node too"
    if rounded := next((word for word in words if re.fullmatch(r"\d[.,]\d+E\+\d+", word)), None):
        yield f"has {rounded}, which has lost digits and so may stand for several nodes"
    alike: dict[str, Any] = {}
    for label in labels if words else ():
        plain = unicodedata.normalize("NFKC", str(label)).casefold().lstrip("0")
        if (other := alike.setdefault(plain, label)) != label:
            yield f"has both {BRIEF.repr(other)} and {BRIEF.repr(label)}, which are two nodes"
            break
    if labels[0] in (0, 1) and all(type(label) is int for label in labels):
        unused = labels[-1] - labels[0] + 1 - len(labels)
        if 0 < unused < len(labels):  # With more gaps than nodes, the labels are no numbering.
            gap = next(k for k, label in enumerate(labels, labels[0]) if label != k)
            skipped = f"skips {counted(unused, 'number')}, such as {gap}"
            yield f"{skipped}; lone nodes are left out, so N is {len(labels):,}"


def _error(name: str, line: int, problem: str) -> InputError:
    return Place(name, f"line {line}").error(problem)
