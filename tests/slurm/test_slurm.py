"""Against the real one-node SLURM of .ci/slurm, and never against anybody's cluster."""

import os
import pty
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import psutil
import pytest

from tests.support.commands import (
    IMPATIENT,
    PROGRAM,
    evo,
    files_here,
    job_log,
    running,
    stored,
    wait_until,
    with_fault,
    write_sweep,
)
from tests.support.reference import ROOT
from tests.support.results import finished_count, write_results
from tests.support.sweeps import ENDLESS, LONG, SHORT, SHORT_RUNS, TINY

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


def submit(*arguments, env=None):
    return re.findall(r"job (\d+)", evo("submit", *arguments, env=env).stdout)


def shown(job):
    return output_of("scontrol", "show", "job", job)


def rank_of(job, rank):
    for line in output_of("scontrol", "listpids", f"{job}.0").splitlines()[1:]:
        pid, *_, task = line.split()
        if task == str(rank):
            return psutil.Process(int(pid))
    raise AssertionError(f"job {job} has no rank {rank}")


def logs():
    return "".join(path.read_text() for path in Path().glob("slurm-*.out"))


def test_an_array_beyond_max_array_size_and_its_merge(slurm, short_results):
    sweep = write_sweep(f"{AWKWARD}.yaml", **SHORT)
    setup = ["--setup", "echo modules loaded", "--sbatch", f"--comment={AWKWARD}"]
    options = ["--array=4%2", "--partition=main", "--account=lab", "--time=5m", *setup]
    habits = {"PARTITION": "nowhere", "ACCOUNT": "home", "TIMELIMIT": "77", "ARRAY_INX": "0-1"}
    jobs = submit(sweep, *options, env={f"SBATCH_{key}": value for key, value in habits.items()})
    Path(sweep).write_text("edited while the job waits")
    first, second, merge = map(shown, jobs)
    assert "ArrayTaskThrottle=2" in first
    assert f"Dependency=afterany:{jobs[0]}" in second
    assert "ArrayJobId" not in merge
    for job in (first, second, merge):
        assert f"Comment={AWKWARD}" in job
        assert "Account=lab" in job
        assert "TimeLimit=00:05:00" in job
    wait_until(lambda: not slurm(), pause=0.3)
    assert stored(f"{AWKWARD}.h5") == short_results, logs()
    assert logs().count("modules loaded") == 5
    assert not {"x", "y", f"{AWKWARD}.h5.parts"} & set(files_here())


@pytest.mark.parametrize("size", ["--tasks=3", "--array=2"])
def test_a_job_runs_the_functions_as_they_were_when_it_was_submitted(size, slurm):
    Path("elsewhere").mkdir()
    files = {Path("kinds.py"): "1, 0, 1, 0", Path("elsewhere/kinds.py"): "0, 0, 0, 0"}
    for path, moves in files.items():
        path.write_text(f"def only():\n    return {moves}\n")
    sweep = TINY | {"mutants": [f"{path}:only" for path in files], "seeds": 2}
    write_results("expected.h5", **sweep)
    jobs = submit(write_sweep(**sweep), size, "--sbatch=--hold")
    for path in files:
        path.write_text("edited while the job waits")
    output_of("scontrol", "release", ",".join(jobs))
    wait_until(lambda: not slurm(), pause=0.3)
    assert stored("sweep.h5") == stored("expected.h5"), logs()


@pytest.mark.parametrize("size", ["--tasks=3", "--array=2"])
def test_a_job_runs_on_the_graphs_as_they_were_when_it_was_submitted(size, slurm):
    Path("elsewhere").mkdir()
    files = {Path("net.csv"): "a,b\nb,c", Path("elsewhere/net.csv"): "1,2\n2,3\n3,1"}
    for path, text in files.items():
        path.write_text(text, "utf-16")
    sweep = {"model": "network", "memory": 1, "b": 3, "mu": 0.1, "steps": 100, "seeds": 2}
    write_results("expected.h5", **sweep, graph=list(map(str, files)))
    jobs = submit(write_sweep(**sweep, graph=list(map(str, files))), size, "--sbatch=--hold")
    for path in files:
        path.write_text("edited while the job waits")
    output_of("scontrol", "release", ",".join(jobs))
    wait_until(lambda: not slurm(), pause=0.3)
    assert stored("sweep.h5") == stored("expected.h5"), logs()


