"""`model: network`, against exact chains, plain models and published values."""

import functools
import itertools

import networkx
import numpy as np
import pytest

import evo_hpc
from evo_hpc.dynamics.network import birth_death
from evo_hpc.model.observables import CAUSES
from evo_hpc.model.values import UPDATES
from tests.dynamics.test_individuals import THREE, departures_from_chain, with_abundance
from tests.support import plain_model
from tests.support.reference import reference_rows
from tests.support.statistics import (
    column,
    departures_from_exact,
    departures_from_sample,
    sample,
    summarised,
)

ROWS = reference_rows("networks")
GAME = {"R": 3, "S": 0, "T": 5, "P": 1}


def departures(row, **slip):
    point = {name: row[name] for name in ("e", "mu", "sigma_in", "update", "fitness", "scores")}
    point["graph"] = networkx.Graph(link.split("-") for link in row["links"].split())
    return departures_from_chain(row, 5e4, model="network", **point | slip)


@pytest.mark.parametrize("row", ROWS)
def test_the_stationary_state_of_the_whole_chain(row):
    assert not departures(row)


@pytest.mark.parametrize(
    "slip", [{"update": "birth_death"}, {"scores": "mean"}, {"sigma_in": 0.05}], ids=str
)
def test_a_slip_is_caught(slip):
    assert departures(ROWS[11], **slip)


@pytest.mark.parametrize("row", reference_rows("lattice_runs"))
def test_stochastic_strategies_on_a_lattice(row):
    point = {name: row[name] for name in ("N", "b", "mu", "steps")}
    point |= {"stochastic": True, "mutants": "uniform", "memory": 1, "sigma_in": 1, "e": 1e-3}
    runs = sample(100, model="network", graph="lattice", initial="ALLD", burn_in=0, **point)
    # The number of runs behind the reference is not known. Many make the bound narrowest.
    plain = float(row["cooperation"]), float(row["cooperation_sem"]), 1000
    assert not departures_from_sample(runs, {"cooperation": plain})


# A clique with a tail is so uneven that imitation takes every step while many links are mixed.
KITE, STAR = networkx.lollipop_graph(5, 2), networkx.star_graph(11)
SHORT = {"b": 3, "e": 0.02, "sigma_in": 2, "burn_in": 0, "graph": KITE}
ENDING = {"mutants": ["ALLD", "(1,0,1,0;0)", "WSLS"], "delta": 0.6}
SHORT_RUNS = {
    "one step": SHORT | {"mu": 0.5, "mutants": THREE, "steps": 1},
    "a few steps": SHORT | {"mu": 0.3, "mutants": THREE, "initial": "TFT", "steps": 25},
    "a burn-in": SHORT | {"mu": 0.05, "mutants": THREE, "steps": 40, "burn_in": 30, "graph": STAR},
    "linear sums": SHORT
    | ENDING
    | {"game": GAME, "fitness": "linear", "scores": "sum", "memory_cost": 0.1}
    | {"sigma_in": 3, "mu": 0.1, "steps": 30},
    "fitnesses far apart": SHORT
    | {"mu": 0.2, "mutants": THREE, "sigma_in": 130, "scores": "sum", "steps": 25},
    "the strongest selection": SHORT | {"mu": 0.1, "mutants": THREE, "sigma_in": 1e12, "steps": 20},
    "pure": SHORT | {"mu": 0.2, "memory": 2, "memory_cost": 0.3, "steps": 20},
    "local": SHORT | {"mu": 0.6, "memory": 1, "local": 1, "initial": "ALLD", "steps": 20},
    "stochastic": SHORT | {"mu": 0.2, "memory": 1, "stochastic": True, "steps": 20},
}
del SHORT_RUNS["linear sums"]["b"]


@functools.cache
def step_by_step(name, update):
    point = SHORT_RUNS[name]
    seeds = 1000 if "mutants" in point else 250  # Drawn strategies are slow to play.
    runs = [plain_model.network(seed, update=update, **point) for seed in range(seeds)]
    runs = [dict.fromkeys(CAUSES, 0) | run for run in runs]
    lifetime = ["lifetime"] * ("initial" in point)
    return summarised(runs, ["cooperation", "payoff", "m2", "first node", *CAUSES, *lifetime])


