"""Best responses, Nash equilibria and stochastic partners, for strategies as exact numbers.

The work is done in decimals with enough digits for the rarest history, and again in fractions
where two moves tie within those digits.
"""

import contextlib
import decimal
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from evo_hpc.exact.decisions import OPENING, Decisions, Number, Policy, Values
from evo_hpc.exact.plans import Plan, Setting, looks_rounded

# As a share of the range of the payoffs. A stochastic strategy is Nash only if it is indifferent
# wherever it mixes, which rounded numbers would hardly ever allow.
TOLERANCE = Fraction(1, 10**12)


class Verdict(NamedTuple):
    is_nash: bool
    is_strict: bool


class _Optimum(NamedTuple):
    decisions: Decisions
    policy: Policy
    values: Values
    leads_of_c: dict[int, Number]


def best_plan(opponent: Plan, setting: Setting) -> tuple[Plan, float]:
    """A pure best response, of the opponent's memory reversed, and what it earns."""
    m1, m2 = opponent.m2, opponent.m1
    with _enough_digits_for(opponent, setting) as noise:
        decisions = Decisions(opponent, setting, m1, m2, _decimal)
        _, policy, values, _ = _optimum(decisions, dict.fromkeys(decisions.states, 1), noise)
    moves = [Fraction(policy[state]) for state in range(1 << (m1 + m2))]
    payoff = min(setting.payoffs) + setting.range * Fraction(values.mean)
    return Plan(m1, m2, moves, Fraction(policy.get(OPENING, policy[0]))), float(payoff)


def verdict_on(plan: Plan, setting: Setting) -> Verdict:
    """It is Nash if, wherever self-play leads, it makes only moves that a best response may."""
    if not setting.moves_matter:
        return Verdict(True, False)
    if setting.delta == 1:  # a tossed first move must not make it count as stochastic
        plan = plan._replace(first_move=plan.probabilities[0])
    with _enough_digits_for(plan, setting) as noise:
        decisions, _, _, leads = _optimum_against_itself(plan, setting, noise)
        own, tie = decisions.policy_of(plan), decisions.number(_tolerance(plan, setting))
        is_nash = all(
            (own[state] == 0 or leads[state] >= -tie) and (own[state] == 1 or leads[state] <= tie)
            for state in decisions.reached_by(own)
        )
    is_unique = plan.is_pure and setting.e > 0 and all(leads.values())
    return Verdict(is_nash, is_nash and is_unique)


def gain_over(plan: Plan, setting: Setting) -> Decimal:
    """What a best response earns more than the strategy itself, however little that is."""
    with _enough_digits_for(plan, setting) as noise:
        decisions, _, _, leads = _optimum_against_itself(plan, setting, noise)
        own = decisions.policy_of(plan)
        regrets = {state: lead * ((lead > 0) - own[state]) for state, lead in leads.items()}
        regret = Fraction(decisions.values(own, regrets).mean)
        return _decimal(regret * (1 - 2 * setting.e) * setting.range)


def is_partner(plan: Plan, payoffs: Sequence[Fraction]) -> bool:
    return _is_efficient(plan) and _holds_to_reward(plan, payoffs)


def _is_efficient(plan: Plan) -> bool:
    """Whether it cooperates fully with itself as e → 0.

    This is the chain's elimination on the powers of e alone, which are whole numbers.
    """
    errors = np.full((64, 64), np.inf)  # that it takes to get from one history to another
    for own, other, move, answer in np.ndindex(8, 8, 2, 2):
        needed = (plan.after(own, other) == move) + (plan.after(other, own) == answer)
        errors[own << 3 | other, (2 * own + move) % 8 << 3 | (2 * other + answer) % 8] = needed
    for last in range(63, 0, -1):
        errors[:last, last] -= errors[last, :last].min()
        by_way_of_last = errors[:last, last, None] + errors[last, :last]
        errors[:last, :last] = np.minimum(errors[:last, :last], by_way_of_last)
    rarity = np.zeros(64)  # beside mutual cooperation
    for history in range(1, 64):
        rarity[history] = (rarity[:history] + errors[:history, history]).min()
    return bool((rarity[1:] > 0).all())


def _holds_to_reward(plan: Plan, payoffs: Sequence[Fraction]) -> bool:
    """Whether without errors, from no history, a co-player earns more than R in the long run.

    The game here is so long that any wait for the strategy's unlikely moves is no part of it.
    """
    wait = 64 / Fraction(math.prod(min(p, 1 - p) or 1 for p in plan.probabilities))
    ending = Fraction(1, 10 ** (_digits_of(wait / TOLERANCE) + 10))
    setting = Setting(payoffs, Fraction(0), 1 - ending)
    with _enough_digits_for(plan, setting) as noise:
        decisions = Decisions(plan, setting, plan.m2, plan.m1, _decimal)
        _, (mean, ahead), _ = decisions.optimum(dict.fromkeys(decisions.states, 1), noise)
        most = mean + _decimal(ending) * max(ahead.values())  # the opening's is 0
    return Fraction(most) <= setting.scaled_payoffs[0] + TOLERANCE


def _optimum_against_itself(plan: Plan, setting: Setting, noise: Decimal) -> _Optimum:
    depth = max(plan.m1, plan.m2)
    decisions = Decisions(plan, setting, depth, depth, _decimal)
    nearest = {state: round(p) for state, p in decisions.policy_of(plan).items()}
    return _optimum(decisions, nearest, noise)


def _optimum(decisions: Decisions, start: Policy, noise: Decimal) -> _Optimum:
    policy, values, leads = decisions.optimum(start, noise)
    may_tie = any(abs(lead) <= noise for lead in leads.values())
    if may_tie and not _tolerance(decisions.opponent, decisions.setting):
        decisions = decisions.in_fractions()
        policy, values, leads = decisions.optimum(policy, 0)
    return _Optimum(decisions, policy, values, leads)


def _tolerance(plan: Plan, setting: Setting) -> Fraction:
    numbers = *plan.probabilities, plan.first_move, *setting.payoffs, setting.e, setting.delta
    return TOLERANCE * (not plan.is_pure and any(map(looks_rounded, numbers)))


@contextlib.contextmanager
def _enough_digits_for(plan: Plan, setting: Setting) -> Iterator[Decimal]:
    """Gives a bound on what rounding then does to a lead, as a share of the range of the payoffs.

    The elimination loses fewer than 10 digits, in totals over at most `wait` rounds.
    """
    depth = max(plan.m1, plan.m2, 1)
    rarest = depth / setting.e ** (2 * depth) if setting.e else Fraction(1)
    wait = rarest if setting.delta == 1 else 1 / (1 - setting.delta)
    resolved = 30 + _digits_of(max(wait, rarest))
    digits = resolved + _digits_of(wait) + 10
    with decimal.localcontext(decimal.Context(digits, decimal.ROUND_HALF_EVEN)):
        yield Decimal(10) ** -resolved


def _digits_of(number: Fraction) -> int:
    return math.ceil(math.log10(math.ceil(number)))


def _decimal(number: Fraction) -> Decimal:
    return Decimal(number.numerator) / number.denominator
