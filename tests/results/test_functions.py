"""Users' functions and local mutants in stored results: shown, chosen and compared, never run."""

import re
from pathlib import Path

import h5py
import pytest
from matplotlib.text import Text

import evo_hpc
from tests.support import functions
from tests.support.results import write_results

SWEEP = {"model": "well_mixed", "memory": 1, "b": [2, 3], "N": 4, "steps": 300, "seeds": 2}
SWEEP |= {"stochastic": True, "sigma_in": 1, "residents": 300}
SOURCE = "def kind(rng):\n    # A remark.\n    return rng.random(), {}, 0, 0\n"


@pytest.fixture
def results():
    """It has two versions of `kind`, another function, and local mutants."""
    for name, number in (("old", 0.25), ("new", 0.5)):
        Path(f"{name}.py").write_text(SOURCE.format(number))
    cases = [
        {"mutants": ["old.py:kind", "new.py:kind"]},
        {"mutants": functions.written("nearby"), "mutant_parameter": 0.1},
        {"mutants": "uniform", "local": 0.5, "local_step": 0.2},
    ]
    return write_results("sweep.h5", **SWEEP, cases=cases)


def texts_in(figure):
    return " ".join(text.get_text() for text in figure.findobj(Text))


def test_the_source_is_stored_without_its_comments(results):
    assert len(results.functions) == 3
    assert list(results.select(mutants="old.py:kind").functions.values()) == [
        "def kind(rng):\n    return (rng.random(), 0.25, 0, 0)"
    ]


def test_tables_and_figures_tell_versions_apart(results, cli):
    versions = [label for label in results.functions if label.startswith("kind@")]
    printed, drawn = cli("summary", "sweep.h5"), texts_in(results.plot(x="b"))
    assert len(versions) == 2
    assert all(label in printed and label in drawn for label in versions)
    assert "nearby@" in printed
    assert "nearby" in drawn
    assert "nearby@" not in drawn


def test_a_function_is_chosen_in_any_way_that_it_is_written_or_shown(results, cli):
    [label] = results.select(mutants=functions.nearby).runs["mutants"].unique()
    for text in (label, "nearby", functions.written("nearby")):
        assert results.select(f"mutants={text}").runs["mutants"].tolist() == [label] * 4
    assert len(results.select(mutants=["uniform", "nearby", "new.py:kind"]).runs) == 12
    assert len(results.select("mutants=nearby,new.py:kind").runs) == 8
    assert len(results.select(local_step=0.2).runs) == len(results.select("local=0.5").runs) == 4
    assert "give its version" in cli("summary", "sweep.h5", "--where=mutants=kind", status=2)
    assert f"there are: {min(results.functions)}" in cli(
        "summary", "sweep.h5", "--where=mutants=kind@00000000", status=2
    )


@pytest.mark.parametrize("kind", ["series", "strategy", "residents", "shares"])
def test_every_figure_of_a_point_names_its_function(results, kind):
    assert "mutants = nearby" in texts_in(results.select(mutants="nearby", b=3).plot(kind=kind))


def test_every_step_size_begins_at_the_point_with_no_local_mutants(cli):
    sweep = SWEEP | {"b": 3, "local": [0, 0.5, 1], "local_step": [0.02, 0.2]}
    results = write_results("sweep.h5", **sweep)
    [start] = results.summary(local=0)["cooperation"]
    [panel] = results.plot(x="local", observables="cooperation").axes
    assert [curve.lines[0].get_xydata()[0].tolist() for curve in panel.containers] == [
        [0, start]
    ] * 2
    heatmap = results.plot(kind="heatmap", x="local", y="local_step", observables="cooperation")
    assert heatmap.axes[0].images[0].get_array()[:, 0].tolist() == [start] * 2
    assert re.search(r"^ +0 +- +2 ", cli("summary", "sweep.h5"), re.MULTILINE)


def test_a_row_is_run_again_only_with_the_function_itself(results):
    row = results.select(mutants="nearby").runs.iloc[0].to_dict()
    again = evo_hpc.simulate(**row | {"mutants": functions.nearby})
    assert again.cooperation == row["cooperation"]
    for stored in (row["mutants"], functions.written("nearby")):  # A file's cell could say either.
        with pytest.raises(ValueError, match="nothing from a results file is run"):
            evo_hpc.simulate(**row | {"mutants": stored})
    row = results.select(local=0.5).runs.iloc[0]
    assert evo_hpc.simulate(**row).cooperation == row["cooperation"]


def test_no_command_compiles_or_needs_the_source(results, cli, monkeypatch):
    from evo_hpc.dynamics.user_function import calls

    monkeypatch.delattr(calls, "_compiled")
    for path in Path().glob("*.py"):
        path.unlink()
    with h5py.File("sweep.h5", "r+") as file:
        stored = file["launches/functions"].asstr()[0]
        file["launches/functions"][0] = stored.replace("def kind", "open('ran', 'w')\\ndef kind")
    assert "left:        0" in cli("status", "sweep.h5")
    cli("merge", "merged.h5", "sweep.h5")
    cli("export", "merged.h5", "--table=summary", "--output=summary.csv")
    cli("plot", "merged.h5", "--output=a.png")
    assert "; 0 disagree" in cli("compare", "merged.h5", "summary.csv")
    assert any("open('ran'" in source for source in evo_hpc.load("merged.h5").functions.values())
    assert not Path("ran").exists()


def test_runs_that_are_trapped_have_not_settled():
    """No single flip gets away from WSLS here, nor from ALLD."""
    point = SWEEP | {"stochastic": False, "b": 3, "N": 50, "sigma_in": 1e3, "e": 0.01, "seeds": 4}
    point |= {"initial": "WSLS", "steps": 1000}
    cases = [{"local": 1}, {"mutants": functions.written("one_flip")}]
    summary = write_results("sweep.h5", **point, cases=cases).summary()
    assert summary["settled"].tolist() == [False, False]
