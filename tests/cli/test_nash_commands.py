import json

import pandas as pd
import pytest

import evo_hpc


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_strategy_is_nash_or_is_told_who_beats_it(cli):
    assert "Nash: yes, strict" in words(cli("strategy", "WSLS"))
    assert "Nash: yes, but not strict" in words(cli("strategy", "0/1(1,0.6)", "--b=5", "--e=0.25"))
    beaten = {"Nash: no", "best response: ALLD", "which earns: 4.9401, or 1.95 more"}
    assert beaten <= set(words(cli("strategy", "ALLC", "--game=R=3,S=0,T=5,P=1", "--e=0.01")))
    assert "which earns: 2, or 1.3e-29 more" in words(cli("strategy", "CAPRI", "--e=1e-30"))


def test_the_verdict_is_for_the_game_that_ends(cli):
    assert "Nash: yes, but not strict" in words(cli("strategy", "GRIM", "--e=0", "--delta=0.4"))
    assert "Nash: no" in words(cli("strategy", "GRIM", "--e=0", "--delta=0.3"))


def test_equilibria_are_listed_within_80_columns(cli):
    lines = words(cli("equilibria", "--memory=1", "--e=0.01"))
    assert lines[0].startswith("3 Nash equilibria, 3 strict")
    assert [line.split()[0] for line in lines[2:]] == ["WSLS", "GRIM", "ALLD"]
    printed = cli("equilibria", "--e=0", "--delta=0.7")
    assert max(map(len, printed.splitlines())) <= 80
    assert "the first 1,000" in " ".join(printed.split())
    assert "No pure strategy" in cli("equilibria", "--memory=1", "--e=0.5", "--strict")


def test_equilibria_are_exported_with_their_ids_whole(cli):
    table, options = evo_hpc.equilibria(1, e=0, delta=0.9), ["--memory=1", "--e=0", "--delta=0.9"]
    cli("equilibria", *options, "-o", "found.csv")
    exported = pd.read_csv("found.csv", dtype={"id": str})
    ids = [None if pd.isna(number) else str(number) for number in table["id"]]
    assert exported["id"].fillna("").tolist() == [text or "" for text in ids]
    assert [row["id"] for row in json.loads(cli("equilibria", *options, "--format=json"))] == ids


@pytest.mark.parametrize(
    ("option", "problem"),
    [("--memory=3", "2^64"), ("--memory=two", "memory: "), ("--e=0", "delta"), ("-oa.xls", ".csv")],
)
def test_bad_options_get_one_message(cli, option, problem):
    [message] = cli("equilibria", option, status=2).splitlines()
    assert problem in message


def test_a_partner_is_one_in_endless_play(cli):
    text = " ".join(cli("strategy", "WSLS", "--delta=0.1", "--e=0").split())
    assert "partner at b = 3: yes, in endless play" in text
    assert "played with: e=0, delta=0.1" in text


def test_short_memories_are_shown_by_their_letters(cli):
    assert " cdcc " in cli("equilibria", "--memory=1", "--e=0", "--delta=0.9")
