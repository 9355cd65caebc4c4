import math
from pathlib import Path

import pandas as pd
import pytest

import evo_hpc
from evo_hpc.model.names import NAMED
from tests.support.commands import evo


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_strategys_moves_class_and_exploiting_cycle(cli):
    lines = words(cli("strategy", "wsls", "--b", "1.5"))
    assert {"class: efficient", "partner at b = 1.5: no", "c|c C c|d D", "d|c D d|d C"} <= set(
        lines
    )
    own, other = (line.split()[1:] for line in lines[-2:])
    assert other.count("D") > own.count("D")
    capri = cli("strategy", evo_hpc.Strategy("CAPRI").id)
    assert "friendly rival" in capri
    assert "gets ahead" not in capri


def test_a_strategy_with_no_memory_has_no_history_to_label(cli):
    assert "Its move after any history: D" in cli("strategy", "ALLD")


def test_a_match_gives_fixation_both_ways(cli):
    last = cli("match", "ALLD", "WSLS", "--sigma-in=0.5").splitlines()[-1]
    expected = [1 / (1 + math.exp(0.5 * lead)) for lead in (-2, 2)]  # (b + 1) / 2
    assert [float(word) for word in last.split()[-2:]] == pytest.approx(expected, rel=1e-5)


def test_a_probability_too_small_for_a_float_is_still_printed(cli):
    assert "e-" in cli("match", "ALLC", "ALLD", "--N=1000").splitlines()[-1]


def test_what_is_no_strategy_is_explained(cli):
    assert "64 letters" in cli("strategy", "TIT", status=2)


GAME = "--game=R=3,S=0,T=5,P=1"
LONG = "3/3(" + ",".join(f"{(place + 1) / 67}" for place in range(64)) + ")"


def test_a_stochastic_strategy_shows_its_probabilities_and_no_class(cli):
    lines = words(cli("strategy", "1/1(0.999999,0.25,1e-9,0)", "--memory-cost=0.5"))
    assert {"class: stochastic", "c|c 0.999999 c|d 0.25", "d|c 1e-09 d|d 0"} <= set(lines)
    assert "partner at b = 3: no" in lines
    assert not any(line.startswith("automaton") for line in lines)
    assert "only a pure strategy has an automaton" in cli("strategy", LONG, "--plot", status=2)


def test_a_strategy_against_itself_in_a_general_game(cli):
    lines = words(cli("strategy", "TFT", GAME, "--memory-cost=0.5"))
    assert "against itself: CC 0.25, CD 0.25, DC 0.25, DD 0.25" in lines
    assert {"its payoff then: 2.25", "less cost of memory: 1.75"} <= set(lines)


@pytest.mark.parametrize(("T", "answer"), [(5, "yes"), (5.1, "no")])
def test_wsls_is_a_partner_while_alld_earns_no_more_than_the_reward(cli, T, answer):
    lines = words(cli("strategy", "WSLS", f"--game=R=3,S=0,T={T},P=1"))
    assert f"partner in this game: {answer}" in lines


def test_the_automaton_as_a_table_as_dot_and_as_a_picture(cli):
    assert words(cli("strategy", "WSLS", "--automaton"))[-2:] == [
        "0 c ccc/ccc 0 1",
        "1 d ccc/ccd 1 0",
    ]
    machine = evo_hpc.Strategy("CAPRI").automaton(with_own_errors=True)
    assert cli("strategy", "CAPRI", "--dot", "--own-errors") == machine.to_dot()
    assert "automaton.png" in cli("strategy", "CAPRI", "--plot")
    assert Path("automaton.png").read_bytes().startswith(b"\x89PNG")


def test_a_match_gives_the_outcomes_from_each_side_and_charges_for_memory(cli):
    lines = words(
        cli("match", "ALLC", "(0.25,0.25,0.25,0.25)", GAME, "--e=1e-30", "--memory-cost=1")
    )
    assert {"payoff 0.75 4.5", "CD, own move first 0.75 2.5e-31"} <= set(lines)
    lines = words(cli("match", "ALLD", "WSLS", GAME, "--e=1e-30", "--memory-cost=1"))
    assert {"payoff 3 0.5", "less cost of memory 3 -1.5"} <= set(lines)


def test_a_strategy_may_meet_itself_but_a_list_holds_each_once(cli):
    assert words(cli("match", "TFT", "TFT"))[-1] == "fixation as a mutant 0.5 0.5"
    assert "the same strategy" in cli("match", "TFT", "ALLD", "TFT", status=2)
    assert "from 2 to" in cli("match", "TFT", status=2)


def test_a_match_of_many_prints_and_exports_what_compete_finds(cli):
    listed, options = ["ALLC", "ALLD", "TFT", "WSLS"], ["--N=6", "--sigma-in=0.5", "--e=0.01"]
    found = evo_hpc.compete(listed, N=6, sigma_in=0.5, e=0.01)
    lines = words(cli("match", *listed, *options, "--plot=invasions.svg"))
    assert lines[4].startswith("ALLD 0.409784 ")
    assert lines[-2] == " ".join(["WSLS", *map("{:.4g}".format, found.fixation.loc["WSLS"])])
    assert Path("invasions.svg").exists()
    cli("match", *listed, *options, "--table=fixation", "-o", "a.csv")
    exported = pd.read_csv("a.csv", index_col="resident")
    pd.testing.assert_frame_equal(exported, found.fixation, check_names=False, rtol=1e-12)


