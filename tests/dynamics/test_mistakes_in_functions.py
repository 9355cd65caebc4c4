"""Each mistake in a user's function gets one short message with its file, line and cause."""

import textwrap
from pathlib import Path

import numba
import pytest

import evo_hpc

POINT = {"model": "well_mixed", "b": 3, "N": 4, "memory": 1, "stochastic": True, "steps": 2e7}
# The body begins on line 4.
HEAD = "import numpy as np\n\ndef kind(rng, parent, N):\n"
ROUNDS = "would round a float to store it among whole numbers"
MISTAKES = {
    "x = 1\nx = np.polyfit(parent, parent, 1)": (5, "numba lacks np.polyfit"),
    "x = 1\nreturn np.nothing(4)": (5, "has no attribute 'nothing'"),
    "return math.comb(4, 2), 0, 0, 0": (4, "numba has no math.comb"),
    "return open('a')": (4, "numba lacks open"),
    "return np.clip(rng.random(), 0, 1), 0, 0, 0": (4, "write min(max(p, 0), 1)"),
    "return rng.normal(mu=1), 0, 0, 0": (4, "rng.normal does not take these arguments"),
    "return rng.integers(1.5), 0, 0, 0": (4, "rng.integers does not take these arguments"),
    "return rng.beta(0, 1), 0, 0, 0": (4, "rng.beta needs finite a and b above 0"),
    "return rng.random(N - 5)": (4, "negative dimensions"),
    "return rng.uniform(1, 0), 0, 0, 0": (4, "low not above high"),
    "return rng.normal(parent[:2], 1, 4)": (4, "differ in length"),
    "x = 1\nif N > 2:\n    x = 1, 2\nreturn x": (7, "x must keep one type"),
    "if N > 2:\n    return 0, 0, 0\nreturn parent": (5, "returned 3 numbers; expected 4"),
    "return np.zeros(1000)": (4, "returned 1,000 numbers; expected 4"),
    "return 0, np.nan, 0, 0": (4, "returned nan as the probability of C after c|d"),
    "return 0, 1, 1.2, 0": (4, "returned 1.2 as the probability of C after d|c"),
    "return 0, 1, 0, -1e-17": (4, "If that is rounding"),
    "return 'cdcd'": (4, "returned text"),
    "return np.zeros((2, 2))": (4, "returned a value of the type array(float64, 2d"),
    "x = 1": (3, "returned nothing"),
    "x = 1\nparent[4] = 1\nreturn parent": (5, "IndexError"),
    "x = 1\nreturn parent[N * 10**9], 0, 0, 0": (5, "IndexError"),
    "return 1 / (N - 4), 0, 0, 0": (4, "ZeroDivisionError: division by zero (with N = 4)"),
    "if rng.random() < 1e-6:\n    raise ValueError('rare')\nreturn parent": (5, "ValueError: rare"),
    "if rng.random() < 0.999:\n    p = 0.5\nreturn p, 0, 0, 0": (6, "p has no value here"),
    "for i in range(N - 4):\n    p = 0.5\np += 0.1\nreturn parent": (6, "p has no value here"),
    "p = [1, 0, 1, 0]\np[1] = p[3] = 1 / N\nreturn p": (5, ROUNDS),
    "p = [0] * 4\nif N > 9:\n    p[0] += 0.1\nreturn p": (6, ROUNDS),
    "p = [1, 0, 1, 0]\np[0] /= 2\nreturn p": (5, ROUNDS),
    "p = [rng.random() < 2 for _ in range(4)]\np[0], p[1] = 0.25, 1\nreturn p": (5, ROUNDS),
    "p = np.full((2, 4), 0)\np[0][:] = parent\nreturn p[0]": (5, ROUNDS),
    "p = np.full(4, 0)\np.fill(0.5)\nreturn p": (5, ROUNDS),
    "p = [1, 0]\np += [0.5, 0.25]\nreturn p": (5, ROUNDS),
    "k = -2\nreturn 10**k, 0, 0, 0": (5, "make its base a float"),
    "p = 10\np **= 2 - N\nreturn p, 0, 0, 0": (5, "make its base a float"),
    "return 1 / pow(N, 40), 0, 0, 0": (4, "make its base a float"),
    "return 2 ** (np.arange(4) - N)": (4, "make its base a float"),
    "return [[1, 0, 0, 1], [1, 0.3, 1, 0.3]][N % 2]": (3, "must have values of one type"),
    "d = {0: 1, 1: 0.3}\nreturn d[0], d[1], 0, 0": (4, "must have values of one type"),
    "return parent[N / 2], 0, 0, 0": (4, "an index needs int(...)"),
    "return (*rng.random(2), 1, 0)": (4, "use np.concatenate"),
    "x = 0.5\nwhile x < 2:\n    x = rng.random()": (5, "has a loop that does not end"),
}


def message_for(body, **changes):
    Path("kinds.py").write_text(HEAD + textwrap.indent(body, "    "))
    with pytest.raises(ValueError, match=r"^kinds\.py, line") as caught:
        evo_hpc.simulate(**POINT | {"mutants": "kinds.py:kind"} | changes)
    message = str(caught.value)
    assert "\n" not in message
    assert len(message) < 250
    assert "_evo" not in message
    return message


@pytest.mark.parametrize("body", MISTAKES)
def test_the_message_has_the_line_and_the_cause(body):
    line, cause = MISTAKES[body]
    message = message_for(body)
    assert message.startswith(f"kinds.py, line {line}: kind ")
    assert cause in message


def test_the_line_follows_an_edit_of_the_comments():
    assert "line 4" in message_for("return 2, 2, 2, 2")
    assert "line 6" in message_for("# One.\n\nreturn 2, 2, 2, 2")


def test_a_pure_mutant_may_have_no_probability():
    message = message_for("return 0, 1, 0.5, 1", stochastic=False)
    assert (
        "returned 0.5 as the probability of C after d|c; expected 0 or 1, or stochastic" in message
    )


def test_a_game_that_ends_needs_a_first_move():
    assert "expected 5" in (message := message_for("return 0, 1, 0, 1", delta=0.9))
    assert "one for the first move" in message


@pytest.mark.parametrize(
    "model", [{"model": "grouped", "M": 9, "r": 0.5}, {"model": "individual", "mu": 0.5}], ids=str
)
def test_a_late_failure_is_reported_in_the_other_engines_too(model):
    body = "if parent[0] < 1e-9:\n    raise ValueError('small')\nreturn parent / 2"
    message = message_for(body, initial="0/0(0.5)", sigma_in=0, **model)
    assert "line 5: kind failed at `raise ValueError('small')`" in message


def test_a_function_with_only_excluded_answers_is_stopped():
    def tit_for_tat():
        return 1, 0, 1, 0

    with pytest.raises(ValueError, match="returned only excluded strategies"):
        evo_hpc.simulate(**POINT, mutants=tit_for_tat, exclude=["TFT"])


def test_indices_are_checked_even_if_numba_is_told_not_to(monkeypatch):
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", 0)
    assert "IndexError" in message_for("return parent[N + 1], 0, 0, 0")
    assert numba.config.BOUNDSCHECK == 0
