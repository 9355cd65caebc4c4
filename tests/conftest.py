import os
import signal
import sys
from pathlib import Path

import hypothesis
import pytest

pytest_plugins = ["tests.support.result_fixtures", "tests.support.sweep_fixtures"]

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")

# The mpich package's mpirun stands beside Python. It is kept on loopback.
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
os.environ.update(HYDRA_IFACE="lo", FI_TCP_IFACE="lo", FI_SOCKETS_IFACE="lo", UCX_NET_DEVICES="lo")
os.environ.pop("COLUMNS", None)  # tables would fit themselves to it
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's & ignores it


def pytest_addoption(parser):
    parser.addoption("--kills", type=int, default=1, help="random kills for each kind of victim")


@pytest.fixture(autouse=True)
def _in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def compiled():
    """For tests that time their signals by what a job has done, not by its compiling."""
    from evo_hpc.dynamics.simulation import compile_for
    from tests.support.results import sweep_of
    from tests.support.sweeps import LONG

    for point in sweep_of(**LONG).points:
        compile_for(point)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") == "true":
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr}"
    return report


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command that starts no workers in this process, which saves a second of imports."""
    from evo_hpc.cli.main import status_of_command

    def call(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["evo-hpc", *map(str, arguments)])
        actual = status_of_command()
        printed = capsys.readouterr()
        assert actual == status, printed.out + printed.err
        return printed.out + printed.err

    return call
