import numpy as np
import pytest

from tests.support import exact_chain
from tests.support.reference import reference_rows
from tests.support.statistics import departures_from_exact, sample, sem

OBSERVABLES = ("cooperation", "efficient", "rival", "m1", "m2")
MEMORY_1 = reference_rows("memory1_exact")
GROUPED = [row for row in MEMORY_1 if row["model"] == "grouped"]
ONE_RESIDENT = [row for row in MEMORY_1 if row["model"] != "grouped"]


def departures(row, **slip):
    point = {name: value for name, value in row.items() if value and name not in OBSERVABLES}
    steps = 1e5 / float(row["r"]) // 1 if row["r"] else 1e6
    runs = sample(40, memory=1, steps=steps * 2, samples=0, **point | slip)
    assert max(sem(runs, name) for name in OBSERVABLES) < 0.002
    return departures_from_exact(runs, {name: float(row[name]) for name in OBSERVABLES})


@pytest.mark.parametrize("row", ONE_RESIDENT)
def test_memory_1_with_one_resident(row):
    assert not departures(row)


@pytest.mark.usefixtures("_each_choice_of_common")
@pytest.mark.parametrize("row", GROUPED)
def test_memory_1_in_groups(row):
    assert not departures(row)


def test_slips_are_caught():
    assert departures(ONE_RESIDENT[0], N=3)
    assert departures(ONE_RESIDENT[-1], sigma_out=30)  # not divided by b - 1
    # A role model from all M groups wastes one imitation in M, which amounts to this r.
    r, M = float(GROUPED[0]["r"]), int(GROUPED[0]["M"])
    assert departures(GROUPED[0], r=r / (r + (1 - r) * (M - 1) / M))


LISTED = {"ALLC": 1, "ALLD": 1, "WSLS": 2, "AON2": 0.5}
MILD = {"b": 2.5, "N": 3, "sigma_in": 1.5, "e": 0.01}


@pytest.mark.parametrize(
    ("model", "groups"), [("well_mixed", {}), ("rare_mutation", {"M": 4, "sigma_out": 0.5})]
)
def test_listed_mutants_with_one_resident(model, groups):
    runs = sample(20, model=model, mutants=LISTED, steps=3e5, **MILD, **groups)
    exact = exact_chain.stationary_averages(model, LISTED, **MILD, **groups)
    assert not departures_from_exact(runs, exact)


@pytest.mark.usefixtures("_each_choice_of_common")
@pytest.mark.parametrize(
    "point",
    [
        {"M": 2, "r": 0.2},
        {"M": 14, "r": 0.01},  # large enough for a zone, and for flows
        {"M": 4, "r": 0.1, "N": 40, "sigma_in": 0.1},  # ρ from a part of its sum
        {"M": 3, "r": 1},
    ],
)
def test_listed_mutants_in_groups(point):
    point = MILD | {"sigma_out": 0.5} | point
    runs = sample(20, model="grouped", mutants=LISTED, steps=2e6, **point)
    assert not departures_from_exact(
        runs, exact_chain.stationary_averages("grouped", LISTED, **point)
    )


@pytest.mark.parametrize(
    ("options", "amounts_to"),
    [
        ({"mutants": LISTED, "exclude": ["AON2"]}, {"ALLC": 1, "ALLD": 1, "WSLS": 2}),
        (
            {"mutants": {"TFT": 1, "WSLS": 3}, "alld_probability": 0.2},
            {"TFT": 1, "WSLS": 3, "ALLD": 1},
        ),
        (
            {
                "memory": {"m1": 0, "m2": 1},
                "mutants": "uniform",
                "exclude": 0x5555555555555555,
                "alld_probability": 0.5,
            },
            {"ALLC": 1, "TFT": 1, "ALLD": 5},
        ),
    ],
)
def test_exclusion_and_extra_alld(options, amounts_to):
    runs = sample(20, model="well_mixed", steps=2e5, **MILD, **options)
    assert not departures_from_exact(
        runs, exact_chain.stationary_averages("well_mixed", amounts_to, **MILD)
    )


NEUTRAL = {"b": 3, "N": 5, "sigma_in": 0, "e": 0.01}
UNTIL_LOST = {
    "initial": "ALLC",
    "mutants": {"ALLD": 1},
    "stop_at_extinction": True,
    "steps": 1e6,
    "samples": 0,
}


@pytest.mark.parametrize(
    ("groups", "expected"),
    [({"model": "well_mixed"}, 5), ({"model": "rare_mutation", "M": 4, "sigma_out": 0}, 20)],
)
def test_a_neutral_resident_lasts_nm_steps(groups, expected):
    runs = sample(2000, **NEUTRAL, **UNTIL_LOST | {"steps": 1000}, **groups)
    assert not departures_from_exact(runs, {"lifetime": expected})


@pytest.mark.usefixtures("_each_choice_of_common")
def test_a_neutral_lifetime_in_groups_is_the_chains_hitting_time():
    point = NEUTRAL | {"M": 12, "r": 0.05, "sigma_out": 0}
    _, matrix = exact_chain.transitions("grouped", {"ALLC": 0, "ALLD": 1}, **point)
    alive = matrix[:-1, :-1]
    expected = np.linalg.solve(np.eye(len(alive)) - alive, np.ones(len(alive)))[0]
    runs = sample(12_000, model="grouped", **point, **UNTIL_LOST)
    assert not departures_from_exact(runs, {"lifetime": expected})
    assert departures_from_exact(runs, {"lifetime": expected * 1.1})
