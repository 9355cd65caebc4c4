"""Best responses, Nash equilibria and stochastic partners, for strategies in exact numbers.

The work is done in decimals with enough digits for the rarest history. Where two moves tie within
those digits, more digits decide, then the series in δ, and only at last a solve in fractions.
"""

import contextlib
import decimal
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from evo_hpc.exact.decision_process import DecisionProcess, Evaluation, Policy, policy_iteration
from evo_hpc.exact.discount_series import DiscountSeries
from evo_hpc.exact.exact_numbers import ExactStrategy, RepeatedGame, looks_rounded
from evo_hpc.model.history_numbers import joined, next_history

# This is a share of the range of the payoffs. A stochastic strategy is Nash only if it is
# indifferent wherever it mixes, which rounded numbers would hardly ever allow.
TOLERANCE = Fraction(1, 10**12)
# With so many more digits, the error in a payoff is far below the smallest float.
_MORE_DIGITS = 400


class Verdict(NamedTuple):
    is_nash: bool
    is_strict: bool


def best_strategy(opponent: ExactStrategy, game: RepeatedGame) -> tuple[ExactStrategy, float]:
    """Return a pure best response, of the opponent's memory reversed, and what it earns."""
    memory = opponent.m2, opponent.m1
    with _enough_digits_for(opponent, game) as rounding:
        process = DecisionProcess(opponent, game, memory, _decimal)
        _, (policy, mean, _, _) = _optimum(process, dict.fromkeys(process.states, 1), rounding)
    *moves, first_move = map(Fraction, process.as_list(policy))
    # Adding 0.0 turns -0.0 into 0.0.
    payoff = float(min(game.payoffs) + game.range * Fraction(mean)) + 0.0
    return ExactStrategy(*memory, moves, first_move), payoff


def verdict_on(x: ExactStrategy, game: RepeatedGame) -> Verdict:
    """Say whether X is Nash: wherever self-play leads, it makes only moves of a best response."""
    if not game.moves_matter:
        return Verdict(True, False)
    if game.delta == 1:  # A random first move must not make it count as stochastic.
        x = x._replace(first_move=x.probabilities[0])
    with _enough_digits_for(x, game) as rounding:
        process, (_, _, _, advantages) = _optimum_against(x, game, rounding)
        own, tie = process.policy_of(x), _decimal(_tolerance(x, game))
        is_nash = all(
            (own[s] == 0 or advantages[s] >= -tie) and (own[s] == 1 or advantages[s] <= tie)
            for s in process.reached_by(own)
        )
    is_unique = x.is_pure and game.e > 0 and all(advantages.values())
    return Verdict(is_nash, is_nash and is_unique)


def gain_over(x: ExactStrategy, game: RepeatedGame) -> Decimal:
    """Return how much more a best response earns against X than X does, however little that is."""
    with _enough_digits_for(x, game) as rounding:
        process, best = _optimum_against(x, game, rounding)
        own = process.policy_of(x)
        regrets = {s: of_c * ((of_c > 0) - own[s]) for s, of_c in best.advantages.items()}
        regret = Fraction(process.evaluate(own, regrets).mean)
        return _decimal(regret * (1 - 2 * game.e) * game.range)


def is_partner(x: ExactStrategy, payoffs: Sequence[Fraction]) -> bool:
    return _is_efficient(x) and _limits_co_player_to_reward(x, payoffs)


def _is_efficient(x: ExactStrategy) -> bool:
    """Say whether X cooperates fully with itself as e → 0.

    This is the chain's elimination on the powers of e alone, which are whole numbers.
    """
    errors = np.full((64, 64), np.inf)  # So many errors lead from one history to another.
    for own, other, move, reply in np.ndindex(8, 8, 2, 2):
        history = joined(own, other)
        needed = (x.after(own, other) == move) + (x.after(other, own) == reply)
        errors[history, next_history(history, move, reply)] = needed
    for last in range(63, 0, -1):
        errors[:last, last] -= errors[last, :last].min()
        by_way_of_last = errors[:last, last, None] + errors[last, :last]
        errors[:last, :last] = np.minimum(errors[:last, :last], by_way_of_last)
    power = np.zeros(64)  # A history is rarer than mutual cooperation by this power of e.
    for history in range(1, 64):
        power[history] = (power[:history] + errors[:history, history]).min()
    return bool((power[1:] > 0).all())


