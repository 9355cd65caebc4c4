"""Commands read the entries of a few runs at a time, and find what the whole table holds."""

import functools
import shutil
from pathlib import Path

import pandas as pd
import pytest

import evo_hpc
from evo_hpc.results.loading import entry_tables
from evo_hpc.store import contents, hdf5_reader
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import publish
from evo_hpc.tables.means import means_over_seeds
from tests.support.commands import traced_peak
from tests.support.results import finished_runs, journal_writer, sweep_of, write_results
from tests.support.sweeps import TINY

LISTED = {"mutants": ["ALLD", "TFT", "(1,0.3,1,0.3)"], "names": {"GTFT": "(1,0.3,1,0.3)"}}
# Some runs of the last case end within their burn-in, and have NaN for their shares.
MIXED = TINY | {"b": [2, 3], "seeds": 7, "sigma_in": 1, "names": LISTED["names"]}
MIXED["cases"] = [
    {"memory": 1},
    {"mutants": LISTED["mutants"]},
    {"memory": 1, "initial": "ALLC", "stop_at_extinction": True, "burn_in": 1},
]
del MIXED["memory"]

TABLES = ["series", "populations", "abundance", "takeovers", "mean_strategy"]
TEXTS = [
    *(["summary", f"--{name}"] for name in ("winners", "abundance", "takeovers")),
    *(["export", f"--table={table}"] for table in TABLES),
    ["export", "--table=series", "--format=json"],
]
FIGURES = [
    *(["plot", f"--kind={kind}", "--dpi=30", "-o", "a.png"] for kind in ("strategy", "abundance")),
    ["plot", "--kind=takeovers"],
    ["plot", "--kind=series", "--seeds=mean", "--window=50"],
]
PEAK_OF_A_SUMMARY = {}  # It is measured once for each file, since tracing is slow.


@pytest.fixture(scope="module")
def many_runs(tmp_path_factory):
    """One result stands for all, which spares simulating them."""
    path = tmp_path_factory.mktemp("many") / "many.h5"
    journal, result = journal_writer(path), evo_hpc.simulate(**TINY | {"samples": 20})
    journal.append((run, result) for run in sweep_of(**TINY | {"b": [2, 3]}, seeds=10_000).runs())
    journal.close()
    publish(Parts(path))
    return path


@pytest.mark.parametrize("command", TEXTS, ids=" ".join)
def test_a_table_is_the_same_in_batches_of_any_size(command, cli, monkeypatch):
    write_results("a.h5", **MIXED)
    in_one = cli(*command, "a.h5")
    monkeypatch.setattr(contents, "ENTRIES_AT_ONCE", 40)
    assert cli(*command, "a.h5") == in_one


def test_means_and_errors_over_batches_are_those_of_the_whole_table(monkeypatch):
    results = write_results("a.h5", **MIXED)
    cells = results.abundance().groupby(["b", "mutants", "initial", "strategy"], sort=False)
    expected = cells["share"].agg(["size", "mean", "sem", "count"])
    monkeypatch.setattr(contents, "ENTRIES_AT_ONCE", 40)
    with entry_tables(results) as tables:
        found = means_over_seeds(tables.in_batches("abundance"), ["strategy"], "share")
    assert list(pd.MultiIndex.from_frame(found[expected.index.names])) == list(expected.index)
    assert found[["runs", "share", "share_sem"]].to_numpy() == pytest.approx(
        expected[["size", "mean", "sem"]].to_numpy(), rel=1e-12, abs=1e-16, nan_ok=True
    )
    assert found["lacks"].tolist() == (expected["count"] < 7).tolist()
    assert 0 < found["lacks"].sum() < len(found)


def test_batches_go_on_when_their_journal_is_folded_into_the_file(monkeypatch):
    journal = journal_writer("a.h5")
    journal.append(finished_runs(sweep_of(**TINY, seeds=3)))
    journal.close()
    monkeypatch.setattr(contents, "ENTRIES_AT_ONCE", 4)
    results = evo_hpc.load("a.h5")
    with entry_tables(results) as tables:
        batches = tables.whole_in_batches("series")
        first = next(batches)
        publish(Parts(Path("a.h5")))
        assert pd.concat([first, *batches], ignore_index=True).equals(results.series())
    assert len(first) == 4


@pytest.mark.parametrize(
    "command",
    [*TEXTS[:3], ["export", "--table=mean_strategy", "-o", "a.csv"], *FIGURES],
    ids=" ".join,
)
def test_no_command_needs_much_more_memory_than_a_summary(command, many_runs, cli, monkeypatch):
    write_results("few.h5", **TINY | {"b": [2, 3]})
    cli(*command, "few.h5")  # loads the libraries
    shutil.copy(many_runs, "many.h5")
    monkeypatch.setattr(contents, "ENTRIES_AT_ONCE", 10_000)
    if many_runs not in PEAK_OF_A_SUMMARY:
        cli("summary", "few.h5")
        PEAK_OF_A_SUMMARY[many_runs] = traced_peak(lambda: cli("summary", "many.h5"))
    assert traced_peak(lambda: cli(*command, "many.h5")) < 1.7 * PEAK_OF_A_SUMMARY[many_runs]


def test_a_few_runs_of_each_point_are_read_without_those_between(monkeypatch):
    results = write_results("a.h5", **TINY | {"steps": 2000, "samples": 2000}, seeds=200)
    every_fourth = results.select(seed=range(0, 200, 4))
    monkeypatch.setattr(hdf5_reader, "ENTRIES_AT_ONCE", 10_000)
    with entry_tables(every_fourth) as tables:
        reading = functools.partial(tables.reader.read, tables.runs, ["series"], slice(None))
        [(_, series)] = reading()
        assert traced_peak(reading) < 2.5 * series.nbytes
    expected = results.series().query("seed % 4 == 0")
    assert series["cooperation"].tolist() == expected["cooperation"].tolist()
