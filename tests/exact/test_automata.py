import random
import re

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Polygon

from evo_hpc.exact.automaton import Automaton
from evo_hpc.figures import diagrams
from evo_hpc.model.names import NAMED
from tests.support.reference import reference_rows

both_kinds = pytest.mark.parametrize("with_own_errors", [False, True])
CAPRI = NAMED["CAPRI"]


def test_sizes_are_those_of_the_reference():
    assert (len(Automaton(CAPRI)), len(Automaton(CAPRI, with_own_errors=True))) == (7, 14)
    for row in reference_rows("strategies"):
        sizes = [len(Automaton(int(row["id"]), errors)) for errors in (False, True)]
        assert sizes == [int(row["automaton_size"]), int(row["automaton_size_noisy"])]


@both_kinds
def test_played_out_from_any_history_it_makes_its_strategys_moves(with_own_errors):
    chance = random.Random(0)
    for strategy in [*NAMED.values(), *(chance.getrandbits(64) for _ in range(10))]:
        machine = Automaton(strategy, with_own_errors)
        table = machine.table.to_dict("index")
        for start in range(64):
            letters = f"{start:06b}".replace("0", "c").replace("1", "d")
            own, other = letters[:3], letters[3:]
            state = machine.state_after(own, other)
            for _ in range(20):
                history = int((own[-3:] + other[-3:]).replace("c", "0").replace("d", "1"), 2)
                assert table[state]["move"] == "cd"[strategy >> history & 1]
                own += chance.choice("cd") if with_own_errors else table[state]["move"]
                other += chance.choice("cd")
                state = table[state][f"after_{own[-1] * with_own_errors}{other[-1]}"]


def test_each_row_names_a_history_of_its_state():
    machine = Automaton(CAPRI, with_own_errors=True)
    states = [machine.state_after(*history.split("/")) for history in machine.table["history"]]
    assert states == list(range(14))
    assert machine.state_after("", "") == 0


@both_kinds
def test_the_dot_text_holds_the_table(with_own_errors):
    machine = Automaton(CAPRI, with_own_errors)
    dot = machine.to_dot()
    moves = dict(re.findall(r'^  (\d+) \[label="([CD])', dot, re.MULTILINE))
    found = {}
    for start, end, others, dashed in re.findall(r'(\d+) -> (\d+) \[label="(.*)"(.*)\];', dot):
        own = "CD"[(moves[start] == "D") ^ bool(dashed)] * with_own_errors
        found |= {(int(start), f"after_{own}{other}".lower()): int(end) for other in others[::2]}
    assert found == machine.table.filter(like="after").stack().to_dict()


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [((7, "c"), "not a state"), ((0, "x"), "not a move"), ((0, "c", "d"), "with_own_errors")],
)
def test_a_step_that_makes_no_sense_is_explained(arguments, problem):
    with pytest.raises(ValueError, match=problem):
        Automaton(CAPRI).next_state(*arguments)


@pytest.mark.parametrize(
    ("strategy", "with_own_errors"), [(0, False), (NAMED["TFT"], False), (CAPRI, True)]
)
def test_every_arrow_is_drawn_to_its_state_and_through_no_other(strategy, with_own_errors):
    machine = Automaton(strategy, with_own_errors)
    figure = Figure()
    ax = figure.add_subplot()
    assert machine.plot(ax=ax, output="machine.svg") is figure
    circles = [patch for patch in ax.patches if isinstance(patch, Circle)]
    places = np.array([complex(*text.get_position()) for text in ax.texts])
    heads = [complex(*patch.xy[0]) for patch in ax.patches if isinstance(patch, Polygon)]
    drawn = []
    for line, tip in zip(ax.lines, heads, strict=True):
        distances = np.abs((line.get_xydata() @ [1, 1j])[:, None] - places)
        assert distances.min() > 0.99 * circles[0].radius
        drawn.append((distances[0].argmin(), np.abs(tip - places).argmin()))
    assert sorted(drawn) == sorted(arrow[:2] for arrow in machine.arrows())


def test_the_states_of_a_large_automaton_do_not_touch():
    machine = Automaton(random.Random(1).getrandbits(64), with_own_errors=True)
    places = diagrams.graph_layout(len(machine), [arrow[:2] for arrow in machine.arrows()], 1)
    assert len(machine) > 25
    assert np.sort(np.abs(places[:, None] - places))[:, 1].min() > 0.7
