"""SIGKILL at random moments. `--kills K` repeats each kind K times."""

import os
import random
import socket
from pathlib import Path

import psutil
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
    with_fault,
    write_sweep,
)
from tests.support.results import finished_count
from tests.support.sweep_fixtures import EPOCH_LOG, PACE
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
    """Return each finished run with its launch, which a second computation would change."""
    with open_contents(Path("sweep.h5")) as contents:
        return set(zip(contents.run_ids, contents.rows["launch"].tolist(), strict=True))


def epochs_begun():
    return os.path.getsize(os.environ[EPOCH_LOG])


def check_and_finish(finished_before, uninterrupted):
    if Path("sweep.h5").exists():
        run_ids = stored_column("sweep.h5", "run_id")
        assert len(set(run_ids)) == len(run_ids)
    assert finished() >= finished_before
    evo("sweep.yaml", env={EPOCH_LOG: ""})  # Nothing is killed now, so it may go at full speed.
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
        epochs = epochs_begun() + rng.randint(0, 20)  # Over 40 runs have yet to begin theirs.
        wait_until(lambda: epochs_begun() >= epochs, pause=0.002)
        processes, before = family(job), finished()
        kill(choose(job))
        assert job.wait(60) != 0
        wait_until(lambda: all(map(is_gone, processes)), 30)
    if victim in DEAD_RANKS:
        [told] = [line for line in job_log().splitlines() if line.startswith("evo-hpc: ")]
        assert f"rank {DEAD_RANKS[victim]} on {socket.gethostname()} has died" in told
    check_and_finish(before, long_results)


# The coordinator stops itself at this step of its publishing. A step is to create a dataset, or to
# open, rename or remove a file. The count goes on from one publishing to the next.
STOP_IN_PUBLISHING = """
if not is_worker:
    import h5py
    from evo_hpc.scheduling import saving
    publish, create_dataset = saving.publish, h5py.Group.create_dataset
    steps, is_publishing = 0, False
    def count_step(event, _):
        global steps
        if is_publishing and event in ("dataset", "open", "os.rename", "os.remove"):
            steps += 1
            if steps == {step}:
                os.kill(os.getpid(), signal.SIGSTOP)
    def counted_dataset(*arguments, **keywords):
        count_step("dataset", ())
        return create_dataset(*arguments, **keywords)
    def counted_publish(*arguments, **keywords):
        global is_publishing
        is_publishing = True
        publish(*arguments, **keywords)
        is_publishing = False
    saving.publish, h5py.Group.create_dataset = counted_publish, counted_dataset
    sys.addaudithook(count_step)
"""


def test_a_kill_during_publishing(seed, long_results, tmp_path_factory):
    # The sweep publishes at least twice, each time with more steps than there are datasets.
    step = random.Random(seed).randint(1, 2 * len(long_results))
    env = with_fault(PACE + STOP_IN_PUBLISHING.format(step=step), tmp_path_factory.mktemp("stop"))
    with running(write_sweep(**LONG), "--workers=2", env=env) as job:
        wait_until(lambda: job.poll() is not None or job.status() == psutil.STATUS_STOPPED)
        assert job.poll() is None, job_log()
        before = finished()
        kill(family(job))
    assert before
    check_and_finish(before, long_results)
