"""Files and journals of format 3 from releases with more, or fewer, columns and tables."""

import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest

import evo_hpc
from evo_hpc.common.errors import InputError
from evo_hpc.store import records
from evo_hpc.store.folder import Parts
from evo_hpc.store.layout import Column, Layout, Ragged
from evo_hpc.store.publish import publish
from evo_hpc.store.schema import LAYOUT
from tests.support.commands import evo, stored, write_sweep
from tests.support.results import finished_runs, journal_writer, sweep_of, write_results
from tests.support.sweeps import TINY

OUTPUT, JOURNAL = Path("sweep.h5"), Path("sweep.h5.parts/other.1.journal")
GOSSIP = Ragged(np.dtype([("word", "S5")]), "what was said", {"word": "one of them"})
AGES = Ragged(np.dtype([("age", "f8")]), "", {"age": "of the strategy"})
LATER = LAYOUT.including(
    Layout(
        {
            "topology": Column("S", "of the groups", True, "islands"),
            "migration": Column("f8", "between groups", True, 0.5, ("grouped",)),
            "fairness": Column("f8", "an observable"),
        },
        {"gossip": GOSSIP, "population": AGES},
        {"queue": "the job's"},
    )
)


def write_journal(layout, change):
    """Two runs, as a release with this layout would store them."""
    writer = journal_writer(OUTPUT, "other")
    writer.append(finished_runs(sweep_of(**TINY, seeds=2)))
    writer.close()
    head, *runs = (found.record for found in records.scan(JOURNAL))
    head["layout"] = layout.as_json()
    head["launch"] = {name: head["launch"].get(name, "long") for name in layout.launches}
    for run in runs:
        run["layout"] = zlib.crc32(head["layout"].encode())
        change(run)
    JOURNAL.write_bytes(b"".join(map(records.encode, [head, *runs])))


def later_journal(**values):
    def change(run):
        run["row"] |= {"topology": "islands", "migration": np.nan, "fairness": 0.25} | values
        run["gossip"] = np.array([b"good", b"bad"][: run["row"]["seed"] + 1], "S5").tobytes()
        run["population"] += np.float64(7).tobytes()

    write_journal(LATER, change)


def later_file(**values):
    later_journal(**values)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Layout, "require_parameters", lambda *_: None)
        publish(Parts(OUTPUT))


@pytest.mark.parametrize("prepare", [later_journal, later_file])
def test_what_a_later_release_added_changes_nothing_that_we_read(prepare):
    prepare()
    later, ours = evo_hpc.load(OUTPUT), write_results("ours.h5", **TINY, seeds=2)
    assert later.runs.columns.equals(ours.runs.columns)
    for table in ("series", "populations", "mean_strategy"):
        assert getattr(later, table)().equals(getattr(ours, table)())


@pytest.mark.parametrize("prepare", [later_journal, later_file])
@pytest.mark.parametrize("into", [OUTPUT, Path("ours.h5")])
def test_it_follows_its_runs_when_they_are_extended_or_merged(prepare, into):
    prepare()
    write_results(into, **TINY | {"model": "grouped", "M": 2, "r": 1})  # sorted before the others
    publish(Parts(into), [OUTPUT])
    with h5py.File(into) as file:
        runs = file["runs"]
        assert runs["topology"][:].tolist() == [b"islands"] * 3
        np.testing.assert_equal(runs["migration"][:], [0.5, np.nan, np.nan])
        np.testing.assert_equal(runs["fairness"][:], [np.nan, 0.25, 0.25])
        assert runs["gossip_length"][:].tolist() == [0, 1, 2]
        assert runs["gossip_start"][:].tolist() == [0, 0, 1]
        assert file["gossip/word"][:].tolist() == [b"good", b"good", b"bad"]
        assert file["gossip/word"].attrs["description"] == "one of them"
        ages = [np.nan] * runs["population_length"][0] + [7, 7]
        np.testing.assert_equal(file["population/age"][:], ages)
        assert sorted(file["launches/queue"].asstr()) == ["", "long"]
        assert not {"topology", "migration"} & set(file.attrs["depends_on"])


@pytest.mark.parametrize(("prepare", "path"), [(later_journal, JOURNAL), (later_file, OUTPUT)])
def test_runs_that_depend_on_an_unknown_parameter_are_refused_by_its_name(prepare, path):
    prepare(topology="ring")
    before, cause = path.read_bytes(), "depend on topology, which this evo_hpc does not know"
    assert cause in evo(write_sweep(**TINY, seeds=3), status=2).stderr
    with pytest.raises(InputError, match=cause):
        evo_hpc.load(OUTPUT)
    with pytest.raises(InputError, match=cause):
        publish(Parts(Path("ours.h5")), [OUTPUT])
    assert path.read_bytes() == before


def test_a_file_names_an_optional_parameter_once_a_run_uses_it():
    for cost in (0, 0.5):
        write_results(OUTPUT, **TINY, memory_cost=cost)
        with h5py.File(OUTPUT) as file:
            needed = set(file.attrs["depends_on"])
        expected = {"b", "memory_cost"} if cost > 0 else {"b"}
        assert needed & {"b", "r", "mutants", "memory_cost"} == expected


def test_a_later_journal_that_has_lost_its_layout_is_kept_aside_unread():
    later_journal(topology="ring")
    JOURNAL.write_bytes(b"x" + JOURNAL.read_bytes()[1:])
    assert publish(Parts(OUTPUT)) == 0
    assert Path("sweep.h5.damaged-other.1").exists()


def test_our_own_journal_can_lose_its_layout():
    write_journal(LAYOUT, lambda run: None)
    JOURNAL.write_bytes(b"x" + JOURNAL.read_bytes()[1:])
    assert publish(Parts(OUTPUT)) == 2


LACKED = ("memory_cost", "game_R")


def earlier_journal():
    def change(run):
        del run["mean_strategy"]
        run["row"] = {name: value for name, value in run["row"].items() if name not in LACKED}

    columns = {name: column for name, column in LAYOUT.columns.items() if name not in LACKED}
    tables = {name: table for name, table in LAYOUT.tables.items() if name != "mean_strategy"}
    write_journal(LAYOUT._replace(columns=columns, tables=tables), change)


def thinned_file():
    write_results(OUTPUT, **TINY, seeds=2)
    with h5py.File(OUTPUT, "a") as file:
        del file["mean_strategy"]
        for name in (*LACKED, "mean_strategy_start", "mean_strategy_length"):
            del file["runs"][name]


@pytest.mark.parametrize("prepare", [earlier_journal, thinned_file])
def test_what_is_lacking_reads_as_its_default_or_as_not_recorded(prepare):
    prepare()
    with pytest.raises(InputError, match="stored without mean_strategy"):
        evo_hpc.load(OUTPUT).mean_strategy()
    publish(Parts(OUTPUT))
    write_results("whole.h5", **TINY, seeds=2)
    found, whole = stored(OUTPUT), stored("whole.h5")
    assert all("mean_strategy" in name for name in whole if found[name] != whole[name])


@pytest.mark.parametrize("name", ["runs/memory_cost", "runs/seed", "mean_strategy"])
def test_the_loss_of_what_runs_depend_on_or_point_to_is_damage(name):
    write_results(OUTPUT, **TINY, memory_cost=0.5)
    with h5py.File(OUTPUT, "a") as file:
        del file[name]
    with pytest.raises(InputError, match="is truncated or damaged"):
        evo_hpc.load(OUTPUT)
