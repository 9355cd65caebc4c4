"""What evolved."""

import numpy as np
import pytest

import evo_hpc
from evo_hpc.model.names import cut_to_memory, probabilities_of
from evo_hpc.reading.arguments import parse_strategy
from tests.support.exact_chain import stationary_states
from tests.support.plain_runs import departures_from_plain_run
from tests.support.reference import reference_rows
from tests.support.statistics import departures_from_exact, sample, with_mean_strategy

PLAIN_RUNS = reference_rows("plain_runs")


@pytest.mark.parametrize("row", PLAIN_RUNS)
def test_stochastic_strategies_evolve_as_in_a_plain_simulation(row):
    assert not departures_from_plain_run(row)


@pytest.mark.parametrize(
    ("index", "slip"),
    [
        (4, {"sigma_in": 0.5}),
        (1, {"delta": 0.93}),
        (1, {"first_move": "implied"}),
        (2, {"mutant_shape": 0.7}),
        (11, {"mu": 0.08}),
    ],
)
def test_a_slip_is_caught(index, slip):
    assert departures_from_plain_run(PLAIN_RUNS[index], **slip)


@pytest.mark.parametrize(
    "point",
    [
        {"model": "well_mixed"},
        {"model": "rare_mutation", "M": 3, "sigma_out": 0.5},
        {"model": "grouped", "M": 3, "r": 0.2, "sigma_out": 1},
    ],
)
def test_the_mean_of_a_list_follows_from_the_exact_abundances(point):
    point |= {"b": 3, "N": 3, "sigma_in": 1, "e": 0.01}
    mutants = {"ALLD": 1, "WSLS": 2, "TF2T": 1}
    exact = sum(
        share / len(state) * np.array(cut_to_memory(probabilities_of(strategy), 1, 2))
        for state, share in stationary_states(mutants=mutants, **point).items()
        for strategy in state
    )
    runs = with_mean_strategy(sample(30, mutants=mutants, steps=1e5, samples=2000, **point))
    histories = [f"{own}|{other}" for own in "cd" for other in ("cc", "cd", "dc", "dd")]
    assert not departures_from_exact(runs, dict(zip(histories, exact, strict=True)))


@pytest.mark.parametrize(
    ("given", "first", "last"),
    [
        ({}, "ccc|ccc", "ddd|ddd"),
        ({"memory": 0}, "|", "|"),
        ({"memory": {"m1": 0, "m2": 2}, "stochastic": True}, "|cc", "|dd"),
        ({"memory": {"m1": 0, "m2": 2}, "initial": "WSLS"}, "c|cc", "d|dd"),
        ({"mutants": ["ALLD", "0/1(1,0.3)"]}, "|c", "|d"),
    ],
)
def test_histories_are_as_long_as_any_strategy_that_can_arise_needs(given, first, last):
    found = evo_hpc.simulate(model="well_mixed", b=3, N=2, steps=100, **given).mean_strategy
    assert found["history"][[0, -1]].tolist() == [first, last]


def test_only_the_snapshots_after_the_burn_in_count():
    point = {"model": "well_mixed", "b": 3, "N": 4, "memory": 2, "steps": 3000, "burn_in": 1500}
    result = evo_hpc.simulate(**point, samples=20)
    late = result.series["commonest"][10:].tolist()
    tables = [cut_to_memory(probabilities_of(parse_strategy(x)), 2, 2) for x in late]
    assert result.mean_strategy["probability"] == pytest.approx(np.mean(tables, axis=0))
    assert np.isnan(evo_hpc.simulate(**point, samples=0).mean_strategy["probability"]).all()
