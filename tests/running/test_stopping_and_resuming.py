import os
import signal
from pathlib import Path

import pytest

from tests.support.commands import (
    IMPATIENT,
    evo,
    facts,
    family,
    files_here,
    is_gone,
    ranks_of,
    running,
    stored,
    stored_column,
    wait_until,
    write_sweep,
)
from tests.support.results import checkpointed_steps, finished_count, write_results
from tests.support.sweeps import ENDLESS, LONG, SHORT_RUNS, TINY


@pytest.mark.parametrize("ranks", [None, 3])
@pytest.mark.parametrize("number", [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT])
def test_a_signal_saves_and_leaves_no_process(number, ranks):
    with running(write_sweep(**ENDLESS), *([] if ranks else ["--workers=2"]), ranks=ranks) as job:
        wait_until(lambda: finished_count("sweep.h5") == SHORT_RUNS)
        processes = family(job)
        if number == signal.SIGINT:  # Ctrl-C reaches the whole group
            os.killpg(job.pid, number)
        else:
            job.send_signal(number)
        assert job.wait(30) == 75, Path("job.log").read_text()
    assert all(map(is_gone, processes))
    assert len(stored_column("sweep.h5", "seed")) == SHORT_RUNS
    assert checkpointed_steps("sweep.h5") > 0
    assert f"Stopped by {number.name} with 1 run left" in Path("job.log").read_text()


@pytest.mark.parametrize("ranks", [None, 3])
def test_the_warning_of_lsf_which_reaches_workers_too_saves(ranks):
    with running(write_sweep(**ENDLESS), *([] if ranks else ["--workers=2"]), ranks=ranks) as job:
        wait_until(lambda: finished_count("sweep.h5") == SHORT_RUNS)
        for process in ranks_of(job) or family(job):
            process.send_signal(signal.SIGUSR2)
        assert job.wait(30) == 75, Path("job.log").read_text()
    assert checkpointed_steps("sweep.h5") > 0
    assert "Stopped by SIGUSR2 with 1 run left" in Path("job.log").read_text()


def test_a_sweep_stopped_again_and_again_ends_as_the_uninterrupted_one(long_results):
    write_sweep(**LONG)
    for ranks in (None, 2):
        before, finished = checkpointed_steps("sweep.h5"), finished_count("sweep.h5")
        with running("sweep.yaml", *([] if ranks else ["--workers=2"]), ranks=ranks) as job:
            wait_until(lambda runs=finished: finished_count("sweep.h5") > runs)
            job.send_signal(signal.SIGUSR1)
            assert job.wait(30) == 75
        assert checkpointed_steps("sweep.h5") >= max(before, 1)
    assert "from checkpoints" in evo("sweep.yaml", "--workers=2").stderr
    assert stored("sweep.h5") == long_results
    assert files_here() == ["sweep.h5", "sweep.yaml"]


def test_a_run_on_a_random_graph_goes_on_from_a_stop_under_another_launcher():
    sweep = {"model": "network", "graph": "scale_free", "N": 200, "b": 3, "mu": 0.1, "steps": 1e8}
    write_results("whole.h5", **sweep)
    with running(write_sweep(**sweep), ranks=2) as job:
        wait_until(lambda: checkpointed_steps("sweep.h5"))
        job.send_signal(signal.SIGUSR1)
        assert job.wait(30) == 75
    assert "1 from checkpoints" in evo("sweep.yaml", "--workers=1").stderr
    assert stored("sweep.h5") == stored("whole.h5")


@pytest.mark.parametrize("ranks", [None, 2])
def test_the_time_limit_holds_even_while_compiling(ranks, tmp_path):
    cold = IMPATIENT | {"NUMBA_CACHE_DIR": str(tmp_path / "compiled")}
    done = evo(write_sweep(**ENDLESS), "--time-limit=4s", ranks=ranks, env=cold, status=75)
    assert "Stopped by the time limit" in done.stderr
    assert facts("status", "sweep.h5")["state"] == "not running"


def test_only_what_is_missing_is_run_and_other_rows_are_kept():
    evo(write_sweep(**TINY | {"b": [2, 3], "seeds": 2}))
    seconds = stored_column("sweep.h5", "seconds")
    write_sweep(**TINY | {"b": [4, 3.0], "seeds": 3})
    assert facts("plan", "sweep.yaml").items() >= {"runs": "6", "runs left": "4"}.items()
    assert "2 done, 4 to run" in evo("sweep.yaml").stderr
    assert stored_column("sweep.h5", "seconds")[:4] == seconds
    write_results("whole.h5", **TINY, cases=[{"b": 2, "seeds": 2}, {"b": [3, 4], "seeds": 3}])
    assert stored("sweep.h5") == stored("whole.h5")
    assert facts("status", "sweep.h5").items() >= {"done": "6", "other runs": "2"}.items()


def test_a_finished_sweep_is_left_alone_even_with_other_samples():
    write_results("sweep.h5", **TINY)
    before = Path("sweep.h5").read_bytes()
    assert "keep the series they have" in evo(write_sweep(**TINY | {"samples": 9})).stderr
    assert Path("sweep.h5").read_bytes() == before


def test_status_during_a_run_and_a_second_start_is_refused():
    with running(write_sweep(**ENDLESS), "--workers=2") as job:
        wait_until(lambda: finished_count("sweep.h5") == SHORT_RUNS)
        status = facts("status", "sweep.h5")
        assert f"is already running into {Path('sweep.h5').resolve()} (process {job.pid} " in (
            evo("sweep.yaml", status=1).stderr
        )
        job.terminate()
        assert job.wait(30) == 75
    assert status.items() >= {"done": str(SHORT_RUNS), "in progress": "1", "left": "0"}.items()
    assert status["state"] == "running, workers: 2"
    assert status["time left"].endswith(" h")
    assert len(stored_column("sweep.h5", "seed")) == SHORT_RUNS


def test_of_two_starts_at_once_one_goes_on():
    write_sweep(**ENDLESS)
    with running("sweep.yaml", "-w2") as first, running("sweep.yaml", "-w2") as second:
        wait_until(lambda: first.poll() is not None or second.poll() is not None)
        wait_until(lambda: finished_count("sweep.h5") == SHORT_RUNS)
        assert {first.poll(), second.poll()} == {None, 1}
    assert Path("job.log").read_text().count("already running") == 1
