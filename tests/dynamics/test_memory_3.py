import functools

import numpy as np
import pytest

from tests.support import plain_model
from tests.support.statistics import column, departures_from_sample, sample, summarised

OBSERVABLES = ("cooperation", "efficient", "rival", "m1", "m2", "payoff", "diversity")
PAPER = {"b": 3, "N": 2, "sigma_in": 15, "sigma_out": 15, "e": 1e-6}
POINTS = {
    "two groups": PAPER | {"M": 2, "r": 0.15, "steps": 3000, "burn_in": 300},
    "weak selection": PAPER  # quick to forget, so that a small slip stands out
    | {"M": 3, "r": 0.2, "sigma_in": 0.5, "sigma_out": 0.2, "steps": 3000, "burn_in": 300},
    "thirty groups": PAPER | {"M": 30, "r": 0.02, "sigma_out": 1.5, "steps": 15000, "burn_in": 0},
    "larger groups": PAPER
    | {"N": 4, "M": 8, "r": 0.1, "sigma_in": 2, "e": 0.01, "steps": 4000, "burn_in": 400},
}


@functools.cache
def step_by_step(name, slip=None):
    runs = [plain_model.grouped(seed, **POINTS[name], slip=slip) for seed in range(50)]
    return summarised(runs, OBSERVABLES)


@pytest.mark.usefixtures("_each_choice_of_common")
@pytest.mark.parametrize("name", POINTS)
def test_grouped_agrees_with_the_plain_model(name):
    assert not departures_from_sample(
        sample(400, model="grouped", **POINTS[name]), step_by_step(name)
    )


@pytest.mark.parametrize("slip", ["role model among all M", "memory at most, not exactly"])
def test_a_slip_in_the_plain_model_is_caught(slip):
    runs = sample(400, model="grouped", **POINTS["weak selection"])
    assert departures_from_sample(runs, step_by_step("weak selection", slip))


# Murase and Baek's results for b = 3 and 1e6 steps: mean, standard error, runs.
PUBLISHED = {
    2: {
        "cooperation": (0.226502, 0.000194, 10),
        "efficient": (0.020432, 0.000054, 10),
        "rival": (0.461848, 0.000374, 10),
        "m1": (1.280044, 0.000856, 10),
        "m2": (1.23792, 0.000815, 10),
    },
    8: {
        "cooperation": (0.49896, 0.003884, 10),
        "efficient": (0.313159, 0.004787, 10),
        "rival": (0.297751, 0.002574, 10),
        "friendly_rival": (0.001725, 0.000305, 10),
    },
}


@pytest.mark.parametrize("N", PUBLISHED)
def test_well_mixed_agrees_with_the_paper_and_a_slip_does_not(N):
    point = {"model": "well_mixed", "b": 3, "N": N, "steps": 1e6}
    assert not departures_from_sample(sample(10, **point), PUBLISHED[N])
    assert departures_from_sample(sample(6, **point | {"N": N + 1 + N // 4}), PUBLISHED[N])


def test_capri_outlives_wsls():
    point = {
        "model": "grouped",
        "b": 3,
        "N": 2,
        "M": 100,
        "r": 0.01,
        "steps": 1e6,
        "stop_at_extinction": True,
    }
    capri, wsls = (
        column(sample(30, initial=name, **point), "lifetime") for name in ("CAPRI", "WSLS")
    )
    error_if_alike = (0.25 / 30) ** 0.5
    assert np.mean(capri > np.median(wsls)) > 0.5 + 4 * error_if_alike
