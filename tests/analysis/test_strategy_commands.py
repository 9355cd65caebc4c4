import math
from pathlib import Path

import pytest

import evo_hpc
from evo_hpc.game.census import count_classes
from tests.support.reference import reference_rows


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_strategys_moves_class_and_exploiting_cycle(cli):
    lines = words(cli("strategy", "wsls", "--b", "1.5"))
    assert {"class: efficient", "partner at b = 1.5: no", "C C D", "D D C"} <= set(lines)
    own, other = (line.split()[1:] for line in lines[-2:])
    assert other.count("D") > own.count("D")
    capri = cli("strategy", evo_hpc.Strategy("CAPRI").id)
    assert "friendly rival" in capri
    assert "gets ahead" not in capri


def test_a_match_gives_fixation_both_ways(cli):
    last = cli("match", "ALLD", "WSLS", "--sigma-in=0.5").splitlines()[-1]
    expected = [1 / (1 + math.exp(0.5 * lead)) for lead in (-2, 2)]  # (b + 1) / 2
    assert [float(word) for word in last.split()[-2:]] == pytest.approx(expected, rel=1e-5)


def test_a_probability_too_small_for_a_float_is_still_printed(cli):
    assert "e-" in cli("match", "ALLC", "ALLD", "--N=1000").splitlines()[-1]


def test_what_is_no_strategy_is_explained(cli):
    assert "64 letters" in cli("strategy", "TIT", status=2)


def test_the_census_is_exact_for_short_memories_and_has_intervals_beyond():
    census = evo_hpc.census(samples=2000, seed=0).set_index(["m1", "m2", "class"])
    for row in reference_rows("census"):
        assert census.loc[(int(row["m1"]), int(row["m2"]), "rival"), "found"] == int(row["rival"])
    unseen = census.loc[(3, 3, "friendly_rival")]
    assert (unseen["exact"], unseen["found"]) == (False, 0)
    assert unseen["high"] == pytest.approx(1 - 0.025 ** (1 / 2000))


def test_sampling_is_seeded():
    assert (
        count_classes(3, 3, 2000, 1) == count_classes(3, 3, 2000, 1) != count_classes(3, 3, 2000, 2)
    )


def test_the_census_fits_80_columns_and_is_drawn(cli):
    printed = cli("census", "--samples=3000", "--plot=census.svg")
    assert max(map(len, printed.splitlines())) <= 80
    assert "2 2 65040 7578 (0.117) 2088 (0.0321) 8 (0.000123)" in words(printed)
    assert Path("census.svg").read_text().count("<image") == 4  # three panels and the colour bar
