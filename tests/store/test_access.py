"""Extending a results file changes nobody's access. The users here are bare numbers."""

import contextlib
import os
import struct
import sys
import tempfile
from pathlib import Path

import pytest

from evo_hpc.common.errors import InputError
from evo_hpc.store import access, claims
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import publish
from tests.support.commands import stored_column
from tests.support.results import finished_runs, journal_writer, sweep_of, write_results
from tests.support.sweeps import TINY

OWNER, COLLEAGUE, MEMBER, STRANGER, TEAM = range(61_001, 61_006)
ACL = "system.posix_acl_access"


@pytest.fixture
def results():
    if sys.platform != "linux" or os.geteuid():
        pytest.skip("acting as several users needs root on Linux")
    with tempfile.TemporaryDirectory() as folder:  # others cannot enter pytest's own
        os.chmod(folder, 0o777)
        path = Path(folder, "sweep.h5")
        write_results(path, **TINY)
        os.chown(path, OWNER, TEAM)
        path.chmod(0o660)
        yield path


@pytest.fixture
def runs():
    return list(finished_runs(sweep_of(**TINY, seeds=3)))


@contextlib.contextmanager
def acting_as(user, *groups):
    before, umask = (os.getgid(), os.getgroups()), os.umask(0o077)
    os.setgroups(groups)
    os.setresgid(user, user, before[0])
    os.setresuid(user, user, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(*[before[0]] * 3)
        os.setgroups(before[1])
        os.umask(umask)


def rights(path, user, *groups):
    with acting_as(user, *groups):
        return "r" * os.access(path, os.R_OK) + "w" * os.access(path, os.W_OK)


def acl_that_lets_in(user, group_bits):
    entries = [(1, 6, -1), (2, 6, user), (4, group_bits, -1), (16, 6, -1), (32, 0, -1)]
    return struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)


def work(path, run, launch_id="b", publishes=True):
    parts = Parts(path)
    parts.require_writable()
    with claims.holding(parts, claims.Claim.of_this_process(launch_id, 0, 1, 1), lambda: None):
        journal = journal_writer(path, launch_id)
        journal.append([run])
        journal.close()
        if publishes:
            publish(parts, own_launch=launch_id)


def test_owner_group_mode_acl_and_attributes_stay(results, runs):
    os.setxattr(results, ACL, acl_that_lets_in(COLLEAGUE, 4))
    os.setxattr(results, "user.project", b"reciprocity")

    def facts():
        status = results.stat()
        attributes = {name: os.getxattr(results, name) for name in os.listxattr(results)}
        return status.st_uid, status.st_gid, status.st_mode, attributes

    before = facts()
    work(results, runs[1])
    assert facts() == before
    assert stored_column(results, "seed") == [0, 1]


def test_the_folders_default_acl_lets_nobody_new_in(results, runs):
    os.setxattr(results.parent, "system.posix_acl_default", acl_that_lets_in(STRANGER, 6))
    work(results, runs[1])
    assert rights(results, STRANGER) == ""


def test_a_colleague_carries_on_what_the_owner_left_unpublished(results, runs):
    with acting_as(OWNER, TEAM):
        work(results, runs[1], "b", publishes=False)
    for path in [Parts(results).path, *Parts(results).files("")]:
        assert (rights(path, COLLEAGUE, TEAM), rights(path, STRANGER, OWNER)) == ("rw", "")
    with acting_as(COLLEAGUE, TEAM):
        work(results, runs[2], "c")
    assert stored_column(results, "seed") == [0, 1, 2]
    assert os.listdir(results.parent) == ["sweep.h5"]
    assert results.stat().st_gid == TEAM
    assert rights(results, OWNER) == rights(results, MEMBER, TEAM) == "rw"
    assert rights(results, STRANGER, COLLEAGUE) == ""


def test_a_colleague_outside_the_group_locks_nobody_out_and_lets_nobody_in(results, runs):
    os.setxattr(results, ACL, acl_that_lets_in(COLLEAGUE, 4))
    with acting_as(COLLEAGUE):
        work(results, runs[1])
    assert rights(results, OWNER) == rights(results, COLLEAGUE) == "rw"
    assert (rights(results, MEMBER, TEAM), rights(results, STRANGER, COLLEAGUE)) == ("r", "")


def test_unpublished_work_follows_when_the_file_is_shared_later(results, runs):
    results.chmod(0o600)
    with acting_as(OWNER, TEAM):
        work(results, runs[1], "b", publishes=False)
        results.chmod(0o660)
        work(results, runs[1], "c", publishes=False)
    with acting_as(COLLEAGUE, TEAM):
        work(results, runs[2], "d")
    assert stored_column(results, "seed") == [0, 1, 2]


def test_a_loss_that_cannot_be_made_up_for_is_told(results, runs, monkeypatch, caplog):
    monkeypatch.setattr(access, "_ACL", "system.no_such_attribute")
    with acting_as(OWNER):
        work(results, runs[1])
    assert "Check that your colleagues" in caplog.text
    assert rights(results, STRANGER, OWNER) == ""


def test_a_sticky_folder_is_found_before_any_computing(results):
    results.parent.chmod(0o1777)
    with acting_as(COLLEAGUE, TEAM), pytest.raises(InputError, match="sticky bit"):
        Parts(results).require_writable()
