import os
import shlex
import subprocess

import pytest

from tests.support.commands import PROGRAM, stored_column, write_sweep
from tests.support.results import write_results
from tests.support.sweeps import TINY


def shell(line, **streams):
    line = f"{shlex.join(PROGRAM)} {line}"
    return subprocess.run(["bash", "-c", line], stderr=subprocess.PIPE, text=True, **streams)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--help > /dev/full", "No space left on device"),
        ("export sweep.h5 > /dev/full", "No space left on device"),
        ("sweep.yaml > /dev/full", "No space left on device"),
        ("--version >&-", "Bad file descriptor"),
    ],
)
def test_an_output_that_fails_gets_one_message(line, cause):
    write_results("sweep.h5", **TINY, seeds=50)
    write_sweep(**TINY)
    done = shell(line)
    assert done.returncode == 1
    complaints = [line for line in done.stderr.splitlines() if "nothing left" not in line]
    assert complaints == [f"evo-hpc: cannot write to standard output: {cause}"]


@pytest.mark.parametrize(
    "line",
    [
        "export sweep.h5",
        "export sweep.h5 --format json -o /dev/stdout",
        "summary sweep.h5",
        "plan sweep.yaml",
        "sweep.yaml",
        "--help",
    ],
)
def test_a_reader_that_leaves_gets_no_message(line):
    write_results("sweep.h5", **TINY, seeds=50)
    write_sweep(**TINY)
    reader, writer = os.pipe()
    os.close(reader)
    done = shell(line, stdout=writer)
    os.close(writer)
    assert done.returncode == 141
    assert [line for line in done.stderr.splitlines() if "nothing left" not in line] == []


def test_a_sweep_does_not_depend_on_its_messages_being_read():
    assert shell(f"{write_sweep(**TINY)} > /dev/null 2> /dev/full").returncode == 0
    assert stored_column("sweep.h5", "seed") == [0]
