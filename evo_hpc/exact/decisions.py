"""Playing against a known strategy, as a Markov decision process in any kind of number.

The responder is the player who decides. A state is its own last moves followed by the opponent's,
oldest first, with D = 1. Where δ < 1 a further state, OPENING, stands for the first round, and play
returns to it with probability 1 − δ. Discounted payoffs are then long-run means as well.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

from evo_hpc.exact.plans import Plan, Setting

OPENING = -1
_MOVES = 0, 1

Number: TypeAlias = Any  # all Fraction, or all Decimal
Policy: TypeAlias = Mapping[int, Number]  # the probability of meaning C in each state


class Values(NamedTuple):
    mean: Number  # for each round
    ahead: dict[int, Number]  # the total from each state on, less that from a common one


class _Turn(NamedTuple):
    """What follows a move as it is played."""

    payoff: Number
    onward: dict[int, Number]


class Decisions:
    """The responder remembers `own` of its moves and `other` of the opponent's.

    All values are in the setting's scaled payoffs.
    """

    def __init__(
        self,
        opponent: Plan,
        setting: Setting,
        own: int,
        other: int,
        number: Callable[[Fraction], Number],
    ) -> None:
        self.opponent, self.setting, self.number = opponent, setting, number
        self._own, self._other = own, other
        self._e, self._delta = number(setting.e), number(setting.delta)
        self._ending = number(1 - setting.delta)
        self._payoffs = [number(payoff) for payoff in setting.scaled_payoffs]
        self.states = [*range(1 << (own + other)), *[OPENING] * (setting.delta < 1)]
        self._turns = {state: [self._turn(state, move) for move in _MOVES] for state in self.states}

    def in_fractions(self) -> "Decisions":
        return Decisions(self.opponent, self.setting, self._own, self._other, Fraction)

    def policy_of(self, plan: Plan) -> Policy:
        return {
            state: self.number(
                plan.first_move if state == OPENING else plan.after(*self._of(state))
            )
            for state in self.states
        }

    def values(self, policy: Policy, payoffs: Mapping[int, Number] | None = None) -> Values:
        """With the game's payoffs, or with these for a round in each state."""
        rows: dict[int, dict[int, Number]] = {state: {} for state in self.states}
        earned = dict.fromkeys(self.states, 0)
        for state, row in rows.items():
            for chance, turn in zip(self._played(policy[state]), self._turns[state], strict=True):
                if chance:
                    earned[state] += chance * turn.payoff
                    _add(row, chance, turn.onward)
        return _solve(rows, dict(payoffs or earned), self.states[-1])

    def leads_of_c(self, values: Values) -> dict[int, Number]:
        """For each state, how much more playing C brings in all than playing D."""

        def worth(turn: _Turn) -> Number:
            return turn.payoff + sum(p * values.ahead[to] for to, p in turn.onward.items())

        return {state: worth(c) - worth(d) for state, (c, d) in self._turns.items()}

    def optimum(self, policy: Policy, noise: Number) -> tuple[Policy, Values, dict[int, Number]]:
        """Howard's policy iteration, from a pure policy: the best one, its values and leads of C.

        A lead within `noise` of 0 changes nothing.
        """
        while True:
            values = self.values(policy)
            leads = self.leads_of_c(values)
            better = {
                state: int(lead > 0) if abs(lead) > noise else policy[state]
                for state, lead in leads.items()
            }
            if better == policy:
                return policy, values, leads
            policy = better

    def reached_by(self, policy: Policy) -> set[int]:
        reached, waiting = set(), [self.states[-1]]
        while waiting:
            if (state := waiting.pop()) not in reached:
                reached.add(state)
                for chance, turn in zip(
                    self._played(policy[state]), self._turns[state], strict=True
                ):
                    waiting.extend(turn.onward if chance else ())
        return reached

    def _of(self, state: int) -> tuple[int, int]:
        """A round before the first reads as mutual cooperation."""
        return divmod(max(state, 0), 1 << self._other)

    def _turn(self, state: int, move: int) -> _Turn:
        own, other = self._of(state)
        meant_c = self.opponent.first_move if state == OPENING else self.opponent.after(other, own)
        payoff, onward = 0, {OPENING: self._ending}
        for answer, chance in enumerate(self._played(self.number(meant_c))):
            payoff += chance * self._payoffs[2 * move + answer]
            to = (2 * own + move) % (1 << self._own) << self._other
            _add(onward, chance, {to | (2 * other + answer) % (1 << self._other): self._delta})
        return _Turn(payoff, {to: chance for to, chance in onward.items() if chance})

    def _played(self, meant_c: Number) -> tuple[Number, Number]:
        """The probabilities of C and D, errors included."""
        meant_d, e = 1 - meant_c, self._e
        return meant_c * (1 - e) + meant_d * e, meant_d * (1 - e) + meant_c * e


def _solve(rows: dict[int, dict[int, Number]], earned: dict[int, Number], last: int) -> Values:
    """Removes one state at a time, as `game/elimination.py` does, with what is earned there.

    Every state must lead to `last`. Each row ends as where its state is left for, after `rounds`.
    """
    rounds: dict[int, Number] = dict.fromkeys(rows, 1)
    sources = {state: {other for other in rows if state in rows[other]} for state in rows}
    waiting, removed = set(rows) - {last}, []
    while waiting:
        state = min(waiting, key=lambda state: len(rows[state]) * len(sources[state]))
        waiting.remove(state)
        removed.append(state)
        rows[state].pop(state, None)
        stay = 1 / sum(rows[state].values())
        row = rows[state] = {to: chance * stay for to, chance in rows[state].items()}
        earned[state] *= stay
        rounds[state] *= stay
        entering = sources[state] - {state}
        for source in entering:
            flow = rows[source].pop(state)
            _add(rows[source], flow, row)
            earned[source] += flow * earned[state]
            rounds[source] += flow * rounds[state]
        for to in row:
            sources[to] = (sources[to] | entering) - {state}

    mean, ahead = earned[last] / rounds[last], {last: 0}
    for state in reversed(removed):
        later = sum(chance * ahead[to] for to, chance in rows[state].items())
        ahead[state] = earned[state] - mean * rounds[state] + later
    return Values(mean, ahead)


def _add(sums: dict[int, Number], factor: Number, terms: Mapping[int, Number]) -> None:
    for key, term in terms.items():
        sums[key] = sums[key] + factor * term if key in sums else factor * term
