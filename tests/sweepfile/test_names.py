"""The key `names`, as people write it and mistype it."""

from pathlib import Path

import pandas as pd
import pytest

import evo_hpc
from evo_hpc.model.names import label_of
from evo_hpc.sweepfile.authors import as_sweep_file
from evo_hpc.sweepfile.reading import parse_sweep, read_sweep, sweep_from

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
        (f"names: {{{GTFT}: GTFT}}", "is not a strategy"),
        ("names: {GTFT: [1, 0.5, 1, 0.5]}", r"write \(1,0.5,1,0.5\)"),
        ("names: {GTFT: [TFT, WSLS]}", "is not one strategy"),
        ("names: {GTFT: (1,0.5,1)}", "has 3 probabilities"),
        ("names:\n  GTFT:", "GTFT: the value is empty"),
        ("names:", "the value is empty"),
        ("names: [GTFT, WSLS]", "'GTFT' names nothing"),
        (f"names: {{GTFT: {GTFT}, gtft: TFT}}", "gtft to a second strategy"),
        (f"names: {{A: {GTFT}, B: {GTFT}}}", "already called A"),
        (f"names: {{A: {GTFT}}}\ninitial: A=TFT", "A to a second strategy"),
        (f"names: {{GTFT: {GTFT}}}\ninitial: GTTF", r"nor among this sweep's names \(GTFT\)"),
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
