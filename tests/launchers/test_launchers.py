import json
import os
import pty
import subprocess
import time
from pathlib import Path

import pytest

from tests.reading.test_authors_format import SINGLE
from tests.support.commands import (
    command,
    evo,
    family,
    files_here,
    ranks_of,
    running,
    stored,
    stored_column,
    wait_until,
    with_fault,
    write_sweep,
)
from tests.support.results import finished_count
from tests.support.sweeps import ENDLESS, SHORT, SHORT_RUNS, TINY

NO_MPI = {"MPI4PY_LIBMPI": "/nonexistent"}


@pytest.mark.parametrize(
    ("ranks", "options"),
    [(None, ["--workers=3"]), (None, ["--workers=1", "--cache-mb=0"]), (1, []), (2, []), (3, [])],
)
def test_every_launcher_gives_the_bits_of_one_process(ranks, options, short_results):
    done = evo(write_sweep(**SHORT), *options, ranks=ranks, env={} if ranks else NO_MPI)
    assert stored("sweep.h5") == short_results
    assert files_here() == ["sweep.h5", "sweep.yaml"]
    assert done.stdout.count("Results:") == 1
    assert "cooperation" in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 80
    assert done.stdout.endswith("Results: sweep.h5\n")


def test_more_ranks_than_runs_and_a_rank_0_that_only_coordinates():
    done = evo(write_sweep(**TINY, seeds=2), "--quiet", ranks=34)
    assert stored_column("sweep.h5", "seed") == [0, 1]
    assert done.stdout == done.stderr == ""


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_bad_sweep_gets_one_message_and_nothing_is_written(ranks):
    Path("sweep.yaml").write_text("model: well_mixed\nb: 3\nN: 2.5\nsteps: 10\noutput: out/a.h5")
    done = evo("sweep.yaml", ranks=ranks, status=2)
    assert done.stderr.count("\n") == 1
    assert "sweep.yaml, line 3: N: '2.5' is not a whole number; expected" in done.stderr
    assert files_here() == ["sweep.yaml"]


@pytest.mark.parametrize(
    ("env", "cause", "cure"),
    [
        ({"OMPI_COMM_WORLD_SIZE": "4", "OMPI_COMM_WORLD_RANK": "0"}, "alone", "own mpirun"),
        ({"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}, "alone", "--mpi=pmi2"),
        ({"PALS_RANKID": "0"}, "alone", "own mpirun"),
        ({"PALS_RANKID": "1"}, "alone", "rank 1 on "),
        ({"OMPI_COMM_WORLD_SIZE": "4", "PMIX_RANK": "0"}, "no PMIx", "pip uninstall mpich"),
    ],
)
def test_a_launcher_of_another_library_is_refused(env, cause, cure):
    message = evo(write_sweep(**TINY), env=env, status=2).stderr
    assert cause in message
    assert cure in message
    assert files_here() == ["sweep.yaml"]


def test_a_missing_library_under_a_launcher_is_refused():
    message = evo(write_sweep(**TINY), ranks=3, env=NO_MPI, status=2).stderr
    assert message.count("no MPI library could be loaded") == 1
    assert files_here() == ["sweep.yaml"]


FAULT = """
if "evo_hpc.launchers.child" in sys.orig_argv or rank is not None:
    from evo_hpc.dynamics.simulation import Simulation
    start, result = Simulation.__init__, Simulation.result
    def start_or_fail(self, run, *more):
        self.mark = f"finished-{run.point.steps}-{run.seed}"
        if run.point.steps == 50 and run.seed == 5:
            for _ in range(300):  # a slower worker may still be at an earlier seed
                if all(os.path.exists(f"finished-50-{seed}") for seed in range(5)):
                    break
                time.sleep(0.1)
            raise ArithmeticError("a slip")
        start(self, run, *more)
    def mark_result(self, seconds):
        open(self.mark, "w").close()
        return result(self, seconds)
    Simulation.__init__, Simulation.result = start_or_fail, mark_result
"""


@pytest.mark.parametrize("ranks", [None, 3])
def test_an_error_in_a_worker_ends_the_job_and_names_the_run(ranks):
    endless = {"memory": 3, "steps": 1e14, "seeds": 1}
    write_sweep(**TINY, seeds=6, cases=[{}, endless])
    options = [] if ranks else ["--workers=2"]
    message = evo("sweep.yaml", *options, ranks=ranks, env=with_fault(FAULT), status=1).stderr
    assert "steps=50, burn_in=5, seed=5: ArithmeticError: a slip" in message
    assert stored_column("sweep.h5", "seed") == [0, 1, 2, 3, 4]


def test_waiting_ranks_do_not_spin_and_start_no_thread_pools():
    env = {"OPENBLAS_NUM_THREADS": "8", "OMP_NUM_THREADS": "8"}
    with running(write_sweep(**ENDLESS), ranks=4, env=env) as job:
        wait_until(lambda: finished_count("sweep.h5") == SHORT_RUNS)
        wait_until(Path("sweep.h5").exists)
        ranks = ranks_of(job)
        before = [sum(rank.cpu_times()[:2]) for rank in ranks]
        time.sleep(3)
        used = sorted(sum(r.cpu_times()[:2]) - b for r, b in zip(ranks, before, strict=True))
        threads = [rank.num_threads() for rank in ranks]
    # Ranks that spun would each get as much of a core as the one that computes.
    assert sum(used[:-1]) < used[-1] / 2
    assert max(threads) <= 6  # main, worker, the claim's, two for heartbeats, one of MPI's own


def test_a_worker_imports_no_analysis_library():
    with running(write_sweep(**ENDLESS), "--workers=2") as job:
        wait_until(lambda: finished_count("sweep.h5") == SHORT_RUNS)
        loaded = {region.path for worker in family(job)[1:] for region in worker.memory_maps()}
    assert any("llvmlite" in path for path in loaded)
    assert not [path for path in loaded if "/pandas/" in path or "/matplotlib/" in path]


def test_a_terminal_gets_a_bar_with_the_time_left():
    screen, terminal = pty.openpty()
    arguments = command([write_sweep(**ENDLESS)])
    job = subprocess.Popen(arguments, stderr=terminal, env=os.environ | {"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    try:
        while b" h left" not in shown:
            shown += os.read(screen, 1 << 16)
    finally:
        job.terminate()
        job.wait()
        os.close(screen)
    assert f"of {SHORT_RUNS + 1} runs, about".encode() in shown
    assert b"\r" in shown


def test_the_authors_file_of_mutants_reaches_run_and_submit(cli):
    Path("_input.json").write_text(json.dumps(SINGLE))
    Path("_mutant_list").write_text("WSLS 1\n")
    evo("_input.json", "_mutant_list")
    assert b"WSLS" in stored_column("_input.h5", "mutants")[0]
    Path("_mutant_list").write_text("TIT 1\n")
    assert "line 1" in cli("submit", "_input.json", "_mutant_list", "--dry-run", status=2)
