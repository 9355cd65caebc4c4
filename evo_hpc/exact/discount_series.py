"""The advantage of C as a power series in δ, for the ties that decimals cannot decide.

Term k is δ^k times what playing C, and not D, adds to the expected payoff k rounds later. Solving
the chain of n states in fractions takes n times the digits of δ and e, in thousands of operations
that each reduce a fraction. The terms need only whole numbers, and no division:

- If δ is small, the first terms that do not cancel outweigh all the others.
- If the terms up to k = n are all 0, then by Cayley and Hamilton's theorem so are the rest. The
  moves then tie for every δ, and in the limit δ = 1.

The states are those of `decision_process.py`.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

from evo_hpc.exact.decision_process import successors
from evo_hpc.exact.exact_numbers import RepeatedGame, whole_payoffs

_ACCURACY = 10**15  # A sum is complete once it is so many times all that could follow.
_SPARE_TERMS = 10  # A series whose first term is late needs a few more to be complete.


class DiscountSeries:
    """The series of one game, for a responder of this memory."""

    def __init__(self, game: RepeatedGame, memory: tuple[int, int]) -> None:
        self._game, self._successors = game, successors(*memory)
        self._payoffs = whole_payoffs(game.scaled_payoffs)

    def advantages(
        self, policy: Sequence[int], replies: Sequence[Fraction | int], states: Iterable[int]
    ) -> Iterator[tuple[int, Fraction]]:
        """Yield those of the `states` that the series decides, soonest first, with their advantage.

        `policy` and `replies` are the two sides' probabilities of intending C in each state. An
        advantage has 15 right digits, and is 0 only if the moves tie exactly.
        """
        p, q = self._game.delta.as_integer_ratio()
        e = self._game.e
        # Every probability of playing C is a whole number of 1 / unit.
        parts = math.lcm(*(reply.denominator for reply in replies))
        unit, flip, keep = (
            parts * e.denominator,
            parts * e.numerator,
            e.denominator - 2 * e.numerator,
        )
        own, other = ([flip + keep * int(c * parts) for c in side] for side in (policy, replies))

        sums, with_terms = dict.fromkeys(states, 0), set()
        scale = (max(self._payoffs) or 1) * unit  # The sums count in 1 / (scale q^k).
        outlooks = [self._payoffs] * len(own)  # They are the payoffs of round k, by first outcome.
        for k in range(len(own) + _SPARE_TERMS):
            by_move = [
                (c * cc + (unit - c) * cd, c * dc + (unit - c) * dd)
                for c, (cc, cd, dc, dd) in zip(other, outlooks, strict=True)
            ]
            # The later terms add at most δ^(k + 1) / (1 − δ), as the payoffs run from 0 to 1.
            weight, rest = p**k, _ACCURACY * scale * p ** (k + 1)
            for state in list(sums):
                if term := by_move[state][0] - by_move[state][1]:
                    with_terms.add(state)
                total = sums[state] = sums[state] * unit * unit * q + weight * term
                if abs(total) * (q - p) > rest or (k == len(own) and state not in with_terms):
                    yield state, Fraction(sums.pop(state), scale * q**k if total else 1)
            if not sums:
                return
            expected = [c * x + (unit - c) * y for c, (x, y) in zip(own, by_move, strict=True)]
            outlooks = [[expected[to] for to in following] for following in self._successors]
            scale *= unit * unit