def skipping(name, update, **slip):
    point = SHORT_RUNS[name] | slip
    runs = sample(1000, model="network", update=update, samples=0, **point)
    for run in runs:
        run["lifetime"] = min(run["lifetime"], SHORT_RUNS[name]["steps"] + 1)
        run["first node"] = run["nodes"]["cooperation"][0]
        run |= zip(
            CAUSES, np.bincount(run["takeovers"]["by"], run["takeovers"]["count"]), strict=True
        )
    return runs


@pytest.mark.parametrize("update", UPDATES)
@pytest.mark.parametrize("name", SHORT_RUNS)
def test_short_runs_agree_with_the_plain_model(name, update):
    assert not departures_from_sample(skipping(name, update), step_by_step(name, update))


@pytest.mark.parametrize("update", UPDATES)
def test_a_few_steps_too_many_are_caught(update):
    found = skipping("a few steps", update, steps=28)
    assert departures_from_sample(found, step_by_step("a few steps", update))


@pytest.mark.parametrize(
    "way",
    [{"cost_of_step": 1e300}, {"cost_of_step": -1e300}, {"cost_of_step": -1e300, "most_trials": 2}],
    ids=["the tree", "trials", "trials until the tree takes over"],
)
@pytest.mark.parametrize("name", ["a few steps", "linear sums", "fitnesses far apart"])
def test_each_way_to_find_a_parent_of_birth_death_is_exact(name, way, monkeypatch):
    make_room = birth_death.make_room

    def with_one_way(world, network, parents):
        kept = make_room(world, network, parents)
        for name, value in way.items():
            parents[name] = value
        return kept

    monkeypatch.setattr(birth_death, "make_room", with_one_way)
    found = skipping(name, "birth_death")
    assert not departures_from_sample(found, step_by_step(name, "birth_death"))


@pytest.mark.parametrize(
    "mutants", [{"memory": 2, "memory_cost": 0.02}, {"memory": 1, "stochastic": True}], ids=str
)
def test_on_the_complete_graph_it_is_individual(mutants):
    point = mutants | {"b": 3, "N": 12, "e": 0.01, "sigma_in": 2, "mu": 0.05, "initial": "TFT"}
    runs = [
        sample(100, **model, **point, steps=30_000, burn_in=0)
        for model in ({"model": "network", "graph": "complete"}, {"model": "individual"})
    ]
    for run in itertools.chain(*runs):
        run["changes"] = run["takeovers"]["count"].sum()
    names = "cooperation", "payoff", "m1", "diversity", "lifetime", "changes"
    assert not departures_from_sample(runs[0], summarised(runs[1], names))


@pytest.mark.parametrize(
    ("resident", "mutant", "N", "at_start", "published"),
    [("ALLC", "(0,0,1,1;1)", 4, 2, 0.73498), ("WSLS", "ALLD", 20, 10, 0.85658)],
)
def test_knight_and_others_moran_process(resident, mutant, N, at_start, published):
    """From Knight, Harper, Glynatsi and Campbell: github.com/Axelrod-Python/axelrod-moran."""
    point = {"game": GAME, "rounds": 200, "e": 0, "update": "moran", "fitness": "linear"}
    point |= {"initial": {resident: N - at_start, mutant: at_start}, "mu": 0, "sigma_in": 1e12}
    runs = sample(3000, 1, model="network", graph="complete", N=N, steps=1e9, **point)
    runs = with_abundance(runs, [mutant])
    assert not departures_from_exact(runs, {mutant: published})


@pytest.mark.parametrize(("N", "degree"), [(10, 2), (12, 4)])
def test_cooperation_wins_on_a_ring_above_the_threshold(N, degree):
    """Taylor, Day and Wild (2007) found b > (N − 2) / (N/k − 2), for weak selection."""
    threshold = (N - 2) / (N / degree - 2)
    point = {"model": "network", "graph": "ring", "N": N, "degree": degree, "update": "death_birth"}
    point |= {"mutants": ["ALLC", "ALLD"], "mu": 1e-4, "sigma_in": 0.04, "steps": 1e9}
    for factor in (0.8, 1.2):
        runs = sample(16, 0, b=factor * threshold, **point)
        assert departures_from_exact(runs, {"cooperation": 0.5})
        assert (column(runs, "cooperation").mean() > 0.5) == (factor > 1)


BASE = {"model": "network", "b": 3, "memory": 1, "e": 0.01}
each_rule = pytest.mark.parametrize("update", UPDATES)


