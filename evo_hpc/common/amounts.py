"""Amounts in words."""

import itertools
from collections.abc import Iterable


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def size_text(size: float) -> str:
    """Of so many bytes, to two digits."""
    units = ("kB", "MB", "GB", "TB", "PB")
    size = float(f"{size:.2g}")
    power = sum(size >= 1000 ** (power + 1) for power in range(1, len(units)))
    return f"{size / 1000 ** (power + 1):,.10g} {units[power]}"


def listing(items: Iterable[str], most: int = 5) -> str:
    first = list(itertools.islice(items, most + 1))
    return ", ".join(first[:most]) + ", ..." * (len(first) > most)
