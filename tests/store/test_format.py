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
from evo_hpc.model.parameters import PARAMETERS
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


def test_a_row_can_be_run_again_from_the_file_alone():
    evo(KEPT / "sweep.yaml")
    with h5py.File("sweep.h5") as file:
        columns = {name: dataset[:].tolist() for name, dataset in file["runs"].items()}
    for values in zip(*columns.values(), strict=True):
        row = dict(zip(columns, values, strict=True))
        arguments = {"memory": {"m1": row["memory_m1"], "m2": row["memory_m2"]}}
        for name in [*PARAMETERS.keys() - {"memory"}, "seed", "samples"]:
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
        assert file.attrs["format_version"] == 1
        assert np.isnan([file["runs/r"][0], file["runs/sigma_out"][0]]).all()
        assert (file["runs/M"][0], file["runs/sigma_in"][0]) == (1, 15)
        launch = {name: dataset.asstr()[0] for name, dataset in file["launches"].items()}
        assert launch["id"] == file["runs/launch"][0].decode()
    assert launch["sweep_text"] == Path("sweep.yaml").read_text()
    assert json.loads(launch["versions"])["evo_hpc"] == evo_hpc.__version__