@pytest.mark.parametrize(
    "arguments",
    [
        ["strategy", LONG, GAME, "--memory-cost=0.001"],
        ["strategy", 10499958131665514997, "--own-errors"],
        ["match", LONG, 10499958131665514997, GAME, "--M=1000000", "--memory-cost=0.001"],
        ["match", LONG, 10499958131665514997, *NAMED, "--b=6", "--N=64", "--M=1000"],
        ["match", *range(1, 40)],
    ],
)
def test_everything_fits_80_columns(cli, arguments, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert max(map(len, cli(*arguments).splitlines())) <= 80


@pytest.mark.parametrize(
    "command", [["strategy", "TFT"], ["match", "TFT", "ALLD"], ["match", *NAMED]]
)
@pytest.mark.parametrize(
    ("options", "problem"),
    [
        ([GAME, "--b=3"], "only one of them"),
        (["--game=R=3,S=0,T=5"], "lacks P"),
        (["--e=2"], "e: "),
    ],
)
def test_bad_rules_get_one_message(cli, command, options, problem):
    [message] = cli(*command, *options, status=2).splitlines()
    assert problem in message


@pytest.mark.parametrize("others", [[], ["ALLD"]])
def test_match_shows_own_names_letters_and_rounded_probabilities(cli, others):
    letters = "cdddddddcdcdcdcd"
    named = cli("match", "generous tit for tat 2/3=(1,2/3,1,2/3)", letters, *others)
    plain = cli("match", "(1,2/3,1,2/3)", letters, *others)
    assert letters in named
    assert named.split().count("generous") == plain.split().count("0/1(1,0.667)") > 0
    assert "(1," not in named


def test_a_strategy_is_named_where_it_is_given(cli):
    assert cli("strategy", "GTFT = (1,2/3,1,2/3)").split()[:2] == ["name:", "GTFT"]
    assert "\nGTFT," in cli("match", "GTFT=(1,2/3,1,2/3)", "ALLD", "--format", "csv")
    for given, message in (
        (["TFT=(1,2/3,1,2/3)", "ALLD"], "already stands for another strategy"),
        (["TFT", "ALLD", "b=3"], "looks like a parameter"),
        (["TFT", "N=10"], "looks like a parameter"),
        (["GTFT:(1,2/3,1,2/3)", "ALLD"], "name one as in GTFT="),
        (["=TFT", "ALLD"], "is empty"),
        (["GTFT=", "ALLD"], "is not a strategy"),
        (["A=TFT", "A=WSLS", "ALLD"], "the same name"),
    ):
        assert message in cli("match", *given, status=2)


@pytest.mark.parametrize(
    ("option", "guess"),
    [
        ("--beta", " (did you mean --sigma-in?)"),
        ("--w", " (did you mean --delta?)"),
        ("--detla", " (did you mean --delta?)"),
        ("--sigma_in", " (did you mean --sigma-in?)"),
        ("--discount-rate", " (did you mean --delta?); delta is 1/(1 + the rate)"),
        ("--turns", " (did you mean --rounds?)"),
        ("--reputation", ""),
    ],
)
def test_an_unknown_option_gets_the_one_that_it_means(option, guess, cli):
    refusal = cli("match", "TFT", "ALLD", option, "1", status=2)
    assert refusal.endswith(f"No such option: {option}{guess}\n")


def test_an_option_without_an_effect_is_named_once():
    warnings = evo("match", "TFT", "ALLD", "--sigma-out", "1").stderr.splitlines()
    assert [line.partition(": has no effect")[0] for line in warnings] == ["warning: sigma_out"]


@pytest.mark.parametrize(
    ("arguments", "warning"),
    [
        ("match TFT ALLD --b 2 --b=5", "--b is given more than once; the last holds"),
        ("match TFT ALLD --most 5", "--most has no effect without --plot"),
        ("match (1,0,1,0;0) TFT", "the first move of 0/1(1,0;0) has no effect"),
        ("strategy TFT --dot --e 0.1", "--e has no effect with --dot"),
    ],
)
def test_what_has_no_effect_is_named(arguments, warning, cli, caplog):
    cli(*arguments.split())
    (message,) = caplog.messages
    assert warning in message


def test_match_takes_the_other_rules_and_names_them(cli, caplog):
    rules = {"rounds": 7, "misreading": 0.1, "assortment": 0.2, "update": "death_birth"}
    rules |= {"fitness": "linear", "N": 5}
    options = [*(f"--{name}={value}" for name, value in rules.items()), "--sigma-in=0.5"]
    printed = cli("match", "(1,0,1,0;0)", "WSLS", *options)
    assert all(f"{name}={value}" in printed for name, value in rules.items())
    assert not caplog.text
    fixation = evo_hpc.fixation_probability("(1,0,1,0;0)", "WSLS", sigma_in=0.5, **rules)
    payoff = evo_hpc.payoffs("(1,0,1,0;0)", "WSLS", rounds=7, misreading=0.1)[0]
    assert f"{fixation:.9g}" in printed
    assert f"{payoff:.9g}" in printed
    cli("match", "TFT", "ALLD", "--update=death_birth")
    assert "raise N" in caplog.text
    assert "not supported" in cli("match", "TFT", "ALLD", "--alternating", status=2)
