"""How likely a newcomer Y is to replace residents X, under whichever rules hold.

One Y takes over its group of N with probability ρ, and all M groups with probability Ψ. The *odds*
are 1/ρ, a sum of N terms. The paper's rule has a closed form for them, and any other goes through
`update_rules.py`, term by term. Only the paper's rule is defined for M > 1.

To decide an event, kernels draw a *threshold* evenly between 0 and 1, and the event happens if its
probability is above that. So a sum can stop as soon as the answer is certain.
"""

import math

from evo_hpc.compiler.jit import inlined
from evo_hpc.game import closed_form
from evo_hpc.game.rules import Meeting, Rules, payoff_gaps
from evo_hpc.game.update_rules import odds_term_by_term


@inlined
def log_fixation(rules: Rules, meeting: Meeting) -> float:
    """Return ln Ψ, which for M = 1 is ln ρ."""
    if not rules.has_closed_form:
        odds, log_unit = odds_term_by_term(rules, meeting, rules.N, 0.0)
        return -log_unit - math.log(odds)
    gaps = payoff_gaps(rules, meeting)
    return closed_form.log_fixation(rules, gaps) - closed_form.log_spreading_odds(rules, gaps)


@inlined
def first_odds(rules: Rules, meeting: Meeting) -> float:
    """Return the sum of the first two terms of 1/ρ. For N = 2 it is 1/ρ."""
    if not rules.has_closed_form:
        return _plain_odds(rules, meeting, 2, 0.0)
    return closed_form.first_odds(rules, payoff_gaps(rules, meeting))


@inlined
def whole_odds(rules: Rules, meeting: Meeting, first: float, threshold: float) -> float:
    """Return 1/ρ, given `first_odds`, or only a part of it that shows that ρ ≤ `threshold`."""
    if not rules.has_closed_form:
        return _plain_odds(rules, meeting, rules.N, threshold)
    return closed_form.whole_odds(rules, payoff_gaps(rules, meeting), first, threshold)


@inlined
def takes_over(rules: Rules, meeting: Meeting, threshold: float) -> bool:
    """Say whether Ψ, which for M = 1 is ρ, is above the threshold."""
    if not rules.has_closed_form:
        return threshold * _plain_odds(rules, meeting, rules.N, threshold) < 1
    return closed_form.takes_over(rules, payoff_gaps(rules, meeting), threshold)


@inlined
def _plain_odds(rules: Rules, meeting: Meeting, terms: int, threshold: float) -> float:
    """Return `odds_term_by_term` as one number, which may be infinite."""
    odds, log_unit = odds_term_by_term(rules, meeting, terms, threshold)
    return odds * math.exp(log_unit) if log_unit else odds
