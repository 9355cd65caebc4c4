"""A ratio of speeds means something only if both sides simulate the same thing."""

import pytest
from scipy import stats

import evo_hpc
from benchmarks import groups, networks, plain_loops, plain_rules, rules
from tests.support.statistics import departures_from_sample, sample, summarised

USUAL = {"stochastic": True, "mutants": "uniform", "b": 3, "sigma_in": 1, "e": 1e-3, "burn_in": 0}


def summary(values):
    return {"cooperation": (sum(values) / len(values), stats.sem(values), len(values))}


@pytest.mark.parametrize("m1", [0, 1])
def test_the_plain_loop_of_one_resident(m1):
    plain = [plain_loops.well_mixed(not m1, 3.0, 30, 1.0, 1e-3, 10**5, seed) for seed in range(20)]
    ours = sample(20, model="well_mixed", memory={"m1": m1, "m2": 1}, N=30, steps=1e5, **USUAL)
    assert not departures_from_sample(ours, summary(plain))


@pytest.mark.parametrize("step", [0.01, 0.3])
def test_the_plain_loop_of_local_mutants(step):
    plain = [plain_loops.local(step, 3.0, 5, 1.0, 1e-3, 10**5, seed) for seed in range(40)]
    point = {"model": "well_mixed", "memory": 1, "N": 5, "local": 1, "local_step": step}
    assert not departures_from_sample(sample(40, steps=1e5, **point | USUAL), summary(plain))


@pytest.mark.parametrize("sigma", [1.0, 15.0])
def test_the_plain_loop_of_groups(sigma):
    plain = summary([plain_loops.grouped(3.0, 100, 0.1, sigma, 1e-3, 10**5, s) for s in range(600)])
    point = groups.STOCHASTIC | {"sigma_in": sigma, "sigma_out": sigma, "steps": 1e5}
    assert not departures_from_sample(sample(600, samples=0, **point), plain)
    assert departures_from_sample(sample(600, samples=0, **point | {"b": 2}), plain)


@pytest.mark.parametrize("name", rules.RULES)
def test_the_plain_loop_of_each_other_rule(name):
    """Few players and large values make each rule differ from the default."""
    changes = rules.RULES[name]
    changes = changes | {key: 0.2 for key in ("assortment", "misreading") if key in changes}
    changes = changes | {key: 3 for key in ("rounds",) if key in changes}
    loop = plain_rules.loop_for(**changes)
    plain = summary([loop(3.0, 6, 1.0, 1e-3, 10**5, seed) for seed in range(30)])
    point = {"model": "well_mixed", "memory": 1, "N": 6, "steps": 1e5} | USUAL
    assert not departures_from_sample(sample(30, **point | changes), plain)
    assert departures_from_sample(sample(30, **point), plain)


@pytest.mark.parametrize("rounds", [1, 2, 7, 100])
def test_the_plain_loop_plays_a_fixed_number_of_rounds(rounds):
    x, y = (0.99, 0.1, 0.9, 0.02, 0.3), (0.95, 0.2, 0.03, 0.9, 0.8)
    written = ("({},{},{},{};{})".format(*each) for each in (x, y))
    expected = evo_hpc.cooperation(*written, e=0, rounds=rounds)
    assert plain_rules.over_rounds(x, y, rounds) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("stochastic", [False, True])
@pytest.mark.parametrize("update", ["imitation", "birth_death", "death_birth"])
def test_the_plain_loops_on_graphs(update, stochastic):
    point = networks.USUAL | {"graph": "scale_free", "N": 40, "mu": 0.05}
    point |= {"update": update, "stochastic": stochastic}
    plain = summary([networks.plain(point, 30_000, seed) for seed in range(200)])
    assert not departures_from_sample(sample(200, **point, steps=30_000, burn_in=0), plain)
    assert departures_from_sample(sample(200, **point | {"b": 2}, steps=30_000, burn_in=0), plain)


def test_egttools_does_the_same_on_a_lattice():
    pytest.importorskip("egttools", reason="the extra `egttools` is not installed")
    point, wsls = networks.USUAL | {"N": 100, "mu": 0.01}, evo_hpc.Strategy("WSLS").id
    theirs = [networks.by_egttools(point, 1500, seed) for seed in range(200)]
    # Their strategies are in the order of the letters: cddc is number 6, and dddd the last.
    theirs = summarised([{"WSLS": each[6], "ALLD": each[15]} for each in theirs], ["WSLS", "ALLD"])

    def ours(**slip):
        runs = sample(200, **point | slip, steps=1500)
        counts = [dict(run["population"].tolist()) for run in runs]
        return [{"WSLS": each.get(wsls, 0), "ALLD": each.get(2**64 - 1, 0)} for each in counts]

    assert not departures_from_sample(ours(), theirs)
    assert departures_from_sample(ours(sigma_in=0.25), theirs)


def test_the_plain_loop_of_individuals():
    plain = [plain_loops.individual(3.0, 12, 1.0, 1e-3, 0.05, 10**5, seed) for seed in range(20)]
    ours = sample(20, model="individual", memory=1, N=12, mu=0.05, steps=1e5, **USUAL)
    assert not departures_from_sample(ours, summary(plain))
