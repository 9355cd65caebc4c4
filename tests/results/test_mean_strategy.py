import csv

import h5py

import evo_hpc
from tests.support.commands import evo
from tests.support.results import write_results

POINT = {"model": "well_mixed", "b": 3, "N": 4, "steps": 2000, "stochastic": True}


def test_it_is_what_simulate_gives_in_python_in_h5py_and_in_an_export():
    results = write_results("sweep.h5", **POINT, memory=[{"m1": 0, "m2": 1}, 3], seeds=2)
    table = results.mean_strategy()
    assert {"b", "memory", "seed"} < set(table)
    assert list(table)[-2:] == ["history", "probability"]
    for row, run in results.runs.iterrows():
        shown = results.mean_strategy(row)[["history", "probability"]]
        expected = evo_hpc.simulate(**run).mean_strategy.tolist()
        assert list(shown.itertuples(index=False, name=None)) == expected
    assert results.mean_strategy(memory="0/1", seed=1)["history"].tolist() == ["|c", "|d"]

    with h5py.File("sweep.h5") as file:
        assert file["runs/mean_strategy_length"][:].tolist() == [2, 2, 64, 64]
        assert file["mean_strategy/history"].asstr()[:].tolist() == table["history"].tolist()
        assert file["mean_strategy/probability"][:].tolist() == table["probability"].tolist()

    text = evo("export", "sweep.h5", "--table", "mean_strategy").stdout
    exported = list(csv.DictReader(text.splitlines()))
    assert [row["history"] for row in exported] == table["history"].tolist()
    assert [float(row["probability"]) for row in exported] == table["probability"].tolist()


def test_it_is_nan_with_no_snapshot():
    table = write_results("sweep.h5", **POINT, memory=1, samples=0).mean_strategy()
    assert table["probability"].isna().tolist() == [True] * 4
