"""Tables and figures of runs with other rules, beside models and points that lack them."""

import numpy as np
import pandas as pd
import pytest

import evo_hpc
from evo_hpc.tables.swept import swept_axes
from tests.support.results import write_results

BASE = {"model": "well_mixed", "memory": 1, "b": 3, "N": 4, "sigma_in": 0.5, "steps": 200}
BOTH = BASE | {"model": ["well_mixed", "grouped"], "M": 3, "r": 0.1}


def test_a_model_that_lacks_a_rule_never_seems_to_have_used_it(cli):
    results = write_results("a.h5", **BOTH, update="moran", fitness="linear", assortment=0.1)
    grouped = results.select(model="grouped").runs
    assert grouped[["update", "fitness", "assortment"]].isna().all(axis=None)
    assert results.select(update="moran").runs["model"].tolist() == ["well_mixed"]
    assert results.select(update=None).runs["model"].tolist() == ["grouped"]
    assert "update=birth_death (well_mixed)" in cli("summary", "a.h5")
    assert "update" not in cli("summary", "a.h5", "--where=model=grouped")
    assert "models that have no update" in results.plot(x="update").get_suptitle()
    assert "well mixed: assortment = 0.1, update = birth–death" in " ".join(
        results.plot().get_suptitle().split()
    )


def test_every_row_can_be_run_again_and_compared_with_its_export(cli):
    axes = {"update": ["moran", "death_birth"], "rounds": [3, "none"]}
    results = write_results("a.h5", **BOTH, **axes, seeds=2)
    assert swept_axes(results.runs) == ["model", "rounds", "update"]
    for _, row in results.runs.iterrows():
        assert evo_hpc.simulate(**row).cooperation == row["cooperation"]
    cli("export", "a.h5", "--table=summary", "--output=summary.csv")
    assert "matched no point" not in cli("compare", "a.h5", "summary.csv")


def test_one_number_of_rounds_beside_none_is_an_axis(caplog):
    results = write_results("a.h5", **BASE, rounds=[5, "none"])
    assert results.select(rounds=5).runs["rounds"].tolist() == [5]
    assert not caplog.text
    assert results.select("rounds=none").runs["rounds"].isna().tolist() == [True]
    assert "first" in results.mean_strategy(rounds=5)["history"].tolist()
    assert "first" not in results.mean_strategy(rounds=None)["history"].tolist()
    figure = results.plot(x="rounds", observables="cooperation")
    assert "horizontal lines: no fixed number of rounds" in figure.get_suptitle()
    labels = results.plot(x="b", curves="rounds").axes[0].get_legend_handles_labels()[1]
    assert labels == ["rounds = 5", "rounds = none"]


@pytest.mark.parametrize("terms", [{"rounds": 2, "e": 0}, {"misreading": 0.3}], ids=str)
def test_residents_are_drawn_under_their_own_terms_of_play(terms, caplog):
    results = write_results("a.h5", **BASE | terms, mutants=["WSLS"], residents=10)
    (panel,) = results.plot("residents", x="cooperation", y="payoff").axes
    expected = evo_hpc.cooperation("WSLS", "WSLS", **terms)[0]
    (label,) = (text for text in panel.texts if "WSLS" in text.get_text())
    assert label.xy == pytest.approx((expected, 2 * expected))
    assert results.plot("residents").axes[0].get_ylabel() == "probability of C after d|d"
    with pytest.raises(ValueError, match="needs best responses"):
        results.plot("residents", y="nash_gap")
    evo_hpc.describe(results.residents(), b=3)
    assert f"{next(iter(terms))} than this call" in caplog.text


def test_options_that_are_changed_by_turns_get_a_panel_each():
    cases = [{"rounds": 3}, {"update": "imitation"}, {"misreading": 0.1}, {"assortment": 0.2}]
    results = write_results("a.h5", **BASE | {"b": [2, 3, 4], "memory": [0, 1]}, cases=cases)
    panels = results.plot(observables="cooperation", letters=False).axes
    titles = [panel.get_title("left") for panel in panels]
    assert titles == ["defaults", "rounds = 3", "assortment = 0.2", "misreading = 0.1"]
    assert [bool(panel.get_xlabel()) for panel in panels] == [False, True, True, True]
    drawn = np.array([curve[0].get_ydata() for curve in panels[1].containers], float)
    assert drawn.ravel().tolist() == results.summary(rounds=3)["cooperation"].tolist()
    (panel,) = results.plot(observables="cooperation", memory=1).axes
    assert sorted(panel.get_legend_handles_labels()[1]) == sorted(titles)


def test_a_point_that_has_not_settled_is_named_with_its_rounds_even_if_none(caplog):
    frozen = {"mutants": ["ALLD", "WSLS"], "initial": "WSLS", "b": 6, "N": 100, "sigma_in": 10}
    write_results("a.h5", **BASE | frozen, rounds=[50, "none"], seeds=2).summary()
    assert "(rounds=50; rounds=none)" in caplog.text


def test_a_column_of_ones_own_cannot_be_called_fitness_unseen(caplog):
    results = write_results("a.h5", **BASE)
    results.runs["fitness"] = pd.Series([1.5])
    assert results.summary()["fitness"].tolist() == ["exponential"]
    assert "Left out your column 'fitness'" in caplog.text
