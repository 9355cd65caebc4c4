import json
from pathlib import Path

import pytest
import yaml

from evo_hpc.common.errors import InputError
from evo_hpc.reading.sweeps import read_sweep

CLEAN = """\
model: grouped
b: 3
N: 2
M: 1000
r: [0.001, 0.01, 0.1]
sigma_out: 15
steps: 1000000000
seeds: [4]
"""


def read(content):
    Path("sweep.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_sweep(Path("sweep.yaml"))


def ids(content):
    return sorted(run.id for run in read(content).runs())


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


SAME = [
    *(
        CLEAN.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    ),
    ("# Größe … µ\n" + CLEAN).encode("cp1252"),
    ("# 集団\n" + CLEAN).encode("shift_jis"),
    CLEAN.replace("\n", "\r\n"),
    CLEAN.replace("\n", "\r"),
    CLEAN.replace(" ", "\xa0"),
    json.dumps(yaml.safe_load(CLEAN), indent="\t"),
    json.dumps(yaml.safe_load(CLEAN), separators=(",", ":")),
    edited("b: 3\nN: 2", "_usual: &usual {B: 6, N: 2}\n<<: *usual\nb: 3"),
    edited(
        "r: [0.001, 0.01, 0.1]",
        "cases:\n- &one {r: 0.001, N: 2}\n- {<<: *one, r: [0.01, 0.1, 0.001]}",
    ),
    *(edited("1000000000", steps) for steps in ("1e9", "1.0e9", "1E+09", "1_000_000_000", "'1e9'")),
    *(edited("b: 3", b) for b in ('b: "3"', "b: 3.0", "B: [3]")),
    *(
        edited("sigma_out: 15", s)
        for s in ("sigma_out: 30 / (b - 1)", "σ_out: 15", "Sigma-Out: 15", "")
    ),
    edited("grouped", "Grouped"),
    edited("N: 2", "n: 2"),
    edited("M: 1000", "M: 01000"),  # not octal
    edited("seeds: [4]", "seed: 4"),
    edited("[0.001, 0.01, 0.1]", "[1e-1, 1e-3, 1e-2]"),
    edited("[0.001, 0.01, 0.1]", "{log: [1e-3, 1e-1], points: 3}"),
    CLEAN + "memory: {m1: 3, m2: 3}\ne: 1e-6\nburn_in: 1e8\nsamples: 5\noutput: other.h5",
    CLEAN + "initial: random\nstop_at_extinction: no",
    CLEAN + "mutants: two-step\nexclude: []\nalld_probability: 0",
]


@pytest.mark.parametrize("content", SAME)
def test_the_same_runs_as_the_clean_file(content):
    assert ids(content) == ids(CLEAN)
    assert not read(content).notes


def test_a_model_in_any_spelling():
    assert ids("{Model: Well-Mixed, b: 3, N: 2, steps: 9}") == ids(
        "{model: well_mixed, b: 3, N: 2, steps: 9}"
    )


LAUGHS = "_0: &a0 [1, 1]\n" + "".join(
    f"_{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]\n" for n in range(9)
)
WRONG = [
    (edited("steps:", "stpes:"), 7, "stpes: is not a known key (did you mean steps?)"),
    (CLEAN + "b: 4", 9, "b: is a duplicate of the key on line 2"),
    (CLEAN + "σ_out: 4", 9, "sigma_out: is a duplicate of the key on line 6"),
    (CLEAN + "seed: 1", 9, "seeds: is a duplicate"),
    (edited("M:", "m:"), 4, "write memory for the memory length, or M"),
    (edited("b: 3", "b: 1,5"), 2, "has a comma: write decimals as 1.5"),
    (edited("b: 3", "b: [1,5]"), 2, "1,5 looks like one number with a comma"),
    (edited("15", "[2,5, 15]"), 6, "2,5 looks like one number with a comma"),
    (edited("[0.001, 0.01, 0.1]", "[0,1]"), 5, "0,1 looks like one number with a comma"),
    (edited("1000\n", "[2,000]\n"), 4, "2,000 looks like one number with a comma"),
    (edited("N: 2", "\tN: 2"), 3, "is indented with a tab"),
    (edited("b: 3", "b: []"), 2, "b: the list is empty"),
    (edited("b: 3", "b:"), 2, "b: the value is empty; expected a number above 1"),
    (edited("N: 2", "N: 2.5"), 3, "N: '2.5' is not a whole number"),
    (edited("N: 2", "N:\n- 2\n- 1"), 5, "N: '1' is not allowed; expected a whole number from 2"),
    (edited("b: 3", "b: 1"), 2, "expected a number above 1"),
    (CLEAN + "e: 0", 9, "e: 0 needs a game that ends"),
    *(
        (edited("b: 3", f"b: {odd}"), 2, "is not a number")
        for odd in (".nan", "NaN", ".inf", "true")
    ),
    (edited("b: 3", "b: 1e999"), 2, "is too large"),
    (edited("15", "__import__('os')"), 6, "or a formula such as 30/(b-1)"),
    (edited("15", "!!python/name:os.getcwd x"), 6, "plain values only"),
    (CLEAN + "burn_in: 1e9", 9, "burn_in: 1000000000 leaves nothing to average"),
    (edited("M: 1000", "M: 1"), 4, "M: 1 leaves no other group"),
    (edited("grouped", "rare_mutation"), 5, "r: is not used by rare_mutation, only by grouped"),
    (edited("M: 1000\n", ""), 1, "M: is missing"),
    (edited("grouped", "moran"), 1, "expected one of well_mixed, grouped, rare_mutation"),
    (CLEAN + "output: a.h5\n  e=0.1", 9, "takes in the indented line below it"),
    (CLEAN + "memory: 4", 9, "expected 0, 1, 2 or 3"),
    (CLEAN + "cases: []", 9, "cases: is empty"),
    (CLEAN + "cases:\n- output: x.h5", 10, "output: is not a known key"),
    (edited("N: 2", "N: [2, 3"), 3, "is not YAML"),
    (edited("[0.001, 0.01, 0.1]", "{log: [0, 1], points: 3}"), 5, "a log range needs ends above 0"),
    (
        edited("[0.001, 0.01, 0.1]", "{log: [0.1, 1]}"),
        5,
        "expected {log: [first, last], points: n}",
    ),
    ((CLEAN + "output: größe.h5").encode("cp1252"), 9, "save the file as UTF-8"),
    ("", 1, "is empty"),
    (CLEAN + "initial: TIT", 9, "initial: 'TIT' is not a strategy"),
    (CLEAN + "stop_at_extinction: true", 9, "set initial"),
    (CLEAN + "mutants: {ALLC: -1}", 9, "needs weights that are not negative"),
    (CLEAN + "mutants: {ALLC: 1, '0': 1}", 9, "names a strategy twice"),
    (CLEAN + "mutants: ALLC", 9, "a list such as [ALLC, TFT], weights such as {ALLC: 1"),
    (CLEAN + "alld_probability: 2", 9, "expected a number from 0 to 1"),
    (CLEAN + "memory: 0\nexclude: [ALLC, ALLD]", 10, "leaves no strategy that could arise"),
    (CLEAN + "mutants: {TFT: 1, WSLS: 0}\nexclude: TFT", 10, "leaves no strategy that could arise"),
    (CLEAN + "alld_probability: 1\nexclude: ALLD", 10, "leaves no strategy that could arise"),
    # Past the limits.
    (edited("M: 1000", "M: 1e7"), 4, "from 1 to 1,000,000"),
    (edited("N: 2", "N: 1e7"), 3, "from 2 to 1,000,000"),
    (edited("1000000000", "1e16"), 7, "from 1 to 1,000,000,000,000,000"),
    (CLEAN + "samples: 1e7", 9, "from 0 to 1,000,000"),
    (edited("[4]", "1e6"), 8, "3,000,000 runs; the limits are"),
    (edited("b: 3", "b: {linear: [2, 3], points: 1e5}"), 2, "300,000 points"),
    (edited("b: 3", "b: " + "[" * 100_000), 2, "nested deeper than the limit"),
    (LAUGHS + CLEAN, 1, "with its aliases written out"),
    (edited("b: 3", "b: &b [*b]"), 2, "nested deeper than the limit"),
]


@pytest.mark.parametrize(("content", "line", "cause"), WRONG, ids=[cause for *_, cause in WRONG])
def test_a_message_names_the_file_the_line_and_the_cause(content, line, cause):
    with pytest.raises(InputError) as refusal:
        read(content)
    assert str(refusal.value).startswith(f"sweep.yaml, line {line}: ")
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("key", "meant"),
    [
        ("runs", "seeds"),
        ("replicate", "seeds"),
        ("mutation_rate", "r"),
        ("benefit", "b"),
        ("T", "game"),
        ("game_S", "game"),
        ("modle", "model"),
        ("stochastics", "stochastic"),
        ("rungs", None),
        ("mutation_sd", None),
        ("mutant_sd", None),
        ("sigma_mut", None),
        ("gamma", None),
        ("detla", "delta"),
        ("sigam_in", "sigma_in"),
        ("β", "sigma_in"),
        ("name", "names"),
        ("same", None),
        ("workers", None),
    ],
)
def test_a_suggestion_is_right_or_absent(key, meant):
    guess = f" (did you mean {meant}?)" if meant else ""
    with pytest.raises(InputError) as refusal:
        read(f"{CLEAN}{key}: 1")
    assert f"{key}: is not a known key{guess}; " in str(refusal.value)


