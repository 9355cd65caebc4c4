"""Single values as people type them. Each function returns one canonical form or says why not."""

import math
import numbers
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple

from evo_hpc.model import limits
from evo_hpc.model.names import BRIEF, AnyStrategy, in_order, read_strategy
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
    value = float(_decimal(written))
    if not math.isfinite(value):
        raise ValueError("is too large")
    return without_noise(value)


def without_noise(value: float) -> float:
    """Make 30/(1.1 - 1) the 300 that was meant, so that both name the same run."""
    short = float(f"{value:.10g}")
    return (short if math.isclose(short, value, rel_tol=1e-13) else value) + 0.0  # no -0.0


def significant_digits(value: float) -> int:
    return len(Decimal(repr(value)).normalize().as_tuple().digits)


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
        formula = re.fullmatch(r"(?i)(.+)/\((b[-−]1(\.0*)?|R[-−]P)\)", "".join(written.split()))
        if formula:
            return Scaled(_within_strength(real(formula[1])))
    return _within_strength(real(written))


def memory_limits(written: object) -> tuple[object, ...]:
    if isinstance(written, tuple):
        return tuple(map(unwrapped, written))
    if isinstance(written, str) and "/" in written:  # as tables show it
        return tuple(map(whole, written.split("/")))
    if not isinstance(written, Mapping):
        return whole(written), whole(written)
    lengths = {word(key): length for key, length in written.items()}
    if len(written) != 2 or set(lengths) != {"m1", "m2"}:
        raise ValueError("needs exactly the keys m1 and m2")
    return whole(lengths["m1"]), whole(lengths["m2"])


def game(written: Any) -> Game:
    """Payoffs are taken by name only, since the literature lists them in several orders."""
    if isinstance(written, Game):
        written = written._asdict()
    if isinstance(written, str):  # as a command line gives it: R=3,S=0,T=5,P=1
        named = [re.split("[:=]", item) for item in written.strip("{} ").split(",")]
    else:
        named = list(written.items()) if hasattr(written, "items") else []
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


def initial_strategy(written: object) -> AnyStrategy | None:
    if written is None or _is_word(written, "random"):
        return None
    return read_strategy(written)


def mutant_source(written: Any) -> str | WeightedStrategies:
    """A list's largest weight is scaled to 1, so that proportional lists are the same run."""
    written = _from_stored_text(written)
    if _is_word(written, *DRAWS):
        return str(word(written))
    if isinstance(written, Mapping) or is_named_series(written):
        weighted = _few(written.items())
    elif isinstance(written, Iterable) and not isinstance(written, str):
        weighted = [(strategy, 1) for strategy in _few(written)]
    else:
        raise ValueError("is not a way to draw mutants")
    weights = {_listed_strategy(name): real(weight) for name, weight in weighted}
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
    written = _from_stored_text(written)
    if written is None or _is_word(written, "none"):
        return ()
    if isinstance(written, str | Mapping) or not isinstance(written, Iterable):
        return (read_strategy(written),)
    return tuple(in_order({_listed_strategy(name) for name in _few(written)}))


def is_named_series(written: Any) -> bool:
    """A pandas Series of numbers under names, such as the abundances that `compete` gives."""
    pairs = list(written.items()) if hasattr(written, "items") else []
    return bool(pairs) and all(
        isinstance(name, str) and isinstance(weight, numbers.Real) for name, weight in pairs
    )


def _is_word(written: object, *words: str) -> bool:
    return isinstance(written, str) and word(written) in words


def _from_stored_text(written: object) -> object:
    """A results file holds a list as `[ALLC, TFT]` and weights as `{ALLC: 1, TFT: 2}`."""
    if not isinstance(written, str) or written[:1] + written[-1:] not in ("[]", "{}"):
        return written
    listed = re.findall(r"(?:\([^()]*\)|[^,])+", re.sub("['\"?]", "", written[1:-1]))
    items = [item.partition(":") for item in listed if item.strip()]
    if written[0] == "[":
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
    written = unwrapped(written)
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
