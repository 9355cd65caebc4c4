"""The keys for local mutants, and a user's function as people write and give it."""

import functools
import textwrap
from pathlib import Path

import numba
import pytest

from evo_hpc.common.errors import InputError
from evo_hpc.reading.arguments import point_from
from evo_hpc.reading.sweeps import parse_sweep, read_sweep, sweep_from
from tests.support import functions

POINT = {"model": "well_mixed", "b": 3, "N": 4, "memory": 1, "steps": 100}
TEXT = "".join(f"{key}: {value}\n" for key, value in POINT.items())
SOURCE = "def kind(rng):\n    p = rng.random()\n    return p, 0.5, p, 0\n"


def function_in(source, written="kinds.py:kind"):
    Path("kinds.py").write_bytes(source if isinstance(source, bytes) else source.encode())
    [point] = parse_sweep(f"{TEXT}mutants: {written}\n", "sweep.yaml").points
    return point.mutants


def test_the_label_of_a_source_never_changes():
    assert function_in(SOURCE) == "kind@b9b5de93"


@pytest.mark.parametrize(
    "source",
    [
        "# A remark.\n\ndef kind( rng ):  # Another.\n\tp=rng.random()\n\treturn (p, .5,\n p, 0,)",
        'def kind(rng: "Generator") -> tuple:\n    """Words."""\n' + SOURCE.partition("\n")[2],
        "import os\nos.remove('kinds.py')\nraise SystemExit\n" + SOURCE + "def other(): pass",
        "def kind(rng):\n    return 0\n" + SOURCE,
        SOURCE.replace("\n", "\r\n").encode("utf-8-sig"),
        ("# Größe\n" + SOURCE).encode("cp1252"),
        SOURCE.encode("utf-16"),
    ],
)
def test_comments_layout_and_the_rest_of_the_file_make_no_other_run(source):
    assert function_in(source) == function_in(SOURCE)


@pytest.mark.parametrize(
    ("old", "new"), [("0.5", "0.50001"), ("p, 0\n", "0, p\n"), ("0\n", "0.0\n"), ("()", "() ** 2")]
)
def test_any_other_edit_does(old, new):
    assert function_in(SOURCE.replace(old, new)) != function_in(SOURCE)


def test_a_function_in_python_is_the_same_as_in_its_file():
    def kind(rng):
        p = rng.random()
        # A comment need not be indented.
        return p, 0.5, p, 0  # fmt: skip

    in_file = point_from(POINT | {"mutants": function_in(SOURCE)})
    assert point_from(POINT | {"mutants": kind}).identity == in_file.identity
    assert point_from(POINT | {"mutants": "kinds.py:kind"}).identity == in_file.identity
    assert list(sweep_from(POINT | {"mutants": kind}).points) == [in_file]


def test_the_file_is_looked_for_beside_the_sweep_file():
    Path("study").mkdir()
    Path("study/my kinds.py").write_text(SOURCE)
    Path("study/sweep.yaml").write_text(f"{TEXT}mutants: my kinds.py:kind\n")
    assert [point.mutants for point in read_sweep(Path("study/sweep.yaml")).points] == [
        function_in(SOURCE)
    ]


def test_a_list_with_functions_is_an_axis():
    both = [functions.written("coins"), functions.written("evenly")]
    in_file = parse_sweep(f"{TEXT}mutants: [{', '.join(both)}, uniform, [TFT, ALLD]]", "a.yaml")
    given = [functions.coins, functions.evenly, "uniform", ["TFT", "ALLD"]]
    assert len(in_file.points) == 4
    assert list(in_file.points) == list(sweep_from(POINT | {"mutants": given}).points)
    assert len(sweep_from(POINT | {"mutants": both}).points) == 2


@pytest.mark.parametrize(
    ("written", "problem"),
    [
        ("kinds.py", "is not written as file.py:function"),
        ("kinds:kind", "is not written as file.py:function"),
        ("kinds.py:kind()", "is not written as file.py:function"),
        ("kinds.py::kind", "is not written as file.py:function"),
        ("'kinds.py: kind'", "is not written as file.py:function"),
        ("kinds.ipynb:kind", "is not written as file.py:function"),
        ("kinds.kind", "a function of your own as file.py:function"),
        ("kind", "a function of your own as file.py:function"),
        ("kinds.py:Kind", "kinds.py has no function Kind at its top level, only kind"),
        ("kind.py:kind", "cannot read kind.py"),
        ("kind@0123abcd", "is only a label"),
    ],
)
def test_a_mistyped_reference_is_refused(written, problem):
    with pytest.raises(InputError, match=r"^sweep\.yaml, line 6: mutants: ") as caught:
        function_in(SOURCE, written)
    assert problem in str(caught.value)


