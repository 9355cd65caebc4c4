"""What `strategy`, `equilibria` and `census` print, within 80 columns."""

import textwrap
from typing import Any

import pandas as pd

from evo_hpc.cli.text.terminal import PAGE_WIDTH, aligned
from evo_hpc.common.amounts import counted
from evo_hpc.exact.automaton import Automaton
from evo_hpc.exact.cycles import exploiting_cycle
from evo_hpc.exact.exact_numbers import exact_strategy, parse_payoffs, repeated_game
from evo_hpc.exact.match import outcomes, payoffs
from evo_hpc.exact.optimal_play import best_strategy, gain_over, verdict_on
from evo_hpc.exact.strategy import Strategy, class_of, is_stochastic
from evo_hpc.model.history_numbers import history_labels
from evo_hpc.model.names import label_of
from evo_hpc.reading.arguments import argument
from evo_hpc.tables.labels import full_label

_MOST_EQUILIBRIA = 1000


def strategy_facts(
    x: Strategy, b: Any, game: Any, e: Any, delta: Any, memory_cost: Any
) -> dict[str, str]:
    """Return the lines at the top of `strategy`, by their names. The rules are as typed."""
    parse_payoffs(b, game)  # Bad payoffs are named before any other bad parameter.
    memory_cost = argument("memory_cost", memory_cost)
    facts = {
        "name": x.name or "none",
        "id": "none" if x.id is None else str(x.id),
        "memory": "{} own, {} of the co-player".format(*x.memory),
        "class": class_of(x),
    }
    ends = argument("delta", delta) < 1
    if x.first_move != x.probabilities[0] or ends:
        mixed = f"C with probability {_probability(x.first_move)}"
        facts["first move"] = {0.0: "D", 1.0: "C"}.get(x.first_move, mixed)
    where = f"at b = {b}" if game is None else "in this game"
    partner = "yes" if x.is_partner(b, game=game) else "no"
    facts[f"partner {where}"] = f"{partner}, in endless play" if ends else partner
    if x.id is not None:
        states, with_errors = x.automaton_sizes
        facts["automaton"] = f"{counted(states, 'state')}, {with_errors} with own errors"
    facts["played with"] = f"e={e}, delta={delta}" if ends else f"e={e}"
    shares = outcomes(x, x, e, delta=delta)._asdict().items()
    payoff = payoffs(x, x, b, e, game=game, delta=delta)[0]
    facts["against itself"] = ", ".join(f"{name.upper()} {_probability(p)}" for name, p in shares)
    facts["its payoff then"] = f"{payoff:.9g}"
    if cost := memory_cost * sum(x.memory):
        facts["less cost of memory"] = f"{payoff - cost:.9g}"
    nash = _nash_facts(x, b, game, e, delta)
    if memory_cost:
        nash["Nash"] += ", leaving out the cost of memory"
    return facts | nash


def moves_text(x: Strategy) -> str:
    """Return what the strategy does after each history of its memory."""
    table, is_pure = x.table(), not is_stochastic(x)
    subject = "Its move" if is_pure else "Its probability of C"
    values = ["DC"[int(p)] if is_pure else _probability(p) for p in table]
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
    """Return a cycle that exploits the strategy, or None for a rival or one without an id."""
    if x.id is None or not (cycle := exploiting_cycle(x.id)):
        return None
    start = history_labels(3, 3)[cycle.history].upper().replace("|", " against ")
    gain = "gets ahead" if is_donation_game else "defects more often"
    lines = [f"Once it has played {start}, a co-player {gain} by repeating:"]
    for side, player in enumerate(("strategy", "co-player")):
        lines.append(f"{player:>10}  {' '.join('CD'[moves[side]] for moves in cycle.rounds)}")
    return "\n".join(lines)


def automaton_text(automaton: Automaton) -> str:
    """Return the table of an automaton's states, with a heading."""
    read = "own move and then the co-player's" if automaton.with_own_errors else "co-player's move"
    heading = f"Its automaton. The next state is given by the {read}:"
    return f"{heading}\n{aligned(automaton.table.reset_index())}"


def equilibria_text(table: pd.DataFrame, strict: bool) -> str:
    """Return the table of `evo_hpc.equilibria`, under a heading that counts its rows."""
    count, kind = len(table), "strict Nash" if strict else "Nash"
    if not count:
        return f"No pure strategy within this memory is a {kind} equilibrium."
    heading = f"{count:,} {kind} {'equilibrium' if count == 1 else 'equilibria'}"
    heading += "" if strict else f", {table['strict'].sum():,} strict"
    heading += ", with payoff and cooperation in self-play"
    if count > _MOST_EQUILIBRIA:
        heading += f". --output exports all; these are the first {_MOST_EQUILIBRIA:,}"
    rows = table.head(_MOST_EQUILIBRIA).drop(columns="id")
    rows = rows.assign(
        strategy=rows["strategy"].map(full_label),
        payoff=rows["payoff"].map("{:.7g}".format),
        cooperation=rows["cooperation"].map("{:.6g}".format),
        strict=rows["strict"].map({True: "yes", False: "no"}),
    )
    return f"{textwrap.fill(heading + ':', PAGE_WIDTH)}\n{aligned(rows)}"


def census_text(table: pd.DataFrame) -> str:
    """Return the census as two tables: the counts, and the estimates."""
    exact, sampled = table[table["exact"]], table[~table["exact"]]
    memory = ["m1", "m2", "strategies"]
    cells = [f"{row.found} ({row.share:.3g})" for row in exact.itertuples()]
    counts = exact.assign(cell=cells).pivot(index=memory, columns="class", values="cell")
    counts = counts[table["class"].unique()].fillna("see below").reset_index()
    shares = sampled[[*memory, "class"]].assign(
        share=[f"{row.share:.3g}" if row.found else "none found" for row in sampled.itertuples()]
    )
    shares["95% interval"] = [f"[{row.low:.3g}, {row.high:.3g}]" for row in sampled.itertuples()]
    return (
        f"Counted, with (share):\n{aligned(counts)}\n\n"
        f"Estimated, from {sampled['examined'].max():,} samples each:\n{aligned(shares)}"
    )


def _nash_facts(x: Strategy, b: Any, game: Any, e: Any, delta: Any) -> dict[str, str]:
    """Return whether X is Nash, and if it is not, what does better."""
    exact, rules = exact_strategy(x.form), repeated_game(b, e, game, delta)
    verdict = verdict_on(exact, rules)
    if verdict.is_nash:
        return {"Nash": "yes, strict" if verdict.is_strict else "yes, but not strict"}
    response, payoff = best_strategy(exact, rules)
    gain = gain_over(exact, rules)  # A difference of floats could round to 0.
    return {
        "Nash": "no",
        "best response": full_label(label_of(response.form())),
        "which earns": f"{payoff:.9g}, or {float(gain) or gain:.3g} more",
    }


def _probability(p: float) -> str:
    """Return a probability as short text. One that is nearly certain must not read as certain."""
    text = f"{p:.4g}" if p >= 0.001 else f"{p:.2g}"
    if text == "1" and p < 1:
        return f"{p:.6f}".rstrip("0") if round(p, 6) < 1 else ">0.99999"
    return text
