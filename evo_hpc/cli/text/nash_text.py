"""Whether a strategy is Nash, and the list of all that are."""

import textwrap
from typing import Any

import pandas as pd

from evo_hpc.cli.text.terminal import aligned
from evo_hpc.exact.optimal_play import best_plan, gain_over, verdict_on
from evo_hpc.exact.plans import plan_of, setting_of, text_of
from evo_hpc.exact.strategy import Strategy
from evo_hpc.tables.labels import full_label

_WIDTH = 80
_MOST_ROWS = 1000


def nash_facts(x: Strategy, b: Any, game: Any, e: Any, delta: Any) -> dict[str, str]:
    plan, setting = plan_of(x.form), setting_of(b, e, game, delta)
    verdict = verdict_on(plan, setting)
    if verdict.is_nash:
        return {"Nash": "yes, strict" if verdict.is_strict else "yes, but not strict"}
    response, payoff = best_plan(plan, setting)
    gain = gain_over(plan, setting)  # not a difference of floats, which could round to 0
    return {
        "Nash": "no",
        "best response": _label(Strategy(text_of(response))),
        "which earns": f"{payoff:.9g}, or {float(gain) or gain:.3g} more",
    }


def equilibria_text(table: pd.DataFrame, strict: bool) -> str:
    count, kind = len(table), "strict Nash" if strict else "Nash"
    if not count:
        return f"No pure strategy within this memory is a {kind} equilibrium."
    heading = f"{count:,} {kind} {'equilibrium' if count == 1 else 'equilibria'}"
    heading += "" if strict else f", {table['strict'].sum():,} strict"
    heading += ", with payoff and cooperation in self-play"
    if count > _MOST_ROWS:
        heading += f". --output exports all; these are the first {_MOST_ROWS:,}"
    rows = table.head(_MOST_ROWS).drop(columns="id")
    rows = rows.assign(
        strategy=rows["strategy"].map(_label),
        payoff=rows["payoff"].map("{:.7g}".format),
        cooperation=rows["cooperation"].map("{:.6g}".format),
        strict=rows["strict"].map({True: "yes", False: "no"}),
    )
    return f"{textwrap.fill(heading + ':', _WIDTH)}\n{aligned(rows)}"


def _label(strategy: object) -> str:
    return full_label(str(strategy))
