import math

import numpy as np
import pytest

from evo_hpc import Strategy, simulate
from evo_hpc.model import models
from evo_hpc.model.observables import OBSERVABLES, SHARES
from evo_hpc.reading.arguments import point_from
from tests.support.points import random_points

MODELS = [
    {"model": "well_mixed"},
    {"model": "rare_mutation", "M": 3},
    {"model": "grouped", "M": 7, "r": 0.2},
    {"model": "grouped", "M": 40, "r": 0.02, "memory": 1},
    {"model": "individual", "M": 4, "r": 0.3, "mu": 0.2},
    {"model": "network", "graph": "complete", "mu": 0.2},
]
COMMON = {"b": 3, "N": 2}


@pytest.mark.usefixtures("_each_choice_of_common")
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("burn_in", [0, 700, 1999])
def test_averages_are_over_the_states_after_the_burn_in(model, burn_in):
    run = simulate(**COMMON, **model, steps=2000, burn_in=burn_in, samples=5000)
    assert run.series["step"].tolist() == list(range(1, 2001))
    for name in OBSERVABLES:
        assert getattr(run, name) == pytest.approx(run.series[name][burn_in:].mean(), abs=1e-11)


def test_the_last_snapshot_describes_the_final_population():
    run = simulate(**COMMON, model="grouped", M=200, r=0.3, steps=10_001, samples=3)
    shares = run.population["count"] / 200
    strategies = [Strategy(number) for number in run.population["id"]]
    last = run.series[-1]
    assert run.series["step"].tolist() == [3333, 6667, 10_001]
    assert run.population["count"].sum() == 200
    assert len(set(strategies)) == len(strategies) > 20
    assert last["commonest"] == run.population["id"][shares.argmax()]
    assert last["diversity"] == pytest.approx(np.exp(-shares @ np.log(shares)))
    sizes = last["automaton_size"], last["automaton_size_noisy"]
    assert sizes == pytest.approx(shares @ [strategy.automaton_sizes for strategy in strategies])
    assert last["rival"] == pytest.approx(
        shares @ [s.is_rival > s.is_efficient for s in strategies]
    )


@pytest.mark.usefixtures("_each_choice_of_common")
@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("stop", [False, True])
def test_lifetime_is_the_first_step_without_the_initial_strategy(model, stop):
    neutral = {"initial": "CAPRI", "mutants": {"ALLD": 1, "TFT": 1}, "e": 0.5}
    run = simulate(
        **COMMON, **model, **neutral, steps=1e5, burn_in=0, samples=1e5, stop_at_extinction=stop
    )
    capri = run.series["friendly_rival"]
    assert run.lifetime == run.series["step"][capri == 0][0]
    assert len(capri) == (run.lifetime if stop else 1e5)
    assert run.friendly_rival == pytest.approx(capri.mean())


def test_marks_for_survival_a_random_start_and_an_end_within_the_burn_in():
    point = COMMON | {"model": "well_mixed", "steps": 1000}
    assert simulate(**point, initial="ALLD", mutants={"ALLD": 1}).lifetime == math.inf
    assert math.isnan(simulate(**point).lifetime)
    early = simulate(**point, initial="ALLC", mutants={"ALLD": 1}, stop_at_extinction=True)
    assert early.lifetime == 1
    assert math.isnan(early.cooperation)


def test_without_mutation_one_strategy_is_left_and_any_length_is_free():
    run = simulate(**COMMON, model="grouped", M=5, r=0, sigma_in=1, sigma_out=1, steps=1e15)
    assert run.population["count"].tolist() == [5]


def test_excluded_strategies_never_arise_and_memory_limits_hold():
    memory = {"m1": 1, "m2": 2}
    run = simulate(
        **COMMON, model="grouped", M=5000, r=1, steps=5000, memory=memory, exclude=["ALLD", "TFT"]
    )
    strategies = {Strategy(number) for number in run.population["id"]}
    assert {"ALLC", "WSLS", "GRIM", "TF2T", None} == {strategy.name for strategy in strategies}
    assert {strategy.memory for strategy in strategies} == set(np.ndindex(2, 3))


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"r": 0.1}, "r: is not used by well_mixed"),
        ({"b": [2, 3]}, "is not a number"),
        ({"N": 2.5}, "not a whole number"),
        ({"sigma": 1}, "did you mean sigma_in"),
        ({"seed": -1}, "seed: '-1' is not allowed"),
        ({"initial": 1e19}, "is not a strategy"),
    ],
)
def test_simulate_explains_bad_arguments(wrong, message):
    with pytest.raises(ValueError, match=message):
        simulate(**COMMON | {"model": "well_mixed", "steps": 10} | wrong)


def test_flows_too_rare_for_a_float_do_no_harm():
    mutants = {"ALLD": 10_000, "ALLC": 1, 1: 1}
    point = {"model": "grouped", "M": 1e6, "r": 1e-6, "sigma_in": 172, "steps": 1e12}
    run = simulate(**COMMON, **point, initial="ALLD", mutants=mutants)
    assert (run.lifetime, run.takeovers["count"].sum()) == (math.inf, 0)


@pytest.mark.parametrize("model", models.MODELS)
def test_rounding_takes_no_observable_out_of_its_range(model):
    for point in random_points(model, 100):
        result, resolved = simulate(**point, samples=20), point_from(point)
        ranges = dict.fromkeys(("m1", "m2"), (0, 3)) | dict.fromkeys(SHARES, (0, 1))
        ranges["payoff"] = min(resolved.payoff_matrix), max(resolved.payoff_matrix)
        ranges["diversity"] = 1, resolved.counted
        for name, (least, most) in ranges.items():
            values = np.append(result.series[name], getattr(result, name))
            assert not ((values < least) | (values > most)).any(), (name, point)


def test_shares_of_memory_3_add_up_to_no_more_than_3():
    point = {"model": "grouped", "b": 3, "N": 2, "r": 1, "mutants": "uniform", "steps": 1}
    assert max(simulate(**point, M=M).series["m1"][0] for M in range(2, 40)) == 3
