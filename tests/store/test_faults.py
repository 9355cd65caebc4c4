"""Whatever is wrong with the output: a clear message, and nothing overwritten or lost."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import pytest

import evo_hpc
from evo_hpc.store import claims
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import publish
from tests.support.commands import (
    evo,
    files_here,
    stored,
    stored_column,
    unprivileged,
    write_sweep,
)
from tests.support.results import finished_runs, journal_writer, sweep_of, write_results
from tests.support.sweeps import TINY

OUTPUT = Path("sweep.h5")


def truncated():
    write_results(OUTPUT, **TINY)
    os.truncate(OUTPUT, OUTPUT.stat().st_size // 2)


def foreign():
    with h5py.File(OUTPUT, "w") as file:
        file["runs"] = [1, 2]


def newer():
    write_results(OUTPUT, **TINY)
    with h5py.File(OUTPUT, "a") as file:
        file.attrs["format_version"] = 4


@pytest.mark.parametrize(
    ("prepare", "cause"),
    [
        (truncated, "is truncated or damaged"),
        (OUTPUT.touch, "is truncated or damaged"),
        (foreign, "is an HDF5 file that evo_hpc did not write"),
        (lambda: OUTPUT.write_text("notes"), "is not an HDF5 file"),
        (newer, "has format version 4"),
    ],
)
def test_what_stands_at_the_output_path_is_left_alone(prepare, cause):
    prepare()
    before = OUTPUT.read_bytes()
    assert cause in evo(write_sweep(**TINY, seeds=2), status=2).stderr
    assert cause in evo("merge", OUTPUT, status=2).stderr
    with pytest.raises(ValueError, match=cause):
        evo_hpc.load(OUTPUT)
    assert OUTPUT.read_bytes() == before
    assert files_here() == ["sweep.h5", "sweep.yaml"]


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("closed/a.h5", "is not writable"),
        ("closed/deeper/a.h5", "is not writable"),
        ("sweep.yaml/a.h5", "is not a folder"),
        ("closed", "closed"),
    ],
)
def test_an_unwritable_output_is_found_before_any_computing(output, cause):
    Path("closed").mkdir(0o555)
    write_sweep(**TINY | {"steps": 1e15})
    assert cause in evo("sweep.yaml", "-o", output, prefix=unprivileged(), status=2).stderr
    assert files_here() == ["closed", "sweep.yaml"]


@pytest.fixture
def small_disk():
    """The command that changes the size of the file system at disk/."""
    Path("disk").mkdir()
    disk = Path("disk").resolve()
    mount = ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", disk]
    if sys.platform != "linux" or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("a full disk needs the right to mount one")
    yield lambda size: subprocess.run(["mount", "-o", f"remount,size={size}", disk], check=True)
    subprocess.run(["umount", "--lazy", disk], check=True)


@pytest.mark.parametrize("size", ["200k", "600k"], ids=["in the journal", "in publishing"])
def test_a_full_disk(size, small_disk):
    sweep = TINY | {"steps": 200, "samples": 100, "output": "disk/a.h5"}
    write_results("disk/a.h5", **sweep, seeds=2)
    before = stored_column("disk/a.h5", "seconds")
    small_disk(size)
    message = evo(write_sweep(**sweep, seeds=40), status=1).stderr
    assert "No space left on device" in message
    assert stored_column("disk/a.h5", "seconds")[:2] == before
    saved = len(evo_hpc.load("disk/a.h5").runs)
    assert saved > 2

    small_disk("10m")
    assert (" 40 runs done" if saved == 40 else f" {saved} done") in evo("sweep.yaml").stderr
    write_results("whole.h5", **sweep, seeds=40)
    assert stored("disk/a.h5") == stored("whole.h5")


@pytest.mark.parametrize("mode", ["r", "r+"])
def test_a_reader_with_the_file_open_disturbs_nothing(mode):
    write_results(OUTPUT, **TINY)
    with h5py.File(OUTPUT, mode) as held:
        evo(write_sweep(**TINY, seeds=3))
        assert held["runs/seed"][:].tolist() == [0]
    assert stored_column(OUTPUT, "seed") == [0, 1, 2]


def test_what_a_user_has_added_to_the_file_is_kept():
    write_results(OUTPUT, **TINY)
    with h5py.File(OUTPUT, "a") as file:
        file["mine/fit"], file["runs/b"].attrs["unit"] = [1.5], "costs"
    write_results(OUTPUT, **TINY, seeds=2)
    with h5py.File(OUTPUT) as file:
        assert (file["mine/fit"][0], file["runs/b"].attrs["unit"]) == (1.5, "costs")


def test_publishers_that_race_lose_no_run():
    runs = list(finished_runs(sweep_of(**TINY, seeds=24)))

    def work(number):
        writer = journal_writer(OUTPUT, f"launch{number}")
        for run in runs[number::3]:
            writer.append([run])  # with no claim, so that the others take its journal from it
            publish(Parts(OUTPUT))
        writer.close()

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(work, range(3)))
    assert stored_column(OUTPUT, "seed") == list(range(24))


def test_the_claim_of_a_dead_node_does_not_stand_in_the_way():
    parts = Parts(OUTPUT)
    claim = claims.Claim("old", "another-node", 1, 0.0, 0, 1, 8)
    with claims.holding(parts, claim, lambda: None):
        content = (parts.path / "old.claim").read_bytes()
    parts.replace("old.claim", content)
    assert claims.live_claims(parts) == [claim]
    os.utime(parts.path / "old.claim", (0, 0))
    evo(write_sweep(**TINY))
    assert files_here() == ["sweep.h5", "sweep.yaml"]
