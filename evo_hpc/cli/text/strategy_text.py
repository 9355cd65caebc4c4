"""Strategies and their contests in words and tables, within 80 columns."""

import math
import shutil
import textwrap
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from evo_hpc.cli.text.nash_text import nash_facts
from evo_hpc.cli.text.terminal import aligned, fitted
from evo_hpc.common.amounts import counted
from evo_hpc.exact.automaton import Automaton
from evo_hpc.exact.competition import Competition, player_name
from evo_hpc.exact.cycles import exploiting_cycle
from evo_hpc.exact.match import contest_point, cooperation, fixation_probability, outcomes, payoffs
from evo_hpc.exact.strategy import Strategy, class_of, is_stochastic
from evo_hpc.model.parameters import PARAMETERS
from evo_hpc.tables.labels import player_labels

_WIDTH = 80
_LARGEST_MATRIX = 16
_OUTCOMES = ("CC", "CD", "DC", "DD")


def strategy_facts(
    x: Strategy, b: Any, game: Any, e: Any, delta: Any, memory_cost: Any
) -> dict[str, str]:
    """Of `b` and `game`, one is None."""
    given = {"b": b, "game": game, "memory_cost": memory_cost}
    read = {
        name: PARAMETERS[name].parse(value) for name, value in given.items() if value is not None
    }
    facts = {
        "name": x.name or "none",
        "id": "none" if x.id is None else str(x.id),
        "memory": "{} own, {} of the co-player".format(*x.memory),
        "class": class_of(x),
    }
    ends = PARAMETERS["delta"].parse(delta) < 1
    if x.first_move != x.probabilities[0] or ends:
        chance = f"C with probability {_probability(x.first_move)}"
        facts["first move"] = {0.0: "D", 1.0: "C"}.get(x.first_move, chance)
    where = f"at b = {b}" if game is None else "in this game"
    facts[f"partner {where}"] = (
        "yes" if x.is_partner(b, game=game) else "no"
    ) + ", in endless play" * ends
    if x.id is not None:
        states, with_errors = x.automaton_sizes
        facts["automaton"] = f"{counted(states, 'state')}, {with_errors} with own errors"
    facts["played with"] = f"e={e}" + f", delta={delta}" * ends
    shares = outcomes(x, x, e, delta=delta)
    payoff = payoffs(x, x, b, e, game=game, delta=delta)[0]
    facts["against itself"] = ", ".join(map("{} {}".format, _OUTCOMES, map(_probability, shares)))
    facts["its payoff then"] = f"{payoff:.9g}"
    if cost := read["memory_cost"] * sum(x.memory):
        facts["less cost of memory"] = f"{payoff - cost:.9g}"
    nash = nash_facts(x, b, game, e, delta)
    if read["memory_cost"]:
        nash["Nash"] += ", leaving out the cost of memory"
    return facts | nash


def moves_text(x: Strategy) -> str:
    table, is_pure = x.table(), not is_stochastic(x)
    subject = "Its move" if is_pure else "Its probability of C"
    values = ["DC"[int(chance)] if is_pure else _probability(chance) for chance in table]
    if len(values) == 1:
        return f"{subject} after any history: {values[0]}"
    lines = [f"{subject} by history (own moves|the co-player's, oldest first):"]
    cells = list(map("{} {}".format, table.index, values))
    width, in_a_line = max(map(len, cells)) + 3, 1 << min(x.memory[1], 2)
    for first in range(0, len(cells), in_a_line):
        line = "".join(cell.ljust(width) for cell in cells[first : first + in_a_line])
        lines.append(f"  {line.rstrip()}")
    return "\n".join(lines)


def exploitation_text(x: Strategy, is_donation_game: bool) -> str | None:
    if x.id is None or not (cycle := exploiting_cycle(x.id)):
        return None
    start = f"{_letters(cycle.history >> 3, 3)} against {_letters(cycle.history, 3)}"
    gain = "gets ahead" if is_donation_game else "defects more often"
    lines = [f"Once it has played {start}, a co-player {gain} by repeating:"]
    for side, player in enumerate(("strategy", "co-player")):
        lines.append(f"{player:>10}  {' '.join('CD'[moves[side]] for moves in cycle.rounds)}")
    return "\n".join(lines)


def automaton_text(machine: Automaton) -> str:
    columns = "own move and then the co-player's" if machine.with_own_errors else "co-player's move"
    heading = f"Its automaton. The next state is given by the {columns}:"
    return f"{heading}\n{aligned(machine.table.reset_index())}"


