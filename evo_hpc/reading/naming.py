"""Own names of strategies: which names are allowed, where they are defined, and their use."""

import re
import unicodedata
from collections.abc import Iterator

from evo_hpc.common.amounts import listing
from evo_hpc.model.names import AnyStrategy
from evo_hpc.model.own_names import labels_in, name_in, name_key
from evo_hpc.model.parameters import SELECTION_RULES, STRATEGY_KEYS
from evo_hpc.reading import keys, strategies
from evo_hpc.reading.from_yaml import unquoted
from evo_hpc.reading.strategies import NO_STRATEGY, is_strategy, strategy_in
from evo_hpc.reading.tree import BRIEF, Context, Node

_LONGEST_NAME = 40
# A name must stay plain text, so it has none of the characters that would make it a list, a
# spreadsheet's formula or matplotlib's markup.
_SHAPE = re.compile(r"[^\W_][-+.*/%\w]*( [-+.*/%\w]+)*")
_NUMBER = re.compile(r"[-+./%_ \d]+(E[-+]?\d+)?|0X[\dA-F]+|0B[01]+|INF|INFINITY")
# These are taken: values of a key, words in a figure, and words that programs which read tables
# take for a missing value or a truth value.
_TAKEN = {
    *("RANDOM", "TWO-STEP", "UNIFORM", "COMMONEST", "ALL-OTHERS"),
    *("NONE", "NULL", "NAN", "NA", "N/A", "TRUE", "FALSE"),
}
_EXPECTED = "expected names and their strategies, such as {GTFT: (1,2/3,1,2/3), Pavlov: WSLS}"


def read_strategy(node: Node, context: Context) -> AnyStrategy:
    """Read one strategy, which may be an own name or define one.

    A ValueError holds only the end of a message.
    """
    text = node.text
    if node.items and all(item.text and "(" not in item.text for item in node.items):
        text = strategies.in_round_brackets(item.text for item in node.items)
    elif isinstance(node.value, list | dict):
        raise ValueError("is a table or a list, not one strategy")
    if text in context.names:
        return context.names[text]
    if (name := name_in(text)) is not None:
        _check_definition(name, text.partition("=")[2], context)
    try:
        return strategy_in(text)
    except ValueError as problem:
        if context.names and str(problem) == NO_STRATEGY:
            raise ValueError(
                f"{problem}, nor one of your names ({listing(context.names)})"
            ) from None
        raise


def define_names(node: Node, context: Context) -> None:
    """Add the names in a value of `names` to the context."""
    with node.place.blamed("names:", node, advice=f"; {_EXPECTED}"):
        node = unquoted(node)
        if not isinstance(node.value, list | dict) and "=" not in node.text:
            raise ValueError("names nothing")
    for item in node.items:
        define_names(item, context)
    for name, item in node.entries.items():
        _define("names", name, item, context)
        warn_of_ids(f"names: {name}", item, context)
    if node.text:
        define_names_in_place("names", node, context)
        warn_of_ids("names", node, context)


def define_names_in_place(key: str, node: Node, context: Context) -> None:
    """Add the names that a value defines where it uses them, as in `initial: GTFT=(...)`."""
    for label in labels_within(node):
        name, equals, written = label.text.partition("=")
        if equals:
            _define(key, name, label.holding(written), context)


def _define(key: str, name: str, node: Node, context: Context) -> None:
    name, names = unicodedata.normalize("NFC", name.strip()), context.names
    with node.place.blamed(f"{key}: {name}:", node, advice=f"; {_EXPECTED}"):
        _check_definition(name, node.text, context)
        # As text, a list of probabilities gets the advice on square brackets.
        strategy = strategy_in(node.text or node.yaml())
        if names.get(name, strategy) != strategy:
            raise ValueError(f"gives the name {name} to a second strategy")
        if name_key(known := names.name_of(strategy) or name) != name_key(name):
            raise ValueError(f"is the strategy that is already called {known}")
    names.put(known, strategy)


def _check_definition(name: str, written: str, context: Context) -> None:
    if not context.is_about_results and (problem := definition_problem(name, written.strip())):
        raise ValueError(f"cannot have the name {BRIEF.repr(name)}, which {problem}")


def warn_of_ids(key: str, node: Node, context: Context) -> None:
    """Warn of the ids within a value that were hardly meant as ids."""
    labels = [] if context.is_about_results else [label.text for label in labels_within(node)]
    for doubt in strategies.doubts_about(labels):
        context.warn(node.place, f"{key}: {doubt}" if key else doubt)


def labels_within(node: Node) -> Iterator[Node]:
    """Yield each strategy in a value that holds strategies, as it was written."""
    yield from (weight.holding(label) for label, weight in node.entries.items())
    yield from map(node.holding, labels_in(node.text) if node.text else ())
    if not strategies.are_probabilities([item.text for item in node.items]):
        for item in node.items:
            yield from labels_within(item)


def name_problem(name: str) -> str | None:
    """Return what is wrong with a name whatever it names, as in "is empty", or None."""
    # Accents and the vowel signs of Indic scripts belong to the letter before them.
    letters = name[:1] + "".join(c for c in name[1:] if not _is_mark(c))
    if not name:
        return "is empty"
    if _NUMBER.fullmatch(name.upper()):
        return "could be read as an id or a number"
    if not _SHAPE.fullmatch(letters):
        return "must begin with a letter or a digit, and go on with those, blanks or - _ + . * / %"
    if len(unicodedata.normalize("NFC", name)) > _LONGEST_NAME:
        return f"has more than {_LONGEST_NAME} characters"
    return "has a meaning of its own" if name_key(name) in _TAKEN else None


def definition_problem(name: str, written: str) -> str | None:
    """Return what is wrong with giving this name to the strategy so written, or None."""
    key, _ = keys.meaning_of(name, keys.CASE_KEYS)
    if key in ("misreading", *SELECTION_RULES) and keys.folded(name) != key:
        key = ""  # Their other words, such as alpha, xi and rule, may well be names of strategies.
    if key in ("graph", "degree", "scores"):
        key = ""  # Programs that are older than these keys may have them as names.
    is_number = re.fullmatch(r"[-+./0-9eE]{1,16}(/\(.*)?", written)
    if key and (is_number or (key in STRATEGY_KEYS and keys.folded(name) == key)):
        how = f"by its key, argument or option --{key.replace('_', '-')}"
        return f"looks like a parameter; set {key} {how}, or choose another name"
    forms = [form for form in (name.replace(" ", "-"), written) if is_strategy(form)]
    is_taken = len(set(map(strategy_in, forms))) > 1
    return name_problem(name) or ("already stands for another strategy" if is_taken else None)


def _is_mark(character: str) -> bool:
    joiners = "\N{ZERO WIDTH JOINER}\N{ZERO WIDTH NON-JOINER}"
    return unicodedata.category(character).startswith("M") or character in joiners
