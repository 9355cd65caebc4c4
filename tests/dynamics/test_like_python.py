"""A compiled function of mutants returns what it does in plain Python."""

import math
import textwrap
from pathlib import Path

import numpy as np
import pytest

import evo_hpc

POINT = {"model": "well_mixed", "b": 3, "N": 4, "memory": 1, "stochastic": True, "steps": 1}
BODIES = [
    "k = 2\nreturn N**-1, 10**-k, pow(2, -k), 10**-3",
    "return 1 / 2**N, 0.5**N, N**-0.5, (np.arange(3) ** 2).sum() / 9",
    "p = 0.5\np **= N\nq = 2\nq **= N\nq += 0.5\nreturn p, 1 / q, 0, 1",
    "p = [1.0, 0.0, 1.0, 0.0]\np[1] = p[3] = 1 / N\np[0] /= 2\np[2], p[0] = p[0], 0\nreturn p",
    "p = [1, 0, 1, 0]\np[1] = 1 - p[1]\np[0] = N > 9\nreturn p",
    "p = []\nfor k in range(4):\n    p.append(k / N)\np[0] += 0.125\nreturn p",
    "d = {}\nd[0] = 0.5\nreturn d[0], 0, 0, 1",
    "p = np.array([1, 0, 0, 1], dtype=float)\np[1:3] = 0.25\np *= 0.5\nreturn p",
    "p = np.array([1, 0, 0, 1], float)\np[3] = 0.5\nreturn (p > 0.7).astype(int)",
    "p = np.arange(4)\nreturn all(p > 0), any(p > 2), all(k < 9 for k in p), any([0, 0])",
    "p = [1]\np.append(0.5)\np.insert(0, 0.25)\np.extend([0.125])\nreturn p",
    "return [1, 0] + [0.5, 0.25]",
]


@pytest.mark.parametrize("body", BODIES)
def test_it_returns_the_same(body):
    Path("kinds.py").write_text(source := "def kind(N):\n" + textwrap.indent(body, "    "))
    exec(source, plain := {"np": np, "math": math})
    found = evo_hpc.simulate(**POINT, mutants="kinds.py:kind").mean_strategy["probability"]
    np.testing.assert_allclose(found, np.array(plain["kind"](POINT["N"]), float), rtol=1e-15)
