"""`evo_hpc.run`, wherever Python runs."""

import concurrent.futures
import logging
import os
import signal
import sys
import threading
from pathlib import Path

import matplotlib
import psutil
import pytest

import evo_hpc
from tests.support.commands import (
    IMPATIENT,
    SILENCE,
    files_here,
    job_log,
    started,
    stored,
    wait_until,
    write_sweep,
)
from tests.support.results import checkpointed_steps, finished_count
from tests.support.sweeps import ENDLESS, SHORT, SHORT_RUNS, TINY


def surroundings():
    loggers = [logging.getLogger(), logging.getLogger("evo_hpc")]
    return {
        "handlers": {number: signal.getsignal(number) for number in signal.Signals},
        "blocked": signal.pthread_sigmask(signal.SIG_BLOCK, []),
        "logging": [(log.level, log.handlers[:], log.propagate) for log in loggers],
        "environment": dict(os.environ),
        "matplotlib": dict(matplotlib.rcParams.copy()),
        "children": psutil.Process().children(),
    }


def script(text, ranks=None):
    """With no main guard."""
    Path("script.py").write_text(f"import os, sys, time, evo_hpc\n{text}")
    launcher = ["mpirun", "-n", str(ranks)] if ranks else []
    return started([*launcher, sys.executable, "script.py"], IMPATIENT)


def test_a_mapping_gives_the_bits_of_the_command_and_a_path_resumes_it(short_results, caplog):
    before = surroundings()
    results = evo_hpc.run(SHORT, output="sweep.h5", workers=2)
    assert surroundings() == before
    assert stored("sweep.h5") == short_results
    assert results.runs.equals(evo_hpc.load("sweep.h5").runs)
    assert evo_hpc.run(Path(write_sweep(**SHORT))).runs.equals(results.runs)
    assert f"nothing left to do: {SHORT_RUNS} runs done" in caplog.text
    assert files_here() == ["sweep.h5", "sweep.yaml"]


def test_two_threads_run_at_once():
    before = surroundings()
    with concurrent.futures.ThreadPoolExecutor() as threads:
        both = threads.map(lambda b: evo_hpc.run(TINY | {"b": b}, f"{b}.h5", workers=1), [2, 3])
        assert [results.runs["b"].tolist() for results in both] == [[2], [3]]
    assert surroundings() == before


def test_an_interrupt_saves_and_the_callers_own_handler_stays_in_charge():
    heard = []

    def interrupt():
        wait_until(lambda: finished_count("sweep.h5") == SHORT_RUNS)
        os.kill(os.getpid(), signal.SIGUSR1)
        wait_until(lambda: heard)
        os.kill(os.getpid(), signal.SIGINT)

    previous = signal.signal(signal.SIGUSR1, lambda *_: heard.append(True))
    try:
        before = surroundings()
        threading.Thread(target=interrupt, daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            evo_hpc.run(ENDLESS, "sweep.h5", workers=2)
        assert surroundings() == before
    finally:
        signal.signal(signal.SIGUSR1, previous)
    assert len(evo_hpc.load("sweep.h5").runs) == SHORT_RUNS
    assert checkpointed_steps("sweep.h5") > 0


def test_the_time_limit_returns_what_is_finished(caplog):
    results = evo_hpc.run(TINY | {"steps": 1e14}, "sweep.h5", time_limit=0.1, quiet=True)
    assert results.runs.empty
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    assert "Stopped by the time limit with 1 run left" in caplog.text


@pytest.mark.parametrize(
    "wrong",
    [{"workers": 0}, {"workers": 1.5}, {"time_limit": "1h"}, {"cache_mb": -1}, {"sweep": [TINY]}],
)
def test_a_bad_argument_is_named(wrong):
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))}: "):
        evo_hpc.run(**{"sweep": TINY, "output": "sweep.h5"} | wrong)
    assert not files_here()


def test_a_plain_script_shows_progress_and_ends_with_75_on_a_signal():
    with script(f"evo_hpc.run({write_sweep(**ENDLESS)!r}, workers=2)") as job:
        wait_until(lambda: finished_count("sweep.h5"))
        job.terminate()
        assert job.wait(30) == 75
    assert job_log().count("to run, on 2 local workers") == 1


MPI_PROGRAM = f"""
first = evo_hpc.run({SHORT}, "first.h5")
from mpi4py import MPI
world = MPI.COMM_WORLD
own_message = world.isend("mine", 0)
if world.rank == 0:
    time.sleep({1.5 * SILENCE})  # between two sweeps, a rank may take its time
try:
    evo_hpc.run({TINY | {"N": 2.5}}, "never.h5")
except ValueError as error:
    refusal = "not a whole number" in str(error)
try:
    evo_hpc.run({ENDLESS}, "second.h5")
except KeyboardInterrupt:
    seen = world.gather((len(first.runs), refusal))
    if world.rank == 0:
        print(seen, [world.recv() for _ in range(3)])
own_message.wait()
"""


def test_every_rank_of_a_program_gets_each_outcome(short_results):
    with script(MPI_PROGRAM, ranks=3) as job:
        wait_until(lambda: job.poll() is not None or finished_count("second.h5"))
        assert job.poll() is None, job_log()
        job.send_signal(signal.SIGINT)
        assert job.wait(60) == 0, job_log()
    assert f"{[(SHORT_RUNS, True)] * 3} {['mine'] * 3}" in job_log()
    assert stored("first.h5") == short_results
