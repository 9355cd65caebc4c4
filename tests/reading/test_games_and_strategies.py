"""The keys beyond the paper: game, stochastic, memory_cost, and lists of strategies."""

import itertools

import pytest
import yaml

from evo_hpc.common.errors import InputError
from evo_hpc.model.names import ALLD, NAMED, Stochastic
from evo_hpc.model.point import Run, column_text
from evo_hpc.reading.arguments import argument, point_from
from evo_hpc.reading.sweeps import parse_sweep

BASE = "model: well_mixed\nN: 8\nsteps: 100\n"
WITH_B = BASE + "b: 3\n"
GAME = "game: {R: 3, S: 0, T: 5, P: 1}\n"
GENEROUS = Stochastic(1, 1, (1, 0.25, 1, 0.5))
LONG = "3/3(" + ",".join(repr((k + 1) / 67) for k in range(64)) + ")"


def points(text):
    return list(parse_sweep(text, "sweep.yaml").points)


def test_any_payoff_is_an_axis_and_so_is_a_list_of_games():
    found = points(
        BASE
        + """game:
        - {R: 1, S: {linear: [-1, 1], points: 7}, t: [0, 2], P: 0}
        - {P: 1, T: 5, S: 0, R: 3}"""
    )
    grid = itertools.product([1], [k / 3 for k in range(-3, 4)], [0, 2], [0])
    assert [point.game for point in found] == [*grid, (3, 0, 5, 1)]
    assert {point.b for point in found} == {None}


@pytest.mark.parametrize("payoffs", [GAME, "b: 3\n"])
@pytest.mark.parametrize("sigma", ["", "sigma_in: 30/(R-P)", "sigma_in: 30 / (b - 1)"])
def test_either_formula_works_with_either_kind_of_payoffs(payoffs, sigma):
    assert points(BASE + payoffs + sigma) == points(BASE + payoffs + "sigma_in: 15")


def test_a_case_swaps_b_and_game_either_way():
    both = [*points(WITH_B), *points(BASE + GAME)]
    assert points(f"{WITH_B}cases:\n- N: 8\n- {GAME}") == both
    assert points(f"{BASE}{GAME}cases:\n- b: 3\n- N: 8") == both
    assert [point.payoff_matrix for point in both] == [(2, -1, 3, 0), (3, 0, 5, 1)]


def test_a_top_level_capital_r_stays_the_mutation_rate():
    [point] = points("model: grouped\nN: 2\nM: 5\nsteps: 9\nR: 0.5\n" + GAME)
    assert (point.r, point.game.R) == (0.5, 3)


def test_a_grid_of_memories():
    found = points(WITH_B + "memory: [3, {m1: [0, 1], m2: {linear: [1, 3], points: 3}}]")
    assert [point.memory for point in found] == [(3, 3), *itertools.product([0, 1], [1, 2, 3])]


@pytest.mark.parametrize(
    ("written", "same"),
    [
        ("[ALLC, ALLD, TFT]", ["{TFT: 2, ALLC: 2, ALLD: 2}"]),
        ("[two_step, uniform]", ["two_step", "uniform"]),
        ("[[ALLC, TFT], [0]]", ["{ALLC: 1, TFT: 1}", "{ALLC: 1}"]),
        ("[uniform, {TFT: 1}, [cddc]]", ["uniform", "{TFT: 1}", "{WSLS: 1}"]),
        ("['{TFT: 1}', '{ALLC: 1}']", ["{TFT: 1}", "{ALLC: 1}"]),
    ],
)
def test_only_a_plain_list_of_mutants_is_one_value(written, same):
    expected = [point for one in same for point in points(f"{WITH_B}mutants: {one}")]
    assert points(f"{WITH_B}mutants: {written}") == expected


@pytest.mark.parametrize(
    "written",
    [
        "[(1,0.25,1,0.5), ALLD]",
        "[ALLD,(1, .25, 1, 1/2)]",
        "['(1,0.25,1,0.5)', ALLD]",
        "[(1, 0.25,\n    1, 0.5), ALLD]",
        "{1/1(1,0.25,1,0.5): 3, (0,0,0,0): 3}",
        "\n- (1,0.25,1,0.5)\n- ALLD  # not (1,0,0,1)",
    ],
)
def test_probabilities_are_not_split_at_their_commas(written):
    [point] = points(f"{WITH_B}mutants: {written}")
    assert point.mutants == ((ALLD, 1), (GENEROUS, 1))


def test_probabilities_within_a_case_and_as_a_long_key():
    [point] = points(f"{BASE}cases: [{{initial: (1,0.25,1,0.5), b: 3, mutants: {{{LONG}: 1}}}}]")
    assert (point.initial, point.mutants[0][0].probabilities[-1]) == (GENEROUS, 64 / 67)


def test_a_list_of_numbers_stays_a_list_of_ids():
    found = points(WITH_B + "initial: [1, 0, 2, 3]\nexclude: [1, 0]")
    assert [(point.initial, point.exclude) for point in found] == [
        (k, (0, 1)) for k in (1, 0, 2, 3)
    ]


