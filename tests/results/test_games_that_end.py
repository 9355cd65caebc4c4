"""Stored runs with `delta`, first moves and `mutant_shape`."""

import csv
from pathlib import Path

import h5py
import pytest

import evo_hpc
from evo_hpc import Strategy
from tests.support.results import write_results

BASE = {"model": "well_mixed", "memory": 1, "b": 3, "N": 2, "steps": 300, "samples": 5, "seeds": 2}
DELTAS = [0.9, 0.999999, 1 - 1e-9, 1 - 1e-12, 1]
LISTED = ["ALLD", "TFT", "(1,0,1,0;0)", "0/1(1,0.3;0.5)", "0/1(1,0.3)"]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("ending") / "swept.h5"
    write_results(path, **BASE, delta=DELTAS, first_move=["drawn", "implied"])
    return path


@pytest.fixture
def swept(path):
    return evo_hpc.load(path)


def test_first_moves_are_stored_for_h5py_and_read_back(cli):
    results = write_results("a.h5", **BASE, delta=0.9, mutants=LISTED, initial="(1,0,1,0;0)")
    assert set(map(Strategy, results.abundance()["strategy"])) == set(map(Strategy, LISTED))
    with h5py.File("a.h5") as file:
        assert file["runs/first_moves_length"][:].tolist() == [2, 2]
        keys, tables = file["first_moves/id"][:2], file["probabilities"]
        found = {
            (*tables["probability"][:][tables["id"][:] == key][:2], first)
            for key, first in zip(keys, file["first_moves/probability"][:2], strict=True)
        }
    assert found == {(1, 0, 0), (1, 0.3, 0.5)}
    assert len(results.select(initial="0/1(1,0;0)", mutants=LISTED).runs) == 2
    assert "0/1(1,0.3;0.5)" in cli(
        "summary", "a.h5", "--abundance", "-w", "initial=(1,0,1,0;0),b=3"
    )


def test_drawn_first_moves_are_read_back_in_every_table(swept):
    results = swept.select(delta=0.9, first_move="drawn", seed=0)
    shares = results.abundance().set_index("strategy")["share"]
    assert len(set(map(Strategy, shares.index))) == 32
    assert set(results.series()["strategy"]) <= set(shares.index[shares > 0])
    assert results.populations()["strategy"].item() == results.series()["strategy"].iloc[-1]
    openings = [Strategy(written).first_move for written in results.series()["strategy"]]
    mean = results.mean_strategy().set_index("history")["probability"]
    assert mean["first"] == pytest.approx(sum(openings) / len(openings))


def test_each_delta_selects_its_own_runs_as_it_is_printed(swept, path, cli):
    printed = ["0.9", "0.999999", "1-1e-9", "1-1e-12", "1"]
    rows = [line.split() for line in cli("summary", path).splitlines()]
    assert {row[0] for row in rows if row} >= set(printed)
    for text, delta in zip(printed, DELTAS, strict=True):
        assert set(swept.select(δ=text).runs["delta"]) == {delta}
    for missing in (1 - 1e-8, 1 - 1e-13):
        with pytest.raises(ValueError, match="no run has delta"):
            swept.select(delta=missing)
    with pytest.raises(ValueError, match="no run has delta"):
        swept.select(delta=0.999999).select(delta=1)


def test_runs_that_ignore_first_move_are_kept_on_request(swept, caplog):
    assert 1 not in set(swept.select(first_move="implied").runs["delta"])
    assert "add none to the values" in caplog.text
    assert set(swept.select(first_move=["implied", None]).runs["delta"]) == set(DELTAS)


def test_an_exported_row_runs_again(path, cli):
    cli("export", path, "-o", "runs.csv")
    for row in csv.DictReader(Path("runs.csv").read_text().splitlines()):
        assert evo_hpc.simulate(**row).cooperation == float(row["cooperation"])


def test_compare_tells_deltas_apart_and_ignores_an_idle_choice(swept, path, cli):
    table = swept.summary()
    table = table[(table["first_move"] == "implied") | (table["delta"] == 1)]
    table.assign(first_move="implied").rename(columns={"delta": "δ"}).to_csv("t.csv", index=False)
    printed = cli("compare", path, "t.csv")
    assert "matched no point" not in printed
    assert "1-1e-12" in printed


def test_classes_are_not_offered_where_first_moves_are_drawn(path, cli):
    where = ["-w", "delta=0.9,first_move=drawn"]
    assert "rival" not in cli("summary", path, *where)
    refusal = cli("summary", path, *where, "--observables", "rival", status=2)
    assert "first_move: implied" in refusal


def test_probabilities_that_round_to_1_leave_strategies_in_their_one_form(cli):
    drawn = {"model": "grouped", "M": 300, "r": 0, "steps": 1, "stochastic": True, "seeds": 1}
    results = write_results("a.h5", **BASE | drawn, mutant_shape=0.01, delta=[0.9, 1])
    population = results.populations()
    assert all(str(Strategy(written)) == written for written in population["strategy"])
    assert "ALLC" in set(population["strategy"])
    assert population["count"].sum() == 600
    assert "mutant_shape=0.01" in cli("summary", "a.h5", "--winners")
