"""Two strategies stay two, even if the usual key of one is the id of the other."""

import pytest

import evo_hpc
from evo_hpc.game.space import FLIPPED, usual_key
from evo_hpc.model.names import NAMED
from evo_hpc.reading.arguments import parse_strategy
from tests.support.statistics import departures_from_exact, sample

SUSPICIOUS_TFT, ITS_KEY = "(1,0,1,0;0)", 13881022921332646835
GENEROUS_TFT = "(1,0.3,1,0.3)"
PAIRS = [(SUSPICIOUS_TFT, ITS_KEY), (GENEROUS_TFT, usual_key(parse_strategy(GENEROUS_TFT)))]
RULES = {"b": 3, "N": 4, "sigma_in": 1, "e": 0.01, "delta": 0.7}


def test_these_are_such_pairs():
    assert usual_key(parse_strategy(SUSPICIOUS_TFT)) == ITS_KEY


@pytest.mark.parametrize(("strategy", "id_"), PAIRS)
def test_they_play_each_other_as_themselves(strategy, id_):
    found = evo_hpc.compete([strategy, id_, "WSLS"], **RULES).payoffs.to_numpy()
    for row, x in enumerate((strategy, id_)):
        assert found[row, 2] == evo_hpc.payoffs(x, "WSLS", 3, 0.01, delta=0.7)[0]
    assert found[0, 2] != found[1, 2]


@pytest.mark.parametrize(("strategy", "id_"), PAIRS)
def test_a_list_keeps_both(strategy, id_):
    runs = sample(20, model="well_mixed", mutants=[strategy, id_], steps=1e4, **RULES)
    assert all(len(run["abundance"]) == 2 for run in runs)
    exact = evo_hpc.compete([strategy, id_], **RULES).abundance.iloc[1]
    shares = [{"id": dict(run["abundance"].tolist())[id_]} for run in runs]
    assert not departures_from_exact(shares, {"id": exact})


def first_population(**point):
    start = {"model": "grouped", "M": 3000, "r": 0, "steps": 1, "samples": 0, "memory": 2}
    result = evo_hpc.simulate(**start | RULES | point)
    table, openings = result.probabilities, dict(result.first_moves.tolist())
    return [
        (table[["m2", "probability"]][table["id"] == key].tolist(), openings.get(key))
        for key in result.population["id"].tolist()
    ]


def test_to_exclude_the_id_leaves_the_drawn_strategy():
    suspicious = [(1, 1.0), (1, 0.0)], 0.0
    assert suspicious in first_population(exclude=[ITS_KEY])
    assert suspicious not in first_population(exclude=[ITS_KEY, SUSPICIOUS_TFT])


def test_a_drawn_id_is_not_taken_for_an_excluded_strategy():
    moves = evo_hpc.Strategy(NAMED["TFT"] ^ FLIPPED).probabilities
    whose_key_is_tft = f"({','.join(f'{move:g}' for move in moves)};{1 - moves[0]:g})"
    assert usual_key(parse_strategy(whose_key_is_tft)) == NAMED["TFT"]
    point = {"model": "grouped", "M": 3000, "r": 0, "steps": 1, "memory": 2} | RULES
    assert NAMED["TFT"] in evo_hpc.simulate(**point, exclude=[whose_key_is_tft]).population["id"]
