"""Best responses and Nash equilibria, as users meet them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from evo_hpc.common.progress import progress_of_short_job
from evo_hpc.exact.nash_scan import LONGEST_MEMORY, Equilibrium, pure_plan, scan
from evo_hpc.exact.optimal_play import best_plan
from evo_hpc.exact.plans import plan_of, setting_of, text_of
from evo_hpc.exact.strategy import Strategy, StrategyLike
from evo_hpc.model import names
from evo_hpc.model.parameters import PARAMETERS, BadParameter

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = {
    "strategy": "str",
    "id": "UInt64",
    "m1": "int64",
    "m2": "int64",
    "payoff": "float64",
    "cooperation": "float64",
    "strict": "bool",
}


class BestResponse(NamedTuple):
    strategy: Strategy
    payoff: float


def best_response(
    y: StrategyLike,
    b: float | None = None,
    e: float = 1e-6,
    *,
    game: Mapping[str, float] | None = None,
    delta: float = 1,
) -> BestResponse:
    """A pure strategy that earns the most against Y of all strategies of any memory, and how much.

    It errs with probability e too. If Y has memory (m1, m2), it needs at most (m2, m1). After each
    round there is another with probability `delta`; if that is below 1, e may be 0.
    """
    plan, payoff = best_plan(plan_of(names.parse_strategy(y)), setting_of(b, e, game, delta))
    return BestResponse(Strategy(text_of(plan)), payoff)


def equilibria(
    memory: int | tuple[int, int] = 2,
    b: float | None = None,
    e: float = 1e-6,
    *,
    game: Mapping[str, float] | None = None,
    delta: float = 1,
    strict: bool = False,
) -> "pd.DataFrame":
    """Every pure `strategy` within `memory`, up to (2, 2), that is Nash, or only the `strict` ones.

    `payoff` and `cooperation` are against itself, and the highest payoff comes first. Where
    `delta` < 1 both first moves are tried, and a strategy with one of its own has no `id`.
    """
    import pandas as pd

    m1, m2 = _scanned_memory(memory)
    setting = setting_of(b, e, game, delta)
    with progress_of_short_job() as advance:
        scanned = scan(m1, m2, setting, lambda part: advance(part, f"memory ({m1}, {m2})"))
        found = [each for each in scanned if each.is_strict or not strict]
    payoffs = [float(payoff) for payoff in setting.payoffs]
    rows = pd.DataFrame([_row(each, payoffs) for each in found], columns=[*_COLUMNS], dtype=object)
    return rows.astype(_COLUMNS).sort_values(
        "payoff", ascending=False, kind="stable", ignore_index=True
    )


def _scanned_memory(memory: object) -> tuple[int, int]:
    m1, m2 = PARAMETERS["memory"].parse(tuple(memory) if isinstance(memory, list) else memory)
    if max(m1, m2) > LONGEST_MEMORY:
        reason = (
            f"holds 2^{1 << (m1 + m2)} strategies, too many to try one by one"
            if m1 + m2 > 2 * LONGEST_MEMORY
            else "reads three rounds, and the scan follows only two"
        )
        expected = "expected at most (2, 2). A single strategy of any memory can be tested"
        raise BadParameter("memory", f"({m1}, {m2}) {reason}; {expected}")
    return m1, m2


def _row(found: Equilibrium, payoffs: list[float]) -> tuple[object, ...]:
    if found.first_move == 1 - (found.id & 1):
        known_as: tuple[str, int | None] = names.label_of(found.id), found.id
    else:
        known_as = text_of(pure_plan(found.id, found.first_move)), None
    cc, cd, dc, dd = found.shares
    payoff = sum(share * payoff for share, payoff in zip(found.shares, payoffs, strict=True))
    cooperation = (cc + cd) / ((cc + cd) + (dc + dd))
    return *known_as, *names.exact_memory(found.id), payoff, cooperation, found.is_strict
