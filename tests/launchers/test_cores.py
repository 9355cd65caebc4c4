import os
from pathlib import Path

import pytest

from evo_hpc.launchers.detection import allowed_cores
from tests.support.commands import evo, write_sweep
from tests.support.sweeps import TINY


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs taskset")
def test_only_the_allowed_cores_are_used():
    one_core = ["taskset", "--cpu-list", str(min(os.sched_getaffinity(0)))]
    assert "on 1 local worker." in evo(write_sweep(**TINY), prefix=one_core).stderr


@pytest.mark.parametrize("ranks", [None, 1])
def test_a_flux_job_of_one_task_uses_all_its_cores_unless_mpirun_says_one(ranks):
    flux = {"FLUX_JOB_ID": "f2KHc7h", "FLUX_JOB_SIZE": "1", "PMI_SIZE": "1", "PMI_RANK": "0"}
    said = evo(write_sweep(**TINY), ranks=ranks, env=flux).stderr
    assert f"on {ranks or allowed_cores()} local worker" in said


@pytest.fixture
def large_machine(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(os, "environ", {})


@pytest.mark.parametrize(
    "name", ["SLURM_CPUS_PER_TASK", "NSLOTS", "LSB_DJOB_NUMPROC", "PBS_NUM_PPN", "NCPUS"]
)
@pytest.mark.parametrize(("value", "cores"), [("6", 6), ("128", 64), ("0", 64), ("", 64)])
def test_what_a_scheduler_allots(name, value, cores, large_machine):
    os.environ[name] = value
    assert allowed_cores(Path()) == cores


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("membership", "files", "cores"),
    [
        ("0::/", {"cpu.max": "250000 100000\n"}, 3),
        ("0::/a/b", {"a/b/cpu.max": "max 100000\n", "a/cpu.max": "400000 100000\n"}, 4),
        ("3:cpuset:/x\n2:cpu,cpuacct:/a", version_1("cpu/a", 50000) | version_1("cpu", -1), 1),
        ("2:cpuacct,cpu:/docker/abc", version_1("cpu", 200000), 2),
        ("2:cpu:/\n3:cpuset:/a", version_1("cpu", -1) | version_1("cpu/a", 100000), 64),
    ],
)
def test_the_quota_of_a_control_group(membership, files, cores, large_machine):
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | {"proc/self/cgroup": membership}).items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    assert allowed_cores(Path()) == cores
