"""The census of classes: its counts, its table and its figure."""

from pathlib import Path

import pandas as pd
import pytest

import evo_hpc
from evo_hpc.game.counting import count_classes
from tests.support.reference import reference_rows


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
    rows = [" ".join(line.split()) for line in printed.splitlines()]
    assert "2 2 65040 7578 (0.117) 2088 (0.0321) 8 (0.000123)" in rows
    assert Path("census.svg").read_text().count("<image") == 4  # three panels and the colour bar


def test_the_census_is_exported_with_its_counts_whole(cli):
    cli("census", "--samples=10", "-o", "census.csv")
    exported = pd.read_csv("census.csv")
    pd.testing.assert_frame_equal(exported, evo_hpc.census(10), rtol=1e-12)
    assert exported["strategies"].max() == 2**64 - 2**33 + 2**16
