"""SIGKILL at random moments. `--kills K` repeats each kind K times."""

import random
import socket
import time
from pathlib import Path

import pytest

from evo_hpc.store.contents import open_contents
from tests.support.commands import (
    evo,
    family,
    files_here,
    is_gone,
    job_log,
    kill,
    ranks_of,
    running,
    stored,
    stored_column,
    wait_until,
    write_sweep,
)
from tests.support.results import finished_count
from tests.support.sweeps import LONG

VICTIMS = {
    "a local worker": (None, lambda job: family(job)[-1:]),
    "the local coordinator": (None, lambda job: [job]),
    "a working rank": (3, lambda job: ranks_of(job)[1:2]),
    "rank 0": (3, lambda job: ranks_of(job)[:1]),
    "the whole job": (3, family),
}
DEAD_RANKS = {"a working rank": 1, "rank 0": 0}


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seed", range(metafunc.config.getoption("--kills")))


def finished():
    """With the launch that computed each run, which a second computation would change."""
    with open_contents(Path("sweep.h5")) as contents:
        return set(zip(contents.run_ids, contents.rows["launch"].tolist(), strict=True))


def check_and_finish(finished_before, uninterrupted):
    if Path("sweep.h5").exists():
        run_ids = stored_column("sweep.h5", "run_id")
        assert len(set(run_ids)) == len(run_ids)
    assert finished() >= finished_before
    evo("sweep.yaml")
    assert finished() >= finished_before
    assert stored("sweep.h5") == uninterrupted
    assert files_here() == ["sweep.h5", "sweep.yaml"]


@pytest.mark.parametrize("victim", VICTIMS)
def test_a_kill_at_a_random_moment(victim, seed, long_results):
    ranks, choose = VICTIMS[victim]
    rng = random.Random(f"{victim} {seed}")
    with running(write_sweep(**LONG), *([] if ranks else ["--workers=2"]), ranks=ranks) as job:
        runs = rng.randint(1, 20)
        wait_until(lambda: finished_count("sweep.h5") >= runs)
        time.sleep(rng.uniform(0, 0.2))
        processes, before = family(job), finished()
        kill(choose(job))
        assert job.wait(60) != 0
        wait_until(lambda: all(map(is_gone, processes)), 30)
    if victim in DEAD_RANKS:
        [told] = [line for line in job_log().splitlines() if line.startswith("evo-hpc: ")]
        assert f"rank {DEAD_RANKS[victim]} on {socket.gethostname()} has died" in told
    check_and_finish(before, long_results)


def test_a_kill_during_publishing(seed, long_results):
    rng, parts = random.Random(seed), Path("sweep.h5.parts")
    with running(write_sweep(**LONG), "--workers=2") as job:
        wait_until(lambda: finished_count("sweep.h5"), pause=0.005)
        processes, before = family(job), finished()
        wait_until(lambda: any(parts.glob("*.draft")), pause=0.0005)
        time.sleep(rng.uniform(0, 0.02))
        kill(processes)
    check_and_finish(before, long_results)
