"""What a user can choose about a figure. This needs no matplotlib, so `--help` stays quick."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from evo_hpc.common.errors import InputError

# Each kind of figure has a use for these options, beside those of every kind.
KINDS = {
    "panels": {"x", "curves", "rows", "observables", "xscale", "yscale"},
    "memory": {"x", "curves", "rows", "xscale", "yscale"},
    "series": {"curves", "observables", "window", "seeds", "xscale", "yscale"},
    "heatmap": {"x", "y", "rows", "observables", "strategy"},
    "survival": {"curves", "rows", "xscale", "yscale"},
    "abundance": {"x", "rows", "xscale", "yscale"},
    "takeovers": {"by"},
    "strategy": {"x", "rows", "xscale"},
    "residents": {"x", "y", "seeds"},
    "shares": {"window", "seeds", "xscale"},
    "simplex": {"window", "seeds"},
    "map": {"observables", "seeds"},
}
STEP = "step"  # As x, it turns the kind `strategy` into a figure over time, with other options.
_OVER_TIME = {"x", "window", "seeds", "xscale"}
SEEDS = ("first", "each", "overlay", "mean")
CAUSES = ("mutation", "imitation")  # To import them from `model.observables` would load numpy.
COMMONEST = "commonest"
SCALES = ("linear", "log")

_OF_EVERY_KIND = {"size", "title", "letters", "ax"}
_WORDS = {"seeds": SEEDS, "by": CAUSES, "xscale": SCALES, "yscale": SCALES}
_INCHES = (1, 100)


class Choices(NamedTuple):
    """The options that the user has fixed. The rest is chosen from the data."""

    x: str | None = None
    y: str | None = None
    curves: Sequence[str] = ()
    rows: Sequence[str] = ()
    observables: Sequence[str] = ()
    window: int | None = None
    seeds: str | None = None
    strategy: str | None = None
    by: str | None = None
    xscale: str | None = None
    yscale: str | None = None
    size: tuple[float, float] | None = None
    title: str | None = None
    letters: bool = True
    ax: Any = None

    @property
    def placed(self) -> list[str]:
        """Return the parameters that the user has given to an axis, to curves or to rows."""
        return [name for name in (self.x, self.y, *self.curves, *self.rows) if name]

    def follows_runs(self, kind: str) -> bool:
        """Say whether this figure shows single runs, and so by default only the first seed."""
        is_over_time = kind == "strategy" and self.x == STEP
        return is_over_time or kind in ("series", "shares", "simplex", "map")

    def require_use_in(self, kind: str) -> None:
        """Refuse an unknown kind of figure, and any option that this kind has no use for."""
        _require_one_of("kind", kind, list(KINDS))
        useful, figure = KINDS[kind], f"--kind {kind}"
        if kind == "strategy" and self.x == STEP:
            useful, figure = _OVER_TIME, f"{figure} --x {STEP}"
        for option, value in self._asdict().items():
            if option not in useful | _OF_EVERY_KIND and value:
                needs_step = kind == "strategy" and option in _OVER_TIME
                advice = f", unless --x is {STEP}" if needs_step else ""
                raise InputError(f"--{option} has no use with {figure}{advice}")
        if kind == "map" and self.seeds in ("overlay", "mean"):
            raise InputError(f"--seeds {self.seeds} has no use with {figure}; give first or each")
        if self.seeds == "overlay" and kind not in ("series", "simplex"):
            raise InputError(f"--seeds overlay has no use with {figure}; give first, each or mean")


def read_choices(**written: Any) -> Choices:
    """Check and convert the options as a command line or a Python caller writes them."""
    from evo_hpc.model import limits
    from evo_hpc.model.parameters import count
    from evo_hpc.reading.arguments import argument

    for option in ("curves", "rows", "observables"):
        names = written[option]
        names = names.split(",") if isinstance(names, str) else () if names is None else names
        written[option] = [name.strip() for name in names]
    for option, allowed in _WORDS.items():
        if written[option] is not None:
            _require_one_of(option, written[option], allowed)
    if written["window"] is not None:
        written["window"] = argument(count("window", "", 1, limits.STEPS), written["window"])
    if written["strategy"] is not None:
        if written["observables"]:
            raise InputError("a heat map shows either a strategy or observables; give only one")
        written["strategy"] = _strategy_text(written["strategy"])
    if written["size"] is not None:
        if written["ax"] is not None:
            raise InputError("size has no use with ax, whose figure has its own")
        written["size"] = _inches(written["size"])
    return Choices(**written)


def _require_one_of(option: str, value: Any, allowed: Sequence[str]) -> None:
    if not isinstance(value, str) or value not in allowed:
        raise InputError(f"{option}: {value!r} is not one of {', '.join(allowed)}")


def _strategy_text(written: Any) -> str:
    """Return a strategy as text. Text stays as it is, as it may be a name in the results."""
    from evo_hpc.model.names import label_of
    from evo_hpc.reading.arguments import parse_strategy

    if isinstance(written, str) and (text := written.strip()):
        return COMMONEST if text.lower() == COMMONEST else text
    return label_of(parse_strategy(written))


def _inches(written: Any) -> tuple[float, float]:
    """Read a width and a height from a pair, or from text such as 7x4.5."""
    least, most = _INCHES
    try:
        width, height = map(
            float, re.split("[xX×,]", written) if isinstance(written, str) else written
        )
        if least <= width <= most and least <= height <= most:
            return width, height
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"size: {written!r} is not a width and a height from {least} to {most} inches, as in 7x4.5"
    )