def _limits_co_player_to_reward(x: ExactStrategy, payoffs: Sequence[Fraction]) -> bool:
    """Say whether, without errors and from any history, a co-player's mean payoff is at most R.

    The game here is so long that any wait for the strategy's unlikely moves is no part of it.
    """
    wait = 64 / Fraction(math.prod(min(p, 1 - p) or 1 for p in x.probabilities))
    ending = Fraction(1, 10 ** (_digits_of(wait / TOLERANCE) + 10))
    game = RepeatedGame(payoffs, Fraction(0), 1 - ending)
    with _enough_digits_for(x, game) as rounding:
        process = DecisionProcess(x, game, (x.m2, x.m1), _decimal)
        best = policy_iteration(process.evaluate, dict.fromkeys(process.states, 1), rounding)
        most = best.mean + _decimal(ending) * max(best.bias.values())  # The opening's bias is 0.
    return Fraction(most) <= game.scaled_payoffs[0] + TOLERANCE


def _optimum_against(
    x: ExactStrategy, game: RepeatedGame, rounding: Decimal
) -> tuple[DecisionProcess, Evaluation]:
    """Return `_optimum` for a responder that remembers enough to play X as well."""
    depth = max(x.m1, x.m2)
    process = DecisionProcess(x, game, (depth, depth), _decimal)
    nearest = {state: round(p) for state, p in process.policy_of(x).items()}
    return _optimum(process, nearest, rounding)


def _optimum(
    process: DecisionProcess, start: Policy, rounding: Decimal
) -> tuple[DecisionProcess, Evaluation]:
    """Return an optimal policy, with the process that gave it. Its advantages have exact signs.

    The exception is where ties have a tolerance. This may add digits to the decimal context.
    """
    best = policy_iteration(process.evaluate, start, rounding)
    opponent, game, memory = process.opponent, process.game, process.memory
    if min(map(abs, best.advantages.values())) > rounding or _tolerance(opponent, game):
        return process, best

    decimal.getcontext().prec += _MORE_DIGITS
    precise = DecisionProcess(opponent, game, memory, _decimal)
    series = DiscountSeries(game, memory)
    smallest = rounding.scaleb(20 - _MORE_DIGITS)  # Any larger advantage has 20 right digits.

    def evaluate(policy: Policy) -> Evaluation:
        found = precise.evaluate(policy)
        unclear = [state for state, of_c in found.advantages.items() if abs(of_c) <= smallest]
        exact = dict(series.advantages(precise.as_list(policy), precise.replies, unclear))
        if len(exact) < len(unclear):
            exact = DecisionProcess(opponent, game, memory, Fraction).evaluate(policy).advantages
        found.advantages.update({state: _decimal(exact[state]) for state in unclear})
        return found

    return precise, policy_iteration(evaluate, best.policy, 0)


def _tolerance(x: ExactStrategy, game: RepeatedGame) -> Fraction:
    """Return the largest advantage that counts as a tie."""
    numbers = *x.probabilities, x.first_move, *game.payoffs, game.e, game.delta
    return TOLERANCE if not x.is_pure and any(map(looks_rounded, numbers)) else Fraction(0)


@contextlib.contextmanager
def _enough_digits_for(x: ExactStrategy, game: RepeatedGame) -> Iterator[Decimal]:
    """Set the digits of decimals, and give a bound on the rounding of an advantage against X.

    The elimination loses fewer than 10 digits, in totals over at most `wait` rounds.
    """
    depth = max(x.m1, x.m2, 1)
    rarest = depth / game.e ** (2 * depth) if game.e else Fraction(1)
    wait = rarest if game.delta == 1 else 1 / (1 - game.delta)
    resolved = 30 + _digits_of(max(wait, rarest))
    digits = resolved + _digits_of(wait) + 10
    with decimal.localcontext(decimal.Context(digits, decimal.ROUND_HALF_EVEN)):
        yield Decimal(10) ** -resolved


def _digits_of(number: Fraction) -> int:
    return math.ceil(math.log10(math.ceil(number)))


def _decimal(number: Fraction) -> Decimal:
    return Decimal(number.numerator) / number.denominator
