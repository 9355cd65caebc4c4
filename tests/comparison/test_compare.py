from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from evo_hpc.comparison.reference_table import COLUMNS, read_reference
from evo_hpc.comparison.significance import FALSE_ALARM_RATE, compare
from evo_hpc.model.observables import OBSERVABLES
from tests.support.results import write_results
from tests.support.sweeps import TINY

HEADER = ",".join(COLUMNS)


def table(mean, sem, steps=50):
    Path("table.csv").write_text(f"{HEADER}\nwell_mixed,1,3,2,1,,,{steps},10,rival,{mean},{sem}\n")
    return "table.csv"


def results_with(*values):
    return write_results("a.h5", lambda run: {"rival": values[run.seed]}, **TINY, seeds=len(values))


def test_the_difference_is_in_combined_standard_errors(cli):
    results_with(0.47, 0.53)  # 0.5 ± 0.03
    printed = cli("compare", "a.h5", table(0.45, 0.04), "--plot", "overlay.svg")
    assert printed.splitlines()[2].split()[-1] == "+1.0"
    assert "table" in Path("overlay.svg").read_text()


def test_a_real_disagreement_fails(cli):
    results_with(0.49, 0.5, 0.51)
    assert "DISAGREES" in cli("compare", "a.h5", table(0.4, 0.003), status=1)


def test_nothing_matched_or_nothing_tested_never_passes(cli):
    results_with(0.5)
    assert "no point" in cli("compare", "a.h5", table(0.5, 0.01, steps=51), status=1)
    assert "nothing could be tested" in cli("compare", "a.h5", table(0.5, ""), status=1)
    write_results("b.h5", **TINY, e=0.01, seeds=2)
    assert "no point" in cli("compare", "b.h5", table(0.5, 0.01), status=1)


def test_many_comparisons_of_few_runs_raise_few_false_alarms():
    sizes, runs, tables = list(range(2, 22)), 3, 150
    summary = write_results("a.h5", **TINY | {"N": sizes}, seeds=runs).summary()
    point = read_reference(Path(table(0.5, 0.01))).iloc[[0] * len(sizes)].assign(N=sizes)
    rng = np.random.default_rng(0)

    def alarm(shift):
        ours, theirs = (rng.normal(0.5, 0.05, (len(sizes), count)) for count in (runs, 10))
        ours[0] += shift
        rows = compare(
            summary.assign(rival=ours.mean(1), rival_sem=stats.sem(ours, 1)),
            point.assign(mean=theirs.mean(1), sem=stats.sem(theirs, 1)),
            resolution=0,
        )
        return rows["disagrees"].any()

    assert sum(alarm(0) for _ in range(tables)) <= stats.binom.isf(1e-4, tables, FALSE_ALARM_RATE)
    assert alarm(shift=0.4)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", ";").replace(".", ",").encode(),
        lambda text: f"Résultats\n\n{text}\n,,,\n".encode("cp1252"),
    ],
)
def test_a_table_as_spreadsheets_save_it(save):
    clean = read_reference(Path(table(0.45, 0.04)))
    Path("saved.csv").write_bytes(save(Path("table.csv").read_text()))
    pd.testing.assert_frame_equal(read_reference(Path("saved.csv")), clean)


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("heading", ['"source, page"', ' "a, ""b"", c"', '"source,\npage"'])
@pytest.mark.parametrize("title", ["", '"An open quote\n'])
def test_a_quoted_heading_is_one_column(delimiter, heading, title):
    header = HEADER.replace(",mean", f",{heading},mean")
    text = f"{title}{header}\nwell_mixed,1,3,2,1,,,50,10,rival,4,0.9,0.01\n".replace(",", delimiter)
    Path("table.csv").write_text(text)
    assert read_reference(Path("table.csv"))[["mean", "sem"]].values.tolist() == [[0.9, 0.01]]
    Path("table.csv").write_text(text.replace("0.9", "high"))
    with pytest.raises(ValueError, match=f"line {len(text.splitlines())}: mean: 'high'"):
        read_reference(Path("table.csv"))


