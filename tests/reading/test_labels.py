"""Labels are used, or the input is refused."""

import enum

import numpy as np
import pandas as pd
import pytest
import xarray

import evo_hpc
from evo_hpc import Strategy
from evo_hpc.reading.arguments import argument
from evo_hpc.reading.sweeps import sweep_from
from tests.support.reading import BASE, by_run, by_simulate

TABLE = pd.DataFrame([[1, 1, 0, 0], [1, 0.25, 0.5, 1]], columns=["CC", "DC", "CD", "DD"])
MEANT = ["TFT", "(1,0.5,0.25,1)"]


@pytest.mark.parametrize(
    "strategies",
    [
        lambda: TABLE.itertuples(index=False),
        lambda: TABLE.itertuples(),
        lambda: TABLE.to_records(index=False),
        lambda: TABLE.to_records(),
        lambda: list(TABLE.to_records(index=False)),
        lambda: xarray.DataArray(TABLE),
        lambda: xarray.DataArray(TABLE.T),
        lambda: pytest.importorskip("pyarrow").Table.from_pandas(TABLE),
    ],
)
def test_the_fields_of_rows_are_histories(strategies, caplog):
    assert evo_hpc.compete(strategies()).payoffs.equals(evo_hpc.compete(MEANT).payoffs)
    for read in (by_run, by_simulate):
        assert read({"mutants": strategies()}) == by_simulate({"mutants": MEANT})
    assert not caplog.text


def test_one_row_is_one_strategy():
    for row in (next(TABLE.itertuples(index=False)), TABLE.to_records(index=False)[0]):
        assert Strategy(row) == Strategy("TFT")
        assert by_run({"initial": row}) == by_simulate({"initial": "TFT"})


def test_rows_of_memory_2_are_strategies_although_their_labels_are_strategies_too():
    table = pd.DataFrame([Strategy(name).table(2) for name in ("TF2T", "AON2")], index=[0, 1])
    table.columns = table.columns.str.replace("|", "", regex=False)
    assert by_run({"mutants": table}) == by_simulate({"mutants": ["TF2T", "AON2"]})


def test_records_give_a_memory_a_game_and_cases_by_name():
    memory = next(pd.DataFrame({"m2": [1], "m1": [2]}).itertuples(index=False))
    assert argument("memory", memory) == by_run({"memory": memory}).memory == (2, 1)
    game = pd.DataFrame({"T": [5], "R": [3], "P": [1], "S": [0]}).to_records(index=False)[0]
    assert argument("game", game) == (3, 0, 5, 1)
    cases = pd.DataFrame({"e": [0.1], "N": [4]}).itertuples()
    assert by_run({"cases": cases}) == by_simulate({"e": 0.1, "N": 4})


def test_an_id_beside_probabilities_must_agree_with_them():
    numbered = TABLE.assign(id=[1, 2])[["id", *TABLE]]
    for use in (evo_hpc.compete, lambda table: by_simulate({"mutants": table})):
        with pytest.raises(ValueError, match="drop the column id, or make it the index"):
            use(numbered)
    assert list(evo_hpc.compete(numbered.set_index("id")).abundance.index) == ["1", "2"]
    true = TABLE.iloc[:1].assign(id=np.uint64(Strategy("TFT").id))
    assert by_simulate({"mutants": true}) == by_simulate({"mutants": ["TFT"]})


def test_a_row_with_an_id_is_that_strategy():
    table = evo_hpc.equilibria(memory=1, b=3, e=0.01)
    for row in (table.iloc[0], next(table.itertuples())):
        assert Strategy(row) == Strategy("WSLS")


@pytest.mark.parametrize("cooperate", [0, 1])
@pytest.mark.parametrize("kind", [enum.IntEnum, enum.Enum])
def test_moves_of_an_enum_go_by_their_names(kind, cooperate, caplog):
    C, D = kind("Move", {"COOPERATE": cooperate, "DEFECT": 1 - cooperate})
    assert Strategy([C, D, C, D]) == Strategy("TFT")
    assert Strategy.from_rule(lambda _, other: C if other == "c" else D, 1) == Strategy("TFT")
    assert by_run({"initial": (C, D, C, D)}) == by_simulate({"initial": "TFT"})
    assert not caplog.text


def test_other_enums(caplog):
    kinds = enum.IntEnum("Kind", ["ALLD", "TFT"])
    assert by_run({"mutants": kinds}) == by_simulate({"mutants": ["ALLD", "TFT"]})
    assert by_run({"N": kinds.TFT}).N == 2
    assert not caplog.text
    give, keep = enum.IntEnum("Move", {"GIVE": 0, "KEEP": 1})
    assert Strategy([give, keep, give, keep]) == Strategy("dcdc")
    assert "<Move.GIVE: 0> is read as that number; as a probability, 1 is C" in caplog.text


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (pd.Series([1, 0, 1, 0], ["p00", "p01", "p10", "p11"]), "0 could be C or D"),
        (pd.Series([1, 0, 1, 0], ["q_1_1", "q_1_0", "q_0_1", "q_0_0"]), "0 could be C or D"),
        (pd.Series(0.5, pd.MultiIndex.from_product([[0, 1], [0, 1]])), "0 could be C or D"),
        (pd.Series(0.5, [f"p{k:04b}" for k in range(16)]), "0 could be C or D"),
        (pd.Series([1, 1, 0, 0], ["p1", "p3", "p2", "p4"]), "out of order"),
        (
            pd.Series(0.5, pd.MultiIndex.from_product([[*"CD"]] * 2, names=["other", "own"])),
            "has the co-player's move first",
        ),
        ({0, 1, 0.2, 0.3}, "is a set, which has no order"),
        (np.ma.array([1, 0, 1, 0], mask=[0, 1, 0, 0]), "has masked values"),
    ],
)
def test_labels_that_cannot_be_used_are_refused(given, cause):
    for use in (Strategy, lambda strategy: by_run({"initial": strategy})):
        with pytest.raises(ValueError, match=cause):
            use(given)


def test_labels_that_itertuples_has_lost_get_a_warning(caplog):
    table = TABLE.set_axis(["c|c", "d|c", "c|d", "d|d"], axis=1)
    Strategy(next(table.itertuples(index=False)))
    assert "taken by position" in caplog.text


def test_histories_in_a_coordinate_that_is_no_index():
    histories = {"history": ("h", ["DD", "DC", "CD", "CC"])}
    assert Strategy(xarray.DataArray([0, 0, 0, 1], histories, "h")) == Strategy("GRIM")


def test_the_index_of_cases_counts_if_it_is_named_like_a_key():
    cases = pd.DataFrame({"e": [0.1, 0.2], "delta": [0.5, 0.6], "label": ["x", "y"]})
    expected = sweep_from(BASE | {"cases": cases[["e", "delta"]]}).points
    for table in (
        cases.set_index(["label", "delta"]),
        cases.set_index("label"),
        cases[["e", "delta"]].set_index("delta", drop=False),
        cases[["e", "delta"]].set_index("delta").to_xarray(),
    ):
        assert sweep_from(BASE | {"cases": table}).points == expected


def test_a_column_that_comes_twice_is_refused():
    with pytest.raises(ValueError, match="cases: has 'e' twice"):
        sweep_from(BASE | {"cases": pd.DataFrame([[0.1, 0.2]], columns=["e", "e"])})
