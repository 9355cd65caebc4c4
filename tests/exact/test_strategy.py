import itertools
import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from evo_hpc import Strategy


@pytest.mark.parametrize(
    "written",
    [
        (1, 0, 0, 1),
        np.array([1.0, 0, 0, 1]),
        "( 1, 0.0, 0, 1e0 )",
        "1/1(1,0,0,1)",
        "cddc",
        "CDCD DCDC CDCD DCDC".replace(" ", ""),
        "2/1(1,0,0,1,1,0,0,1)",
    ],
)
def test_probabilities_of_0_and_1_give_the_pure_strategy(written):
    strategy = Strategy(written)
    assert strategy == Strategy("WSLS")
    assert (strategy.name, strategy.id, str(strategy)) == ("WSLS", 0x55AA55AA55AA55AA, "WSLS")
    assert (strategy.memory, strategy.probabilities) == ((1, 1), (1, 0, 0, 1))


@pytest.mark.parametrize(
    ("rule", "memory", "same"),
    [
        (lambda own, other: other, (0, 1), "TFT"),
        (lambda own, other: other[-1].upper(), 3, "TFT"),
        (lambda own, other: "d" if other == "dd" else 1, [1, 2], "TF2T"),
        (lambda own, other: "c" if own == other else "d", (3, 3), "AON3"),
        (lambda own, other: 0.5, (0, 0), "(0.5,0.5,0.5,0.5)"),
        (lambda own, other: {"c": 1, "d": Fraction(1, 3)}[other[0]], (1, 2), "0/2(1,1,1/3,1/3)"),
        (lambda own, other: 0.1 if own + other == "cdc" else "c", (2, 1), "2/1(1,1,.1,1,1,1,1,1)"),
    ],
)
def test_a_rule_gets_moves_oldest_first(rule, memory, same):
    assert Strategy.from_rule(rule, memory=memory) == Strategy(same)


@given(st.integers(0, 3), st.integers(0, 3), st.data())
def test_a_strategy_keeps_its_probabilities_and_reads_back_exactly(m1, m2, data):
    histories = ["".join(moves) for moves in itertools.product("cd", repeat=m1 + m2)]
    chances = st.lists(st.sampled_from([0, 1]) | st.floats(0, 1), min_size=1, max_size=2)
    palette = st.sampled_from(data.draw(chances))
    table = {history: data.draw(palette) for history in histories}
    strategy = Strategy(f"{m1}/{m2}({','.join(map(repr, table.values()))})")
    for copy in (Strategy(str(strategy)), Strategy(strategy), pickle.loads(pickle.dumps(strategy))):
        assert (copy, hash(copy)) == (strategy, hash(strategy))
    assert (strategy.id is None) == any(0 < chance < 1 for chance in table.values())
    assert len(repr(strategy)) <= 120

    def read(history, own, other):
        return history[m1 - own : m1] + history[m1 + m2 - other :]

    def suffices(own, other):
        answers = {read(history, own, other): chance for history, chance in table.items()}
        return all(answers[read(h, own, other)] == chance for h, chance in table.items())

    enough = [pair for pair in np.ndindex(m1 + 1, m2 + 1) if suffices(*pair)]
    assert strategy.memory == min(enough, key=sum)
    for history, chance in table.items():
        index = "0" + read(history, *strategy.memory).replace("c", "0").replace("d", "1")
        assert strategy.probabilities[int(index, 2)] == chance


@pytest.mark.parametrize(
    "wanted", ["moves", "is_efficient", "is_rival", "is_friendly_rival", "automaton_sizes"]
)
def test_what_only_pure_strategies_have(wanted):
    with pytest.raises(ValueError, match=r"Strategy\('0/1\(1,0.3\)'\) is stochastic"):
        getattr(Strategy((1, 0.3, 1, 0.3)), wanted)


@pytest.mark.parametrize(("T", "is_partner"), [(4, True), (5, True), (5.1, False)])
def test_wsls_is_a_partner_while_defecting_pays_no_more_than_cooperating(T, is_partner):
    """A defector earns T and P in turn, against R."""
    game = {"R": 3, "S": 0, "T": T, "P": 1}
    assert Strategy("WSLS").is_partner(game=game) == is_partner
    with pytest.raises(ValueError, match="game: takes the place of b"):
        Strategy("WSLS").is_partner(3, game=game)


def test_a_pure_strategy_has_an_automaton():
    capri = Strategy("CAPRI")
    assert (len(capri.automaton()), len(capri.automaton(with_own_errors=True))) == (7, 14)
    with pytest.raises(ValueError, match="only a pure strategy has an automaton"):
        Strategy("0/0(0.5)").automaton()


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ((1, 1.2, 0, 1), "has '1.2', which is not a probability from 0 to 1"),
        ((1, np.nan, 0, 1), "has 'nan', which is not a probability"),
        ((True, False, False, True), "has 'true', which is not a probability"),
        ("(1,-0.1,0,1)", "has '-0.1', which is not a probability"),
        ("(1,1/0,0,1)", "has '1/0', which is not a probability"),
        ([1, 0, 0, 1, 1], "has 5 probabilities, not 4, 16 or 64"),
        ("0/2(1,0)", "has 2 probabilities, where memory 0/2 has 4"),
        ("cdd", "it has 3 letters, not 4, 16 or 64"),
        (0.5, "is not a strategy"),
        (2**64, "is not a strategy"),
        (None, "is not a strategy"),
    ],
)
def test_a_bad_strategy_gets_one_message(written, cause):
    with pytest.raises(ValueError, match="; give a name") as refusal:
        Strategy(written)
    assert cause in str(refusal.value)


@pytest.mark.parametrize("answer", [None, True, "x", 2])
def test_a_bad_answer_of_a_rule_is_told_with_its_history(answer):
    with pytest.raises(ValueError, match=rf"rule\('d', 'cd'\) returned {answer!r}; expected"):
        Strategy.from_rule(lambda *moves: answer if moves == ("d", "cd") else "c", memory=(1, 2))


def test_a_table_labels_each_history_at_any_memory_that_holds_the_strategy():
    generous = Strategy("0/1(1,0.3)")
    assert generous.table().to_dict() == {"|c": 1, "|d": 0.3}
    assert generous.table(memory=1).to_dict() == {"c|c": 1, "c|d": 0.3, "d|c": 1, "d|d": 0.3}
    assert generous.table(memory=(0, 2)).to_dict() == {"|cc": 1, "|cd": 0.3, "|dc": 1, "|dd": 0.3}
    assert generous.table().index.name == "history"
    with pytest.raises(ValueError, match=r"\(0, 3\) is too short .* at least \(1, 1\)"):
        Strategy("WSLS").table(memory=(0, 3))


@pytest.mark.parametrize("written", ["ALLD", "0/0(0.5)", "1/0(0.2,1)", "TF2T", "CAPRI", "GRIM"])
def test_a_table_gives_its_strategy_back(written):
    strategy = Strategy(written)
    for table in (strategy.table(), strategy.table(memory=3), strategy.table()[::-1]):
        assert Strategy(table) == strategy
