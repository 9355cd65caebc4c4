import numpy as np
import pytest

from evo_hpc import Strategy
from evo_hpc.exact.exact_numbers import exact_payoffs, exact_strategy
from evo_hpc.exact.optimal_play import is_partner


def test_glynatsi_and_others_condition_for_reactive_2_partners():
    random, answers = np.random.default_rng(0), []
    for _ in range(200):
        b, (cd, dc, dd) = random.uniform(1.1, 5), random.random(3) ** 0.5
        cc = random.choice([1, 1, 1, 0.999])
        answers.append(cc == 1 and (cd + dc) / 2 <= 1 - 1 / (2 * b) and dd <= 1 - 1 / b)
        assert Strategy(f"0/2({cc},{cd},{dc},{dd})").is_partner(b) == answers[-1]
    assert 30 < sum(answers) < 170


@pytest.mark.parametrize(
    ("strategy", "b", "expected"),
    [
        ("0/1(1,2/3)", 3, True),
        (f"0/1(1,{1 - 1 / np.pi})", np.pi, True),
        ("0/1(1,0.6666666667)", 3, False),
        ("0/2(1,0.9,0.6,0.5)", 2, True),
        ("0/2(1,0.9,0.6000000001,0.5)", 2, False),
        ("0/1(1,1e-300)", 3, True),  # it forgives, however rarely
        ("(1,0.5,0.5,0)", 3, False),  # mutual defection lasts as long as cooperation
        ("1/1(1,1,1e-200,0.1)", 100, False),  # once it has cooperated, it always does
    ],
)
def test_the_edges_of_partnership(strategy, b, expected):
    assert Strategy(strategy).is_partner(b) is expected


def test_pure_strategies_get_the_answers_of_their_own_method():
    random = np.random.default_rng(1)
    drawn = [Strategy([1, *random.integers(2, size=15).tolist()]) for _ in range(30)]
    strategies = [*map(Strategy, ("ALLC", "TFT", "WSLS", "GRIM", "CAPRI")), *drawn]
    expected = [x.is_partner(3) for x in strategies]
    assert [
        is_partner(exact_strategy(x.form), exact_payoffs(3, None)) for x in strategies
    ] == expected
