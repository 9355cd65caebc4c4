"""What `plan` and `run` warn of before any work: the room on the disk, and rounded values."""

import math
import shutil
from pathlib import Path

import pytest

import evo_hpc
from evo_hpc.model.point import Run
from evo_hpc.scheduling.file_size import estimated_bytes
from tests.support.commands import evo, write_sweep
from tests.support.results import sweep_of, write_results
from tests.support.sweeps import TINY

OUTPUT = Path("sweep.h5")
HUGE = {
    "model": "well_mixed",
    "b": 3,
    "N": 8,
    "steps": 10**12,
    "seeds": 1_500_000,
    "samples": 10**6,
}


def test_plan_warns_of_a_file_too_large_and_looks_only_at_its_pilot(cli, monkeypatch, caplog):
    monkeypatch.setattr(Run, "id", property(lambda run: {0: "0" * 32}[run.seed]))
    printed = cli("plan", write_sweep(**HUGE))
    assert "1,500,000" in printed
    assert " TB, but the disk has" in caplog.text
    assert max(map(len, [*printed.splitlines(), *caplog.messages[0].splitlines()])) <= 80


def test_run_warns_too():
    seeds = 1 + shutil.disk_usage(".").free // 10**8
    sweep = write_sweep(**HUGE | {"seeds": seeds, "steps": 10**15})
    assert "but the disk has" in evo(sweep, "--workers=1", "--time-limit=0.1s", status=75).stderr


def test_finished_runs_need_no_more_room(cli, monkeypatch, caplog):
    write_results(OUTPUT, **TINY, seeds=3)
    full = shutil.disk_usage(".")._replace(free=0)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: full)
    cli("plan", write_sweep(**TINY, seeds=3))
    assert not caplog.text
    cli("plan", write_sweep(**TINY, seeds=4))
    assert "but the disk has 0 kB free" in caplog.text


def test_plan_and_run_warn_of_a_value_within_rounding_of_a_stored_one(cli, caplog):
    write_results(OUTPUT, **TINY | {"e": 10**-3.5})
    sweep = write_sweep(**TINY | {"e": 0.000316227766})
    cli("plan", sweep)
    assert "is within rounding of the stored" in caplog.text
    assert "is within rounding of the stored" in evo(sweep, "--workers=1").stderr


DOOMED = TINY | {"initial": "ALLC", "mutants": {"ALLD": 1}, "stop_at_extinction": True}


@pytest.mark.parametrize(("more", "is_at_risk"), [({}, True), ({"burn_in": 0}, False)])
def test_averages_that_may_be_missing_get_a_warning_first(more, is_at_risk, cli, caplog):
    sweep = write_sweep(**DOOMED | more)
    cli("plan", sweep)
    cli("submit", sweep, "--dry-run")
    assert caplog.text.count("Set `burn_in: 0`") == 2 * is_at_risk
    assert ("Set `burn_in: 0`" in evo(sweep, "--workers=1").stderr) == is_at_risk


def test_simulate_explains_missing_averages_once(caplog):
    for seed in range(3):
        assert math.isnan(evo_hpc.simulate(**DOOMED | {"steps": 12345}, seed=seed).cooperation)
    assert caplog.text.count("set burn_in=0") == 1


@pytest.mark.parametrize(
    "settings",
    [
        {"seeds": 1, "samples": 0},
        {"memory": 1, "samples": 0},
        {"memory": 0, "initial": "CAPRI", "samples": 1},
        {"memory": 3, "samples": 50},
        {"mutants": ["(1,0.5,0,0.25)", *range(60)], "samples": 0},
        # Without selection each snapshot has another strategy, which the estimate allows for.
        {"memory": 2, "stochastic": True, "mutants": "uniform", "samples": 20, "sigma_in": 0},
        {"model": "network", "graph": "regular", "N": 300, "mu": 0.01, "memory": 1, "samples": 0},
    ],
)
def test_the_estimate_of_the_files_size_covers_every_table(settings):
    settings = {"model": "well_mixed", "b": 3, "N": 2, "steps": 2000, "seeds": 300} | settings
    write_results(OUTPUT, **settings)
    assert estimated_bytes(sweep_of(**settings)) == pytest.approx(OUTPUT.stat().st_size, rel=0.1)
