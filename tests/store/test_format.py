"""format_1/ was written by release 0.1.0. Never write it anew: users' files are like it."""

import json
import math
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

import evo_hpc
from evo_hpc.common.errors import InputError
from evo_hpc.model.parameters import PARAMETERS
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import publish
from tests.support.commands import evo, write_sweep
from tests.support.sweeps import TINY

KEPT = Path(__file__).parent / "format_1"


@pytest.fixture
def kept():
    shutil.copytree(KEPT, ".", dirs_exist_ok=True)
    return evo_hpc.load("sweep.h5")


def test_a_format_1_file_and_its_journal_open_whole(kept):
    assert (len(kept.runs), len(kept.series())) == (9, 27)
    published = kept.select(seed=[0, 1])
    with h5py.File(KEPT / "sweep.h5") as file:
        assert published.runs["cooperation"].tolist() == file["runs/cooperation"][:].tolist()
        assert published.series()["commonest"].tolist() == file["series/commonest"][:].tolist()
        assert published.populations()["id"].tolist() == file["population/id"][:].tolist()


def test_a_format_1_file_is_extended(kept):
    series, populations = kept.series(), kept.populations()
    sweep = Path("sweep.yaml")
    sweep.write_text(sweep.read_text().replace("seeds: 2", "seeds: 4"))
    assert "9 done, 3 to run" in evo(sweep).stderr
    old = evo_hpc.load("sweep.h5").select(seed=[0, 1, 2])
    assert old.runs.reset_index(drop=True).equals(kept.runs)
    assert old.series().equals(series)
    assert old.populations().equals(populations)


def test_format_1_gets_its_payoff_and_records_nothing_else(kept):
    runs, series = kept.runs, kept.series()
    assert runs["payoff"].tolist() == (2 * runs["cooperation"]).tolist()
    assert series["payoff"].tolist() == (2 * series["cooperation"]).tolist()
    assert runs[["game_R", "game_S", "game_T", "game_P"]].isna().all(axis=None)
    assert not runs[["stochastic", "memory_cost"]].any(axis=None)
    evo("merge", "sweep.h5")
    with h5py.File("sweep.h5") as file:
        assert file.attrs["format_version"] == 3
        assert file["series/payoff"][:].tolist() == series["payoff"].tolist()
        for table in ("probabilities", "abundance", "takeovers"):
            assert file[f"runs/{table}_length"][:].tolist() == [0] * 9


def test_an_upgrade_keeps_every_dataset_of_format_1(kept):
    shutil.rmtree("sweep.h5.parts")
    publish(Parts(Path("new.h5")), [Path("sweep.h5")])
    with h5py.File("sweep.h5") as old, h5py.File("new.h5") as new:
        for group in old.values():
            for dataset in group.values():
                assert new[dataset.name].dtype == dataset.dtype
                np.testing.assert_array_equal(new[dataset.name], dataset)


def test_additions_survive_an_upgrade_that_takes_their_names(kept, caplog):
    with h5py.File("sweep.h5", "a") as file:
        file["takeovers"], file["takeovers_own"], file["series/payoff"] = [1], [2], [3]
        file["abundance/share"], file["abundance/mine"] = [4], [5]
        file["abundance"].attrs["description"] = "my own"
        file["probabilities"] = h5py.SoftLink("/abundance/mine")
        file["notes/link"] = h5py.SoftLink("/takeovers")
    for _ in range(2):
        publish(Parts(Path("sweep.h5")))
        with h5py.File("sweep.h5") as file:
            places = "takeovers_own_own takeovers_own series/payoff_own abundance/share_own "
            places += "abundance/mine probabilities_own notes/link"
            assert [file[place][0] for place in places.split()] == [1, 2, 3, 4, 5, 5, 1]
            assert file["abundance"].attrs["description_own"] == "my own"
        assert evo_hpc.load("sweep.h5").series().equals(kept.series())
        assert caplog.text.count("your /series/payoff is now /series/payoff_own") == 1


def test_an_added_column_is_not_overwritten_by_a_new_one_of_its_name(kept):
    with h5py.File("sweep.h5", "a") as file:
        file["runs/payoff"] = np.full(6, 7.0)
    assert evo_hpc.load("sweep.h5").runs.equals(kept.runs)
    before = Path("sweep.h5").read_bytes()
    with pytest.raises(InputError, match="has an added column /runs/payoff"):
        publish(Parts(Path("sweep.h5")))
    assert Path("sweep.h5").read_bytes() == before


def test_a_format_1_checkpoint_starts_its_run_again_with_a_notice():
    shutil.copytree(KEPT.with_name("format_1_checkpoint"), ".", dirs_exist_ok=True)
    said = evo("sweep.yaml").stderr
    assert "from a release that computes differently; some unfinished runs start again" in said
    assert "from checkpoints" not in said
    [row] = evo_hpc.load("sweep.h5").runs.to_dict("records")
    assert row["cooperation"] == evo_hpc.simulate(**row).cooperation
    assert not Path("sweep.h5.parts").exists()


def test_a_row_can_be_run_again_from_the_file_alone():
    evo(KEPT / "sweep.yaml")
    with h5py.File("sweep.h5") as file:
        columns = {name: dataset[:].tolist() for name, dataset in file["runs"].items()}
    for values in zip(*columns.values(), strict=True):
        row = dict(zip(columns, values, strict=True))
        arguments = {"memory": {"m1": row["memory_m1"], "m2": row["memory_m2"]}}
        for name in [*PARAMETERS.keys() - {"memory", "game"}, "seed", "samples"]:
            if isinstance(row[name], bytes):
                arguments[name] = yaml.safe_load(row[name])
            elif not math.isnan(row[name]):
                arguments[name] = row[name]
        again = evo_hpc.simulate(**arguments)
        assert (again.cooperation, again.diversity) == (row["cooperation"], row["diversity"])


def test_the_file_explains_itself():
    evo(write_sweep(**TINY))
    with h5py.File("sweep.h5") as file:
        names = []
        file.visit(names.append)
        assert all(file[name].attrs["description"] for name in names)
        assert file.attrs["format_version"] == 3
        assert np.isnan([file["runs/r"][0], file["runs/sigma_out"][0]]).all()
        assert (file["runs/M"][0], file["runs/sigma_in"][0]) == (1, 15)
        launch = {name: dataset.asstr()[0] for name, dataset in file["launches"].items()}
        assert launch["id"] == file["runs/launch"][0].decode()
    assert launch["sweep_text"] == Path("sweep.yaml").read_text()
    assert json.loads(launch["versions"])["evo_hpc"] == evo_hpc.__version__