def test_a_note_too_long_for_a_cell_is_passed_over():
    path = Path(table(0.45, 0.04))
    path.write_text("x" * 200_000 + "\n" + path.read_text())
    assert read_reference(path)["mean"].tolist() == [0.45]


def test_a_bad_table_is_explained(cli):
    results_with(0.5)
    assert "line 2: mean: 'high'" in cli("compare", "a.h5", table("high", 0.1), status=2)
    Path("table.csv").write_text(f"{HEADER}\ngrouped,1,3,2,10,,30,50,10,rival,0.5,0.1")
    assert "line 2: r: the value is empty" in cli("compare", "a.h5", "table.csv", status=2)
    Path("table.csv").write_text(
        f"{HEADER}\nwell_mixed,1,3,2,1,,,50.000,9,rival,0,1".replace(",", ";")
    )
    assert "could be in thousands" in cli("compare", "a.h5", "table.csv", status=2)
    row = "well_mixed,1,,2,1,,,50,10,rival,0.5,0.1,,0,5,1"
    Path("table.csv").write_text(f"{HEADER},game_R,game_S,game_T,game_P\n{row}")
    assert "line 2: game_R: the value is empty" in cli("compare", "a.h5", "table.csv", status=2)
    Path("table.csv").write_text(HEADER.removesuffix(",sem"))
    assert "lacks the columns sem" in cli("compare", "a.h5", "table.csv", status=2)


def test_rows_without_a_point_are_counted_and_near_misses_named(cli):
    write_results("a.h5", **TINY | {"model": "grouped"}, M=3, r=[0.1, 10**-4.5], seeds=3)
    rows = [f"grouped;1;3;2;3;{r};30;50;10;rival;0,5;1" for r in ("0,1", "3,16E-05", "0,5")]
    Path("table.csv").write_text("\n".join([HEADER.replace(",", ";"), *rows]))
    assert cli("compare", "a.h5", "table.csv").splitlines()[-3:] == [
        "2 of the table's 3 rows matched no point.",
        "Near miss in 1 row: the table has r=3.16e-05, and the results have r=3.16227766e-05.",
        "In 1 row, only r differs: 0.5.",
    ]


@pytest.mark.parametrize("name", ["summary.csv", "summary.json"])
def test_an_exported_summary_matches_each_of_its_own_points_and_no_other(name, cli, caplog):
    cases = [
        {"b": [3, 3.0000001], "e": [1e-6, 0.01]},
        {"b": 3, "memory": [2, {"m1": 2, "m2": 3}]},
        {"b": 3, "mutants": ["ALLC", "(1,0.5,0,1)"], "initial": "WSLS"},
        {"game": {"R": -1, "S": -3, "T": 0, "P": -1}, "sigma_in": 1},
    ]
    common = {key: TINY[key] for key in TINY.keys() - {"b"}}
    summary = write_results("a.h5", **common, cases=cases, seeds=2).summary()
    cli("export", "a.h5", "--table=summary", "-o", name)
    reference = read_reference(Path(name))
    assert name not in caplog.text
    rows = compare(summary, reference, resolution=1e-5)
    assert len(rows) == len(reference) == summary[list(OBSERVABLES)].count().sum()
    assert rows["z"].abs().max() < 1e-6
    assert "0 disagree" in cli("compare", "a.h5", name, "--where=model=well_mixed")


def table_with(heading, cell):
    row = "well_mixed,1,3,2,1,,,50,10,rival,0.5,0.01"
    Path("table.csv").write_text(f"{HEADER},{heading}\n{row},{cell}\n")
    return "table.csv"


@pytest.mark.parametrize(
    ("heading", "meant"),
    [
        ("w", "delta"),
        ("detla", "delta"),
        ("beta", "sigma_in"),
        ("error_rate", "e"),
        ("T", "game_T"),
    ],
)
def test_a_parameter_by_another_name_is_not_passed_over(heading, meant, cli):
    results_with(0.49, 0.5, 0.51)
    refusal = cli("compare", "a.h5", table_with(heading, 0.4), status=2)
    assert f"the column {heading} is not known (did you mean {meant}?)" in refusal


