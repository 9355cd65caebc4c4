"""Users' own names for strategies, as each launch records those of its sweep."""

import json
from collections.abc import Iterable

from evo_hpc.model.names import label_of, read_strategy
from evo_hpc.model.own_names import OwnNames
from evo_hpc.store.schema import Launch


def as_json(names: OwnNames) -> str:
    texts = {name: label_of(strategy) for name, strategy in names.items()}
    return json.dumps(texts, ensure_ascii=False)


def names_in_force(launches: Iterable[Launch]) -> OwnNames:
    """Return the names of all launches, given in order of time. A later definition wins.

    A launch of an earlier format has no names.
    """
    # All shards of a sweep record the same text, so only the last copy of each is parsed.
    texts = reversed(dict.fromkeys(reversed([launch.names for launch in launches])))
    pairs = (pair for text in texts for pair in json.loads(text or "{}").items())
    return OwnNames((name, read_strategy(written)) for name, written in pairs)
