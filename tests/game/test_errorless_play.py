"""The vectors that follow all histories at once, against playing each history round by round."""

import random

import numba
import numpy as np
import pytest

from evo_hpc.compiler import small_integers
from evo_hpc.game import errorless_play
from evo_hpc.game.errorless_play import ROUNDED_UP, ROUNDS, TOP_LEVEL
from tests.support.plain_model import draw_mutant


def played(x, y, history):
    """The rounds that count, each as 0 to 3 for CC, CD, DC and DD."""
    own, other, rounds = history >> 3, history & 7, []
    for _ in range(ROUNDS // 2 - 3 + ROUNDS):
        move, reply = x >> (8 * own + other) & 1, y >> (8 * other + own) & 1
        own, other = (2 * own + move) % 8, (2 * other + reply) % 8
        rounds.append(2 * move + reply)
    return rounds[-ROUNDS:]


@pytest.mark.parametrize(
    "instructions", [None, *filter(small_integers._has, ["avx2", "avx512vbmi"])]
)
def test_each_set_of_instructions_finds_the_extremes_of_plain_play(instructions, monkeypatch):
    monkeypatch.setattr(small_integers, "INSTRUCTIONS", instructions)

    @numba.njit
    def extremes(x, y, levels):
        return errorless_play.extreme_leads(x, y), errorless_play.extreme_levels(x, y, levels)

    rng, seen = random.Random(0), set()
    for _ in range(300):
        x, y = draw_mutant(rng, 3), draw_mutant(rng, 3)
        payoffs = [3 * rng.randint(0, TOP_LEVEL // 3) for _ in range(4)]
        levels = (errorless_play.sum_in_each_history(payoffs) // 3).astype(np.uint8)
        rounds = [played(x, y, history) for history in range(64)]
        leads, means = np.take([0, -1, 1, 0], rounds).sum(1), np.take(payoffs, rounds).mean(1)
        found_leads, found_levels = extremes(np.uint64(x), np.uint64(y), levels)
        assert found_leads == (leads.min(), leads.max())
        excess = np.subtract(found_levels, [means.min(), means.max()])
        assert ((excess >= 0) & (excess <= ROUNDED_UP)).all()
        seen.update(found_leads)
    assert {-ROUNDS, 0, ROUNDS} < seen
