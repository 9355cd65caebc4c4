"""Abundance, takeovers, and the strategies behind the stored ids."""

import csv
import io
import json

import numpy as np
import pytest
from matplotlib.patches import FancyArrowPatch

import evo_hpc
from evo_hpc.figures.style import amount_label
from evo_hpc.model.observables import ABUNDANCE, TAKEOVERS
from tests.support.results import write_results
from tests.support.sweeps import TINY

GENEROUS = "(1,0.3,0.9,0.3)"
POINT = {"memory": 1, "b": 3, "r": 0.1}


def test_abundance_by_name_adds_up_to_the_shares_of_the_classes(grid):
    abundance = grid.abundance(**POINT, seed=1)
    is_rival = [evo_hpc.Strategy(strategy).is_rival for strategy in abundance["strategy"]]
    run = grid.select(**POINT, seed=1).runs.iloc[0]
    assert len(abundance) == 16
    assert abundance["share"][is_rival].sum() == pytest.approx(run["rival"])
    assert set(abundance["N"]) == {2}


def test_takeovers_name_their_classes_and_causes():
    settings = TINY | {"initial": "ALLC", "mutants": ["ALLD"], "burn_in": 0}
    takeovers = write_results("a.h5", **settings).takeovers()
    happened = takeovers.loc[takeovers["count"] > 0, ["old_class", "new_class", "by", "count"]]
    assert happened.to_numpy().tolist() == [["efficient", "rival", "mutation", 1]]


@pytest.mark.parametrize("table", ["abundance", "takeovers"])
def test_runs_stored_without_them_say_so_and_never_count_as_zero(table, cli, caplog):
    nothing = {"abundance": np.empty(0, ABUNDANCE), "takeovers": np.empty(0, TAKEOVERS)}
    results = write_results("a.h5", lambda run: nothing if run.seed else {}, **TINY, seeds=3)
    assert set(getattr(results, table)()["seed"]) == {0}
    assert f"Left out 2 of 3 runs, stored without {table}" in caplog.text
    alone = cli("summary", "a.h5", f"--{table}", "--where=seed=0")
    assert alone in cli("summary", "a.h5", f"--{table}")
    for command in (
        ["summary", f"--{table}"],
        ["export", "--table", table],
        ["plot", "--kind", table],
    ):
        assert f"without {table}" in cli(*command, "a.h5", "--where=seed=1,2", status=2)


def test_the_figure_of_abundance_has_the_leaders_and_the_rest(grid):
    [panel] = grid.plot("abundance", memory=1, b=3).axes
    shares = {bars.get_label(): bars[0].get_ydata().astype(float) for bars in panel.containers}
    abundance = grid.abundance(memory=1, b=3)
    expected = abundance[abundance["strategy"] == "WSLS"].groupby("r")["share"].mean()
    assert shares["WSLS"] == pytest.approx(expected.to_numpy())
    assert sum(shares.values()) == pytest.approx(1)
    [panel] = grid.plot("abundance", **POINT).axes
    assert panel.patches[0].get_width() == pytest.approx(
        grid.abundance(**POINT).groupby("strategy")["share"].mean().max()
    )


def test_the_figure_of_takeovers_has_an_arrow_for_each_flow(grid):
    flows = grid.takeovers(**POINT).groupby(["by", "old_class", "new_class"])["count"].mean()
    panels = grid.plot("takeovers", **POINT).axes
    for panel, cause in zip(panels, ("mutation", "imitation"), strict=True):
        counts = [count for (old, new), count in flows[cause].items() if count and old != new]
        arrows = [patch for patch in panel.patches if isinstance(patch, FancyArrowPatch)]
        assert len(arrows) == len(counts) > 0
        assert set(map(amount_label, counts)) <= {text.get_text() for text in panel.texts}


def test_a_drawn_strategy_comes_with_its_probabilities_and_without_an_id(drawn, cli):
    run = evo_hpc.simulate(**TINY, stochastic=True, mutants="uniform", seed=1)
    stored = run.probabilities[run.probabilities["id"] == run.population["id"][0]]["probability"]
    [winner] = drawn.populations(N=2, seed=1).to_dict("records")
    assert winner["id"] is None
    assert evo_hpc.Strategy(winner["strategy"]) == evo_hpc.Strategy(stored.tolist())
    assert drawn.series(N=2, seed=1)["strategy"].iloc[-1] == winner["strategy"]
    assert drawn.series()["commonest"].isna().all()
    assert " ".join(f"{chance:.3f}" for chance in stored) in cli("summary", "drawn.h5", "--winners")


def test_ids_beside_stochastic_strategies_keep_every_digit(cli):
    listed = {"ALLD": str(2**64 - 1), str(2**63 + 1): str(2**63 + 1), GENEROUS: ""}
    write_results("a.h5", **TINY, mutants=list(listed))
    rows = csv.DictReader(io.StringIO(cli("export", "a.h5", "--table=abundance")))
    assert {row["strategy"]: row["id"] for row in rows} == listed
    rows = json.loads(cli("export", "a.h5", "--table=abundance", "--format=json"))
    assert {row["strategy"]: row["id"] for row in rows} == listed | {GENEROUS: None}