@pytest.mark.parametrize(
    ("source", "line", "problem"),
    [
        ("CHI = 3\ndef kind(rng):\n  x = 1\n  return CHI", 4, "uses CHI from outside itself"),
        ("def help_():\n  pass\ndef kind():\n  return [help_() for _ in 'ab']", 4, "uses help_"),
        ("def max(a):\n  pass\ndef kind():\n  return max(1)", 4, "uses max from outside"),
        ("import jax.numpy as np\ndef kind():\n  return np.ones(4)", 3, "uses np from outside"),
        ("import numpy\ndef kind():\n  return numpy.ones(4)", 3, "only its arguments, np, math"),
        ("def kind():\n  return rng.random(4)", 2, "uses rng but does not take it"),
        ("def kind():\n  return np.random.rand(4)", 2, "no run could be repeated"),
        ("def kind():\n  return random.random()", 2, "no run could be repeated"),
        ("def kind(rng):\n  return rng.choice(4)", 2, "rng has only random, uniform"),
        ("def kind(rng):\n  import scipy", 2, "has an import"),
        ("def kind(rng):\n  global calls", 2, "has a global variable"),
        ("def kind(rng):\n  return (p := 1), p", 2, "has a :="),
        ("def kind(rng):\n  yield 1", 2, "has a yield"),
        ("def kind(rng):\n  return kind(rng)", 2, "calls itself"),
        ("def kind(rng, chi=3):\n  pass", 1, "takes chi, which no function is given"),
        ("def kind(rng, b=3):\n  pass", 1, "gives b a default"),
        ("def kind(rng, **rest):\n  pass", 1, "has * or /"),
        ("@numba.njit\ndef kind(rng):\n  pass", 1, "has a decorator"),
        ("async def kind(rng):\n  pass", 1, "is async"),
        ("def kind(rng):\n  return (1,\nx = 2", 2, "is not Python"),
    ],
)
def test_a_function_that_its_source_does_not_define_is_refused(source, line, problem):
    with pytest.raises(InputError) as caught:
        function_in(source)
    assert f"kinds.py, line {line}: " in str(caught.value)
    assert problem in str(caught.value)


def test_objects_that_are_no_plain_functions_are_refused():
    chi, without_source = 3, {}
    exec(textwrap.dedent(SOURCE), without_source)

    def closure(rng):
        return chi

    @numba.njit
    def decorated(rng):
        return 0

    problems = {
        (lambda rng: 0): "cannot be a lambda",
        functools.partial(closure): "cannot be a partial",
        closure: "uses chi from outside itself",
        decorated: "has a decorator",
        without_source["kind"]: "Python has not kept the source",
    }
    for given, problem in problems.items():
        with pytest.raises(InputError, match=problem):
            point_from(POINT | {"mutants": given})


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"local": 1, "mutants": ["TFT", "ALLD"]}, "local: .* these are listed"),
        ({"local": 1, "alld_probability": 1}, "local: .* all are ALLD"),
        ({"local": 1.5}, "local: .* a number from 0 to 1"),
        ({"local": True}, "local: .* a number from 0 to 1"),
        ({"local": 1, "stochastic": True, "local_step": 0}, "local_step: .* above 0"),
        ({"mutants": "local"}, "is a key of its own, as in local: 1"),
        ({"step_size": 0.1}, "did you mean local_step"),
        ({"mutant_parameter": "inf"}, "mutant_parameter: "),
        ({"local": 1, "initial": "CAPRI"}, "initial: CAPRI cannot be the parent .* memory 1/1"),
        ({"local": 1, "initial": "(1,0.5,1,0)"}, "initial: .* mutants that are pure"),
        ({"mutants": functions.coins, "initial": "TF2T"}, "initial: TF2T cannot be the parent"),
        (
            {"local": 1, "delta": 0.5, "first_move": "implied", "initial": "(1,0,1,0;0)"},
            "initial: .* no first move of their own",
        ),
        ({"mutants": functions.coins, "exact": True}, "exact: .* a function does not tell"),
        ({"local": 1, "stochastic": True, "exact": True}, "exact: needs at most"),
        (
            {"local": 1, "exact": True, "exclude": ["dccc", "cdcc", "ccdc", "cccd"]},
            "exclude: .* hang on the start",
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_go_together_is_refused(changes, problem):
    for read in (point_from, sweep_from):
        with pytest.raises(InputError, match=problem):
            read(POINT | changes)


def test_a_forgotten_parameter_gets_a_warning(caplog):
    point = POINT | {"mutants": functions.nearby, "stochastic": True}
    [note] = sweep_from(point).notes
    point_from(point)
    assert all("mutant_parameter: is not given" in text for text in (note, caplog.text))
    assert not sweep_from(point | {"mutant_parameter": 0}).notes


def test_a_function_that_takes_b_needs_the_donation_game():
    def kind(b):
        return 1 / b

    with pytest.raises(InputError, match="takes b, but a run with `game` has none"):
        point_from(POINT | {"b": None, "game": {"R": 3, "S": 0, "T": 5, "P": 1}, "mutants": kind})


@pytest.mark.parametrize(
    ("point", "idle", "reason"),
    [
        ({"stochastic": True}, "local_step", "it needs local above 0"),
        ({"local": 1}, "local_step", "it needs stochastic: true"),
        ({}, "mutant_parameter", "it is for a function of your own"),
        ({"mutants": functions.coins}, "mutant_parameter", "does not take it"),
        ({"mutants": functions.evenly, "stochastic": True}, "mutant_shape", "your function draws"),
    ],
)
def test_a_value_with_no_effect_gets_a_warning_and_makes_no_other_run(point, idle, reason):
    sweep = sweep_from(POINT | point | {idle: [0.2, 0.3]})
    assert list(sweep.points) == [point_from(POINT | point)]
    [note] = sweep.notes
    assert f"{idle}: has no effect" in note
    assert reason in note