@pytest.mark.parametrize(
    ("key", "advice"),
    [
        ("discount_rate", "(did you mean delta?); delta is 1/(1 + the rate); "),
        ("p_end", "(did you mean delta?); delta is 1 minus that; "),
        ("cost", "(did you mean b?); the cost is 1, so b is benefit over cost; "),
        ("temperature", "(did you mean sigma_in?); it is 1 over the temperature; "),
        ("sigma_out_b", "(did you mean sigma_out?); write its K as K/(b-1); "),
    ],
)
def test_a_key_whose_value_must_be_converted_says_how(key, advice):
    with pytest.raises(InputError) as refusal:
        read(f"{CLEAN}{key}: 0.1")
    assert advice in str(refusal.value)


def test_the_two_ends_of_a_range_are_no_decimal_comma():
    assert len(read(edited("[0.001, 0.01, 0.1]", "{linear: [0,1], points: 5}"))) == 5


def test_an_oversized_file_is_refused():
    with pytest.raises(InputError, match="larger than the limit"):
        read(CLEAN + "#" * 1_000_000)


def test_a_repeated_value_gives_one_run_and_a_warning():
    sweep = read(edited("b: 3", "b: [3, 3.0]"))
    assert len(sweep) == 3
    assert sweep.notes == ("sweep.yaml, line 2: warning: b: 3.0 is repeated; it is run once",)
