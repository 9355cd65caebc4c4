"""Amounts in words."""

import itertools
from collections.abc import Iterable


def counted(number: int, noun: str) -> str:
    """Return a number with its noun, such as "1 run" or "2,000 runs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def duration(seconds: float) -> str:
    """Return a time in seconds, minutes or hours, whichever suits it."""
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:,.1f} h"


def size_text(size: float) -> str:
    """Return so many bytes to two digits, such as "1.5 GB"."""
    units = ("kB", "MB", "GB", "TB", "PB")
    size = float(f"{size:.2g}")
    power = sum(size >= 1000 ** (power + 1) for power in range(1, len(units)))
    return f"{size / 1000 ** (power + 1):,.10g} {units[power]}"


def listing(items: Iterable[str], most: int = 5) -> str:
    """Join the first few items with commas, and end with dots if there are more."""
    first = list(itertools.islice(items, most + 1))
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")