@pytest.mark.parametrize("size", ["--tasks=3", "--array=1"])
def test_a_signalled_job_is_requeued_and_finishes(size, slurm, long_results):
    cores = ["--tasks=2"] * size.startswith("--array")
    job = submit(write_sweep(**LONG), size, *cores, "--requeue")[0]
    wait_until(lambda: finished_count("sweep.h5"))
    output_of("scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: "Restarts=1" in shown(job), pause=0.3)
    wait_until(lambda: not slurm(), pause=0.3)
    assert "Stopped by SIGUSR1" in logs()
    assert "from checkpoints" in logs()
    assert ("3 MPI ranks" in logs()) == (size == "--tasks=3")
    assert stored("sweep.h5") == long_results


AS_INTELS = """#!/bin/sh
mpiexec -launcher fork -n 2 "$@"
exit $?
"""
WITH_A_TRAP = """#!/bin/bash
mkfifo pipe; cat pipe &
mpiexec -launcher fork -n 2 "$@" &>pipe &
trap 'kill -USR1 $!' USR1
wait $! || wait $!
"""


@pytest.mark.parametrize("script", [AS_INTELS, WITH_A_TRAP], ids=["as Intel's", "with a trap"])
def test_a_launcher_that_is_a_shell_script_lets_its_ranks_save(script, slurm):
    Path("mpirun").write_text(script)
    Path("mpirun").chmod(0o755)
    options = ["--tasks=2", "--launcher=./mpirun", "--setup=set -eu"]
    job = submit(write_sweep(**ENDLESS), *options)[0]
    wait_until(lambda: finished_count("sweep.h5") == SHORT_RUNS)
    output_of("scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: not slurm(), pause=0.3)
    assert "ExitCode=75:0" in shown(job)
    assert "Stopped by SIGUSR1 with 1 run left" in logs()


@pytest.mark.parametrize("size", ["--tasks=2", "--array=1"])
def test_a_signal_during_the_setup_requeues(size, slurm):
    setup = ["--setup=set -eu", "--setup=touch begun; until [[ -e go ]]; do sleep 0.1; done"]
    job = submit(write_sweep(**TINY), size, "--requeue", *setup, env={"SBATCH_TIMELIMIT": "77"})[0]
    assert "TimeLimit=01:17:00" in shown(job)  # which only a --time that was typed beats
    wait_until(Path("begun").exists)
    output_of("scancel", "--batch", "--signal=USR1", job)
    wait_until(lambda: "Restarts=1" in shown(job), 20, pause=0.3)


@pytest.mark.parametrize(("rank", "is_warned"), [(0, False), (1, True)])
def test_a_dead_rank_ends_the_job_which_a_warning_still_requeues(rank, is_warned, slurm):
    job = submit(write_sweep(**ENDLESS), "--tasks=3", "--requeue", env=IMPATIENT)[0]
    wait_until(lambda: finished_count("sweep.h5"))
    before = finished_count("sweep.h5")
    rank_of(job, rank).kill()
    if is_warned:
        output_of("scancel", "--batch", "--signal=USR1", job)
    ending = "Restarts=1" if is_warned else "JobState=FAILED"
    wait_until(lambda: ending in shown(job), 60, pause=0.3)
    assert f"evo-hpc: rank {rank} on localhost has been silent" in logs()
    assert "Traceback" not in logs()
    assert finished_count("sweep.h5") >= before


def test_a_rank_that_freezes_before_mpi_ends_a_step_written_by_hand(slurm):
    env = IMPATIENT | with_fault("if rank == '1': os.kill(os.getpid(), signal.SIGSTOP)")
    with running(write_sweep(**TINY), prefix=["srun", "-n3", "--mpi=pmi2"], env=env) as job:
        assert job.wait(60) != 0
    assert job_log().count("MPI could not start: rank 1 on localhost did not come") == 1


@pytest.mark.parametrize("shape", ["-n4 --mpi=none", "-n4 --mpi=pmi2", "-n1 -c2 --mpi=pmi2"])
def test_an_interactive_shell_is_a_machine_like_any_other(shape, slurm):
    program = shlex.join([*PROGRAM, write_sweep(**TINY)])
    lines = [f"{program} -o local.h5"]
    if shape == "-n4 --mpi=pmi2":
        array = shlex.join(["sbatch", "-a0-0", f"{ROOT}/slurm/array.sbatch", "sweep.yaml"])
        lines += [f"{program} -w3 -o three.h5", f"mpirun -launcher fork -n 4 {program} -o mpi.h5"]
        lines += [array]
    typed = f"({' && '.join(lines)}) </dev/null >job.log 2>&1; exit\n"
    keyboard, terminal = pty.openpty()
    streams = dict.fromkeys(["stdin", "stdout", "stderr"], terminal)
    with subprocess.Popen(["srun", *shape.split(), "--pty", "bash", "--norc"], **streams) as shell:
        try:
            os.write(keyboard, typed.encode())
            assert shell.wait(100) == 0, job_log()
        finally:
            shell.kill()
            os.close(keyboard)
            os.close(terminal)
    cores = min(len(os.sched_getaffinity(0)), 2 if "-c2" in shape else 4)
    assert f"on {cores} local worker" in job_log()
    if len(lines) > 1:
        assert "on 3 local workers" in job_log()
        assert "on 4 MPI ranks" in job_log()
        wait_until(lambda: not slurm(), pause=0.3)
        assert finished_count("sweep.h5") == 1, logs()


def test_the_scripts_work_as_they_are_shipped(slurm, short_results):
    write_sweep(**SHORT)
    output_of("sbatch", "--array=1-2", ROOT / "slurm" / "array.sbatch", "sweep.yaml")
    wait_until(lambda: not slurm(), pause=0.3)
    evo("merge", "sweep.h5")
    assert stored("sweep.h5") == short_results

    Path("sweep.h5").unlink()
    pmi2 = "--export=ALL,SLURM_MPI_TYPE=pmi2"
    output_of("sbatch", "--ntasks=2", pmi2, ROOT / "slurm" / "mpi.sbatch", "sweep.yaml")
    wait_until(lambda: not slurm(), pause=0.3)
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


@pytest.mark.parametrize("option", ["--array=0-5%2", "--arr=0-5", "-a 0-5", "-a0-5"])
def test_an_array_among_the_sbatch_options_is_refused(option, cli):
    message = cli("submit", write_sweep(**TINY), "--array=6", f"--sbatch={option}", status=2)
    assert "--array K%L" in message


@pytest.mark.parametrize("array", ["0", "4%0", "4%", "0-5%2"])
def test_a_bad_array_is_refused(array, cli):
    assert "100%10" in cli("submit", write_sweep(**TINY), f"--array={array}", status=2)


def test_submit_warns_of_a_value_that_is_nearly_a_stored_one(cli, caplog):
    write_results("sweep.h5", **TINY | {"b": 10 / 3})
    cli("submit", write_sweep(**TINY | {"b": 3.333333333}), "--dry-run")
    assert f"write {10 / 3}" in caplog.text


def test_an_option_cannot_start_a_line_of_its_own():
    done = evo("submit", write_sweep(**TINY), "--dry-run", "--account=a\ntouch x", status=2)
    assert "line break" in done.stderr


@pytest.mark.parametrize(
    ("seeds", "options", "advice"),
    [
        (100, ["--array=4", "--sbatch=--mem=1G"], None),
        (100, ["--array=4", "--sbatch=--mem=400"], "--mem=500M"),
        (100, ["--array=4", "--tasks=8", "--sbatch=--mem 1gb"], "--mem=2500M"),
        (100, ["--sbatch=--mem=1G"], "--mem=4800M"),
        (100, ["--sbatch=--mem=1G", "--sbatch=-N8"], None),
        (100, ["--sbatch=--mem=1G", "--sbatch=--ntasks-per-node=4"], "--mem=1300M"),
        (100, ["--sbatch=--mem=1G", "--sbatch=--mem=0"], None),
        (100, ["--sbatch=--mem-per-cpu=200M"], "--mem-per-cpu=300M"),
        (100, ["--sbatch=--mem-per-cpu=200M", "--sbatch=-c 2"], None),
        (100, ["--sbatch=--mem-per-gpu=1M", "--sbatch=--mem-bind=local"], None),
        (10**6, ["--tasks=512", "--sbatch=--mem-per-cpu=300M"], "--mem-per-cpu=400M"),
        (10**6, ["--array=4", "--tasks=8", "--sbatch=--mem-per-cpu=1G"], "--mem-per-cpu=1500M"),
    ],
)
def test_submit_warns_of_too_little_memory_and_its_advice_is_enough(
    seeds, options, advice, cli, caplog
):
    command = ["submit", write_sweep(**TINY, seeds=seeds), "--dry-run", *options]
    cli(*command)
    assert re.findall(r"at least --sbatch=(.*)\.", caplog.text) == [advice] * bool(advice)
    if advice:
        caplog.clear()
        cli(*command, f"--sbatch={advice}")
        assert not caplog.text.count("too little")


def test_submit_heeds_the_memory_in_the_environment(cli, caplog, monkeypatch):
    monkeypatch.setenv("SBATCH_MEM_PER_NODE", "100M")
    cli("submit", write_sweep(**TINY), "--dry-run")
    assert "--mem=100M is probably too little" in caplog.text
