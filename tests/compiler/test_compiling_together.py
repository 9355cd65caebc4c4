"""One process compiles while the others wait, but not for one that has stopped."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from evo_hpc.compiler import disk_cache
from evo_hpc.dynamics.engines import engine_of
from evo_hpc.model.models import MODELS
from tests.support.commands import wait_until

COMPILER = """
import errno, fcntl, pathlib, socket
from evo_hpc.compiler import disk_cache

def no_flock(*_):
    raise OSError(errno.ENOSYS, "no flock")

fcntl.flock, socket.gethostname = no_flock, lambda: "another-node"
disk_cache.folder, disk_cache._LEASE_SECONDS = pathlib.Path.cwd, 1.0
with disk_cache.one_process_compiles("kernel"):
    print(flush=True)
    input()
"""
NAMESAKE = """
from evo_hpc.compiler.jit import entry_point

@entry_point
def run():
    return 1
"""
DISCARD_THE_FIRST = """
import first.loop, second.loop
from evo_hpc.compiler import disk_cache

first.loop.run(), second.loop.run()
disk_cache.discard(first.loop.run.__wrapped__)
"""


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGSTOP])
def test_others_wait_for_a_live_compiler_only(stop, monkeypatch):
    monkeypatch.setattr(disk_cache, "folder", Path.cwd)
    monkeypatch.setattr(disk_cache, "_LEASE_SECONDS", 1.0)
    has_turn = threading.Event()

    def compile_too():
        with disk_cache.one_process_compiles("kernel"):
            has_turn.set()

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", COMPILER], **pipes) as first:
        try:
            first.stdout.readline()
            threading.Thread(target=compile_too, daemon=True).start()
            assert not has_turn.wait(1.5)
            first.send_signal(stop)
            wait_until(has_turn.is_set, 60)
        finally:
            first.send_signal(signal.SIGCONT)
            first.communicate(b"\n")
    assert first.returncode == (0 if stop == signal.SIGSTOP else -stop)


def test_each_engine_has_a_marker_and_stored_code_of_its_own():
    loops = {engine_of(model)._run_epoch.__wrapped__ for model in MODELS.values()}
    assert len({disk_cache.marker_name(loop).split("-")[0] for loop in loops}) == len(loops) > 1


def test_discarding_one_function_leaves_its_namesake_in_another_folder():
    for folder in ("first", "second"):
        Path(folder).mkdir()
        Path(folder, "loop.py").write_text(NAMESAKE)
    environment = os.environ | {"NUMBA_CACHE_DIR": os.path.abspath("compiled")}
    subprocess.run([sys.executable, "-c", DISCARD_THE_FIRST], env=environment, check=True)
    assert {path.parent.name.split("_")[0] for path in Path().rglob("*.nb?")} == {"second"}