def rules_text(rules: Mapping[str, Any]) -> str:
    """As they were typed, without those that are left out or cost nothing."""
    point = contest_point(**rules)
    shown = (
        {name: f"{value:.12g}" for name, value in point.game._asdict().items()}
        if point.game
        else {"b": rules["b"]}
    )
    shown |= {name: rules[name] for name in ("N", "M", "sigma_in", "sigma_out", "e")}
    if point.delta < 1:
        shown["delta"] = rules["delta"]
    if point.memory_cost:
        shown["memory_cost"] = rules["memory_cost"]
    text = ", ".join(f"{name}={value}" for name, value in shown.items())
    text = text.replace("(b-1)", "(R-P)") if point.game else text
    return textwrap.fill(text, _WIDTH, break_on_hyphens=False)


def pair_text(left: str, right: str, rules: Mapping[str, Any]) -> str:
    """Each column is from its strategy's side."""
    x, y = Strategy(left), Strategy(right)
    labels = player_labels(
        (player_name(text, s.form), s.form) for text, s in ((left, x), (right, y))
    )
    terms = {name: rules[name] for name in ("e", "delta")}
    earned = payoffs(x, y, rules["b"], game=rules["game"], **terms)
    numbers = {"cooperation": cooperation(x, y, **terms), "payoff": earned}
    if cost := contest_point(**rules).memory_cost:
        numbers["less cost of memory"] = (
            earned[0] - cost * sum(x.memory),
            earned[1] - cost * sum(y.memory),
        )
    shares = zip(outcomes(x, y, **terms), outcomes(y, x, **terms), strict=True)
    numbers |= {
        f"{name}, own move first": pair for name, pair in zip(_OUTCOMES, shares, strict=True)
    }
    rows = {"": labels} | {name: [f"{v:.9g}" for v in pair] for name, pair in numbers.items()}
    fixation = (fixation_probability(*pair, log=True, **rules) for pair in ((y, x), (x, y)))
    rows["fixation as a mutant"] = [from_logarithm(logarithm) for logarithm in fixation]
    width = max(22, *(len(label) + 2 for label in labels))
    return "\n".join(f"{name:20}{a:>{width}}{b:>{width}}" for name, (a, b) in rows.items())


def competition_text(found: Competition) -> str:
    labels = found.short_labels
    ranking = pd.DataFrame(
        {
            "strategy": labels,
            "abundance": [from_logarithm(logarithm, 6) for logarithm in found.log_abundance],
            "cooperation": [f"{level:.6g}" for level in found.cooperation.to_numpy().diagonal()],
            "payoff": [f"{payoff:.6g}" for payoff in found.payoffs.to_numpy().diagonal()],
        }
    ).iloc[(-found.log_abundance.to_numpy()).argsort(kind="stable")]
    parts = [f"In the long run, and how each fares against itself:\n{aligned(ranking)}"]
    if len(labels) > _LARGEST_MATRIX:
        parts.append(
            "The matrices are too large to print: use --table payoffs or --table fixation."
        )
        return "\n\n".join(parts)

    def matrix(table: pd.DataFrame, cell: Callable[[float], str]) -> str:
        cells = pd.DataFrame(table.map(cell).to_numpy(), index=labels, columns=labels)
        return fitted(cells.reset_index(names=""), 1, shutil.get_terminal_size().columns)

    return "\n\n".join(
        [
            *parts,
            "Payoff of the row against the column, before any cost of memory:\n"
            + matrix(found.payoffs, "{:.6g}".format),
            "Fixation of one mutant (column) among residents (row); the diagonal is neutral:\n"
            + matrix(found.log_fixation, lambda logarithm: from_logarithm(logarithm, 4)),
        ]
    )


def from_logarithm(logarithm: float, digits: int = 9) -> str:
    """Also a number that is too small for a float."""
    if logarithm > -700 or math.isinf(logarithm):
        return f"{math.exp(logarithm):.{digits}g}"
    exponent, rest = divmod(logarithm / math.log(10), 1)
    mantissa, _, carry = f"{10**rest:.2e}".partition("e")
    return f"{float(mantissa):g}e{exponent + int(carry):.0f}"


def _probability(chance: float) -> str:
    """One that is nearly certain must not read as certain."""
    text = f"{chance:.4g}" if chance >= 0.001 else f"{chance:.2g}"
    if text == "1" and chance < 1:
        return f"{chance:.6f}".rstrip("0") if round(chance, 6) < 1 else ">0.99999"
    return text


def _letters(moves: int, length: int) -> str:
    return "".join("CD"[moves >> age & 1] for age in reversed(range(length)))
