import contextlib
import random
import shutil
from pathlib import Path

import pytest

from evo_hpc.reading.sweeps import read_sweep
from evo_hpc.scheduling.backlog import Backlog
from evo_hpc.scheduling.shards import Shard, runs_of
from evo_hpc.scheduling.work import work_of
from evo_hpc.store.contents import open_contents
from tests.support.commands import evo, facts, files_here, running, stored, write_sweep
from tests.support.reference import ROOT
from tests.support.results import finished_count, sweep_of, write_results
from tests.support.sweeps import SHORT, SHORT_RUNS, TINY


def test_shards_run_at_once_and_resume_with_another_k(short_results):
    write_sweep(**SHORT)
    with contextlib.ExitStack() as stack:
        shards = [stack.enter_context(running("sweep.yaml", f"--shard={i}/3")) for i in (0, 2)]
        assert [shard.wait(200) for shard in shards] == [0, 0]
    assert 0 < finished_count("sweep.h5") < SHORT_RUNS
    for shard in ("1/2", "0/2"):
        evo("sweep.yaml", "--shard", shard)
    assert facts("status", "sweep.h5")["state"] == "finished, but not merged yet"
    assert f"holds {SHORT_RUNS} runs" in evo("merge", "sweep.h5").stdout
    assert stored("sweep.h5") == short_results
    assert files_here() == ["sweep.h5", "sweep.yaml"]


def test_merging_other_files_keeps_each_run_once_and_leaves_them_alone():
    write_results("a.h5", **TINY, seeds=[0, 1])
    write_results("b.h5", **TINY, seeds=[1, 2])
    write_results("whole.h5", **TINY, seeds=3)
    other = stored("b.h5")
    evo("merge", "a.h5", "b.h5")
    assert (stored("a.h5"), stored("b.h5")) == (stored("whole.h5"), other)
    assert "no results at c.h5" in evo("merge", "a.h5", "c.h5", status=2).stderr


@pytest.mark.parametrize("count", [7, 64])
def test_shards_share_out_every_run_with_equal_work(count):
    sweep = read_sweep(ROOT / "jobs" / "grouped.yaml")
    shards = [runs_of(sweep, Shard(number, count)) for number in range(count)]
    assert sorted(run.id for runs in shards for run in runs) == sorted(r.id for r in sweep.runs())
    costs = [sum(work_of(run.point, 100) for run in runs) for runs in shards]
    assert max(costs) < 1.01 * min(costs)


def test_shards_do_not_depend_on_the_order_of_the_file():
    benefits = [2, 3, 4, 5, 6]
    first = runs_of(sweep_of(**TINY | {"b": benefits}), Shard(1, 3))
    random.Random(0).shuffle(benefits)
    assert runs_of(sweep_of(**TINY | {"b": benefits}), Shard(1, 3)) == first


def test_the_costliest_run_is_handed_out_first():
    sweep = sweep_of(model="grouped", b=3, N=2, M=1000, steps=1e9, r=[1e-4, 0.1], memory=[1, 3])
    [job] = Backlog(sweep, sweep.runs(), {}, {}).take(workers=2)
    assert (job.run.point.memory, job.run.point.r) == ((3, 3), 0.1)


@pytest.mark.parametrize("option", ["--shard=2/2", "--shard=1", "--time-limit=90", "--workers=0"])
def test_a_bad_option_is_refused(option):
    assert option.partition("=")[0] in evo(write_sweep(**TINY), option, status=2).stderr
    assert files_here() == ["sweep.yaml"]


@pytest.mark.parametrize("resumed", [[2], [0, 1, 2]])
def test_shards_that_release_0_2_began_finish_with_no_run_lost(resumed):
    """It had finished shards 0 and 1 of 3, which had other runs then."""
    shutil.copytree(ROOT / "tests" / "store" / "format_2_shards", ".", dirs_exist_ok=True)
    sweep = read_sweep(Path("sweep.yaml"))
    with open_contents(Path("sweep.h5")) as contents:
        before = dict(contents.seconds)
    last_shard = {run.id for run in runs_of(sweep, Shard(2, 3))}
    assert {run.id for run in sweep.runs()} > before.keys() | last_shard
    for number in resumed:
        evo("sweep.yaml", f"--shard={number}/3", "--workers=1")
    assert f"holds {len(sweep)} runs" in evo("merge", "sweep.h5").stdout
    with open_contents(Path("sweep.h5")) as contents:
        assert contents.seconds.items() > before.items()


def test_a_shard_of_the_present_split_does_only_its_own_runs():
    write_sweep(**TINY, seeds=6)
    evo("sweep.yaml", "--shard=0/3", "--workers=1")
    assert "other runs" not in evo("sweep.yaml", "--shard=1/3", "--workers=1").stderr
    assert finished_count("sweep.h5") == 4
