"""Numbers: a decimal such as 1e-6, a quotient such as 2/3, or a distance from 1 such as 1-1e-6.

A ValueError from here holds only the end of a message, such as "is not a number".
"""

import math
import re
from fractions import Fraction

from evo_hpc.model.values import without_noise

SIMPLE_DENOMINATOR = 10**6  # A float stands for a fraction with a denominator up to this.

_DECIMAL = r"(?:[0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)(?:[eE][+-]?[0-9]{1,4})?"
_SIGNED = f"[+-]?{_DECIMAL}"
_NUMBER = re.compile(rf"1\s*-\s*({_DECIMAL})|({_SIGNED})(?:\s*/\s*({_SIGNED}))?")
_LARGEST_WHOLE_FLOAT = 2**53  # From here on, floats skip whole numbers.
_TOO_NEAR_ONE = "is too near 1 to be told from it: write 1, or at most 1-1e-{}"


def real(text: str) -> float:
    """Read a finite number, and remove rounding noise from it."""
    value = without_noise(_nearest_float(text))
    if value == 1 and _parts(text)[0] and _exactly(text) != 1:
        raise ValueError(_TOO_NEAR_ONE.format(12))
    return value


def near_one(text: str) -> float:
    """Read a probability whose distance from 1 matters, so that 1 − 1e-14 is not rounded to 1."""
    short = without_noise(value := _nearest_float(text))
    if short == 1 and abs(value - 1) >= 5e-16:
        return value
    if short == 1 and _exactly(text) < 1 and not is_noise_below_one(text):
        raise ValueError(_TOO_NEAR_ONE.format(15))
    return short


def is_noise_below_one(text: str) -> bool:
    """Say whether this is the likes of 0.9999999999999999, which sums of floats give for 1."""
    gap, _, divisor = _parts(text)
    return not gap and not divisor and 0 < 1 - _nearest_float(text) < 5e-16


def probability(text: str) -> float:
    """Read a strategy's probability of C, with every digit."""
    try:
        value = _nearest_float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value <= 1:
        raise ValueError("is not a probability from 0 to 1")
    if value == 1 and text != "1" and _exactly(text) < 1:
        raise ValueError(_TOO_NEAR_ONE.format(15))
    return value + 0.0  # Adding 0.0 turns -0.0 into 0.0.


def whole(text: str) -> int:
    """Read a whole number, which may be written as 1e6 or 1_000."""
    gap, _, divisor = _parts(text)
    if gap or divisor or (value := _exactly(text)).denominator != 1:
        raise ValueError("is not a whole number")
    if abs(value) > 10**30:
        raise ValueError("is too large")
    if "." in text and abs(value) >= _LARGEST_WHOLE_FLOAT:
        raise ValueError("has been a float, which loses digits from 2^53 on: give all its digits")
    return int(value)


def exact(text: str, value: float) -> Fraction:
    """Return the fraction that the text stands for, which has been read as the float `value`."""
    gap, dividend, divisor = _parts(text)
    if not (gap or divisor):
        return _meant(value)

    def term(part: str) -> Fraction:
        return Fraction(part) if part.isdigit() else _meant(without_noise(float(part)))

    return 1 - term(gap) if gap else term(dividend) / term(divisor)


def as_typed(value: float) -> Fraction:
    """Return the simple fraction that rounds to this float, or else the shortest decimal."""
    simple = Fraction(value).limit_denominator(SIMPLE_DENOMINATOR)
    return simple if float(simple) == value else Fraction(repr(float(value)))


def comma_advice(text: str) -> str | None:
    """Return advice on how to write the text if it is a number but for its commas, else None."""
    if not re.fullmatch(r"[-+−]?[0-9.]+(, ?[-−]?[0-9.]+)+([eE][+-]?[0-9]+)?(/.*)?", text):
        return None
    is_decimal = re.fullmatch(r"[^.,]+,[0-9][^.,]*", text)
    advice = f"write decimals as {text.replace(',', '.') if is_decimal else 1.5}"
    is_grouped = re.fullmatch(r"[-+−]?[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]*)?", text)
    return f"{advice}, thousands as {text.replace(',', '')}" if is_grouped else advice


def comma_problem(joined: str, where: str = "of a list") -> str:
    """Return the message for two neighbours that look like one number with a comma."""
    advice = f"{comma_advice(joined.partition(';')[0])}, and put a space after each comma {where}"
    return f"{joined} looks like one number with a comma; {advice}"


def _parts(text: str) -> tuple[str, ...]:
    """Return the x of 1-x, the dividend and the divisor. Those that it does not have are empty."""
    text = text.strip().replace("−", "-")
    form = _NUMBER.fullmatch(text)
    parts = tuple(part.replace("_", "") for part in form.groups("")) if form else ()
    # Beyond 1, the x of 1-x is the end of a range, as in 1-2.
    if parts and float(parts[0] or 0) <= 1:
        return parts
    if advice := comma_advice(text):
        listed = ", ".join(part.strip() for part in text.split(","))
        raise ValueError(f"has a comma: {advice}, and lists as [{listed}] where they can stand")
    if ends := re.fullmatch(rf"({_SIGNED}?)\s*(?:-|–|\.\.|:|to)\s*({_SIGNED})", text):
        advice = f"a range is written {{linear: [{ends[1]}, {ends[2]}], points: n}}"
        raise ValueError(f"is not a number: {advice}")
    raise ValueError("is not a number")


def _exactly(text: str) -> Fraction:
    gap, dividend, divisor = _parts(text)
    return 1 - Fraction(gap) if gap else Fraction(dividend) / Fraction(divisor or 1)


def _nearest_float(text: str) -> float:
    gap, dividend, divisor = _parts(text)
    if divisor and not float(divisor):
        raise ValueError("divides by 0")
    # The identities of stored runs rest on decimals being divided as floats.
    value = 1.0 if gap else float(dividend) / float(divisor or 1)
    if not math.isfinite(value):
        raise ValueError("is too large")
    if gap or (dividend.lstrip("-").isdigit() and divisor.isdigit()):
        value = float(_exactly(text))
    if value == 0 and dividend != "0" and _exactly(text) != 0:
        raise ValueError("is too small to be told from 0")
    return value


def _meant(value: float) -> Fraction:
    """Return `as_typed`, or a simple fraction that arithmetic has just missed, as 1/1.3 does 10/13.

    The simpler the fraction, the further off the float may be without that being chance.
    """
    for denominator, noise in ((10**4, 4e-15), (SIMPLE_DENOMINATOR, 4e-16)):
        simple = Fraction(value).limit_denominator(denominator)
        is_computed = value != float(f"{value:.10g}") and simple.denominator > 1
        if is_computed and math.isclose(simple, value, rel_tol=noise):
            return simple
    return as_typed(value)
