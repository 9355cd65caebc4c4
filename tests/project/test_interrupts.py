"""A real SIGINT ends every public function that can take long, and it works again afterwards.

Each call would last for minutes or more, or is repeated, so no test depends on the machine's speed.
"""

import gc
import os
import signal
import subprocess
import sys
import threading
import time
import weakref
from pathlib import Path

import numpy as np
import pytest

import evo_hpc
from evo_hpc.store.contents import open_contents
from tests.support.commands import wait_until
from tests.support.results import write_results
from tests.support.sweeps import TINY

# Seconds of this process's processor time, which a busy machine does not stretch.
PATIENCE = 1.5
STOCHASTIC = [tuple(row) for row in np.random.default_rng(0).random((1000, 4))]
each_model = pytest.mark.parametrize(
    "model",
    [
        {"model": "well_mixed"},
        {"model": "rare_mutation", "M": 100},
        {"model": "grouped", "M": 100, "r": 0.1},
        {"model": "individual", "mu": 1e-5},
    ],
    ids=lambda model: model["model"],
)


def interrupt(call, after=0.2):
    def send():
        sent.append(time.process_time())
        os.kill(os.getpid(), signal.SIGINT)

    sent = []
    gc.collect()  # an interrupt would be lost in the finalisers of other tests' garbage
    timer = threading.Timer(after, send)
    try:
        timer.start()
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        timer.cancel()
    assert time.process_time() - sent[0] < PATIENCE


def for_good(call):
    def repeat():
        end = time.process_time() + 20 * PATIENCE  # a lost interrupt fails, and does not hang
        while time.process_time() < end:
            call()

    return repeat


@pytest.mark.parametrize("stochastic", [False, True])
@each_model
def test_simulate(model, stochastic):
    def simulate(steps):
        return evo_hpc.simulate(**model, stochastic=stochastic, b=3, N=2, steps=steps)

    before, threads = simulate(10**4).series.tobytes(), set(threading.enumerate())
    for after in (0.05, 0.1, 0.15):
        interrupt(lambda: simulate(10**13), after)
    assert simulate(10**4).series.tobytes() == before
    wait_until(lambda: set(threading.enumerate()) <= threads)  # nothing computes on for good


@each_model
def test_simulate_where_each_step_is_slow(model):
    slow = model | {"b": 3, "N": 10**6, "sigma_in": 1e-6, "stochastic": True, "memory": 1}
    evo_hpc.simulate(**slow | {"N": 2}, steps=1)
    interrupt(lambda: evo_hpc.simulate(**slow, steps=10**13))


@pytest.mark.parametrize("workers", [1, 2])
def test_run(workers):
    interrupt(lambda: evo_hpc.run(TINY | {"steps": 1e14}, workers=workers, quiet=True), after=2)
    assert len(evo_hpc.run(TINY, workers=workers, quiet=True).runs) == 1


@pytest.mark.parametrize(
    ("count", "rules"), [(30, {"N": 10**6, "sigma_in": 1e-6}), (1000, {})], ids=["large N", "many"]
)
def test_compete(count, rules):
    before = evo_hpc.compete(STOCHASTIC[:3]).abundance
    interrupt(for_good(lambda: evo_hpc.compete(STOCHASTIC[:count], **rules)))
    assert evo_hpc.compete(STOCHASTIC[:3]).abundance.equals(before)


def test_census():
    before = evo_hpc.census(10)
    interrupt(lambda: evo_hpc.census(10**12), after=1)
    assert evo_hpc.census(10).equals(before)


def test_the_search_that_only_a_first_census_makes():
    from evo_hpc.game.counting import count_rivals  # FIRST_CALL needs numba unloaded

    before = count_rivals(2, 2, lambda _: None)
    interrupt(for_good(lambda: count_rivals(2, 3, lambda _: None)))
    assert count_rivals(2, 2, lambda _: None) == before


@pytest.mark.parametrize("rules", [{}, {"e": 1e-30}, {"b": 2, "e": 0, "delta": 0.5}], ids=str)
def test_equilibria(rules):
    before = evo_hpc.equilibria(1, **rules)
    interrupt(for_good(lambda: evo_hpc.equilibria(2, **rules)))
    assert evo_hpc.equilibria(1, **rules).equals(before)


@pytest.mark.parametrize(
    "call",
    [
        lambda: evo_hpc.fixation_probability(*STOCHASTIC[:2], N=10**6, sigma_in=1e-6),
        lambda: evo_hpc.outcomes("CAPRI", STOCHASTIC[0]),
        lambda: evo_hpc.cooperation("CAPRI", "TFT"),
        lambda: evo_hpc.payoffs("CAPRI", "TFT"),
        lambda: evo_hpc.Strategy("CAPRI").is_partner(3),
        lambda: evo_hpc.Strategy("CAPRI").automaton().moves,
        lambda: evo_hpc.best_response("CAPRI", e=1e-30),
        lambda: evo_hpc.Strategy("CAPRI").is_nash(),
    ],
    ids=[
        "fixation_probability",
        "outcomes",
        "cooperation",
        "payoffs",
        "Strategy",
        "automaton",
        "best_response",
        "is_nash",
    ],
)
def test_a_loop_of_short_calls(call):
    before = call()
    for after in (0.02, 0.03, 0.05):
        interrupt(for_good(call), after)
    assert call() == before


def test_load():
    before = write_results("a.h5", **TINY, seeds=20).series()
    interrupt(for_good(lambda: evo_hpc.load("a.h5").series()))
    assert evo_hpc.load("a.h5").series().equals(before)


def test_an_interrupt_in_a_finaliser_while_reading_is_not_lost():
    def strike():
        raise KeyboardInterrupt

    write_results("a.h5", **TINY)
    usual = sys.unraisablehook
    with pytest.raises(KeyboardInterrupt), open_contents(Path("a.h5")):
        weakref.finalize(set(), strike)
    assert sys.unraisablehook is usual


FIRST_CALL = """
import evo_hpc
from tests.project.test_interrupts import interrupt
interrupt(lambda: evo_hpc.Strategy, after=0.1)
evo_hpc.Strategy
interrupt(lambda: evo_hpc.Strategy("CAPRI").automaton(), after=0.3)
print(len(evo_hpc.Strategy("CAPRI").automaton()))
interrupt(lambda: evo_hpc.outcomes("CAPRI", "TFT"), after=1)
"""


def test_a_first_call_while_it_imports_and_compiles(tmp_path, pytestconfig):
    """The process then exits while it still compiles."""
    done = subprocess.run(
        [sys.executable, "-c", FIRST_CALL],
        cwd=pytestconfig.rootpath,
        env=os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert int(done.stdout) == len(evo_hpc.Strategy("CAPRI").automaton())
