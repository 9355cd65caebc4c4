"""A long list of mutants is not paid for again with each run."""

import os
import random
from pathlib import Path

import h5py
import numpy as np
import pytest

import evo_hpc
from evo_hpc.model.point import column_text
from evo_hpc.scheduling.file_size import estimated_bytes
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import publish
from tests.support.commands import stored_column, traced_peak
from tests.support.results import journal_writer, sweep_of, write_results
from tests.support.sweeps import TINY

OUTPUT = Path("sweep.h5")
LISTED = {key: value for key, value in TINY.items() if key != "memory"}


def ids(count, seed=0):
    draws = random.Random(seed)
    return [draws.getrandbits(64) for _ in range(count)]


def store(path, **settings):
    """Each run gets the same result, which spares simulating them."""
    sweep, journal = sweep_of(**LISTED | settings), journal_writer(path)
    result = evo_hpc.simulate(**TINY)
    journal.append((run, result) for run in sweep.runs())
    journal.close()
    return sweep


def test_runs_share_their_list_in_the_file_and_in_memory(cli):
    sweep = store(OUTPUT, mutants=ids(10_000), seeds=600)
    text = column_text("mutants", next(iter(sweep.points)).mutants)
    for_each_run = 600 * len(text)
    assert traced_peak(lambda: publish(Parts(OUTPUT))) < for_each_run / 3
    assert os.path.getsize(OUTPUT) < for_each_run / 30
    assert estimated_bytes(sweep) == pytest.approx(os.path.getsize(OUTPUT), rel=0.4)
    assert traced_peak(lambda: cli("summary", OUTPUT)) < for_each_run / 3
    for table in (evo_hpc.load(OUTPUT).runs, evo_hpc.load(OUTPUT).takeovers()):
        assert table["mutants"].iloc[0] == text
        assert table["mutants"].iloc[0] is table["mutants"].iloc[-1]
    with h5py.File(OUTPUT) as file:
        assert file["runs/mutants"].dtype == f"S{len(text)}"
        assert file["runs/mutants"][0].decode() == file["runs/mutants"][599].decode() == text


def test_lists_of_any_length_keep_their_runs_and_their_order():
    lists = [ids(2000), ids(1999), ids(7, seed=1), ["ALLD", "TFT"], "uniform"]
    store(OUTPUT, mutants=lists[3:], b=[2, 3], seeds=3)
    publish(Parts(OUTPUT))
    sweep = store(OUTPUT, mutants=lists, b=[2, 3], seeds=300)
    publish(Parts(OUTPUT))
    expected = sorted(
        (run.point.b, column_text("mutants", run.point.mutants), run.seed, run.id)
        for run in sweep.runs()
    )
    runs = evo_hpc.load(OUTPUT).runs[["b", "mutants", "seed", "run_id"]]
    assert list(runs.itertuples(index=False, name=None)) == expected
    with h5py.File(OUTPUT) as file:
        assert [text.decode() for text in file["runs/mutants"][::97]] == [
            text for _, text, *_ in expected[::97]
        ]


def test_a_list_that_an_earlier_release_stored_plainly_is_read_and_extended():
    expected = write_results(OUTPUT, **LISTED, mutants=ids(30), seeds=2).runs
    with h5py.File(OUTPUT, "a") as file:
        plain = np.array(file["runs"].pop("mutants"))
        file["runs/mutants"] = plain
    assert evo_hpc.load(OUTPUT).runs.equals(expected)
    write_results(OUTPUT, **LISTED, mutants=ids(30), seeds=3)
    assert stored_column(OUTPUT, "mutants") == [plain[0]] * 3


def test_a_summary_cuts_long_lists_short_and_keeps_them_apart(cli):
    write_results(OUTPUT, **LISTED, mutants=ids(200))
    printed = cli("summary", OUTPUT)
    assert "and 197 more]" in printed
    assert max(map(len, printed.splitlines())) < 300
    write_results(OUTPUT, **LISTED, mutants=dict.fromkeys(ids(200), 1) | {max(ids(200)): 2})
    printed = cli("summary", OUTPUT)
    assert printed.count("and 197 more] (no. ") == 2
    with pytest.raises(ValueError, match="These lists differ further on"):
        evo_hpc.load(OUTPUT).select(mutants=dict.fromkeys(ids(200), 1) | {max(ids(200)): 3})
    assert max(map(len, printed.splitlines())) < 300


def test_the_message_of_a_failed_run_cuts_its_list_short():
    [run] = sweep_of(**LISTED, mutants=ids(1000)).runs()
    assert len(str(run)) < 2500
    assert str(run).endswith("seed=0")
