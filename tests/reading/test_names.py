"""The key `names`, as people write it and mistype it."""

import unicodedata
from pathlib import Path

import pandas as pd
import pytest

import evo_hpc
from evo_hpc.model.names import label_of
from evo_hpc.model.own_names import OwnNames
from evo_hpc.reading.sweeps import as_sweep_file, parse_sweep, read_sweep, sweep_from
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import publish
from evo_hpc.store.schema import names_as_json
from tests.support.results import finished_runs, journal_writer, sweep_of
from tests.support.sweeps import TINY

HEAD = "model: well_mixed\nb: 3\nN: 2\nsteps: 50\n"
GTFT = "(1,2/3,1,2/3)"
USES = "initial: [@, TFT]\nmutants: [[@, ALLD], {@: 2, ALLD: 1, TFT: 1}]\nexclude: [none, [@]]\n"


def read(text):
    return parse_sweep(HEAD + text, "a.yaml")


def identities(sweep):
    return {run.id for run in sweep.runs()}


def texts(sweep):
    return {name: label_of(strategy) for name, strategy in sweep.names.items()}


@pytest.mark.parametrize(
    ("names", "used"),
    [
        (f"names: {{GTFT: {GTFT}}}", "GTFT"),
        (f"Names:\n  GTFT: '{GTFT}'  # generous", "gtft"),
        ("names: {GTFT:(1, 2/3, 1, 2/3)}", "GTFT"),
        (f"names: {{GTFT = {GTFT}}}", "GTFT"),
        (f"names: [GTFT={GTFT}]", "GTFT"),
        (f"names:\n- GTFT: {GTFT}", "GTFT"),
        (f"names: GTFT={GTFT}", GTFT),
        ("", f"'GTFT={GTFT}'"),
    ],
)
def test_a_name_is_no_part_of_a_run(names, used):
    sweep = read(f"{USES.replace('@', used)}{names}\n")
    assert identities(sweep) == identities(read(USES.replace("@", GTFT)))
    assert len(sweep) == 8
    assert texts(sweep) == {"GTFT": str(evo_hpc.Strategy(GTFT))}


@pytest.mark.parametrize("name", ["generous TFT", "2TFT", "ZD-1/3", "großzügig", "C", "N", "yes"])
def test_names_that_people_choose(name):
    sweep = read(f"names: {{{name}: {GTFT}}}\nmutants: [{name}, ALLD]\n")
    assert identities(sweep) == identities(read(f"mutants: [{GTFT}, ALLD]\n"))
    assert list(sweep.names) == [name]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"names: {{{name}: {GTFT}}}", "already stands for another strategy")
            for name in ("TFT", "wsls", "tft_atft", "TFT ATFT", "cdcd", "D" * 16)
        ),
        *((f"names: {{{name}: {GTFT}}}", "an id or a number") for name in ("7", "007", "1e3")),
        *(
            (f"names: {{{name}: TFT}}", "meaning of its own")
            for name in ("Random", "two step", "NA")
        ),
        *(
            (f"names: {{'{name}': TFT}}", "must begin")
            for name in ("=1+1", "$x$", "_a", "a,b", "-a")
        ),
        (f"names: {{{'x' * 41}: TFT}}", "more than 40"),
        (f"names: {{{GTFT}: GTFT}}", "cannot have the name"),
        ("names: {GTFT: [1, 0.5, 1, 0.5]}", r"write \(1,0.5,1,0.5\)"),
        ("names: {GTFT: [TFT, WSLS]}", "is not a strategy"),
        ("names: {GTFT: (1,0.5,1)}", "has 3 probabilities"),
        ("names:\n  GTFT:", "GTFT: an empty value is not a strategy"),
        ("names:", "an empty value names nothing"),
        ("names: [GTFT, WSLS]", "'GTFT' names nothing"),
        (f"names: {{GTFT: {GTFT}, gtft: TFT}}", "gtft to a second strategy"),
        (f"names: {{A: {GTFT}, B: {GTFT}}}", "already called A"),
        (f"names: {{A: {GTFT}}}\ninitial: A=TFT", "A to a second strategy"),
        (f"names: {{GTFT: {GTFT}}}\ninitial: GTTF", r"nor one of your names \(GTFT\)"),
        (f"names: {{GTFT: {GTFT}}}\nmutants: [GTFT, {GTFT}]", "twice"),
        (f"names: {{GTFT: {GTFT}}}\nmutants: {{GTFT: 1, gtft: 2}}", "twice"),
        (f"name: {{GTFT: {GTFT}}}", "did you mean names"),
        ("cases:\n- names: {A: TFT}", "for the whole sweep"),
    ],
)
def test_a_mistake_is_told_with_its_line(text, message):
    with pytest.raises(ValueError, match=f"a.yaml, line [56]: .*{message}"):
        read(text + "\n")


