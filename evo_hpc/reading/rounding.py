"""Values that differ only by rounding, as when one is pasted from a table or a legend.

Such values name different runs, and must go on doing so, so the user gets a warning.
"""

import collections
import itertools
import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from evo_hpc.model.parameters import TABLE_PARAMETERS, telling_part
from evo_hpc.model.point import Point
from evo_hpc.model.values import significant_digits, without_noise

Columns = Mapping[str, NDArray[Any]]

_NUMBERS = [name for name, column in TABLE_PARAMETERS.items() if column.column_type == "f8"]
_STRENGTHS = ("sigma_in", "sigma_out")
_ALWAYS_NEAR = 1e-6  # This relative tolerance covers the rounding of a float32.
_FEWEST_PRINTED_DIGITS, _MOST_TYPED_DIGITS = 3, 8
_MOST_WARNINGS = 10


class _Twins(NamedTuple):
    """Two nearly equal values of a parameter, written as a sweep file would give them."""

    name: str
    written: str
    other: str


def within_sweep(points: Collection[Point]) -> list[str]:
    """Return warnings of values in a sweep that are within rounding of each other."""
    return _few(
        f"{name}: {written} is within rounding of {other}, and both are run; "
        f"if they are meant to be one, write {other}"
        for name, written, other in _twins(_columns(points), None)
    )


def against_stored(points: Collection[Point], stored: Columns) -> list[str]:
    """Return warnings of new values that are within rounding of one in the `stored` rows."""
    return _few(
        f"{name}: {written} is within rounding of the stored {other}, but makes other runs; "
        f"to use the stored ones, write {other}"
        for name, written, other in (_twins(_columns(points), stored) if len(stored["b"]) else ())
    )


def _few(warnings: Iterable[str]) -> list[str]:
    found = list(dict.fromkeys(warnings))
    rest = len(found) - _MOST_WARNINGS
    if rest <= 0:
        return found
    return [*found[:_MOST_WARNINGS], f"... and {rest:,} more values like these"]


def _columns(points: Collection[Point]) -> Columns:
    return {name: np.array([point.cell(name) for point in points], float) for name in _NUMBERS}


def _twins(asked: Columns, stored: Columns | None) -> Iterator[_Twins]:
    for name in _NUMBERS:
        if name in _STRENGTHS:
            yield from _strength_twins(name, asked, stored)
        else:
            known = None if stored is None else _distinct(stored[name])
            for value, other in _pairs(_distinct(asked[name]), known):
                if math.isclose(telling_part(name, value), telling_part(name, other), rel_tol=0.05):
                    yield _Twins(name, repr(value), repr(other))


def _strength_twins(name: str, asked: Columns, stored: Columns | None) -> Iterator[_Twins]:
    """Yield nearly equal σ, compared for each b − 1 both as numbers and as the K of K/(b-1)."""
    known = None if stored is None else _by_scale(stored, name)
    by_scale, formulas = _by_scale(asked, name), collections.defaultdict(list)
    scaled = [(sigma, scale) for scale, strengths in by_scale.items() for sigma in strengths]
    numbers = collections.Counter(sigma for sigma, _ in scaled)
    numerators = collections.Counter(without_noise(sigma * scale) for sigma, scale in scaled)
    for scale, strengths in by_scale.items():
        others = None if known is None else known.get(scale, set())
        pairs = {*_pairs(strengths, others), *_pairs(strengths, others, scale or 1.0)}
        for value, other in sorted(pairs):
            numerator = without_noise(value * scale)
            # The form that was written is the one that recurs, or else the shorter.
            as_formula = numerators[numerator], -significant_digits(numerator)
            if scale and as_formula > (numbers[value], -significant_digits(value)):
                formulas[numerator].append((scale, other))
            else:
                yield _Twins(name, repr(value), repr(other))
    for numerator, twins in formulas.items():
        yield _Twins(name, f"{numerator!r}/(b-1)", f"{_numerator_of(twins)!r}/(b-1)")


def _numerator_of(strengths: list[tuple[float, float]]) -> float:
    """Return the K that gives these σ at their scales. Multiplying can miss it by the last bit."""
    guess = strengths[0][0] * strengths[0][1]
    return max(
        (guess, math.nextafter(guess, 0), math.nextafter(guess, math.inf)),
        key=lambda k: sum(without_noise(k / scale) == sigma for scale, sigma in strengths),
    )


def _by_scale(columns: Columns, name: str) -> dict[float, set[float]]:
    """Return the values of σ for each R − P, which counts as 0 where σ cannot be scaled by it."""
    scales = np.fmax(np.fmax(columns["b"] - 1, columns["game_R"] - columns["game_P"]), 0)
    is_used = ~np.isnan(columns[name])
    found = collections.defaultdict(set)
    for pair in np.unique(scales[is_used] + 1j * columns[name][is_used]).tolist():
        found[pair.real].add(pair.imag)
    return found


def _distinct(column: NDArray[Any]) -> set[float]:
    return set(np.unique(column[~np.isnan(column)]).tolist())


def _pairs(
    asked: set[float], stored: set[float] | None, scale: float = 1.0
) -> Iterator[tuple[float, float]]:
    """Yield each near value with the one probably meant: the stored one, or else the longer."""
    line = [-math.inf, *sorted(asked | (stored or set())), math.inf]
    for before, low, high, after in zip(line, line[1:], line[2:], line[3:], strict=False):
        # On a fine grid, neighbours are near by design.
        if 10 * (high - low) > min(low - before, after - high):
            continue
        short, long = sorted(
            (low, high), key=lambda value: significant_digits(without_noise(value * scale))
        )
        is_near = math.isclose(low, high, rel_tol=_ALWAYS_NEAR)
        if is_near or _is_rounded(without_noise(short * scale), long * scale):
            if stored is None:
                yield short, long
            else:
                both = itertools.permutations((low, high))
                yield from ((new, old) for new, old in both if new not in stored and old in stored)


def _is_rounded(short: float, long: float) -> bool:
    """Say whether `long` is a computed value, and `short` is how it might have been printed."""
    digits = significant_digits(short)
    is_printed = digits >= _FEWEST_PRINTED_DIGITS and float(f"{long:.{digits}g}") == short
    return is_printed and significant_digits(without_noise(long)) > _MOST_TYPED_DIGITS