@each_rule
@pytest.mark.parametrize("fitness", ["exponential", "linear"])
def test_with_no_selection_all_are_equally_common(update, fitness):
    point = BASE | {"graph": "scale_free", "N": 20, "mu": 0.1, "sigma_in": 0, "mutants": THREE}
    runs = sample(20, 0, **point, update=update, fitness=fitness, scores="sum", steps=1e5)
    assert not departures_from_exact(with_abundance(runs, THREE), dict.fromkeys(THREE, 1 / 3))


@each_rule
def test_if_all_steps_are_mutations_selection_has_no_say(update):
    point = BASE | {"graph": "ring", "N": 9, "mu": 1, "mutants": THREE, "sigma_in": 0.5}
    runs = sample(20, 0, **point, update=update, steps=2e4, burn_in=0)
    changes = [{"changes": run["takeovers"]["count"].sum()} for run in runs]
    assert not any(run["takeovers"]["count"][run["takeovers"]["by"] == 1].any() for run in runs)
    assert not departures_from_exact(changes, {"changes": 2e4 * 2 / 3})


@each_rule
def test_without_mu_one_strategy_is_left_and_the_rest_of_the_run_is_skipped(update):
    point = BASE | {"graph": "lattice", "N": 25, "sigma_in": 0.1, "update": update}
    result = evo_hpc.simulate(**point, mu=0, steps=1e15)
    [(winner, count)] = result.population.tolist()
    assert count == 25
    assert result.cooperation == pytest.approx(evo_hpc.cooperation(winner, winner, e=0.01)[0])


def test_the_strongest_selection_lets_only_the_better_be_copied():
    point = {"model": "network", "graph": "complete", "N": 10, "b": 3, "sigma_in": 1e12}
    for update in ("imitation", "birth_death"):
        point |= {"update": update, "mu": 1e-6, "steps": 1e9, "burn_in": 0}
        assert evo_hpc.simulate(**point, initial="ALLD", mutants=["ALLC"]).lifetime == np.inf
        assert evo_hpc.simulate(**point, initial="ALLC", mutants=["ALLD"]).lifetime < 2e7


@each_rule
@pytest.mark.parametrize("stochastic", [False, True])
def test_no_sum_drifts(update, stochastic):
    """After a million changes, snapshots and nodes are as if they were worked out afresh."""
    point = BASE | {"graph": STAR, "e": 1e-20, "sigma_in": 0.1, "mu": 1e-7, "update": update}
    result = evo_hpc.simulate(**point, steps=4e12, stochastic=stochastic, memory_cost=0.1)
    alike = result.series[result.series["diversity"] == 1]
    strategies = dict(result.shares[["step", "strategy"]].tolist())
    alone = [evo_hpc.cooperation(*[strategies[step]] * 2, e=1e-20)[0] for step in alike["step"]]
    assert result.takeovers["count"].sum() > 1e6
    assert len(alike) > 90
    assert alike["cooperation"] == pytest.approx(alone, rel=1e-12, abs=0)


@each_rule
def test_the_last_snapshot_and_the_nodes_show_the_play_across_each_link(update):
    point = BASE | {"graph": "scale_free", "N": 60, "memory": 3, "mu": 0.3, "update": update}
    result = evo_hpc.simulate(**point, sigma_in=1, steps=1e5)
    ids, given = result.nodes["id"].tolist(), [[] for _ in result.nodes]
    for x, y in result.links.tolist():
        for node, share in zip((x, y), evo_hpc.cooperation(ids[x], ids[y], e=0.01), strict=True):
            given[node].append(share)
    assert result.nodes["cooperation"] == pytest.approx(list(map(np.mean, given)))
    assert result.series["cooperation"][-1] == pytest.approx(np.concatenate(given).mean())
    assert dict(result.population.tolist()) == {each: ids.count(each) for each in ids}


def test_a_mixed_start_has_its_counts_at_random_nodes():
    point = BASE | {"graph": "ring", "N": 7, "mu": 0, "steps": 1, "initial": {"ALLC": 2, "ALLD": 5}}
    runs = sample(1000, 1, **point, sigma_in=0)
    nodes = [dict(enumerate(run["nodes"]["id"] == 0)) for run in runs]
    assert {sum(run.values()) for run in nodes} == {1, 2, 3}
    assert not departures_from_exact(nodes, dict.fromkeys(range(7), 2 / 7))
