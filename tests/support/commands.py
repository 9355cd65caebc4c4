"""Running the real program, and reading what it leaves with plain h5py."""

import contextlib
import os
import re
import shutil
import subprocess
import sys
import time
import tracemalloc
from pathlib import Path

import h5py
import numpy as np
import psutil
import pytest
import yaml

PROGRAM = [sys.executable, "-m", "evo_hpc"]
SILENCE = 3
IMPATIENT = {"EVO_HPC_SILENCE_SECONDS": str(SILENCE)}
# These differ between two computations of the same run.
INCIDENTAL = {"seconds", "cache_hit_rate", "launch"}


def command(arguments, ranks=None, prefix=()):
    launcher = ["mpirun", "-n", str(ranks)] if ranks else []
    return [*prefix, *launcher, *PROGRAM, *map(str, arguments)]


def evo(*arguments, status=0, ranks=None, prefix=(), env=None):
    """Run `evo-hpc` to its end and check its status, where None stands for any failure."""
    done = subprocess.run(
        command(arguments, ranks, prefix),
        capture_output=True,
        text=True,
        stdin=subprocess.DEVNULL,
        timeout=400,
        env=os.environ | (env or {}),
    )
    is_expected = done.returncode != 0 if status is None else done.returncode == status
    assert is_expected, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


@contextlib.contextmanager
def running(*arguments, ranks=None, prefix=(), env=None):
    """Start `evo-hpc` in the background, as `started` does."""
    with started(command(arguments, ranks, prefix), env) as job:
        yield job


@contextlib.contextmanager
def started(words, env=None):
    """Start a job whose output goes to job.log. Whatever is left of it is killed afterwards."""
    with open("job.log", "a") as log:
        job = psutil.Popen(
            words,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            start_new_session=True,
            env=os.environ | (env or {}),
        )
    try:
        yield job
    finally:
        if job.poll() is None:
            kill(family(job))
        job.wait()


def job_log():
    return Path("job.log").read_text()


def with_fault(code, folder=Path("fault")):
    """Return an environment in which each Python first runs this code, knowing its `rank`."""
    folder.mkdir(exist_ok=True)
    head = "import os, signal, sys, time\nrank = os.environ.get('PMI_RANK')\n"
    (folder / "sitecustomize.py").write_text(head + code)
    paths = [str(folder.resolve()), *filter(None, [os.environ.get("PYTHONPATH")])]
    return {"PYTHONPATH": os.pathsep.join(paths)}


def family(job):
    """Return the job's process and all its descendants."""
    with contextlib.suppress(psutil.NoSuchProcess):
        return [job, *job.children(recursive=True)]
    return []


def ranks_of(job):
    """Return the processes of the job's ranks, in their order."""
    ranks = [process for process in family(job) if "PMI_RANK" in process.environ()]
    return sorted(ranks, key=lambda process: int(process.environ()["PMI_RANK"]))


def facts(*arguments):
    """Return what `plan` or `status` prints, by the name of each line."""
    lines = (line.partition(":") for line in evo(*arguments).stdout.splitlines())
    return {name: value.strip() for name, _, value in lines}


def kill(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def wait_until(condition, seconds=200, pause=0.02):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(pause)


def unprivileged():
    """Return a prefix under which permissions hold even for root."""
    if os.geteuid():
        return []
    if not shutil.which("setpriv"):
        pytest.skip("as root, this needs setpriv")
    return ["setpriv", "--bounding-set=-dac_override", "--inh-caps=-dac_override"]


def write_sweep(name="sweep.yaml", **settings):
    Path(name).write_text(yaml.safe_dump(settings))
    return name


def stored(path):
    """Return every dataset that is to be the same to the bit, as bytes."""
    with h5py.File(path) as file:
        return {
            f"{group}/{name}": np.asarray(dataset).tobytes()
            for group in file.keys() - {"launches"}
            for name, dataset in file[group].items()
            if name not in INCIDENTAL
        }


def stored_column(path, name):
    with h5py.File(path) as file:
        assert len({len(dataset) for dataset in file["runs"].values()}) == 1
        return file["runs"][name][:].tolist()


def traced_peak(action):
    """Return the most bytes that Python and numpy hold for it at one time."""
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def files_here():
    return sorted(str(path) for path in Path().rglob("*") if path.name != "job.log")


def peaks(*arguments, ranks=None):
    """Return the peak bytes of each Python process of a command, the coordinator's first."""
    found, places = {}, {}
    with running(*arguments, ranks=ranks) as job:
        while job.poll() is None:
            for process in family(job):
                with contextlib.suppress(psutil.Error, OSError, TypeError, AttributeError):
                    words = process.cmdline()
                    # On its way to another program, a fork still looks like its parent.
                    is_fork = process != job and words == process.parent().cmdline()
                    if words[:1] == [sys.executable] and not is_fork:
                        rank = process.environ().get("PMI_RANK", "")
                        places.setdefault(process.pid, (rank, process != job))
                        status = Path(f"/proc/{process.pid}/status").read_text()
                        found[process.pid] = int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024
            time.sleep(0.01)
    assert job.returncode == 0, job_log()
    return np.array([found[key] for key in sorted(found, key=places.get)])
