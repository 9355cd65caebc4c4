"""Against the real one-node SLURM of .ci/slurm, and never against anybody's cluster."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.commands import PROGRAM, evo, files_here, stored, wait_until, write_sweep
from tests.support.reference import ROOT
from tests.support.results import finished_count
from tests.support.sweeps import LONG, SHORT, TINY

AWKWARD = "a b; $(touch x) `touch y` 'q\" %j"


@pytest.fixture
def slurm(tmp_path):
    """Gives the ids of this test's jobs that have not ended."""
    settings = Path(os.environ.get("SLURM_CONF", ""))
    if not settings.is_file() or "ClusterName=evo-hpc-test" not in settings.read_text():
        pytest.skip("needs the test SLURM; see docs/development.md")

    def own_jobs():
        lines = output_of("squeue", "--noheader", "--format=%A %Z").splitlines()
        return [line.split()[0] for line in lines if line.endswith(f" {tmp_path}")]

    yield own_jobs
    for job in own_jobs():
        subprocess.run(["scancel", job])


def output_of(*command):
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def submit(*arguments):
    return re.findall(r"job (\d+)", evo("submit", *arguments).stdout)


def logs():
    return "".join(path.read_text() for path in Path().glob("slurm-*.out"))


def test_an_array_beyond_max_array_size_and_its_merge(slurm, short_results):
    sweep = write_sweep(f"{AWKWARD}.yaml", **SHORT)
    setup = ["--setup", "echo modules loaded", "--sbatch", f"--comment={AWKWARD}"]
    jobs = submit(sweep, "--array=4", "--partition=main", "--account=lab", "--time=5m", *setup)
    Path(sweep).write_text("edited while the job waits")
    assert len(jobs) == 3
    shown = output_of("scontrol", "show", "job", jobs[-1])
    assert f"Comment={AWKWARD}" in shown
    assert "Account=lab" in shown
    wait_until(lambda: not slurm(), pause=0.3)
    assert stored(f"{AWKWARD}.h5") == short_results, logs()
    assert logs().count("modules loaded") == 5
    assert not {"x", "y", f"{AWKWARD}.h5.parts"} & set(files_here())


@pytest.mark.parametrize("size", ["--tasks=3", "--array=1"])
def test_a_signalled_job_is_requeued_and_finishes(size, slurm, long_results):
    cores = ["--tasks=2"] * size.startswith("--array")
    job = submit(write_sweep(**LONG), size, *cores, "--requeue")[0]
    wait_until(lambda: finished_count("sweep.h5"))
    output_of("scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: "Restarts=1" in output_of("scontrol", "show", "job", job), pause=0.3)
    wait_until(lambda: not slurm(), pause=0.3)
    assert "Stopped by SIGUSR1" in logs()
    assert "from checkpoints" in logs()
    assert ("3 MPI ranks" in logs()) == (size == "--tasks=3")
    assert stored("sweep.h5") == long_results


def test_the_scripts_work_as_they_are_shipped(slurm, short_results):
    write_sweep(**SHORT)
    output_of("sbatch", "--array=1-2", ROOT / "slurm" / "array.sbatch", "sweep.yaml")
    wait_until(lambda: not slurm(), pause=0.3)
    evo("merge", "sweep.h5")
    assert stored("sweep.h5") == short_results

    Path("sweep.h5").unlink()
    pmi2 = "--export=ALL,SLURM_MPI_TYPE=pmi2"
    output_of("sbatch", "--wait", "--ntasks=2", pmi2, ROOT / "slurm" / "mpi.sbatch", "sweep.yaml")
    assert "on 2 MPI ranks" in logs()
    assert stored("sweep.h5") == short_results


def test_srun_without_mpi_is_refused(slurm):
    message = evo(write_sweep(**TINY), prefix=["srun", "-n2", "--mpi=none"], status=2).stderr
    assert message.count("each is alone in its MPI world") == 1
    assert files_here() == ["sweep.yaml"]


def test_a_failing_sbatch_is_reported(slurm):
    message = evo("submit", write_sweep(**TINY), "--partition=nowhere", status=1).stderr
    assert "sbatch refused" in message
    assert "nvalid partition" in message


def test_a_dry_run_prints_a_script_and_writes_nothing():
    no_slurm = {"PATH": str(Path(PROGRAM[0]).parent)}
    options = ["--dry-run", "--tasks=512", "--time=1h30m", "--sbatch=--mem-per-cpu=1G"]
    script = evo("submit", write_sweep(**TINY), *options, env=no_slurm).stdout
    for line in ("--ntasks=512", "--time=1:30:00", "--signal=B:USR1@120", "--mem-per-cpu=1G"):
        assert f"#SBATCH {line}\n" in script
    subprocess.run([shutil.which("bash"), "-n"], input=script, text=True, check=True)
    assert files_here() == ["sweep.yaml"]
    assert "cannot run sbatch" in evo("submit", "sweep.yaml", env=no_slurm, status=1).stderr


def test_an_option_cannot_start_a_line_of_its_own():
    done = evo("submit", write_sweep(**TINY), "--dry-run", "--account=a\ntouch x", status=2)
    assert "line break" in done.stderr
