"""What a user does to a table that was returned changes nothing else."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

import evo_hpc
from tests.support.results import write_results
from tests.support.sweeps import TINY

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")

TABLES = ("summary", "series", "populations", "abundance", "takeovers", "mean_strategy")


@pytest.fixture
def results():
    return write_results("a.h5", **TINY | {"b": [2, 3]}, seeds=2)


def spoil(table):
    table.iloc[0] = table.iloc[-1]
    table.drop(index=table.index[-1], inplace=True)
    table.sort_index(ascending=False, inplace=True)
    table.index.name = table.columns.name = "spoilt"


def everything(results):
    lines = results.plot(observables="cooperation").axes[0].lines
    return [
        repr(results),
        results.select().runs.to_csv(),
        *(getattr(results, name)().to_csv() for name in TABLES),
        results.to_xarray().to_dataframe().to_csv(),
        [line.get_xydata().tolist() for line in lines],
    ]


def test_results_do_not_depend_on_what_they_have_returned(results):
    before = everything(results)
    spoil(results.select().runs)
    assert results.runs.to_csv() == before[1]
    for table in (results.runs, *(getattr(results, name)() for name in TABLES)):
        spoil(table)
    results.to_xarray()["cooperation"].values[:] = 0
    assert everything(results) == before


def test_the_table_of_runs_keeps_changes_and_can_be_replaced(results):
    results.runs["mine"] = 1
    assert results.runs["mine"].sum() == 4
    results.runs = results.runs.query("b == 3")
    assert results.summary()["b"].tolist() == [3]


def test_a_row_is_the_one_that_the_caller_sees(results):
    results.runs.sort_values("run_id", ascending=False, inplace=True, ignore_index=True)
    for row in (0, 1, 2, 3, -1, np.int64(-4)):
        assert set(results.series(row)["run_id"]) == {results.runs["run_id"].iloc[row]}


@pytest.mark.parametrize("row", [0, 4, -3, 2.5, True, "b=3", [2, 3], pd.Series([2]), slice(2)])
def test_a_row_that_is_not_there_is_explained(row, results):
    with pytest.raises(KeyError, match=r"is no row of \.runs, which has 2 rows: 2, 3\. Give"):
        results.select(b=3).series(row)


def test_results_that_release_0_2_pickled_still_work(results):
    old = object.__new__(type(results))
    vars(old).update(_path=results._path, _has_chosen_seeds=False, runs=results.runs)
    assert pickle.loads(pickle.dumps(old)).series(0).equals(results.series(0))


def test_pickled_results_get_the_parameters_that_were_added_since(results):
    old = object.__new__(type(results))
    runs = results.runs.drop(columns=["memory_cost", "stochastic"])
    vars(old).update(_path=results._path, _has_chosen_seeds=False, runs=runs)
    summary = pickle.loads(pickle.dumps(old)).summary(memory_cost=0)
    pd.testing.assert_frame_equal(summary, results.summary(), check_like=True)


@pytest.mark.parametrize("more", [{}, {"mutants": ["TFT", "(1,0.5,0,0.25)"]}])
def test_the_arrays_of_a_run_are_its_own(more):
    def arrays():
        result = evo_hpc.simulate(**TINY | more)
        fields = (getattr(result, field.name) for field in dataclasses.fields(result))
        return [field for field in fields if isinstance(field, np.ndarray)]

    spoilt, kept = arrays(), arrays()
    before = [array.tobytes() for array in kept]
    for array in spoilt:
        array[:] = 1
    assert [array.tobytes() for array in kept + arrays()] == 2 * before


def test_an_automaton_does_not_depend_on_what_it_has_returned():
    automaton = evo_hpc.Strategy("CAPRI").automaton()
    before = automaton.table.to_csv(), automaton.to_dot()
    spoil(automaton.table)
    automaton.arrows().clear()
    assert (automaton.table.to_csv(), automaton.to_dot()) == before


def test_the_refusal_of_abundance_names_stochastic_strategies():
    results = write_results("a.h5", **TINY, stochastic=True)
    with pytest.raises(ValueError, match=r"pure ones of memory 1 .* never with `stochastic: true`"):
        results.abundance()
