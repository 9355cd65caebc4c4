"""A live launch keeps its claim, whatever the clocks and the process ids of those who look."""

import contextlib
import json
import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

from evo_hpc.common.errors import RunError
from evo_hpc.store import claims, heartbeats
from evo_hpc.store.folder import Parts
from tests.support.commands import wait_until

OUTPUT = Path("sweep.h5")
FIELDS_OF_RELEASE_0_1 = ["launch_id", "host", "pid", "process_start", "shard", "shards", "workers"]


@pytest.fixture
def parts(monkeypatch):
    for name, seconds in {"HEARTBEAT": 0.02, "WATCH": 0.6, "SILENCE": 2.0}.items():
        monkeypatch.setattr(heartbeats, f"{name}_SECONDS", seconds)
    return Parts(OUTPUT)


def planted(parts, host, pid=1, age=0):
    claim = claims.Claim("theirs", host, pid, 0.0, 0, 1, 8)
    parts.replace("theirs.claim", json.dumps(claim._asdict()).encode())
    os.utime(parts.path / "theirs.claim", (0, parts.path.stat().st_mtime - age))
    return claim


@contextlib.contextmanager
def touched(parts, age):
    """As by a host whose clock is behind, on a file system that believes it."""
    ended = threading.Event()

    def beat():
        while not ended.wait(0.02):
            os.utime(parts.path / "theirs.claim", (0, time.time() - age))

    heart = threading.Thread(target=beat)
    heart.start()
    try:
        yield
    finally:
        ended.set()
        heart.join()


def launch(parts):
    return claims.holding(parts, claims.Claim.of_this_process("ours", 0, 1, 1), lambda: None)


def unused_pid():
    with subprocess.Popen(["true"]) as process:
        return process.pid


def require_respected(parts, claim):
    claims.remove_leftovers(parts)
    assert claims.live_claims(parts) == [claim]
    with pytest.raises(RunError, match=f"already running .*process {claim.pid} on"), launch(parts):
        pass


@pytest.mark.parametrize("ahead", [90, -90, 10**6])
def test_our_own_clock_does_not_matter(parts, monkeypatch, ahead):
    claim, now = planted(parts, "another-node"), time.time()
    monkeypatch.setattr(time, "time", lambda: now + ahead)
    claims.remove_leftovers(parts)
    assert claims.live_claims(parts) == [claim]


@pytest.mark.parametrize("age", [90, -90])
def test_the_owners_clock_does_not_matter(parts, age):
    claim = planted(parts, "another-node", age=age)
    with touched(parts, age):
        require_respected(parts, claim)


def test_a_launch_allows_for_a_clock_in_the_wrong_time_zone(parts):
    planted(parts, "another-node", age=36_000)
    with touched(parts, 36_000), pytest.raises(RunError, match="already running"), launch(parts):
        pass


@pytest.mark.parametrize("age", [0, 90, -90])
def test_a_silent_claim_gives_way(parts, age):
    planted(parts, "another-node", age=age)
    with launch(parts):
        claims.remove_leftovers(parts)
        assert [path.name for path in parts.files(".claim")] == ["ours.claim"]


def test_a_claim_of_release_0_1_with_our_host_name_is_judged_by_its_heartbeat(parts):
    claim = planted(parts, socket.gethostname(), unused_pid())
    assert claims.live_claims(parts) == []
    with touched(parts, 0):
        os.utime(parts.path / "theirs.claim")
        require_respected(parts, claim)


def test_a_killed_launch_of_this_host_is_known_without_waiting(parts, monkeypatch):
    planted(parts, claims.Claim.of_this_process("", 0, 1, 1).host, unused_pid())
    monkeypatch.delattr(time, "sleep")
    assert claims.live_claims(parts) == []


def test_a_container_with_the_same_host_name_leaves_a_claim_alone(parts):
    container = ["unshare", "--pid", "--fork", "--mount-proc"]
    if sys.platform != "linux" or subprocess.run([*container, "true"]).returncode:
        pytest.skip("this needs the right to make a namespace")
    script = (
        "from pathlib import Path; from evo_hpc.store import claims, folder;"
        "parts = folder.Parts(Path('sweep.h5')); claims.remove_leftovers(parts);"
        "print(*(claim.launch_id for claim in claims.live_claims(parts)))"
    )
    with launch(parts):
        assert subprocess.check_output([*container, sys.executable, "-c", script]) == b"ours\n"


def test_the_owner_restores_a_deleted_claim_in_the_form_that_release_0_1_reads(parts):
    path = parts.path / "ours.claim"
    with launch(parts):
        path.unlink()
        parts.remove_if_empty()
        wait_until(path.exists, 20)
        assert list(json.loads(path.read_bytes())) == FIELDS_OF_RELEASE_0_1
    assert not parts.path.exists()
