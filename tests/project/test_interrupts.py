"""A real SIGINT ends every public function that can take long, and it works again afterwards.

Each call would last for minutes or more, or is repeated, and is interrupted once it is seen to be
in its long work. So no test depends on the machine's speed.
"""

import gc
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
import weakref
from pathlib import Path

import numpy as np
import pytest

import evo_hpc
from evo_hpc.scheduling.backlog import Backlog
from evo_hpc.store.contents import open_contents
from tests.support.commands import wait_until
from tests.support.results import write_results
from tests.support.sweeps import TINY

# These are seconds of this process's processor time, which a busy machine does not stretch.
LONGEST_DELAY = 1.5
EPOCH = "evo_hpc.dynamics.simulation.Simulation.run_epoch"
KERNEL = "evo_hpc.compiler.jit.entry_point"
STOCHASTIC = [tuple(row) for row in np.random.default_rng(0).random((1000, 4))]
each_model = pytest.mark.parametrize(
    "model",
    [
        {"model": "well_mixed"},
        {"model": "rare_mutation", "M": 100},
        {"model": "grouped", "M": 100, "r": 0.1},
        {"model": "individual", "mu": 1e-5},
        {"model": "network", "mu": 1e-5, "graph": "lattice", "memory": 1},
    ],
    ids=lambda model: model["model"],
)


@pytest.fixture(autouse=True, scope="module")
def _quick_collections():
    """Spare each `interrupt` a search through all that earlier tests have left alive."""
    gc.collect()
    gc.freeze()
    yield
    gc.unfreeze()


def fewest(model):
    return 9 if "graph" in model else 2


def inside(place, times=20):
    """Return a condition that holds once it has found the call in `place` so many times.

    `place` is the beginning of a function's full name. Many finds tell the long work from a brief
    visit. Threads that earlier calls have left running do not count.
    """
    earlier, finds = set(threading.enumerate()) - {threading.current_thread()}, 0

    def condition():
        nonlocal finds
        # A thread's number may be used again once it has ended.
        ignored = {thread.ident for thread in earlier & set(threading.enumerate())}
        finds += any(
            f"{frame.f_globals.get('__name__')}.{frame.f_code.co_qualname}".startswith(place)
            for thread, top in sys._current_frames().items()
            if thread not in ignored
            for frame, _ in traceback.walk_stack(top)
        )
        return finds >= times

    return condition


def interrupt(call, when):
    """Send SIGINT once the condition `when` holds, and check that the call ends promptly."""

    def send():
        try:
            wait_until(lambda: has_ended.is_set() or when(), 60, pause=0.002)
            sent.append(time.process_time())
        finally:  # If the condition never holds, the test fails, and does not hang.
            if not has_ended.is_set():
                os.kill(os.getpid(), signal.SIGINT)

    sent, has_ended = [], threading.Event()
    gc.collect()  # An interrupt would be lost in the finalisers of other tests' garbage.
    sender = threading.Thread(target=send)
    try:
        sender.start()
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        has_ended.set()
        sender.join()
    assert sent, "the call never came to the place where it was to be interrupted"
    assert time.process_time() - sent[0] < LONGEST_DELAY


def repeated(call):
    def repeat():
        end = time.process_time() + 20 * LONGEST_DELAY  # A lost interrupt fails, and does not hang.
        while time.process_time() < end:
            call()

    return repeat


@pytest.mark.parametrize("stochastic", [False, True])
@each_model
def test_simulate(model, stochastic):
    def simulate(steps):
        return evo_hpc.simulate(**model, stochastic=stochastic, b=3, N=fewest(model), steps=steps)

    before, threads = simulate(10**4).series.tobytes(), set(threading.enumerate())
    for times in (1, 20, 50):
        interrupt(lambda: simulate(10**13), inside(EPOCH, times))
    assert simulate(10**4).series.tobytes() == before
    wait_until(lambda: set(threading.enumerate()) <= threads)  # Nothing computes on forever.


@each_model
def test_simulate_where_each_step_is_slow(model):
    slow = model | {"b": 3, "N": 10**6, "sigma_in": 1e-6, "stochastic": True, "memory": 1}
    evo_hpc.simulate(**slow | {"N": fewest(model)}, steps=1)
    interrupt(lambda: evo_hpc.simulate(**slow, steps=10**13), inside(EPOCH, 50))


@pytest.mark.parametrize("workers", [1, 2])
def test_run(workers, monkeypatch):
    def noting(*arguments):
        has_replied.set()  # The worker now gets its second slice.
        return settle(*arguments)

    has_replied, settle, endless = threading.Event(), Backlog.settle, TINY | {"steps": 1e14}
    monkeypatch.setattr(Backlog, "settle", noting)
    interrupt(lambda: evo_hpc.run(endless, workers=workers, quiet=True), has_replied.is_set)
    assert len(evo_hpc.run(TINY, workers=workers, quiet=True).runs) == 1


@pytest.mark.parametrize(
    ("count", "rules"), [(30, {"N": 10**6, "sigma_in": 1e-6}), (1000, {})], ids=["large N", "many"]
)
def test_compete(count, rules):
    before = evo_hpc.compete(STOCHASTIC[:3]).abundance
    interrupt(repeated(lambda: evo_hpc.compete(STOCHASTIC[:count], **rules)), inside(KERNEL))
    assert evo_hpc.compete(STOCHASTIC[:3]).abundance.equals(before)


@pytest.mark.parametrize(
    ("name", "others"),
    [("describe", {}), ("play", {"ys": "ALLC", "N": 10**6, "sigma_in": 1e-6})],
    ids=["describe", "play"],
)
def test_long_lists(name, others):
    function, many = getattr(evo_hpc, name), np.random.default_rng(0).random((50_000, 64))
    before = function(many[:3], **others)
    interrupt(repeated(lambda: function(many, **others)), inside(KERNEL))
    assert function(many[:3], **others).equals(before)


def test_census():
    before = evo_hpc.census(10)
    interrupt(lambda: evo_hpc.census(10**12), inside("evo_hpc.game.counting.sample_"))
    assert evo_hpc.census(10).equals(before)


def test_the_search_that_only_a_first_census_makes():
    from evo_hpc.game.counting import count_rivals  # FIRST_CALL needs numba unloaded.

    before = count_rivals(2, 2, lambda _: None)
    interrupt(repeated(lambda: count_rivals(2, 3, lambda _: None)), inside(KERNEL))
    assert count_rivals(2, 2, lambda _: None) == before


@pytest.mark.parametrize("rules", [{}, {"e": 1e-30}, {"b": 2, "e": 0, "delta": 0.5}], ids=str)
def test_equilibria(rules):
    before = evo_hpc.equilibria(1, **rules)
    interrupt(repeated(lambda: evo_hpc.equilibria(2, **rules)), inside("evo_hpc.exact.nash_scan"))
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
    for times in (3, 5, 8):
        interrupt(repeated(call), inside("evo_hpc", times))
    assert call() == before


def test_load():
    before = write_results("a.h5", **TINY, seeds=20).series()
    interrupt(repeated(lambda: evo_hpc.load("a.h5").series()), inside("evo_hpc"))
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
from tests.project.test_interrupts import inside, interrupt
interrupt(lambda: evo_hpc.Strategy, inside("numba", 5))
evo_hpc.Strategy
interrupt(lambda: evo_hpc.Strategy("CAPRI").automaton(), inside("numba.core.compiler", 5))
print(len(evo_hpc.Strategy("CAPRI").automaton()))
interrupt(lambda: evo_hpc.outcomes("CAPRI", "TFT"), inside("llvmlite"))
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