@pytest.mark.parametrize(
    "names",
    [
        {"GTFT": (1, 2 / 3, 1, 2 / 3)},
        {"GTFT": [1, 2 / 3, 1, 2 / 3]},
        {"GTFT": evo_hpc.Strategy(GTFT)},
        [f"GTFT={GTFT}"],
        pd.Series({"GTFT": GTFT}),
        pd.DataFrame([[1, 2 / 3, 1, 2 / 3]], ["GTFT"], ["CC", "CD", "DC", "DD"]),
    ],
)
def test_from_python(names):
    settings = {"model": "well_mixed", "b": 3, "N": 2, "steps": 50, "mutants": ["GTFT", "ALLD"]}
    sweep = sweep_from(settings | {"names": names})
    assert identities(sweep) == identities(read(f"mutants: [{GTFT}, ALLD]\n"))
    assert list(sweep.names) == ["GTFT"]
    if not isinstance(names, pd.DataFrame):
        named = evo_hpc.simulate(**settings, names=names)
        plain = evo_hpc.simulate(**settings | {"mutants": [GTFT, "ALLD"]})
        assert named.cooperation == plain.cooperation


def test_in_the_authors_input_and_their_file_of_mutants():
    theirs = '"benefit": 3, "N": 2, "M": 1, "T_max": 50, "T_init": 5, "T_print": 1'
    names = f'"names": {{"generous TFT": "{GTFT}"}}, "initial_condition": "generous TFT"'
    Path("a.json").write_text(f"{{{theirs}, {names}}}")
    Path("mutants.txt").write_text("generous TFT 1\nPavlov=cddc 1\npavlov 1\n")
    sweep = read_sweep(Path("a.json"), Path("mutants.txt"))
    assert identities(sweep) == identities(
        read(f"initial: {GTFT}\nmutants: {{{GTFT}: 1, WSLS: 2}}")
    )
    assert list(sweep.names) == ["generous TFT", "Pavlov"]
    assert texts(parse_sweep(as_sweep_file(sweep), "a.yaml")) == texts(sweep)


@pytest.mark.parametrize("name", ["Ge\u0301ne\u0301reux", "उदार", "ใจดี", "க்ஷமை", "क्\u200dष"])
def test_names_with_marks(name):
    composed = unicodedata.normalize("NFC", name)
    sweep = read(f"names: {{{name}: {GTFT}}}\ninitial: {composed}\nmutants: [{name}, ALLD]\n")
    assert identities(sweep) == identities(read(f"initial: {GTFT}\nmutants: [{GTFT}, ALLD]\n"))
    assert list(sweep.names) == [composed]
    assert evo_hpc.Strategy(f"{name}={GTFT}") == evo_hpc.Strategy(GTFT)


@pytest.mark.parametrize("name", ["inf", "Infinity", "INF"])
def test_a_name_that_a_table_would_give_back_as_a_number(name):
    with pytest.raises(ValueError, match="could be read as an id or a number"):
        read(f"names: {{{name}: {GTFT}}}\n")


@pytest.mark.parametrize(
    ("definition", "key"),
    [
        ("beta=1", "sigma_in"),
        ("beta=0.5", "sigma_in"),
        ("σ_in=30/(b-1)", "sigma_in"),
        ("N=100", "N"),
        ("w=1", "delta"),
        ("seeds=10", "seeds"),
        ("initial=TFT", "initial"),
    ],
)
def test_a_name_that_could_set_a_parameter(definition, key, cli):
    advice = f"looks like a parameter; set {key} "
    assert advice in cli("match", "ALLC", "ALLD", "TFT", definition, status=2)
    assert advice in cli("match", "ALLC", definition, status=2)
    for text in (f"names:\n  {definition.replace('=', ': ')}", f"mutants: [ALLD, {definition}]"):
        with pytest.raises(ValueError, match=advice):
            read(text + "\n")


def test_results_with_a_name_that_is_now_refused_open_whole(cli):
    sweep = sweep_of(**TINY, initial=GTFT, mutants=[GTFT, 5], seeds=2)
    names = OwnNames([("inf", evo_hpc.Strategy(GTFT).form), ("beta", 5)])
    journal = journal_writer("a.h5", text=sweep.text, names=names_as_json(names))
    journal.append(finished_runs(sweep))
    journal.close()
    publish(Parts(Path("a.h5")))
    results = evo_hpc.load("a.h5").select(initial="inf", mutants=["inf", "beta"])
    row = results.runs.iloc[0]
    assert (row["initial"], evo_hpc.simulate(**row).cooperation) == ("inf", row["cooperation"])
    assert evo_hpc.Strategy(row["initial"]) == evo_hpc.Strategy(GTFT)
    for option in ("--winners", "--abundance"):
        assert "inf" in cli("summary", "a.h5", option)
    cli("plot", "a.h5", "--kind=abundance")
    cli("export", "a.h5", "--table=summary", "-o", "a.csv")
    assert "0 disagree" in cli("compare", "a.h5", "a.csv")
