"""The ways in which lists of strategies and conditions are given, and what is done to answers."""

import itertools
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import evo_hpc
from evo_hpc.game import round_robin
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import publish
from tests.support.results import finished_runs, journal_writer, sweep_of, write_results
from tests.support.sweeps import TINY

FOUR = ["ALLC", "ALLD", "TFT", "WSLS"]
TABLES = ("abundance", "log_abundance", "payoffs", "cooperation", "fixation", "log_fixation")
FRAME = pd.DataFrame([[1, 1, 0, 0], [1, 0.25, 0.5, 1]], ["one", "two"], ["CC", "DC", "CD", "DD"])
NAMED = {"one": "TFT", "two": (1, 0.5, 0.25, 1)}


@pytest.mark.parametrize(
    ("given", "plain"),
    [
        (FRAME, NAMED),
        (FRAME.T, NAMED),
        (pd.Series(NAMED), NAMED),
        (FRAME.reset_index(drop=True), list(NAMED.values())),
        (pd.DataFrame([[1, 0, 1, 0], [1, 0, 0, 1]]), ["TFT", "WSLS"]),
    ],
)
def test_compete_uses_labels(given, plain, caplog):
    assert evo_hpc.compete(given).payoffs.equals(evo_hpc.compete(plain).payoffs)
    assert not caplog.text


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (range(1001), "from 2 to 1,000 strategies, not 1,001"),
        (range(2**32), "past the limit"),
        (range(2**64), "past the limit"),
        (itertools.count(), "past the limit"),
        ((1, 0, 0, 1), "is one strategy"),
        ({"ALLD": 0.9, "TFT": 0.1}, "not weights"),
        (pd.DataFrame({"strategy": FOUR}), "pass that column"),
    ],
)
def test_compete_refuses(given, cause):
    with pytest.raises(ValueError, match=cause):
        evo_hpc.compete(given)


def test_a_name_on_another_strategy_gets_a_warning(caplog):
    evo_hpc.compete({"ALLD": "dddd", "mine": 2**40, 1: "TFT"})
    assert not caplog.text
    evo_hpc.compete({"ALLD": 9, "tft": 1})
    assert "ALLD labels another strategy here, 9" in caplog.text
    assert "tft labels another strategy here, 1" in caplog.text


@pytest.mark.filterwarnings("ignore:The inplace keyword")
def test_changing_a_table_of_a_competition_changes_nothing_else():
    def shown(found):
        return repr(found), [text.get_text() for text in found.plot().axes[0].texts]

    found, fresh = (evo_hpc.compete(FOUR, N=6, sigma_in=0.5, e=0.01) for _ in range(2))
    for name in TABLES:
        table = getattr(found, name)
        assert table.equals(getattr(fresh, name))
        assert table.index.name == getattr(fresh, name).index.name
        table.index.name = "mine"
        table.iloc[0] = 0.5
        table.sort_index(ascending=False, inplace=True)
    found.short_labels.reverse()
    assert shown(found) == shown(fresh)
    del fresh._found  # as release 0.2 pickled it
    assert shown(pickle.loads(pickle.dumps(fresh))) == shown(found)


def test_a_contest_is_worked_in_pieces_with_the_same_result(monkeypatch):
    strategies = [*FOUR, (1, 0.5, 0.25, 1)]
    whole, pieces = evo_hpc.compete(strategies, N=50, sigma_in=0.1), []
    fill = round_robin._fill_selection
    monkeypatch.setattr(round_robin, "_TERMS_IN_A_CALL", 150)
    monkeypatch.setattr(round_robin, "_PAIRS_IN_A_CALL", 4)
    monkeypatch.setattr(round_robin, "_fill_selection", lambda *given: pieces.append(fill(*given)))
    assert evo_hpc.compete(strategies, N=50, sigma_in=0.1).fixation.equals(whole.fixation)
    assert len(pieces) == 9  # 25 entries, three at a time


def test_an_array_where_one_number_belongs():
    with pytest.raises(ValueError, match=r"sigma_out: .* a list, where only one value can stand"):
        evo_hpc.fixation_probability("TFT", "ALLD", sigma_out=np.array([1.0, 2.0]))


def test_the_commands_say_what_to_write(cli, caplog):
    assert "write dccd or (0,1,1,0)" in cli("match", "0110", "TFT", status=2)
    assert "write decimals as 2.3" in cli("match", "ALLD", "TFT", "--b=2,3", status=2)
    cli("match", "1001", "1010")
    assert [message.split()[-3] for message in caplog.messages] == ["cddc", "cdcd"]


def test_a_nearly_certain_outcome_is_printed_as_a_number(cli):
    assert "CC 0.999996," in cli("strategy", "WSLS")
    assert "CC >0.99999," in cli("strategy", "WSLS", "--e=1e-12")


def test_a_choice_of_all_runs_is_a_copy(grid):
    before, chosen = grid.runs.copy(), grid.select()
    chosen.runs.loc[:, "cooperation"] = 2.0
    assert grid.runs.equals(before)


def test_conditions_take_keys_as_a_sweep_file_does(grid):
    assert grid.select("n=2,B=3,sigma-in=15").runs.equals(grid.select(N=2, b=3).runs)
    assert grid.select(n=2, Model="grouped").runs.equals(grid.runs)
    for text, cause in (("m=10", "ambiguous"), ("R=0.1", "ambiguous"), ("game_S=-0,5", "comma")):
        with pytest.raises(ValueError, match=cause):
            grid.select(text)


def test_conditions_of_any_size(grid):
    assert grid.select(seed=range(1, 20_000)).runs.equals(grid.select(seed=[1, 2]).runs)
    for endless in ({"seed": range(2**64)}, {"b": itertools.count()}):
        with pytest.raises(ValueError, match="past the limit"):
            grid.select(**endless)


def test_probabilities_choose_one_strategy():
    results = write_results("a.h5", **TINY, exclude=[["WSLS"], [0, 1]], initial=["WSLS", 0, 1])
    for wsls in ((1, 0, 0, 1), [1, 0, 0, 1], [[1, 0, 0, 1]], np.array([[1, 0, 0, 1]])):
        chosen = results.select(exclude=wsls, initial=wsls).runs
        assert chosen[["exclude", "initial"]].to_numpy().tolist() == [["[WSLS]", "WSLS"]]
    assert set(results.select("initial=[1,0,0,1]").runs["initial"]) == {"WSLS"}


def test_results_of_a_sweep_that_is_now_refused_still_open(cli):
    journal = journal_writer("a.h5", text=sweep_of(**TINY).text + "exclude: [[1, 0, 0, 1]]")
    journal.append(finished_runs(sweep_of(**TINY, exclude=[0, 1])))
    journal.close()
    publish(Parts(Path("a.h5")))
    assert evo_hpc.load("a.h5").runs["exclude"].tolist() == ["[ALLC, 1]"]
    status = cli("status", "a.h5")
    assert "done:  1" in status
    assert "write (1,0,0,1)" in status


def test_a_row_with_a_huge_strength_can_be_run_and_chosen():
    results = write_results("a.h5", **TINY | {"b": 1 + 1e-12})
    row = results.runs.iloc[0]
    assert evo_hpc.simulate(**row).cooperation == row["cooperation"]
    assert len(results.select(sigma_in=row["sigma_in"]).runs) == 1
