"""Single values as people type them. Each function returns one canonical form or says why not."""

import math
import numbers
import re
from collections.abc import Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from evo_hpc.model import limits
from evo_hpc.model.containers import by_label, is_listing
from evo_hpc.model.names import AnyStrategy
from evo_hpc.model.scalars import unwrapped

WeightedStrategies = tuple[tuple[AnyStrategy, float], ...]

DRAWS = ("two_step", "uniform")

_NUMBER = re.compile(r"[+-]?([0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)([eE][+-]?[0-9]{1,4})?")


class Scaled(NamedTuple):
    """A selection strength written K/(b-1), or K/(R-P), which is the same."""

    numerator: float


class Game(NamedTuple):
    """A player's payoff after CC, CD, DC and DD, own move first."""

    R: float
    S: float
    T: float
    P: float


def real(written: object) -> float:
    """Read a finite number, which may be written as 2/3 or 1-1e-6, and remove rounding noise."""
    return without_noise(_as_typed(written))


def near_one(written: object) -> float:
    """Read a probability whose distance from 1 matters, so that 1 − 1e-14 is not rounded to 1."""
    short = without_noise(value := _as_typed(written))
    return short if short != 1 or abs(value - 1) < 5e-16 else value


def remainder(value: float) -> float:
    """Return 1 − value, computed in decimal. Floats get only 4 digits right for 0.999999999999."""
    return float(1 - Decimal(repr(float(value))))


def _as_typed(written: object) -> float:
    if isinstance(written, str) and (gap := re.fullmatch(r"\s*1\s*[-−]\s*([0-9.].*)", written)):
        value = float(1 - _decimal(gap[1]))
    elif isinstance(written, str) and written.count("/") == 1:
        numerator, divisor = (float(_decimal(part)) for part in written.split("/"))
        if not divisor:
            raise ValueError("divides by 0")
        value = numerator / divisor
    else:
        value = float(_decimal(written))
    if not math.isfinite(value):
        raise ValueError("is too large")
    return value


def error_rate(written: object) -> float:
    if 0 < (e := real(written)) < limits.SMALLEST_ERROR:
        raise ValueError("is too small")
    return e


def without_noise(value: float) -> float:
    """Remove rounding noise, so that 30/(1.1 - 1) and the 300 that was meant name the same run."""
    short = float(f"{value:.10g}")
    # Adding 0.0 turns -0.0 into 0.0.
    return (short if math.isclose(short, value, rel_tol=1e-13) else value) + 0.0


def significant_digits(value: float) -> int:
    return len(Decimal(repr(value)).normalize().as_tuple().digits)


def whole(written: object) -> int:
    """Read a whole number, which may be written as 1e6 or 1_000."""
    value = _decimal(written)
    if value.adjusted() > 30:
        raise ValueError("is too large")
    if value != value.to_integral_value():
        raise ValueError("is not a whole number")
    return int(value)


def comma_advice(text: str) -> str | None:
    """Return advice on how to write the text if it is a number but for its commas, else None."""
    text = text.strip()
    if not re.fullmatch(r"[-+−]?[0-9.]+(, ?[-−]?[0-9.]+)+([eE][+-]?[0-9]+)?(/.*)?", text):
        return None
    is_decimal = re.fullmatch(r"[^.,]+,[0-9][^.,]*", text)
    advice = f"write decimals as {text.replace(',', '.') if is_decimal else 1.5}"
    is_grouped = re.fullmatch(r"[-+−]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?", text)
    return f"{advice}, thousands as {text.replace(',', '')}" if is_grouped else advice


def has_telling_zero(text: str) -> bool:
    """Say whether the text holds the likes of 1,05 or -0,5, which nobody writes for two numbers."""
    return bool(re.search(r"\d,0\d|(?<![eE])[-−]0,\d", text))


def word(written: object) -> object:
    """Return a keyword in canonical form: `Well-Mixed` and `well mixed` become `well_mixed`."""
    return re.sub("[- ]", "_", written.strip().lower()) if isinstance(written, str) else written


def selection_strength(written: object) -> float | Scaled:
    if isinstance(written, Scaled):
        return written
    if isinstance(written, str):
        formula = re.fullmatch(r"(?i)(.+)/\((b[-−]1(\.0*)?|R[-−]P)\)", "".join(written.split()))
        if formula:
            return Scaled(_within(limits.SELECTION, real(formula[1])))
    # A formula can come to this much, and a table then holds it. `resolve` has the narrower limit.
    return _within(limits.SCALED_SELECTION, real(written))


def memory_limits(written: object) -> tuple[object, ...]:
    """Read (m1, m2) from one number, a tuple, text such as 1/2, or a mapping of m1 and m2."""
    if isinstance(written, tuple):
        return tuple(map(unwrapped, written))
    if isinstance(written, str) and "/" in written:  # Tables show a memory as m1/m2.
        return tuple(map(whole, written.split("/")))
    if not (named := by_label(written)) and not isinstance(written, Mapping):
        return whole(written), whole(written)
    lengths = {word(key): length for key, length in named}
    if len(named) != 2 or set(lengths) != {"m1", "m2"}:
        raise ValueError("needs exactly the keys m1 and m2")
    return whole(lengths["m1"]), whole(lengths["m2"])


def game(written: Any) -> Game:
    """Read the four payoffs, by name only, since the literature lists them in several orders."""
    if isinstance(written, Game):
        written = written._asdict()
    if isinstance(written, str):  # A command line gives a game as R=3,S=0,T=5,P=1.
        items = re.split(r",(?!\d)", written.strip("{} "))  # A decimal comma stays in its payoff.
        named: list[Any] = [re.split("[:=]", item) for item in items]
    else:
        named = by_label(written)
    if not named or any(len(pair) != 2 for pair in named):
        raise ValueError("does not name its payoffs")
    names = [str(name).strip().upper() for name, _ in named]
    if missing := [name for name in Game._fields if name not in names]:
        raise ValueError(f"lacks {', '.join(missing)}")
    if len(names) > len(Game._fields):
        raise ValueError("needs exactly the keys R, S, T and P")
    payoffs = {}
    for name, (_, payoff) in zip(names, named, strict=True):
        try:
            payoffs[name] = real(payoff)
            if abs(payoffs[name]) > limits.PAYOFF:
                raise ValueError("is out of range")
        except ValueError as problem:
            raise ValueError(f"has a payoff {name} that {problem}") from None
    return Game(**payoffs)


def _within(most: float, value: float) -> float:
    if not 0 <= value <= most:
        raise ValueError("is out of range")
    return value


def _decimal(written: object) -> Decimal:
    written = unwrapped(written)
    if is_listing(written) or (isinstance(written, str) and written.startswith("[")):
        raise ValueError("is not a number but a list, where only one value can stand")
    if isinstance(written, bool) or not isinstance(written, str | numbers.Real | Decimal):
        raise ValueError("is not a number")
    if isinstance(written, numbers.Integral):
        return Decimal(int(written))
    text = str(written) if isinstance(written, str | Decimal) else repr(float(written))
    text = text.strip().replace("−", "-")
    if advice := comma_advice(text):
        raise ValueError(f"has a comma: {advice}, and give only one value here")
    if not _NUMBER.fullmatch(text):
        raise ValueError("is not a number")
    try:
        return Decimal(text.replace("_", ""))
    except InvalidOperation:
        raise ValueError("is not a number") from None
