"""On NFS, reads fail when another host replaces a file. Here they are made to fail."""

import errno
import io
import itertools
import os
import time
from pathlib import Path

import h5py
import pytest

import evo_hpc
from evo_hpc.common.errors import RunError
from evo_hpc.model.run_result import Checkpoint
from evo_hpc.store import checkpoints, retries
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import publish
from tests.support.commands import stored_column
from tests.support.results import finished_runs, journal_writer, sweep_of, write_results
from tests.support.sweeps import TINY

OUTPUT = Path("sweep.h5")


class Failures:
    """Counts every opening, read and listing, and fails those whose number is in `at`."""

    def __init__(self):
        self.arm(())

    def arm(self, at, code=errno.ESTALE):
        self.at, self.code, self.count, self.happened = at, code, 0, False

    def check(self):
        self.count += 1
        if self.count in self.at:
            self.happened = True
            raise OSError(self.code, os.strerror(self.code))

    def one_at_a_time(self):
        for number in itertools.count(1):
            self.arm({number})
            yield
            if not self.happened:
                assert number > 2
                return


@pytest.fixture
def failures(monkeypatch):
    failures, real_open, real_listdir = Failures(), Path.open, os.listdir

    class Failing(io.FileIO):
        def readinto(self, buffer):
            failures.check()
            return super().readinto(buffer)

        def readall(self):
            failures.check()
            return super().readall()

    def failing_open(path, mode="r", *arguments, **keywords):
        if mode != "rb" or OUTPUT.name not in str(path):
            return real_open(path, mode, *arguments, **keywords)
        failures.check()
        return io.BufferedReader(Failing(path), buffer_size=131_072)

    def failing_listdir(path):
        if OUTPUT.name in str(path):
            failures.check()
        return real_listdir(path)

    monkeypatch.setattr(Path, "open", failing_open)
    monkeypatch.setattr(os, "listdir", failing_listdir)
    monkeypatch.setattr(retries, "_PAUSES", (0, 0))
    return failures


def two_published_and_one_in_a_journal():
    write_results(OUTPUT, **TINY, seeds=2)
    with h5py.File(OUTPUT, "a") as file:
        file["mine/fit"] = range(20_000)
    writer = journal_writer(OUTPUT, "other")
    writer.append(list(finished_runs(sweep_of(**TINY, seeds=3)))[2:])
    writer.close()


def test_loading_reads_again(failures):
    two_published_and_one_in_a_journal()
    expected = evo_hpc.load(OUTPUT).series()
    for _ in failures.one_at_a_time():
        assert evo_hpc.load(OUTPUT).series().equals(expected)


def test_publishing_reads_again_and_loses_nothing(failures, monkeypatch):
    monkeypatch.setattr(time, "sleep", lambda _: None)
    two_published_and_one_in_a_journal()
    before = {path: path.read_bytes() for path in [OUTPUT, *Parts(OUTPUT).files("")]}
    for _ in failures.one_at_a_time():
        Parts(OUTPUT).path.mkdir(exist_ok=True)
        for path, content in before.items():
            path.write_bytes(content)
        assert publish(Parts(OUTPUT)) == 3
        with h5py.File(OUTPUT) as file:
            assert file["runs/seed"][:].tolist() == [0, 1, 2]
            assert file["mine/fit"][-1] == 19_999


def test_a_checkpoint_that_a_sibling_replaces_is_read_again(failures):
    saved = {"run": Checkpoint(step=1, seconds=2.0, state=b"3")}
    checkpoints.save(Parts(OUTPUT), "sibling", saved)
    for _ in failures.one_at_a_time():
        assert checkpoints.furthest(Parts(OUTPUT)) == saved


@pytest.mark.parametrize("first", [2, 3, 4])
def test_a_failure_that_lasts_is_not_called_damage(failures, first):
    write_results(OUTPUT, **TINY)
    failures.arm(range(first, 10**6), errno.EIO)
    with pytest.raises(RunError, match=r"cannot read .*Input/output error.*untouched"):
        evo_hpc.load(OUTPUT)
    failures.arm(())
    assert stored_column(OUTPUT, "seed") == [0]
