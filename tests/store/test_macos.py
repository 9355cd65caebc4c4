"""What macOS does otherwise, played on this system."""

import errno
import fcntl
import os
from pathlib import Path

import pytest

from evo_hpc.common.errors import RunError
from evo_hpc.model.run_result import Checkpoint
from evo_hpc.store import checkpoints
from evo_hpc.store.folder import Parts
from tests.support.commands import evo, files_here, stored_column, write_sweep
from tests.support.results import write_results
from tests.support.sweeps import TINY

F_FULLFSYNC = 51
APPLE_DOUBLE = b"\x00\x05\x16\x07\x00\x02\x00\x00Mac OS X        ".ljust(4096, b"\0")


def test_the_hidden_files_beside_ours_are_neither_read_nor_touched():
    evo(write_sweep(**TINY, seeds=4), "--shard=0/2")
    [journal] = Parts(Path("sweep.h5")).files("")
    suffixes = [".1.journal", ".2.sealed", ".checkpoints", ".claim"]
    hidden = [journal.with_name(f"._{journal.name[:16]}{suffix}") for suffix in suffixes]
    for path in hidden:
        path.write_bytes(APPLE_DOUBLE)
    for command in (["status", "sweep.h5"], ["summary", "sweep.h5"], ["sweep.yaml", "--quiet"]):
        assert evo(*command).stderr == ""
    assert stored_column("sweep.h5", "seed") == [0, 1, 2, 3]
    assert set(files_here()) == {
        *("sweep.h5", "sweep.h5.parts", "sweep.yaml"),
        *(f"sweep.h5.parts/{path.name}" for path in hidden),
    }


def synced_by(monkeypatch, failure=None):
    """The kinds of file that get each of the two calls while results and checkpoints are saved."""
    synced = {"full": set(), "plain": set()}

    def note(call, descriptor):
        synced[call].add(Path(os.readlink(f"/proc/self/fd/{descriptor}")).suffix)

    def control(descriptor, command):
        assert command == F_FULLFSYNC
        if failure:
            raise OSError(failure, os.strerror(failure))
        note("full", descriptor)

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", F_FULLFSYNC, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda descriptor: note("plain", descriptor))
    with (parts := Parts(Path("a.h5"))).writing():
        write_results("a.h5", **TINY)
        checkpoints.save(parts, "a", {"run": Checkpoint(1, 1.0, b"")})
    return synced


@pytest.mark.parametrize(("failure", "call"), [(None, "full"), (errno.ENOTSUP, "plain")])
def test_all_writes_reach_the_medium_where_the_disk_allows(failure, call, monkeypatch):
    everything = {".journal", ".draft", ".new", ".parts", ""}  # the last two are folders
    assert synced_by(monkeypatch, failure) == {"full": set(), "plain": set(), call: everything}


def test_a_disk_that_fails_to_write_is_reported(monkeypatch):
    with pytest.raises(RunError, match="Input/output error"):
        synced_by(monkeypatch, errno.EIO)
