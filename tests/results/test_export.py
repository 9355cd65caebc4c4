"""Results as CSV, JSON and Parquet."""

import csv
import io
import json
import sys
from pathlib import Path

import pandas as pd
import pyarrow.parquet
import pytest

import evo_hpc
from evo_hpc.results.export import TABLES
from evo_hpc.store import contents
from tests.support.results import write_results
from tests.support.sweeps import TINY

READERS = {"csv": lambda text: list(csv.DictReader(io.StringIO(text))), "json": json.loads}


@pytest.mark.parametrize("file_format", READERS)
def test_exports_keep_every_digit(file_format, grid, cli):
    def exported(table):
        return READERS[file_format](
            cli("export", "grid.h5", "--table", table, "--format", file_format)
        )

    for table, frame in (("runs", grid.runs), ("summary", grid.summary())):
        assert [float(row["cooperation"]) for row in exported(table)] == list(frame["cooperation"])
    ids = grid.series()["commonest"].tolist()
    assert max(ids) > 2**63
    assert [row["commonest"] for row in exported("series")] == list(map(str, ids))


def test_an_export_never_replaces_results(grid, cli):
    assert "HDF5" in cli("export", "grid.h5", "-o", "grid.h5", "--format=csv", status=2)
    assert len(evo_hpc.load("grid.h5").runs) == len(grid.runs)


@pytest.mark.parametrize("table", [table for table in TABLES if table != "nodes"])
def test_parquet_has_true_types_and_ids_as_text(table, cli, monkeypatch):
    # With delta, ids beyond 2^63 share their column with strategies that have none.
    settings = {"delta": [0.9, 1], "memory": [1, {"m1": 0, "m2": 1}], "seeds": [0, 1, 2**62 + 1]}
    settings |= {"sigma_in": 0, "initial": "WSLS", "names": {"宽容": "dccd"}, "residents": 1000}
    results = write_results("a.h5", **TINY | settings)
    expected = results.runs if table == "runs" else getattr(results, table)()
    monkeypatch.setattr(contents, "ENTRIES_AT_ONCE", 40)
    cli("export", "a.h5", "--table", table, "-o", "a.parquet")
    found = pyarrow.parquet.read_table("a.parquet")
    assert found.column_names == list(expected)
    for name, column in expected.items():
        is_text = name in ("id", "commonest") or column.dtype.kind == "O"
        dtype = bool if name == "settled" else column.dtype
        kind = pyarrow.string() if is_text else pyarrow.from_numpy_dtype(dtype)
        assert found[name].type == kind, name
        cells = (None if pd.isna(cell) else str(cell) if is_text else cell for cell in column)
        assert found[name].to_pylist() == list(cells), name
    for name in {"id", "commonest"} & set(expected):
        ids = pd.read_parquet("a.parquet")[name]
        assert ids.isna().any()
        assert max(map(int, ids.dropna())) > 2**63


@pytest.mark.parametrize(
    "command",
    [["equilibria", "--memory=1", "--delta=0.9"], ["match", "TFT", "ALLD", "--table=payoffs"]],
)
def test_other_commands_write_parquet_as_they_write_json(command, cli):
    cli(*command, "-o", "a.parquet")
    expected = json.loads(cli(*command, "--format=json"))
    assert pyarrow.parquet.read_table("a.parquet").to_pylist() == expected


def test_parquet_needs_a_file_and_its_library(grid, cli, monkeypatch):
    assert "give --output" in cli("export", "grid.h5", "--format=parquet", status=2)
    assert "nor .parquet" in cli("export", "grid.h5", "-o", "a.parqet", status=2)
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    assert "pip install pyarrow" in cli("export", "grid.h5", "-o", "a.parquet", status=2)
    assert not Path("a.parquet").exists()
