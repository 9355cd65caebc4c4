"""Games that end."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as some

import evo_hpc
from evo_hpc.model.names import NAMED, first_move_of, probabilities_of
from evo_hpc.reading.arguments import parse_strategy
from tests.support.reference import reference_rows

seeded = settings(derandomize=True, deadline=None, max_examples=60)
probabilities = some.sampled_from([0, 1]) | some.floats(0, 1).map(lambda p: round(p, 6))
deltas = some.sampled_from([1e-300, 1e-9, 0.3, 0.9, 0.999, 1 - 1e-12])
errors = some.sampled_from([0, 1e-30, 1e-6, 0.01, 0.5])


@some.composite
def players(draw):
    m1, m2 = draw(some.integers(0, 3)), draw(some.integers(0, 3))
    kind = draw(some.sampled_from([probabilities, some.sampled_from([0, 1])]))
    table = draw(some.lists(kind, min_size=1 << (m1 + m2), max_size=1 << (m1 + m2)))
    opening = draw(some.just("") | kind.map(";{}".format))
    return f"{m1}/{m2}({','.join(map(str, table))}{opening})"


def played_out(x, y, e, delta, rounds):
    def plays(intent):
        return np.array([intent * (1 - e) + (1 - intent) * e, intent * e + (1 - intent) * (1 - e)])

    x, y = parse_strategy(x), parse_strategy(y)
    of_x = plays(np.reshape(probabilities_of(x), (8, 8)))
    of_y = plays(np.reshape(probabilities_of(y), (8, 8)).T)
    pasts, shares = np.zeros((8, 8)), np.zeros((2, 2))
    pasts[:2, :2] = np.outer(plays(first_move_of(x)), plays(first_move_of(y)))
    for turn in range(rounds):
        shares += (1 - delta) * delta**turn * pasts.reshape(4, 2, 4, 2).sum(axis=(0, 2))
        before, pasts = pasts, np.zeros((8, 8))
        for a, b in itertools.product((0, 1), repeat=2):
            pasts[a::2, b::2] = (before * of_x[a] * of_y[b]).reshape(2, 4, 2, 4).sum(axis=(0, 2))
    return shares.ravel()


@pytest.mark.parametrize("row", reference_rows("discounted"))
def test_reference_values(row):
    found = evo_hpc.outcomes(row["x"], row["y"], float(row["e"]), delta=float(row["delta"]))
    expected = [float(row[outcome]) for outcome in found._fields]
    assert found == pytest.approx(expected, rel=1e-12, abs=0)


@seeded
@given(players(), players(), errors, deltas)
def test_shares_sum_to_one_and_swap_with_the_players(x, y, e, delta):
    cc, cd, dc, dd = evo_hpc.outcomes(x, y, e, delta=delta)
    assert min(cc, cd, dc, dd) >= 0
    assert cc + cd + dc + dd == pytest.approx(1, abs=1e-15)
    assert evo_hpc.outcomes(y, x, e, delta=delta) == (cc, dc, cd, dd)


@seeded
@given(players(), some.none() | players(), errors, some.sampled_from([1e-9, 0.3, 0.8]))
def test_rounds_played_out_one_by_one_agree(x, y, e, delta):
    found = evo_hpc.outcomes(x, y or x, e, delta=delta)
    assert found == pytest.approx(played_out(x, y or x, e, delta, 170), abs=1e-14)


@seeded
@given(players(), players())
def test_a_long_game_is_nearly_the_endless_one(x, y):
    endless = evo_hpc.outcomes(x, y, 0.1)
    # Any history comes up within 3 / 0.1^6 rounds on average, and then the start is forgotten.
    assert evo_hpc.outcomes(x, y, 0.1, delta=1 - 1e-15) == pytest.approx(endless, abs=3e-9)


@pytest.mark.parametrize("delta", [0.5, 0.99, 1 - 1e-9])
@pytest.mark.parametrize("e", [0, 1e-6])
def test_no_co_player_gets_further_ahead_of_a_rival_than_its_bound(e, delta):
    ids = np.random.default_rng(0).integers(2**64, size=200, dtype=np.uint64).tolist()
    for rival, other in itertools.product(("TFT", "CAPRI", "TFT-ATFT"), [*NAMED, *ids]):
        _, cd, dc, _ = evo_hpc.outcomes(rival, other, e, delta=delta)
        assert cd - dc <= 17 * e + 16 * (1 - delta) + 1e-15


def test_an_endless_game_needs_errors():
    with pytest.raises(ValueError, match="e: 0 needs a game that ends"):
        evo_hpc.outcomes("TFT", "TFT", 0)
