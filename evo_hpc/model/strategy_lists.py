"""The values of `initial`, `mutants` and `exclude`, each in one canonical form."""

import contextlib
import re
from collections.abc import Iterator, Mapping
from typing import Any

from evo_hpc.model import limits
from evo_hpc.model.containers import at_most, by_label, is_listing, is_named_series, is_table
from evo_hpc.model.histories import are_histories
from evo_hpc.model.lookalikes import square_brackets_problem
from evo_hpc.model.names import BRIEF, AnyStrategy, in_order, probability, read_strategy
from evo_hpc.model.values import DRAWS, WeightedStrategies, real, without_noise, word


def initial_strategy(written: object) -> AnyStrategy | None:
    """Read a value of `initial`: a strategy, or None for a random one."""
    if written is None or _is_word(written, "random"):
        return None
    return read_strategy(written)


def mutant_source(written: Any) -> str | WeightedStrategies:
    """Read a value of `mutants`: a way to draw them, or strategies with their weights.

    The largest weight is scaled to 1, so that proportional lists are the same run.
    """
    written = _from_stored_text(written)
    if _is_word(written, *DRAWS):
        return str(word(written))
    if isinstance(written, Mapping) or are_weights(written):
        weighted = at_most(limits.LISTED_STRATEGIES, by_label(written), "strategies")
    elif not is_listing(written):
        raise ValueError("is not a way to draw mutants")
    elif are_probabilities(listed := _few(written)):
        raise ValueError("is one strategy, not a list of them")
    else:
        weighted = [(strategy, 1) for strategy in listed]
    weights = {_listed_strategy(name): _weight(weight) for name, weight in weighted}
    if not weights:
        raise ValueError("lists no strategy")
    if len(weights) < len(weighted):
        raise ValueError("names a strategy twice")
    if min(weights.values()) < 0 or not any(weights.values()):
        raise ValueError("needs weights that are not negative and not all 0")
    largest = max(weights.values())
    scaled = {key: without_noise(weights[key] / largest) for key in in_order(weights)}
    return tuple((strategy, weight) for strategy, weight in scaled.items() if weight)


def strategy_set(written: object) -> tuple[AnyStrategy, ...]:
    """Read a value of `exclude`: its distinct strategies, in their canonical order."""
    written = _from_stored_text(written)
    if written is None or _is_word(written, "none"):
        return ()
    if not is_listing(written):
        return (read_strategy(written),)
    if are_probabilities(listed := _few(written)):
        return (read_strategy(listed if isinstance(written, Iterator) else written),)
    return tuple(in_order({_listed_strategy(name) for name in listed}))


READERS = (initial_strategy, mutant_source, strategy_set)


def strategies_in(value: Any) -> list[AnyStrategy]:
    """Return the strategies in a value that one of the READERS returned."""
    if type(value) is not tuple:
        return [] if value is None or isinstance(value, str) else [value]
    return [item[0] if type(item) is tuple else item for item in value]


def are_probabilities(items: list[Any]) -> bool:
    """Say whether the items are the probabilities of one strategy rather than several strategies.

    They are if, read as ids, they would repeat or would not be whole numbers.
    """
    chances = []
    for item in items:
        try:
            chances.append(probability(item))
        except ValueError:
            # A number out of range, as in (1, 0.5, 0, 1.2), may still be meant as a probability.
            if not re.fullmatch(r"-?[0-9]*\.[0-9]+|-?[0-9]", str(item)):
                return False
    has_fraction = len(items) > 1 and any(0 < chance < 1 for chance in chances)
    return has_fraction or len(chances) == len(items) >= 4


def are_weights(written: Any) -> bool:
    """Say whether this is a row of numbers labelled by strategies, rather than by histories."""
    if not is_named_series(written):
        return False
    for label, _ in by_label(written):
        with contextlib.suppress(ValueError):
            read_strategy(label)
            return True
    return not are_probabilities(_few(written))


def strategies_of_table(table: Any) -> Any:
    """Return the DataFrame with a row of probabilities per strategy, transposed if need be."""
    if len(table) and are_histories(table.index):
        # Four letters can be a history or a strategy.
        is_ambiguous = all(len(str(label)) == 4 for label in table.index)
        if not are_histories(table.columns) and not (is_ambiguous and table.shape[1] == 4):
            table = table.T
    if not len(table) or not are_probabilities(list(table.iloc[0])):
        raise ValueError(
            "is a table, but not of probabilities with a row for each strategy; "
            "if one column holds the strategies, pass that column"
        )
    return table


def rows_of(table: Any) -> Iterator[Any]:
    return (row for _, row in table.iterrows())


def _is_word(written: object, *words: str) -> bool:
    return isinstance(written, str) and word(written) in words


def _from_stored_text(written: object) -> object:
    """Read a list `[ALLC, TFT]` or weights `{ALLC: 1, TFT: 2}`, as a results file holds them."""
    if isinstance(written, bytes):  # h5py returns stored text as bytes.
        written = written.decode(errors="replace")
    if not isinstance(written, str) or written[:1] + written[-1:] not in ("[]", "{}"):
        return written
    listed = re.findall(r"(?:\([^()]*\)|\[[^][]*\]|[^,])+", re.sub("['\"?]", "", written[1:-1]))
    items = [item.partition(":") for item in listed if item.strip()]
    if written[0] == "[":
        if are_probabilities(listed):
            raise ValueError(square_brackets_problem(listed))
        return ["".join(item) for item in items]
    weights = {name.strip(): weight for name, _, weight in items}
    if len(weights) < len(items):
        raise ValueError("names a strategy twice")
    return weights


def _listed_strategy(written: object) -> AnyStrategy:
    try:
        return read_strategy(written)
    except ValueError as problem:
        raise ValueError(f"has {BRIEF.repr(written)}, which {problem}") from None


def _weight(written: object) -> float:
    try:
        return real(written)
    except ValueError as problem:
        raise ValueError(f"has the weight {BRIEF.repr(written)}, which {problem}") from None


def _few(strategies: Any) -> list[Any]:
    if is_table(strategies):
        strategies = rows_of(strategies_of_table(strategies))
    return at_most(limits.LISTED_STRATEGIES, strategies, "strategies")
