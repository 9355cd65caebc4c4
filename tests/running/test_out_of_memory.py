"""A process that may take no more memory ends the command with one plain message."""

import pytest

from evo_hpc.results import loading
from tests.support.commands import evo, with_fault, write_sweep
from tests.support.results import finished_count, write_results
from tests.support.sweeps import MANY_STRATEGIES, TINY

# At the first call of this method, the process is allowed 70 MB more than it has. That is enough
# to go on, but not for a result of 117 MB.
LIMIT = """
import importlib, resource, psutil
if {victim}:
    owner = getattr(importlib.import_module("evo_hpc.{module}"), "{owner}")
    usual = getattr(owner, "{method}")
    def limited(*arguments):
        if resource.getrlimit(resource.RLIMIT_DATA)[0] < 0:
            most = psutil.Process().memory_info().data + 70 * 10**6
            resource.setrlimit(resource.RLIMIT_DATA, (most, most))
        return usual(*arguments)
    setattr(owner, "{method}", limited)
"""
WORKER = {"module": "dynamics.simulation", "owner": "Simulation", "method": "result"}
COORDINATOR = {"module": "scheduling.saving", "owner": "Saver", "method": "do_what_is_due"}
IS_CHILD = "'evo_hpc.launchers.child' in sys.orig_argv"


@pytest.mark.parametrize(
    ("ranks", "victim", "moment"),
    [
        (None, IS_CHILD, WORKER),
        (None, f"not {IS_CHILD}", COORDINATOR),
        (2, "rank == '1'", WORKER),
        (2, "rank == '0'", COORDINATOR),
    ],
    ids=["worker", "coordinator", "rank 1", "rank 0"],
)
def test_a_result_that_does_not_fit(ranks, victim, moment):
    write_results("sweep.h5", **TINY)
    env = with_fault(LIMIT.format(victim=victim, **moment))
    said = evo(write_sweep(**MANY_STRATEGIES), ranks=ranks, env=env, status=None).stderr
    assert said.count("out of memory") == 1
    assert "MemoryError" not in said
    assert finished_count("sweep.h5") == 1


def test_a_table_that_does_not_fit(cli, monkeypatch):
    write_results("sweep.h5", **TINY)
    monkeypatch.setattr(loading, "runs_table", lambda _: bytearray(2**60))
    [line] = cli("summary", "sweep.h5", status=1).splitlines()
    assert line.startswith("evo-hpc: out of memory.")
