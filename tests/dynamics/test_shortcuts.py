"""Runs with and without all shortcuts, for every value of every parameter in `VALUES`."""

import collections
import dataclasses

import numpy as np
import pytest

from evo_hpc.compiler import small_integers
from evo_hpc.dynamics import engines, simulation
from evo_hpc.dynamics.cache import Cache
from evo_hpc.game.bounds import bounds_of
from evo_hpc.game.shortcuts import FUNCTION, SHORTCUTS, shortcuts_at
from evo_hpc.model.models import MODELS
from evo_hpc.model.names import ALLD
from evo_hpc.model.parameters import PARAMETERS, is_part_of
from evo_hpc.model.point import Run
from evo_hpc.model.recording import Recording
from evo_hpc.reading.arguments import point_from
from tests.support.points import VALUES, bits, changed
from tests.support.statistics import departures_from_sample, summarised

USUAL = {"b": 3, "M": 6, "r": 0.3, "mu": 0.3, "steps": 3000, "graph": "complete"}
STARTS = [{"N": 2}, {"N": 5}, {"N": 2, "stochastic": True, "memory": 1}]
STARTS.append(STARTS[-1] | {"mutants": "uniform"})
DEATH_BIRTH = {"N": 30, "stochastic": True, "memory": 1, "update": "death_birth"}
SEEDS = 60


def all_that_hold(point):
    """Also take those that this processor would find slow, so that every machine tests them all."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(small_integers, "INSTRUCTIONS", "any")
        switches = shortcuts_at(point)
    return {name for name in SHORTCUTS if switches[name]}


def run_with(names, point, seed=0):
    switches = shortcuts_at(point)
    for name in SHORTCUTS:
        switches[name] = name in names
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(engines, "shortcuts_at", lambda _: switches)
        return simulation.advance(Run(point, seed), Recording(5), Cache(0.1))


def sample_with(names, point):
    """Short runs that begin among rivals scatter least, and lean on the ceiling most."""
    initial = ALLD if point.initial is None else point.initial
    short = dataclasses.replace(point, steps=150, burn_in=0, initial=initial)
    results = [run_with(names, short, seed) for seed in range(SEEDS)]
    return [
        {"cooperation": result.cooperation, "changes": result.takeovers["count"].sum()}
        for result in results
    ]


def agrees_without_shortcuts(point):
    """Most must take the very same course. Those that draw otherwise must agree in distribution."""
    names = all_that_hold(point)
    same_draws = {name for name in names if point.model not in SHORTCUTS[name].changes_draws_in}
    short, full = run_with(same_draws, point), run_with((), point)
    course = "population", "takeovers", "lifetime"
    if bits(short, course) != bits(full, course):
        return False
    # Mutants that skip the cache have other epochs, and so their sums are rounded otherwise.
    if not np.isclose(short.cooperation, full.cooperation, 1e-12, 0, equal_nan=True):
        return False
    if names == same_draws:
        return True
    found, expected = sample_with(names, point), sample_with((), point)
    if not any(run["changes"] for run in found + expected):  # With no scatter, a t-test has no say.
        return found == expected
    return not departures_from_sample(found, summarised(expected, ["cooperation", "changes"]))


def starting_points():
    for model in MODELS:
        usual = {name: USUAL[name] for name in USUAL if is_part_of(name, model, None)}
        yield from ({"model": model} | usual | start for start in STARTS)
        if is_part_of("update", model, None):
            yield {"model": model} | usual | DEATH_BIRTH


@pytest.mark.parametrize("name", PARAMETERS)
def test_shortcuts_change_no_run(name):
    points = [
        changed(start, name, start["model"] if name == "model" else value)
        for start in starting_points()
        for value in VALUES[name]
        if is_part_of(name, start["model"], None)
    ]
    points = [point for point in dict.fromkeys(map(point_from, points)) if all_that_hold(point)]
    assert points or not any(name in each.parameters for each in SHORTCUTS.values())
    assert not [point.written() for point in points if not agrees_without_shortcuts(point)]


def test_those_points_take_each_shortcut_in_each_of_its_models():
    taken = collections.defaultdict(set)
    for point in map(point_from, starting_points()):
        for name in all_that_hold(point):
            taken[name].add(point.model)
    assert taken == {name: set(shortcut.models) for name, shortcut in SHORTCUTS.items()}


@pytest.mark.parametrize(
    ("numbers", "factor", "model"),
    [
        ("rival_ceiling", 0.7, "well_mixed"),
        ("rival_ceiling", 0.5, "grouped"),
        ("odds_by_lead", 1.5, "grouped"),
        ("payoff_per_level", 0.8, "well_mixed"),
        ("mean_coefficients", 2, "rare_mutation"),
        ("doublings", 2, "well_mixed"),
    ],
)
def test_a_wrong_bound_is_caught(numbers, factor, model, monkeypatch):
    def wrong_bounds(point, switches):
        bounds = bounds_of(point, switches)
        if numbers != "rival_ceiling" or switches[numbers]:
            bounds[numbers] *= factor
        return bounds

    monkeypatch.setattr(engines, "bounds_of", wrong_bounds)
    points = [point_from(start) for start in starting_points() if start["model"] == model]
    assert not all(map(agrees_without_shortcuts, points))


@pytest.mark.parametrize("start", [*starting_points()], ids=str)
def test_a_new_parameter_turns_all_off_unless_it_is_at_its_default(start, monkeypatch):
    point = point_from(start)
    usual = all_that_hold(point)
    new = dataclasses.replace(PARAMETERS["memory_cost"], name="reputation")
    monkeypatch.setitem(PARAMETERS, new.name, new)
    vars(point)[new.name] = new.default
    assert all_that_hold(point) == usual
    vars(point)[new.name] = 0.01
    assert not all_that_hold(point)


def test_a_new_model_has_none():
    point = point_from(next(starting_points()))
    assert all_that_hold(point)
    assert not all_that_hold(dataclasses.replace(point, model="another"))


def test_shortcuts_name_only_parameters_that_exist():
    named = {name for each in SHORTCUTS.values() for name in each.parameters}
    assert named <= {*PARAMETERS, FUNCTION}
