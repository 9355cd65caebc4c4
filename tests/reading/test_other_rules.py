"""The keys `rounds`, `misreading`, `assortment`, `update` and `fitness`."""

import math

import pytest

import evo_hpc
from evo_hpc.reading.arguments import point_from
from evo_hpc.reading.sweeps import parse_sweep, sweep_from

POINT = {"model": "well_mixed", "b": 3, "N": 4, "steps": 10, "memory": 1}
GROUPED = {"model": "grouped", "M": 2, "r": 0.1}


def sweep_with(**keys):
    return parse_sweep("".join(f"{k}: {v}\n" for k, v in (POINT | keys).items()), "a.yaml")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rounds": 5, "delta": 0.9}, "rounds: cannot go with delta below 1"),
        ({"rounds": 0}, "a whole number from 1 to 10,000, or none"),
        ({"rounds": 10_001}, "a whole number from 1 to 10,000, or none"),
        ({"rounds": 2.5}, "a whole number from 1 to 10,000, or none"),
        ({"rounds": math.inf}, "a whole number from 1 to 10,000, or none"),
        ({"misreading": 0.6}, "from 0 to 0.5"),
        ({"misreading": 0.1, "memory": 2}, "memory 2/2, which reads.*such as memory: 2/1"),
        ({"misreading": 0.1, "mutants": ["ALLD", "TF2T"]}, "not defined for TF2T"),
        ({"misreading": 0.1, "initial": "CAPRI"}, "not defined for CAPRI.*different histories"),
        ({"misreading": 0.1, "e": 0}, "0 needs a game that ends"),
        ({"assortment": 1.1}, "from 0 to 1"),
        ({"fitness": "linear"}, "can earn -0.999996, and sigma_in is 15; .* below 1,"),
        ({"fitness": "linear", "sigma_in": 1, "e": 0, "rounds": 5}, "must stay above 0"),
        ({"fitness": "linear", "sigma_in": 0.9, "memory_cost": 0.1}, "cost of memory.*0.8333"),
        (GROUPED | {"update": "moran"}, "not used by grouped, only by well_mixed"),
        ({"model": "individual", "mu": 0.1, "assortment": 0.1}, "not used by individual"),
        ({"model": "rare_mutation", "M": 2, "fitness": "linear"}, "not used by rare_mutation"),
        ({"update": "fermi"}, "is called imitation here"),
        ({"model": "moran"}, "give it as update"),
        ({"turns": 10}, "did you mean rounds"),
        ({"update_rule": "moran"}, "did you mean update"),
        ({"update": "Wright-Fisher"}, "not supported: evo_hpc has no Wright-Fisher"),
        ({"model": "wright_fisher"}, "not supported"),
        ({"wright_fisher": True}, "not supported"),
        ({"generations": 5}, "Wright-Fisher generations are not supported"),
        ({"alternating": True}, "not supported: evo_hpc has no alternating moves"),
        ({"players": 3}, "more than two players are not supported"),
    ],
    ids=str,
)
def test_what_is_not_defined_is_refused_with_the_reason(keys, message):
    for read in (lambda: sweep_with(**keys), lambda: evo_hpc.simulate(**POINT | keys)):
        with pytest.raises(ValueError, match=message):
            read()


@pytest.mark.parametrize(
    "keys",
    [
        {"rounds": ["none", 5], "delta": [1, 0.9]},
        {"rounds": [5, "none"], "e": 0},
        {"misreading": [0, 0.1], "memory": [1, 2]},
        {"fitness": ["exponential", "linear"], "sigma_in": [0.5, 2]},
        {"fitness": "linear", "b": [100, 3]},
        {"rounds": {"log": [1, "none"], "points": 3}},
    ],
    ids=str,
)
def test_one_such_point_refuses_a_grid(keys):
    with pytest.raises(ValueError, match=r"a\.yaml, line \d: (rounds|e|misreading|fitness): "):
        sweep_with(**keys)


def test_errors_keep_a_player_from_earning_the_least_payoff_of_the_game():
    point = POINT | {"fitness": "linear", "e": 1e-3}
    assert evo_hpc.payoffs("ALLC", "ALLD", b=3, e=1e-3)[0] == pytest.approx(-0.996)
    assert point_from(point | {"sigma_in": 1.004}).sigma_in == 1.004
    with pytest.raises(ValueError, match=r"can earn -0\.996.* below 1\.004,"):
        point_from(point | {"sigma_in": 1.0041})


def test_defaults_and_other_names_make_no_other_run():
    defaults = {"rounds": None, "misreading": 0, "assortment": 0}
    defaults |= {"update": "imitation", "fitness": "exponential"}
    for point in (POINT, POINT | GROUPED):
        assert point_from(point | defaults).identity == point_from(point).identity
    assert point_from(POINT | {"update": "Moran"}) == point_from(POINT | {"update": "birth-death"})


def test_other_words_for_these_keys_can_name_strategies():
    assert sweep_with(names="{alpha: 0, xi: ALLD}", mutants="[alpha, xi]").points
    with pytest.raises(ValueError, match="looks like a parameter"):
        evo_hpc.compete(["TFT", "ALLD", "rounds=100"])


def test_none_is_a_value_of_rounds():
    expected = sweep_with(rounds="[none, 10, 100]").points
    assert [point.rounds for point in expected] == [None, 10, 100]
    assert sweep_from(POINT | {"rounds": [None, 10, 100.0]}).points == expected
    cases = [{"rounds": None}, {}, {"rounds": 100}]
    assert sweep_from(POINT | {"rounds": 10, "cases": cases}).points == expected


def test_a_model_that_lacks_a_rule_is_named():
    sweep = sweep_with(**GROUPED | {"model": "[well_mixed, grouped]", "update": "death_birth"})
    assert [point.update for point in sweep.points] == ["death_birth", None]
    assert "update: has no effect in grouped" in "".join(sweep.notes)


def test_first_moves_count_in_a_game_of_fixed_length():
    assert not sweep_with(rounds=5, first_move="implied", initial='"(1,0,1,0;0)"').notes
    assert "there is no last move" in "".join(sweep_with(rounds=1, misreading=0.1).notes)


def test_functions_check_the_rules_against_their_players():
    rules = {"misreading": 0.1}
    for call in (evo_hpc.outcomes, evo_hpc.payoffs, evo_hpc.fixation_probability, evo_hpc.play):
        with pytest.raises(ValueError, match="misreading: is not defined for"):
            call("TFT", "TF2T", **rules)
        with pytest.raises(ValueError, match="cannot go with delta"):
            call("TFT", "ALLD", rounds=5, delta=0.9)
    with pytest.raises(ValueError, match="not defined for CAPRI"):
        evo_hpc.compete(["TFT", "ALLD", "CAPRI"], **rules)
    rules = {"fitness": "linear", "sigma_in": 0.5, "memory_cost": 0.3}
    assert evo_hpc.compete(["WSLS", "ALLD"], **rules).abundance.idxmax() == "ALLD"
    with pytest.raises(ValueError, match="must stay above 0"):
        evo_hpc.compete(["CAPRI", "ALLD"], **rules)
    with pytest.raises(ValueError, match="update: is defined for one group only"):
        evo_hpc.compete(["TFT", "ALLD"], M=5, update="moran")


def test_long_names_that_begin_alike_are_each_checked():
    with pytest.raises(ValueError, match="misreading: is not defined for"):
        evo_hpc.compete({"x" * 80 + "1": "CAPRI", "x" * 80 + "2": "TFT"}, misreading=0.1)
