"""The census of classes: its counts, its table and its figure."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evo_hpc
from evo_hpc.exact.census import CLASSES, estimated_rivals
from evo_hpc.figures.kinds.census_grids import draw_census
from evo_hpc.game import counting
from tests.support.reference import reference_rows
from tests.support.statistics import FALSE_ALARM_RATE

BOUND = stats.norm.isf(FALSE_ALARM_RATE / 2)


def unheard(_):
    pass


@pytest.fixture(scope="module")
def census():
    return evo_hpc.census(samples=10).set_index(["m1", "m2", "class"]).sort_index()


def test_short_memories_have_the_counts_of_an_enumeration(census):
    for row in reference_rows("census"):
        rows = census.loc[int(row["m1"]), int(row["m2"])]
        assert rows["found"].to_dict() == {name: int(row[name]) for name in CLASSES}
        assert {*rows["strategies"], *rows["examined"]} == {int(row["strategies"])}


def test_rivals_are_counted_up_to_five_moves_of_memory(census):
    assert census.loc[(2, 3), "found"][["rival", "friendly_rival"]].tolist() == [28469036, 216857]
    estimated = [(2, 3, "efficient"), (3, 2, "efficient"), *((3, 3, n) for n in sorted(CLASSES))]
    assert census.index[~census["exact"]].tolist() == estimated


def test_plain_draws_agree_with_the_count_of_rivals_of_memory_3_2(census):
    moves = np.random.default_rng(0).integers(2, size=(20_000, 8, 4), dtype=np.uint8)
    ids = np.packbits(np.tile(moves, 2).reshape(-1, 64), axis=1, bitorder="little").view("<u8")
    found = sum(evo_hpc.Strategy(strategy).is_rival for strategy in ids.ravel().tolist())
    share = census.loc[(3, 2, "rival"), "share"]
    assert stats.binomtest(found, len(ids), share).pvalue > FALSE_ALARM_RATE


@pytest.mark.parametrize("memory", [(1, 3), (2, 3), (3, 2)])
@pytest.mark.parametrize("name", ["rival", "friendly_rival"])
def test_estimates_are_unbiased_and_their_intervals_hold_the_count(census, memory, name):
    share = census.loc[(*memory, name), "share"]
    found = [estimated_rivals(*memory, name != "rival", 2000, seed, unheard) for seed in range(40)]
    shares = np.nan_to_num([estimate.share for estimate in found])
    assert stats.ttest_1samp(shares, share).pvalue > FALSE_ALARM_RATE
    missed = sum(not estimate.low <= share <= estimate.high for estimate in found)
    assert stats.binom.sf(missed - 1, len(found), 0.05) > FALSE_ALARM_RATE


def test_friendly_rivals_of_memory_3_are_as_rare_as_in_the_paper():
    samples = 400_000
    weights = counting.sample_rivals(3, 3, True, samples, 0, unheard)
    share, error = weights.total / samples, math.sqrt(weights.squares) / samples
    assert error < 0.1 * share
    assert abs(share - 3.8e-7) < BOUND * error


def test_a_few_finds_do_not_make_a_narrow_interval():
    found = [estimated_rivals(3, 3, True, 1000, seed, unheard) for seed in range(40)]
    missed = sum(not estimate.low <= 3.8e-7 <= estimate.high for estimate in found)
    assert stats.binom.sf(missed - 1, len(found), 0.05) > FALSE_ALARM_RATE


def test_a_share_that_was_not_resolved_is_never_shown_as_0(census, cli):
    unseen = census.loc[(3, 3, "friendly_rival")]
    assert (unseen["found"], unseen["low"]) == (0, 0)
    assert math.isnan(unseen["share"])
    assert unseen["high"] == pytest.approx(1 - 0.025 ** (1 / 10))
    assert "friendly_rival none found [0, 0.308]" in " ".join(cli("census", "--samples=10").split())
    figure = draw_census(census.reset_index())
    labels = {text.get_position(): text.get_text() for text in figure.axes[1].texts}
    assert (labels[3, 3], labels[3, 1]) == ("<0.31", "0")


def test_sampling_is_seeded():
    first, again, other = (evo_hpc.census(300, seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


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
