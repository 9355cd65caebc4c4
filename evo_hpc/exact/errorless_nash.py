"""Whether a pure strategy within memory (2, 2) is Nash at e = 0, in whole numbers.

Without errors, moves tie in thousands of strategies at once, and play follows a single path. So a
scan asks here, and not in `optimal_play`. States are those of `game/deviations.py`.
"""

import math

from evo_hpc.exact.plans import Setting

_OPENING = 16
_STATES = range(17)


class ErrorlessGame:
    def __init__(self, setting: Setting) -> None:
        self._goes_on, self._out_of = p, q = setting.delta.as_integer_ratio()
        # In these units the total along any path, with any cycle at its end, is a whole number.
        scale = q ** len(_STATES) * math.lcm(*(q**length - p**length for length in _STATES[1:]))
        scale *= math.lcm(*(payoff.denominator for payoff in setting.payoffs))
        self._payoffs = [int(payoff * scale) for payoff in setting.payoffs]

    def is_nash(self, strategy: int, opening: int) -> bool:
        """By policy iteration from the strategy itself. `opening` is its first move, with D = 1."""
        moves = [strategy >> (s >> 2 << 3 | s & 3) & 1 for s in range(_OPENING)] + [opening]
        answers = [moves[(s & 3) << 2 | s >> 2] for s in range(_OPENING)] + [opening]
        turns = [
            [
                (self._payoffs[2 * move + answer], (state << 1) & 0b1010 | move << 2 | answer)
                for move in (0, 1)
            ]
            for state, answer in enumerate(answers)
        ]
        totals = self._totals([turns[state][moves[state]] for state in _STATES])
        in_self_play = totals[_OPENING]
        while totals[_OPENING] == in_self_play:
            others = (turns[state][1 - moves[state]] for state in _STATES)
            gains = [
                self._total(payoff, totals[to]) > totals[s] for s, (payoff, to) in enumerate(others)
            ]
            if not any(gains):
                return True
            moves = [move ^ gain for move, gain in zip(moves, gains, strict=True)]
            totals = self._totals([turns[state][moves[state]] for state in _STATES])
        return False

    def _total(self, payoff: int, later: int) -> int:
        return payoff + later * self._goes_on // self._out_of

    def _totals(self, turns: list[tuple[int, int]]) -> dict[int, int]:
        """From each state on, given the payoff in each and the state that follows."""
        totals: dict[int, int] = {}
        for state in _STATES:
            path = []
            while state not in totals and state not in path:
                path.append(state)
                state = turns[state][1]
            if state not in totals:
                cycle, once = path[path.index(state) :], 0
                for earlier in reversed(cycle):
                    once = self._total(turns[earlier][0], once)
                whole = self._out_of ** len(cycle)
                totals[state] = once * whole // (whole - self._goes_on ** len(cycle))
            for earlier in reversed(path):
                payoff, to = turns[earlier]
                totals[earlier] = self._total(payoff, totals[to])
        return totals
