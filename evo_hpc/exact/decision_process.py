"""Playing against a known strategy, as a Markov decision process in any kind of number.

The responder is the player who decides, and a state is a history as it sees it. Where δ < 1 a
further state, OPENING, stands for the first round, and play returns to it with probability 1 − δ.
Discounted payoffs are then long-run means as well.

The advantage of C in a state is how much more playing C there brings in all than playing D, if the
responder follows its policy afterwards.
"""

import functools
from collections.abc import Callable, Iterator, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from evo_hpc.exact.exact_numbers import ExactStrategy, RepeatedGame
from evo_hpc.model.history_numbers import next_history, split

OPENING = -1  # So a list with an item for each state has this one last.

Number: TypeAlias = Any  # Within one process, all are Fraction or all are Decimal.
ByState: TypeAlias = dict[int, Number]
Policy: TypeAlias = ByState  # It has the probability of intending C in each state.


class Evaluation(NamedTuple):
    """What a policy earns."""

    policy: Policy
    mean: Number  # This is the payoff for each round.
    bias: ByState  # This is the total payoff from each state on, less that from the last state.
    advantages: ByState


class _Action(NamedTuple):
    """What follows a move as it is played: the expected payoff, and where play goes next."""

    payoff: Number
    transitions: ByState


class DecisionProcess:
    """The choices of a responder of memory (m1, m2). All values are in the scaled payoffs."""

    def __init__(
        self,
        opponent: ExactStrategy,
        game: RepeatedGame,
        memory: tuple[int, int],
        number: Callable[[Fraction], Number],
    ) -> None:
        self.opponent, self.game, self.memory, self.number = opponent, game, memory, number
        self._e, self._delta = number(game.e), number(game.delta)
        self._ending = number(1 - game.delta)
        self._payoffs = [number(payoff) for payoff in game.scaled_payoffs]
        self._histories = [split(history, memory[1]) for history in range(1 << sum(memory))]
        self.states = [*range(len(self._histories)), *([OPENING] if game.delta < 1 else [])]
        # This has the opponent's probability of intending C in each state.
        self.replies = [opponent.after(other, own) for own, other in self._histories]
        self.replies.append(opponent.first_move)
        self._actions = {s: (self._action(s, 0), self._action(s, 1)) for s in self.states}

    def policy_of(self, strategy: ExactStrategy) -> Policy:
        table = [*(strategy.after(*history) for history in self._histories), strategy.first_move]
        return {state: self.number(table[state]) for state in self.states}

    def as_list(self, policy: Policy) -> list[Number]:
        """Return the policy after each history, and last its first move, own or implied."""
        return [policy.get(state, policy[0]) for state in (*range(len(self._histories)), OPENING)]

    def evaluate(self, policy: Policy, payoffs: ByState | None = None) -> Evaluation:
        """Solve the policy's chain, with the game's payoffs or with these for each state."""
        rows: dict[int, ByState] = {state: {} for state in self.states}
        earned = dict.fromkeys(self.states, 0)
        for state, row in rows.items():
            for probability, action in self._possible_actions(policy, state):
                earned[state] += probability * action.payoff
                _add(row, probability, action.transitions)
        mean, bias = _solve(rows, dict(payoffs or earned), self.states[-1])

        def value(action: _Action) -> Number:
            return action.payoff + sum(p * bias[to] for to, p in action.transitions.items())

        advantages = {state: value(c) - value(d) for state, (c, d) in self._actions.items()}
        return Evaluation(policy, mean, bias, advantages)

    def reached_by(self, policy: Policy) -> set[int]:
        """Return the states that play can come to under this policy."""
        reached, waiting = set(), [self.states[-1]]
        while waiting:
            if (state := waiting.pop()) not in reached:
                reached.add(state)
                for _, action in self._possible_actions(policy, state):
                    waiting.extend(action.transitions)
        return reached

    def _possible_actions(self, policy: Policy, state: int) -> Iterator[tuple[Number, _Action]]:
        """Return the actions that the policy may take in this state, with their probabilities."""
        both = zip(self._played(policy[state]), self._actions[state], strict=True)
        return ((probability, action) for probability, action in both if probability)

    def _action(self, state: int, move: int) -> _Action:
        payoff, transitions = 0, {OPENING: self._ending}
        for reply, probability in enumerate(self._played(self.number(self.replies[state]))):
            payoff += probability * self._payoffs[2 * move + reply]
            following = successors(*self.memory)[state][2 * move + reply]
            _add(transitions, probability, {following: self._delta})
        return _Action(payoff, {to: p for to, p in transitions.items() if p})

    def _played(self, intends_c: Number) -> tuple[Number, Number]:
        """Return the probabilities of C and D, errors included."""
        intends_d, e = 1 - intends_c, self._e
        return intends_c * (1 - e) + intends_d * e, intends_d * (1 - e) + intends_c * e


@functools.cache
def successors(m1: int, m2: int) -> list[list[int]]:
    """Return, for each state, the states after CC, CD, DC and DD.

    The rounds before OPENING read as mutual cooperation, which is the history 0.
    """
    return [
        [next_history(history, move, reply, m1, m2) for move in (0, 1) for reply in (0, 1)]
        for history in (*range(1 << (m1 + m2)), 0)
    ]


def policy_iteration(
    evaluate: Callable[[Policy], Evaluation], policy: Policy, rounding: Number
) -> Evaluation:
    """Return an optimal policy, by Howard's method from a pure one.

    An advantage within `rounding` of 0 changes nothing.
    """
    while True:
        found = evaluate(policy)
        better = {
            state: int(advantage > 0) if abs(advantage) > rounding else policy[state]
            for state, advantage in found.advantages.items()
        }
        if better == policy:
            return found
        policy = better


def _solve(rows: dict[int, ByState], earned: ByState, last: int) -> tuple[Number, ByState]:
    """Return the mean payoff and the bias of a chain in which every state leads to `last`.

    This removes one state at a time, as `game/elimination.py` does. A removed state's row says
    where play goes when it leaves, after so many `rounds` in which so much was `earned`.
    """
    rounds: ByState = dict.fromkeys(rows, 1)
    sources = {state: {other for other in rows if state in rows[other]} for state in rows}
    waiting, removed = set(rows) - {last}, []
    while waiting:
        state = min(waiting, key=lambda state: len(rows[state]) * len(sources[state]))
        waiting.remove(state)
        removed.append(state)
        rows[state].pop(state, None)
        visits = 1 / sum(rows[state].values())
        row = rows[state] = {to: p * visits for to, p in rows[state].items()}
        earned[state] *= visits
        rounds[state] *= visits
        entering = sources[state] - {state}
        for source in entering:
            flow = rows[source].pop(state)
            _add(rows[source], flow, row)
            earned[source] += flow * earned[state]
            rounds[source] += flow * rounds[state]
        for to in row:
            sources[to] = (sources[to] | entering) - {state}

    mean, bias = earned[last] / rounds[last], {last: 0}
    for state in reversed(removed):
        later = sum(p * bias[to] for to, p in rows[state].items())
        bias[state] = earned[state] - mean * rounds[state] + later
    return mean, bias


def _add(sums: ByState, factor: Number, terms: Mapping[int, Number]) -> None:
    """Add `factor` times each term to the sum of the same key."""
    for key, term in terms.items():
        sums[key] = sums[key] + factor * term if key in sums else factor * term