@pytest.mark.parametrize(
    ("heading", "cell", "warning"),
    [
        ("weather", 100, "the column 'weather' is not used"),
        ("cooperation", 0.3, "the column 'cooperation' is not used"),
        ("m1", 2, "the column 'm1' is not used"),
        ("w", 1, "the column 'w' is not used"),
        ("mu", 0.1, "mu: has no effect in well_mixed"),
    ],
)
def test_any_other_cell_without_an_effect_is_named(heading, cell, warning, cli, caplog):
    results_with(0.49, 0.5, 0.51)
    assert "0 disagree" in cli("compare", "a.h5", table_with(heading, cell))
    assert caplog.messages == [f"table.csv: warning: {warning}"]


@pytest.mark.parametrize(
    ("column", "counting"),
    [
        ("sigma_in_scaled", "sigma_in"),
        ("sigma_out_scaled", "sigma_out"),
        ("memory_m1", "memory"),
        ("memory_m2", "memory"),
    ],
)
@pytest.mark.parametrize("cell", ["3", "many"])
def test_a_column_that_contradicts_the_one_that_counts_is_named(column, counting, cell, caplog):
    grouped = {"model": "grouped", "b": 1.7, "M": 3, "r": 0.1, "memory": "1/2"}
    summary = write_results("a.h5", **TINY | grouped, seeds=2).summary()
    caplog.clear()  # Whether such tiny runs have settled is a matter of chance.
    summary.to_csv("table.csv", index=False, float_format="%.6g")
    as_saved = read_reference(Path("table.csv"))
    assert not caplog.messages
    summary.assign(**{column: cell}).to_csv("table.csv", index=False, float_format="%.6g")
    pd.testing.assert_frame_equal(read_reference(Path("table.csv")), as_saved)
    warning = f"{column}: has no effect: it disagrees with {counting}, which counts"
    assert caplog.messages == [f"table.csv: warning: {warning}"]


@pytest.mark.parametrize(
    ("runs", "sem", "off", "status"),
    [
        (10, 0.01, 0.02, 0),
        (10, 0.01, 0.04, 1),
        ("", 0.01, 0.03, 1),
        ("", "", 0, 0),
        ("", "", 1e-4, 1),
    ],
)
def test_an_exact_point_is_tested_by_the_scatter_of_the_table(runs, sem, off, status, cli):
    results = write_results("exact.h5", model="well_mixed", memory=1, b=3, N=8, exact=True)
    mean = results.runs["cooperation"].item() + off
    with open("table.csv", "w") as table:
        print(
            "model,memory,b,N,M,r,sigma_out_scaled,steps,exact,runs,observable,mean,sem", file=table
        )
        print(f"well_mixed,1,3,8,1,,,,true,{runs},cooperation,{mean},{sem}", file=table)
    printed = cli("compare", "exact.h5", "table.csv", status=status)
    assert f"{status} disagree." in printed


@pytest.mark.parametrize(
    ("ours", "theirs", "said"),
    [
        ({"exact": True}, "false", "is simulated and the results' is exact"),
        ({"steps": 100, "seeds": 2}, "true", "is exact and the results' is simulated"),
    ],
)
def test_a_row_that_differs_only_in_being_exact_is_told_so(ours, theirs, said, cli):
    write_results("ours.h5", model="well_mixed", memory=1, b=3, N=8, **ours)
    with open("table.csv", "w") as table:
        print(
            "model,memory,b,N,M,r,sigma_out_scaled,steps,exact,runs,observable,mean,sem", file=table
        )
        for b in 3, 4:
            print(f"well_mixed,1,{b},8,1,,,1000,{theirs},10,cooperation,0.5,0.01", file=table)
    printed = " ".join(cli("compare", "ours.h5", "table.csv", status=1).split())
    assert f"In 1 row, the table's value {said}." in printed
