"""Evolution with `rounds`, `misreading`, `assortment`, `update` and `fitness`."""

import collections

import pytest

import evo_hpc
from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.simulation import Simulation
from evo_hpc.game.space import usual_key
from evo_hpc.model.names import NAMED
from evo_hpc.model.point import Run
from evo_hpc.model.recording import Recording
from evo_hpc.reading.arguments import parse_strategy, point_from
from tests.support import plain_model
from tests.support.exact_chain import stationary_states
from tests.support.statistics import (
    departures_from_exact,
    departures_from_sample,
    sample,
    summarised,
)

NAMES = ["ALLC", "ALLD", "TFT", "WSLS", "0/1(1,0.3)"]
USUAL = {"b": 3, "N": 6, "sigma_in": 0.8, "e": 0.01}
TERMS = [{"rounds": 4}, {"misreading": 0.15}, {"rounds": 9, "misreading": 0.1, "e": 0}]
RULES = [
    *TERMS,
    {"rounds": 1},
    {"assortment": 0.3},
    {"assortment": 0.3, "N": 2},
    {"update": "moran", "fitness": "linear"},
    {"update": "death_birth"},
    {"update": "death_birth", "fitness": "linear", "assortment": 0.1, "memory_cost": 0.05},
]


def abundances(runs):
    return [dict(run["abundance"].tolist()) for run in runs]


def by_key(shares):
    return {usual_key(parse_strategy(name)): share for name, share in shares.items()}


@pytest.mark.parametrize("rules", RULES, ids=str)
def test_simulation_exact_points_and_compete_agree_on_a_list(rules):
    exact = by_key(evo_hpc.compete(NAMES, **USUAL | rules).abundance)
    point = {"model": "well_mixed", "mutants": NAMES} | USUAL | rules
    solved = evo_hpc.simulate(**point, exact=True)
    assert dict(solved.abundance.tolist()) == pytest.approx(exact, rel=1e-12)
    runs = abundances(sample(20, steps=2e5, samples=0, **point))
    assert not departures_from_exact(runs, exact)
    # The runs are long enough to tell this rule from the default.
    default = evo_hpc.compete(NAMES, **USUAL | {"N": point["N"]}).abundance
    assert departures_from_exact(runs, by_key(default))


@pytest.mark.parametrize("rules", RULES, ids=str)
@pytest.mark.parametrize("draw", [{"memory": 1, "local": 0.5}, {"memory": "2/1"}], ids=str)
def test_drawn_pure_mutants_have_the_exact_long_run(rules, draw):
    point = {"model": "well_mixed"} | USUAL | rules | draw
    exact = evo_hpc.simulate(**point, exact=True)
    runs = sample(20, steps=5e4, samples=0, **point)
    assert not departures_from_exact(runs, {"cooperation": exact.cooperation, "m1": exact.m1})


@pytest.mark.parametrize("terms", TERMS, ids=str)
@pytest.mark.parametrize(
    "model", [{"model": "rare_mutation"}, {"model": "grouped", "r": 0.2}], ids=str
)
def test_groups_have_the_abundances_of_their_exact_chain(model, terms):
    point = USUAL | model | terms | {"N": 2, "M": 3, "sigma_out": 1}
    mutants, exact = dict.fromkeys(NAMES[1:], 1), collections.Counter()
    for state, share in stationary_states(mutants=mutants, **point).items():
        for strategy in state:
            exact[strategy] += share / len(state)
    runs = sample(20, mutants=mutants, steps=2e5, samples=0, **point)
    assert not departures_from_exact(abundances(runs), by_key(exact))


@pytest.mark.parametrize("terms", TERMS, ids=str)
def test_individuals_agree_with_the_plain_model(terms):
    point = USUAL | terms | {"N": 3, "mu": 0.2, "mutants": NAMES, "steps": 2000, "burn_in": 0}
    plain = [plain_model.individual(seed, **point) for seed in range(30)]
    ours = sample(300, model="individual", **point)
    assert not departures_from_sample(ours, summarised(plain, ["cooperation", "payoff"]))


@pytest.mark.parametrize("terms", [{"rounds": 2, "e": 0}, {"misreading": 0.3}], ids=str)
def test_classes_are_those_of_endless_play_without_misreading(terms):
    for name in NAMED:
        if "rounds" in terms or evo_hpc.Strategy(name).memory[1] < 2:
            point = {"model": "well_mixed", "b": 3, "N": 2, "steps": 5, "mutants": [name]}
            changed, usual = evo_hpc.simulate(**point, **terms), evo_hpc.simulate(**point)
            for share in ("efficient", "rival", "friendly_rival"):
                assert getattr(changed, share) == getattr(usual, share)


@pytest.mark.parametrize(
    "model",
    [
        {"model": "well_mixed"},
        {"model": "well_mixed", "stochastic": True, "mutants": "uniform"},
        {"model": "grouped", "M": 10, "r": 1},
        {"model": "individual", "mu": 1},
    ],
    ids=str,
)
def test_an_epoch_of_long_games_solves_few_pairs_so_that_a_run_can_stop(model):
    point = point_from(model | {"b": 3, "N": 4, "steps": 1e9, "rounds": 10_000})
    simulation = Simulation(Run(point, 0), Recording(0), Cache(1))
    simulation.run_epoch()
    assert 0 < simulation._world["cache"]["solved"] < 5000
