import collections

import numpy as np
import pytest

from evo_hpc import Strategy, simulate
from evo_hpc.model.observables import CAUSES, CLASSES
from tests.support import exact_chain
from tests.support.statistics import departures_from_exact, sample

CLASS_OF = {"ALLD": "rival", "WSLS": "efficient", "CAPRI": "friendly_rival", "dccd": "neither"}
MILD = {"b": 2.5, "N": 2, "sigma_in": 0.7, "e": 0.01}


def counts(takeovers):
    return {
        (CLASSES[old], CLASSES[new], CAUSES[by]): count
        for old, new, by, count in takeovers.tolist()
    }


def departures(model, names, steps, slip=1, **point):
    mutants = dict.fromkeys(names, 1)
    class_of = {Strategy(name).id: CLASS_OF[name] for name in names}
    rates = exact_chain.takeover_rates(model, mutants, **MILD, **point)
    runs = sample(30, model=model, mutants=mutants, steps=steps, samples=0, **MILD, **point)
    found = [counts(run["takeovers"]) for run in runs]
    expected = dict.fromkeys(found[0], 0) | {
        (class_of[x], class_of[y], cause): slip * 0.9 * steps * rate
        for (x, y, cause), rate in rates.items()
    }
    return departures_from_exact(found, expected)


@pytest.mark.parametrize(
    ("model", "groups"), [("well_mixed", {}), ("rare_mutation", {"M": 3, "sigma_out": 0.4})]
)
def test_takeovers_of_one_resident_have_the_chains_rates(model, groups):
    assert not departures(model, CLASS_OF, 1e5, **groups)


@pytest.mark.usefixtures("_each_choice_of_common")
@pytest.mark.parametrize(
    ("names", "point"),
    [
        (CLASS_OF, {"M": 5, "r": 0.1, "sigma_out": 0.4}),
        (["ALLD", "WSLS", "CAPRI"], {"M": 40, "r": 0.04, "sigma_out": 0.05}),
    ],
)
def test_takeovers_in_groups_have_the_chains_rates(names, point):
    assert not departures("grouped", names, 1e6, **point)


def test_a_slip_of_three_percent_is_caught():
    assert departures("grouped", CLASS_OF, 1e6, slip=1.03, M=5, r=0.1, sigma_out=0.4)


@pytest.mark.parametrize("burn_in", [0, 700])
def test_abundance_and_takeovers_are_those_of_the_steps_after_the_burn_in(burn_in):
    point = {"model": "well_mixed", "memory": 1, "initial": "CAPRI", "exclude": ["GRIM"], **MILD}
    run = simulate(**point, steps=2000, burn_in=burn_in, samples=2000)
    residents = [Strategy("CAPRI").id, *run.series["commonest"].tolist()][burn_in:]
    states = collections.Counter(residents[1:])
    assert len(run.abundance) == 16
    assert Strategy("GRIM").id not in run.abundance["id"].tolist()
    for strategy, share in run.abundance.tolist():
        assert share == states[strategy] / (2000 - burn_in)
    assert run.takeovers["count"].sum() == np.count_nonzero(np.diff(np.array(residents, "u8")))


def test_a_large_space_has_no_abundance():
    run = simulate(model="well_mixed", memory=2, steps=100, **MILD)
    assert (len(run.abundance), len(run.takeovers)) == (0, 32)
