"""docs/tutorial.md, step by step at full length, but with fewer seeds."""

import re
import shlex
from pathlib import Path

import pandas as pd

from tests.project.test_docs import TUTORIAL, blocks
from tests.support.commands import evo

SEEDS = 2


def test_the_tutorial_gives_its_table_and_figure():
    [sweep], [table] = blocks(TUTORIAL, "yaml"), blocks(TUTORIAL, "text")
    Path("study.yaml").write_text(sweep.replace("seeds: 10", f"seeds: {SEEDS}"))
    printed = {}
    for line in "".join(blocks(TUTORIAL, "sh")).splitlines():
        if line.startswith("evo-hpc "):
            words = shlex.split(line)[1:]
            printed[words[0]] = evo(*words, status=75 * ("--time-limit" in words)).stdout
    assert "not running" in printed["status"]
    assert Path("study.png").stat().st_size

    def heading(text):
        return set(re.findall(r"\w+=[^,\s]+", text))

    assert heading(printed["summary"]) == heading(table)
    rows = re.findall(r"^ *(\S+) +(\S+) +10 +(\S+) ± (\S+)$", table, re.MULTILINE)
    found = pd.read_csv("study.csv", dtype={"memory": str}).set_index(["memory", "b"])
    assert len(rows) == len(found)
    assert found["settled"].tolist() == len(found) * [True]
    for memory, b, mean, sem in rows:
        error = float(sem) * (1 + 10 / SEEDS) ** 0.5  # 6 of these: Student's t has wide tails
        assert abs(found["cooperation"][memory, float(b)] - float(mean)) < 6 * error
