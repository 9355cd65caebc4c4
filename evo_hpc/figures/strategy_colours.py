"""A strategy's colour follows from the strategy alone, so that it is the same in every figure."""

import zlib
from collections.abc import Iterable

from evo_hpc.model.names import NAMED, AnyStrategy, label_of, read_strategy

_OF_NAMED = {
    "ALLC": "#56B4E9",
    "ALLD": "#D55E00",
    "TFT": "#009E73",
    "WSLS": "#0072B2",
    "GRIM": "#E69F00",
    "TF2T": "#7FD8BE",
    "TFT-ATFT": "#004D40",
    "CAPRI": "#000000",
    "AON2": "#9C9EDE",
    "AON3": "#1B1464",
}
_OF_MEMORY_1 = {
    "cccd": "#CC79A7",
    "ccdc": "#999933",
    "ccdd": "#882255",
    "cdcc": "#7B4FD0",
    "dccc": "#8C564B",
    "dccd": "#E0D030",
    "dcdc": "#F4A6A0",
    "dcdd": "#5B6B7A",
    "ddcc": "#8FCB3F",
    "ddcd": "#E7298A",
    "dddc": "#C4A484",
}
_FIXED: dict[AnyStrategy, str] = {
    **{NAMED[name]: colour for name, colour in _OF_NAMED.items()},
    **{read_strategy(moves): colour for moves, colour in _OF_MEMORY_1.items()},
}
_SHARED = list(_OF_MEMORY_1.values())


def colour_of(strategy: AnyStrategy) -> str:
    """Those without one of their own never get that of a named strategy."""
    return _FIXED.get(strategy) or _SHARED[zlib.crc32(label_of(strategy).encode()) % len(_SHARED)]


def colours_and_repeats(strategies: Iterable[AnyStrategy]) -> list[tuple[str, int]]:
    """With how often the colour came before: dashes or hatching must tell those apart."""
    colours = [colour_of(strategy) for strategy in strategies]
    return [(colour, colours[:place].count(colour)) for place, colour in enumerate(colours)]
