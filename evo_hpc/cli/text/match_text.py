"""What `match` prints: its rules, a pair of strategies side by side, and a competition."""

import math
import shutil
import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from evo_hpc.cli.text.terminal import PAGE_WIDTH, aligned, fitted
from evo_hpc.exact.competition import Competition
from evo_hpc.exact.match import (
    contest_point,
    cooperation,
    fixation_probability,
    options_in_use,
    outcomes,
    payoffs,
)
from evo_hpc.exact.strategy import Strategy
from evo_hpc.model.defined_rules import memories_of
from evo_hpc.model.names import AnyStrategy
from evo_hpc.model.point import Point
from evo_hpc.reading.arguments import argument, player_name
from evo_hpc.tables.labels import player_labels

_LARGEST_MATRIX = 16


def point_of_match(strategies: Sequence[AnyStrategy], rules: Mapping[str, Any]) -> Point:
    """Return the point at which these strategies meet."""
    return contest_point(memories=memories_of(strategies), **rules)


def rules_text(rules: Mapping[str, Any], point: Point) -> str:
    """Return the rules as they were typed, without those that are left out or cost nothing."""
    shown = (
        {name: f"{value:.12g}" for name, value in point.game._asdict().items()}
        if point.game
        else {"b": rules["b"]}
    )
    shown |= {name: rules[name] for name in ("N", "M", "sigma_in", "sigma_out", "e")}
    shown |= {name: rules[name] for name in options_in_use(point)}
    text = ", ".join(f"{name}={value}" for name, value in shown.items())
    text = text.replace("(b-1)", "(R-P)") if point.game else text
    return textwrap.fill(text, PAGE_WIDTH, break_on_hyphens=False)


def pair_text(left: str, right: str, rules: Mapping[str, Any]) -> str:
    """Return a column of numbers for each of two strategies, from that strategy's side."""
    x, y = Strategy(left), Strategy(right)
    named = [(player_name(left, x.form), x.form), (player_name(right, y.form), y.form)]
    labels = player_labels(named)
    terms = {name: rules[name] for name in ("e", "delta", "rounds", "misreading")}
    earned = payoffs(x, y, rules["b"], game=rules["game"], **terms)
    numbers = {"cooperation": cooperation(x, y, **terms), "payoff": earned}
    if cost := argument("memory_cost", rules["memory_cost"]):
        of_x, of_y = cost * sum(x.memory), cost * sum(y.memory)
        numbers["less cost of memory"] = earned[0] - of_x, earned[1] - of_y
    shares = outcomes(x, y, **terms), outcomes(y, x, **terms)
    for name, of_x, of_y in zip(("CC", "CD", "DC", "DD"), *shares, strict=True):
        numbers[f"{name}, own move first"] = of_x, of_y
    rows = {"": labels} | {name: [f"{v:.9g}" for v in pair] for name, pair in numbers.items()}
    fixation = (fixation_probability(*pair, log=True, **rules) for pair in ((y, x), (x, y)))
    rows["fixation as a mutant"] = [_from_logarithm(logarithm) for logarithm in fixation]
    width = max(22, *(len(label) + 2 for label in labels))
    return "\n".join(f"{name:20}{a:>{width}}{b:>{width}}" for name, (a, b) in rows.items())


def competition_text(found: Competition, point: Point) -> str:
    """Return the strategies by abundance and, if they are few, their payoffs and fixation."""
    labels = found.short_labels
    ranking = pd.DataFrame(
        {
            "strategy": labels,
            "abundance": [_from_logarithm(logarithm, 6) for logarithm in found.log_abundance],
            "cooperation": [f"{level:.6g}" for level in found.cooperation.to_numpy().diagonal()],
            "payoff": [f"{payoff:.6g}" for payoff in found.payoffs.to_numpy().diagonal()],
        }
    ).iloc[(-found.log_abundance.to_numpy()).argsort(kind="stable")]
    top = f"In the long run, and how each fares against itself:\n{aligned(ranking)}\n\n"
    if len(labels) > _LARGEST_MATRIX:
        return top + "The matrices are too large to print: use --table payoffs or --table fixation."

    def matrix(table: pd.DataFrame, cell: Callable[[float], str]) -> str:
        cells = pd.DataFrame(table.map(cell).to_numpy(), index=labels, columns=labels)
        return fitted(cells.reset_index(names=""), 1, shutil.get_terminal_size().columns)

    before = "any cost of memory" + (" and assortment" if point.assortment else "")
    return (
        f"{top}Payoff of the row against the column, before {before}:\n"
        + matrix(found.payoffs, "{:.6g}".format)
        + "\n\nFixation of one mutant (column) among residents (row); the diagonal is neutral:\n"
        + matrix(found.log_fixation, lambda logarithm: _from_logarithm(logarithm, 4))
    )


def _from_logarithm(logarithm: float, digits: int = 9) -> str:
    """Return the number with this natural logarithm as text, even if no float is so small."""
    if logarithm > -700 or math.isinf(logarithm):
        return f"{math.exp(logarithm):.{digits}g}"
    exponent, rest = divmod(logarithm / math.log(10), 1)
    mantissa, _, carry = f"{10**rest:.2e}".partition("e")
    return f"{float(mantissa):g}e{exponent + int(carry):.0f}"
