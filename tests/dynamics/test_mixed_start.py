"""`initial` with weights."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import evo_hpc
from evo_hpc.dynamics import randomness, start
from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.engines import WORLD
from evo_hpc.dynamics.mutants import mutants_of
from evo_hpc.dynamics.simulation import advance
from evo_hpc.model.names import NAMED
from evo_hpc.model.point import Run
from evo_hpc.model.recording import Recording
from evo_hpc.model.run_result import Checkpoint
from evo_hpc.reading.arguments import point_from
from evo_hpc.reading.sweeps import parse_sweep, sweep_from
from tests.support.points import bits
from tests.support.results import write_results
from tests.support.statistics import FALSE_ALARM_RATE, sample

GAME = {"b": 3, "sigma_in": 1, "e": 0.01}
ONE_GROUP = GAME | {"model": "individual", "N": 10, "mu": 0, "steps": 1e7, "burn_in": 0}
GROUPED = GAME | {"model": "grouped", "N": 3, "M": 6, "r": 0, "sigma_out": 1, "steps": 1e7}
TO_THE_END = {"stop_at_extinction": True, "burn_in": 0}


@pytest.mark.parametrize(
    ("weights", "N", "counts"),
    [
        ({"ALLD": 99, "TFT": 1}, 100, {"ALLD": 99, "TFT": 1}),
        ({"ALLD": 0.99, "TFT": 0.01}, 1000, {"ALLD": 990, "TFT": 10}),
        ({"ALLC": 47, "TFT": 16, "ALLD": 37}, 10, {"ALLC": 5, "TFT": 1, "ALLD": 4}),
        ({"ALLD": 1, "TFT": 1, "ALLC": 1}, 10, {"ALLC": 4, "TFT": 3, "ALLD": 3}),
        ({"ALLD": 7, "TFT": 3}, 5, {"TFT": 2, "ALLD": 3}),
    ],
)
def test_weights_become_counts_by_largest_remainders(weights, N, counts):
    point = point_from(ONE_GROUP | {"N": N, "initial": weights})
    found = dict(zip(point.initial_strategies, point.initial_counts(), strict=True))
    assert found == {NAMED[name]: count for name, count in counts.items()}


@pytest.mark.parametrize(
    ("point", "mutant", "sizes"),
    [
        (ONE_GROUP | {"initial": {"ALLD": 9, "TFT": 1}}, "TFT", {"N": 10}),
        (ONE_GROUP | {"initial": {"ALLD": 9, "(1,0.1,0.5,0.3)": 1}}, "(1,0.1,0.5,0.3)", {"N": 10}),
        (GROUPED | {"initial": {"ALLD": 5, "TFT": 1}}, "TFT", {"N": 3, "M": 6, "sigma_out": 1}),
    ],
)
def test_without_mutations_a_mix_ends_as_the_fixation_probability_says(point, mutant, sizes):
    expected = evo_hpc.fixation_probability("ALLD", mutant, **GAME, **sizes)
    if "M" in sizes:  # The mutant has its first group already.
        expected /= evo_hpc.fixation_probability("ALLD", mutant, **GAME, N=sizes["N"])
    runs = sample(3000, 0, **point | TO_THE_END)
    assert all(len(run["population"]) == 1 and run["lifetime"] < 1e7 for run in runs)
    wins = sum(int(run["population"]["id"][0]) != NAMED["ALLD"] for run in runs)
    assert stats.binomtest(wins, len(runs), expected).pvalue > FALSE_ALARM_RATE


def assert_lifetime_is_the_first_loss(point, seeds):
    for seed in range(seeds):
        result = evo_hpc.simulate(**point, steps=400, samples=400, tracked=100, seed=seed)
        present = result.tracked_counts
        is_initial = np.isin(present["id"], point_from(point | {"steps": 1}).initial_strategies)
        left = np.bincount(present["step"][is_initial], minlength=401)[1:]
        losses = np.flatnonzero(left < len(point["initial"])) + 1
        assert result.lifetime == (losses[0] if len(losses) else math.inf)


MIXES = [
    {"initial": dict.fromkeys(["ALLD", "TFT", "WSLS"], 1), "memory": 1, "M": 12},
    {"initial": dict.fromkeys(["ALLD", "TFT", "CAPRI"], 1), "memory": 2, "M": 12},
    {"initial": {10**18 + k: 1 for k in range(40)}, "M": 200},
]


@pytest.mark.usefixtures("_each_choice_of_common")
@pytest.mark.parametrize("mix", MIXES)
def test_the_lifetime_of_groups_ends_with_the_first_strategy_that_is_gone(mix):
    assert_lifetime_is_the_first_loss(GAME | {"model": "grouped", "N": 2, "r": 0.2} | mix, 25)


@pytest.mark.parametrize("mix", MIXES)
def test_the_lifetime_of_individuals_ends_with_the_first_strategy_that_is_gone(mix):
    point = GAME | {"model": "individual", "N": mix["M"] // 4, "r": 0.5, "mu": 0.2}
    assert_lifetime_is_the_first_loss(point | mix | {"M": 4}, 25)


def test_players_are_placed_in_groups_at_random(monkeypatch):
    monkeypatch.setattr(start, "_PLAYERS_IN_A_CALL", 12)
    point = point_from(ONE_GROUP | {"N": 6, "M": 4, "r": 1, "initial": {"ALLC": 1, "ALLD": 2}})
    worlds, found = np.zeros(1, WORLD), []
    worlds["stream"] = randomness.seeded(1)
    for _ in range(3000):
        rows = start.start_of(point, mutants_of(point), worlds)
        assert np.bincount(rows["group"], rows["count"]).tolist() == [6] * 4
        found.append(np.bincount(rows["group"], rows["count"] * (rows["id"] == 0)).astype(int))
    assert (np.sum(found, axis=1) == 8).all()
    chances = stats.hypergeom(24, 8, 6).pmf(range(4))
    for in_group in np.transpose(found):
        seen = np.bincount(in_group.clip(max=4))
        expected = 3000 * np.append(chances, 1 - chances.sum())
        assert stats.chisquare(seen, expected).pvalue > FALSE_ALARM_RATE / 4


@pytest.mark.parametrize(
    "point",
    [
        GROUPED | {"M": 3000, "r": 0.05, "sigma_in": 0, "sigma_out": 0, "steps": 4e6},
        ONE_GROUP
        | {"N": 300, "M": 30, "r": 0.001, "mu": 0.5, "sigma_in": 0, "sigma_out": 0, "steps": 6e6},
    ],
)
def test_a_mixed_run_survives_every_interruption(point):
    run = Run(point_from(point | {"initial": {"ALLD": 2, "TFT": 1, "CAPRI": 1}}), 0)
    outcome, slices = None, 0
    while outcome is None or isinstance(outcome, Checkpoint):
        outcome, slices = advance(run, Recording(5), Cache(1), outcome, lambda: True), slices + 1
    assert slices > 2
    assert bits(outcome) == bits(advance(run, Recording(5), Cache(1)))


def test_a_mix_is_stored_selected_and_run_again():
    mixes = [{"ALLD": 9, "GTFT=(1,0.3,1,0.3)": 1}, {"ALLD": 2, "TFT": 3}, {"ALLD": 1, "TFT": 0}]
    results = write_results("mix.h5", **ONE_GROUP | TO_THE_END, initial=mixes)
    assert set(results.runs["initial"]) == {
        "{ALLD: 9.0, GTFT: 1.0}",
        "{TFT: 1.5, ALLD: 1.0}",
        "ALLD",
    }
    assert len(results.select(initial={"ALLD": 0.9, "GTFT": 0.1}).runs) == 1
    assert len(results.select("initial={TFT: 60, ALLD: 40}").runs) == 1
    for _, row in results.runs.iterrows():
        assert evo_hpc.simulate(**row).lifetime == row["lifetime"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"model": "well_mixed", "mu": None}, "one resident .* grouped or individual"),
        ({"initial": {"ALLD": 99, "TFT": 1}}, "gives TFT none of the 10 players"),
        ({"initial": {"ALLD": 1, "TFT": -1}}, "not negative"),
        ({"initial": {"ALLD": 0}}, "not all 0"),
        ({"initial": {}}, "initial"),
        ({"initial": {"ALLD": 1, "dddd": 1}}, "names a strategy twice"),
        ({"initial": {"ALLD": 1, "random": 1}}, "has 'random'"),
        ({"initial": {"ALLD": "90%", "TFT": "10%"}}, "has the weight"),
        ({"initial": {"ALLD": 1e300, "TFT": 1e-300}}, "too far apart"),
        ({"initial": {10**18 + k: 1 for k in range(41)}, "N": 41}, "more than 40 strategies"),
        ({"N": 10**6, "M": 101, "r": 1}, "at most 100,000,000 players"),
    ],
)
def test_bad_mixes_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        sweep_from(ONE_GROUP | {"initial": {"ALLD": 1, "TFT": 1}} | settings)


@pytest.mark.parametrize("written", ["[ALLD: 9, TFT: 1]", "\n  - ALLD: 9\n  - TFT: 1"])
def test_weights_that_are_written_as_an_axis_get_a_warning(written):
    text = f"model: individual\nb: 3\nN: 10\nmu: 0\nsteps: 9\ninitial: {written}\n"
    [note] = parse_sweep(text, "a.yaml").notes
    assert "write weights as initial: {ALLD: 9, TFT: 1}" in note


def test_a_series_of_ids_stays_an_axis_even_with_names_for_labels():
    ids = pd.Series({"TFT": NAMED["TFT"], "mine": 10**18}, dtype="uint64")
    starts = [point.initial for point in sweep_from(ONE_GROUP | {"initial": ids}).points]
    assert starts == ids.tolist()


@pytest.mark.parametrize("point", [ONE_GROUP, GROUPED])
def test_without_mutations_the_mix_is_the_list_of_all_that_can_arise(point):
    mix = {"ALLD": 3, "TFT": 2, "ALLC": 1}
    result = evo_hpc.simulate(**point | {"initial": mix, "steps": 100, "stochastic": True})
    assert (result.tracked, len(result.abundance), len(result.mean_strategy)) == (3, 3, 2)
    assert result.rival == pytest.approx(result.abundance["share"][1:].sum())
