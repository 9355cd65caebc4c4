"""Whoever fails to start, dies or falls silent, the job ends and says who. Nobody else ends it."""

import socket
import time
from pathlib import Path

import psutil
import pytest

from tests.support.commands import (
    IMPATIENT,
    PROGRAM,
    SILENCE,
    evo,
    family,
    files_here,
    is_gone,
    job_log,
    ranks_of,
    running,
    started,
    stored,
    stored_column,
    wait_until,
    with_fault,
    write_sweep,
)
from tests.support.results import finished_count
from tests.support.sweeps import ENDLESS, SHORT, SHORT_RUNS, TINY

HOST = socket.gethostname()


def check_end(job, processes=()):
    assert job.wait(60) != 0
    wait_until(lambda: all(map(is_gone, processes)), 30)
    assert "Traceback" not in job_log()


@pytest.mark.parametrize(
    ("frozen", "cause"),
    [
        ([2], f"rank 2 on {HOST} has been silent for 3 s. Finished runs are saved"),
        ([0, 1], f"rank 1 on {HOST} has been silent for 3 s, and rank 0 on {HOST} does not"),
    ],
    ids=["a worker", "rank 0 and the rank that watches it"],
)
def test_a_silent_rank_ends_the_job(frozen, cause):
    with running(write_sweep(**ENDLESS), ranks=3, env=IMPATIENT) as job:
        wait_until(lambda: finished_count("sweep.h5") == SHORT_RUNS)
        ranks = ranks_of(job)
        for rank in frozen:
            ranks[rank].suspend()
        check_end(job, ranks)
    assert job_log().count("evo-hpc: ") == 1
    assert cause in job_log()
    assert finished_count("sweep.h5") == SHORT_RUNS
    if 0 not in frozen:
        assert len(stored_column("sweep.h5", "seed")) == SHORT_RUNS


def test_workers_leave_without_coordinator_and_launcher():
    # A launcher that was frozen does not always pass on what its ranks said meanwhile.
    past_launcher = ["mpirun", "-n", "3", "sh", "-c", 'exec "$@" 2>>job.log', "sh"]
    with running(write_sweep(**ENDLESS), prefix=past_launcher, env=IMPATIENT) as job:
        wait_until(lambda: finished_count("sweep.h5"))
        ranks = ranks_of(job)
        frozen = {job, ranks[0], ranks[0].parent()}
        for process in frozen:
            process.suspend()
        wait_until(lambda: all(map(is_gone, ranks[1:])), 60)
        for process in frozen - {ranks[0]}:
            process.resume()
        check_end(job, ranks)
    assert f"evo-hpc: rank 0 on {HOST} has been silent" in job_log()


def test_a_silent_local_worker_ends_the_sweep():
    with running(write_sweep(**ENDLESS), "--workers=2", env=IMPATIENT) as job:
        wait_until(lambda: finished_count("sweep.h5") == SHORT_RUNS)
        workers = family(job)[1:]
        for worker in workers:
            worker.suspend()
        check_end(job, workers)
    assert any(f"process {w.pid} on {HOST} has been silent" in job_log() for w in workers)
    assert len(stored_column("sweep.h5", "seed")) == SHORT_RUNS


BROKEN_MAIN_THREAD = """
if rank == "1":
    from evo_hpc.launchers.worker import Worker
    Worker.accept = lambda *_: 1 / 0
"""


def test_an_exception_in_the_main_thread_of_a_rank_ends_the_job():
    done = evo(write_sweep(**TINY), ranks=2, env=with_fault(BROKEN_MAIN_THREAD), status=None)
    assert f"rank 1 on {HOST} failed: ZeroDivisionError" in done.stderr


def test_a_rank_without_a_library_says_so_and_the_others_give_up():
    program = [*PROGRAM, write_sweep(**TINY)]
    lacking = ["env", "MPI4PY_LIBMPI=/nonexistent", *program]
    with started(["mpirun", "-n", "1", *program, ":", "-n", "1", *lacking], IMPATIENT) as job:
        check_end(job)
    assert f"rank 1 on {HOST}: started by a PMI launcher, but no MPI library" in job_log()
    assert f"MPI could not start: rank 1 on {HOST} did not come" in job_log()
    assert files_here() == ["sweep.yaml"]


# Rank 2 keeps the others inside MPI_Init until rank 0 is frozen there.
LATE = """
while rank == "2" and not os.path.exists("go"):
    time.sleep(0.02)
"""


def test_a_rank_that_freezes_inside_mpi_init_is_named():
    with running(write_sweep(**TINY), ranks=3, env=IMPATIENT | with_fault(LATE)) as job:
        wait_until(lambda: any(path.read_text() for path in Path().glob(".evo-hpc-start-*/0")))
        ranks = ranks_of(job)
        ranks[0].suspend()
        Path("go").touch()
        check_end(job, ranks)
    assert job_log().count("evo-hpc: ") == 1
    assert f"MPI could not start: rank 0 on {HOST} did not come" in job_log()