@pytest.mark.parametrize("key", ["initial", "mutants", "exclude"])
@pytest.mark.parametrize("strategy", ["(1,1e-9,1,0.1)", "0/0(0.5)", LONG, "CAPRI", "12"])
def test_stored_text_is_yaml_that_gives_the_same_point(key, strategy):
    [point] = points(f"{WITH_B}{key}: " + (strategy if key == "initial" else f"[{strategy}, TFT]"))
    text = column_text(key, getattr(point, key))
    assert text.isascii()
    assert points(f"{WITH_B}{key}: {text}") == [point]
    assert argument(key, text) == getattr(point, key)
    assert argument(key, yaml.safe_load(text)) == getattr(point, key)
    assert point_from(point.written()) == point


@pytest.mark.parametrize(
    ("lines", "has_stochastic", "possible"),
    [
        ("", False, 16),
        ("stochastic: true", True, 2**64),
        ("stochastic: true\nmutants: [ALLC, TFT]", False, 2),
        ("initial: 0/0(0.5)", True, 17),
        ("mutants: [ALLC, 0/0(0.5)]", True, 2),
        ("mutants: [ALLC, 0/0(0.5)]\nexclude: (0.5,0.5,0.5,0.5)", False, 1),
    ],
)
def test_what_can_arise(lines, has_stochastic, possible):
    [point] = points(WITH_B + "memory: 1\n" + lines)
    assert (point.has_stochastic, point.possible_strategies) == (has_stochastic, possible)


def test_the_new_keys_count_in_the_identity_except_at_their_defaults():
    assert points(WITH_B + "stochastic: false\nmemory_cost: 0") == points(WITH_B)
    found = points(
        f"{WITH_B}stochastic: [no, yes]\nmemory_cost: [0, 0.1]\ncases:\n- N: 8\n- {GAME}"
    )
    assert len({point.identity for point in found}) == 8


def test_identities_with_the_new_keys_are_those_that_stored_results_have():
    options = "stochastic: true\nmemory_cost: 0.01\nmutants: [(1,0.25,1,0.5), WSLS, 0/0(0.5)]"
    [point] = points(BASE + GAME + options)
    assert point.mutants[0][0] == NAMED["WSLS"]
    assert Run(point, 0).id == "82df5b8cc5194cc4b3b1b2a65c054b5a"


WRONG = [
    ("", 1, "b: is missing"),
    ("b: 3\n" + GAME, 5, "game: takes the place of b"),
    (f"b: 3\n{GAME}cases: [b: 2]", 5, "game: takes the place of b"),
    ("game: {R: 3, S: 0, T: 5}", 4, "lacks P; expected four payoffs"),
    ("game: {R: 3, S: 0, T: 5, P: 1, Q: 2}", 4, "needs exactly the keys R, S, T and P"),
    ("game: [3, 0, 5, 1]", 4, "does not name R, S, T and P"),
    ("game:\n  R: 3\n  S: x\n  T: 5\n  P: 1", 6, "game: S: 'x' is not a number"),
    ("game: {R: 3, S: 0, T: 1e7, P: 1}", 4, "game: T: '1e7' is not allowed"),
    ("game: {R: 3, S: [0,05], T: 5, P: 1}", 4, "0,05 looks like one number with a comma"),
    ("game: {R: [3, 1], S: 0, T: 5, P: 1}", 1, "sigma_in: the default 30/(R-P) needs R above P"),
    ("game: {R: 1e-300, S: 0, T: 5, P: 0}\nsigma_in: 3/(R-P)", 5, "3/(R-P) is too large"),
    (
        "game: [{R: 2, S: &s {linear: [0, 1], points: 1e3}, T: *s, P: 1}]",
        4,
        "game: has more than 200,000 values",
    ),
    ("b: 3\ninitial: (1,1.2,0,1)", 5, "has '1.2', which is not a probability from 0 to 1"),
    ("b: 3\nmutants: [(1,0,0,1,1)]", 5, "has 5 probabilities, not 4, 16 or 64"),
    ("b: 3\ninitial: 0/4(1,0)", 5, "has memory 0/4, where each must be from 0 to 3"),
    ("b: 3\ninitial: [1, 0.5, 0, 1]", 5, "write (1,0.5,0,1)"),
    ("b: 3\nmutants: [WSLS, (1,0,0,1)]", 5, "names a strategy twice"),
    ("b: 3\nmutants: [uniform, TFT]", 5, "'TFT' is one strategy, not a list"),
    ("b: 3\nmutants: []", 5, "lists no strategy"),
    ("b: 3\nmemory: {m1: [1, 4], m2: 1}", 5, "memory: m1: '4' is not allowed"),
    ("b: 3\nmemory_cost: -1", 5, "expected a number from 0 to"),
    ("b: 3\nstochastic: 0.5", 5, "expected true or false"),
]


@pytest.mark.parametrize(("lines", "line", "cause"), WRONG, ids=[cause for *_, cause in WRONG])
def test_a_bad_value_gets_one_message(lines, line, cause):
    with pytest.raises(InputError) as refusal:
        points(BASE + lines)
    assert str(refusal.value).startswith(f"sweep.yaml, line {line}: ")
    assert cause in str(refusal.value)
