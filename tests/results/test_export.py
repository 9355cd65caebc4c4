"""Results as CSV and JSON."""

import csv
import io
import json

import pytest

import evo_hpc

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
