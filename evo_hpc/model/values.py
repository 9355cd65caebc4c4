"""Single values as people type them. Each function returns one canonical form or says why not."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from evo_hpc.model import limits
from evo_hpc.model.names import strategy_id

WeightedStrategies = tuple[tuple[int, float], ...]

_NUMBER = re.compile(r"[+-]?([0-9][0-9_]*\.?[0-9_]*|\.[0-9][0-9_]*)([eE][+-]?[0-9]{1,4})?")


class Scaled(NamedTuple):
    """A selection strength written K/(b-1)."""

    numerator: float


def real(written: object) -> float:
    value = float(_decimal(written))
    if not math.isfinite(value):
        raise ValueError("is too large")
    return without_noise(value)


def without_noise(value: float) -> float:
    """Make 30/(1.1 - 1) the 300 that was meant, so that both name the same run."""
    short = float(f"{value:.10g}")
    return (short if math.isclose(short, value, rel_tol=1e-13) else value) + 0.0  # no -0.0


def whole(written: object) -> int:
    value = _decimal(written)
    if value.adjusted() > 30:
        raise ValueError("is too large")
    if value != value.to_integral_value():
        raise ValueError("is not a whole number")
    return int(value)


def word(written: object) -> object:
    """`Well-Mixed` and `well mixed` are `well_mixed`."""
    return re.sub("[- ]", "_", written.strip().lower()) if isinstance(written, str) else written


def selection_strength(written: object) -> float | Scaled:
    if isinstance(written, Scaled):
        return written
    if isinstance(written, str):
        formula = re.fullmatch(r"(.+)/\(b[-−]1(\.0*)?\)", "".join(written.split()))
        if formula:
            return Scaled(_within_strength(real(formula[1])))
    return _within_strength(real(written))


def memory_limits(written: object) -> tuple[object, ...]:
    if isinstance(written, tuple):
        return written
    if isinstance(written, str) and "/" in written:  # as tables show it
        return tuple(map(whole, written.split("/")))
    if not isinstance(written, Mapping):
        return whole(written), whole(written)
    lengths = {word(key): length for key, length in written.items()}
    if len(written) != 2 or set(lengths) != {"m1", "m2"}:
        raise ValueError("needs exactly the keys m1 and m2")
    return whole(lengths["m1"]), whole(lengths["m2"])


def initial_strategy(written: object) -> int | None:
    if written is None or word(written) == "random":
        return None
    return _strategy(written, "is not a strategy")


def mutant_source(written: Any) -> str | WeightedStrategies:
    """A list's largest weight is scaled to 1, so that proportional lists are the same run."""
    written = _from_stored_text(written)
    if isinstance(written, str):
        if word(written) not in ("two_step", "uniform"):
            raise ValueError("is not a way to draw mutants")
        return str(word(written))
    if not isinstance(written, Mapping):
        raise ValueError("is not a way to draw mutants")
    weights = {_strategy(name): real(weight) for name, weight in _few(written.items())}
    if len(weights) < len(written):
        raise ValueError("names a strategy twice")
    if min(weights.values(), default=0) < 0 or not any(weights.values()):
        raise ValueError("needs weights that are not negative and not all 0")
    largest = max(weights.values())
    scaled = {strategy: without_noise(weight / largest) for strategy, weight in weights.items()}
    return tuple(sorted((strategy, weight) for strategy, weight in scaled.items() if weight))


def strategy_set(written: object) -> tuple[int, ...]:
    written = _from_stored_text(written)
    if written is None or word(written) == "none":
        return ()
    if isinstance(written, str | Mapping) or not isinstance(written, Iterable):
        return (_strategy(written, "is not a strategy"),)
    return tuple(sorted({_strategy(name) for name in _few(written)}))


def _from_stored_text(written: object) -> object:
    """A results file holds a list as `[ALLC, TFT]` and weights as `{ALLC: 1, TFT: 2}`."""
    if not isinstance(written, str) or written[:1] + written[-1:] not in ("[]", "{}"):
        return written
    items = [item.partition(":") for item in written[1:-1].split(",") if item.strip()]
    if written[0] == "[":
        return ["".join(item) for item in items]
    weights = {name.strip(): weight for name, _, weight in items}
    if len(weights) < len(items):
        raise ValueError("names a strategy twice")
    return weights


def _strategy(written: object, problem: str | None = None) -> int:
    try:
        return strategy_id(getattr(written, "id", written))
    except ValueError:
        raise ValueError(problem or f"has {written!r}, which is not a strategy") from None


def _few(strategies: Iterable[Any]) -> list[Any]:
    listed = list(strategies)
    if len(listed) > limits.LISTED_STRATEGIES:
        raise ValueError(f"lists more than {limits.LISTED_STRATEGIES:,} strategies")
    return listed


def _within_strength(value: float) -> float:
    if not 0 <= value <= limits.SELECTION:
        raise ValueError("is out of range")
    return value


def _decimal(written: object) -> Decimal:
    if isinstance(written, bool) or not isinstance(written, str | numbers.Real):
        raise ValueError("is not a number")
    if isinstance(written, numbers.Integral):
        return Decimal(int(written))
    text = written.strip().replace("−", "-") if isinstance(written, str) else repr(float(written))
    if re.fullmatch(r"[+-]?[0-9.]+(,[0-9]+)+([eE][+-]?[0-9]+)?", text):
        raise ValueError("has a comma: write decimals as 1.5, thousands as 1000, lists as [1, 5]")
    if not _NUMBER.fullmatch(text):
        raise ValueError("is not a number")
    try:
        return Decimal(text.replace("_", ""))
    except InvalidOperation:
        raise ValueError("is not a number") from None