# While rank 0 waits, it touches its marker five times in each limit of silence. A further rank
# comes after every second touch, so the last comes when nearly two limits have passed.
STAGGERED = """
from evo_hpc.launchers.mpi import joining, missing_ranks
touch, watching = missing_ranks._Watchdog._touch_marker, joining.watching_for_missing_ranks
def counted_touch(self):
    with open("touches", "a") as log:
        log.write(".")
    return touch(self)
def late_watching(*arguments):
    while os.path.getsize("touches") <= 2 * int(rank):
        time.sleep(0.02)
    return watching(*arguments)
if rank == "0":
    missing_ranks._Watchdog._touch_marker = counted_touch
else:
    joining.watching_for_missing_ranks = late_watching
"""


def test_ranks_may_start_late_as_long_as_they_keep_coming():
    Path("touches").touch()
    evo(write_sweep(**TINY), ranks=5, env=IMPATIENT | with_fault(STAGGERED))
    assert Path("touches").stat().st_size > 8
    assert not list(Path().glob(".evo-hpc-*"))


FROZEN_AT_THE_END = """
if rank == "1":
    from evo_hpc.launchers.mpi import joining
    joining.leave_world = lambda: os.kill(os.getpid(), signal.SIGSTOP)
"""


def test_a_rank_that_freezes_after_the_work_is_named():
    env = IMPATIENT | with_fault(FROZEN_AT_THE_END)
    done = evo(write_sweep(**TINY), "--quiet", ranks=2, env=env, status=None)
    assert f"MPI could not end: rank 1 on {HOST} did not come" in done.stderr
    assert stored_column("sweep.h5", "seed") == [0]


# Each thread that watches for silence adds a byte to a file of its own for each tick, and a limit
# of silence is ten ticks. A worker and rank 0 are busy in Python, and so contend with the heartbeat
# for the GIL, until the job has been resumed and every such thread has counted two limits.
SLOW = """
import glob, threading
wait = threading.Event.wait
def counted_wait(self, timeout=None):
    caller = sys._getframe(1).f_code.co_name
    if caller in ("_kill_silent_workers", "_heartbeat_loop", "_watchdog"):
        with open(f"ticks-{os.getpid()}-{caller}", "a") as log:
            log.write(".")
    return wait(self, timeout)
threading.Event.wait = counted_wait

def ticks():
    return {path: os.path.getsize(path) for path in glob.glob("ticks-*")}

def slowed(module, name):
    function = getattr(module, name)
    def slow(*arguments, **keywords):
        setattr(module, name, function)
        before, fewest = ticks(), 0
        open("slowed", "w").close()
        while fewest < 20 or not os.path.exists("resumed"):
            for _ in range(10**6):
                pass
            fewest = min(count - before.get(path, 0) for path, count in ticks().items())
        return function(*arguments, **keywords)
    setattr(module, name, slow)

if rank == "1" or "evo_hpc.launchers.child" in sys.orig_argv:
    from evo_hpc.launchers.worker import Worker
    slowed(Worker, "_work")
elif rank == "0":
    from evo_hpc.scheduling.saving import Saver
    slowed(Saver, "do_what_is_due")
"""


def resume_and_await_a_tick(process):
    """Return once each watching thread of this process has looked for silence again."""
    before = {path: path.stat().st_size for path in Path().glob(f"ticks-{process.pid}-*")}
    process.resume()
    wait_until(lambda: all(path.stat().st_size > size for path, size in before.items()), 60)


@pytest.mark.parametrize("ranks", [None, 3])
def test_neither_being_busy_nor_a_suspended_job_is_taken_for_death(ranks, short_results):
    options = [] if ranks else ["--workers=1"]
    env = IMPATIENT | with_fault(SLOW)
    with running(write_sweep(**SHORT), *options, ranks=ranks, env=env) as job:
        wait_until(Path("slowed").exists)
        processes = family(job)
        for process in processes:
            process.suspend()
        wait_until(lambda: all(each.status() == psutil.STATUS_STOPPED for each in processes))
        # The length of the suspension is what is tested, and no process is awake to count ticks.
        time.sleep(1.3 * SILENCE)
        for process in processes:  # The watchers wake before the watched.
            resume_and_await_a_tick(process)
        Path("resumed").touch()
        assert job.wait(100) == 0, job_log()
    assert stored("sweep.h5") == short_results


@pytest.mark.parametrize("seconds", ["soon", "0", "nan"])
def test_a_bad_silence_limit_is_refused(seconds):
    done = evo(write_sweep(**TINY), env={"EVO_HPC_SILENCE_SECONDS": seconds}, status=2)
    assert f"EVO_HPC_SILENCE_SECONDS={seconds}: expected a number of seconds" in done.stderr
