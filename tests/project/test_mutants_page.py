"""docs/mutants.md at full length, with the numbers that its text states."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import evo_hpc
from tests.project.test_docs import blocks
from tests.project.test_inside_a_run import assert_stated, share_of_time
from tests.support.commands import evo
from tests.support.reference import ROOT

PAGE = ROOT / "docs" / "mutants.md"
FIRST_FUNCTION, FUNCTION, SHARES, IN_PYTHON = blocks(PAGE, "python")


def test_the_page_quotes_its_files_as_they_are():
    assert (ROOT / "jobs" / "kinds.py").read_text().endswith(FUNCTION)
    assert (ROOT / "jobs" / "zero_determinant.yaml").read_text() in blocks(PAGE, "yaml")


def test_the_first_function_draws_reactive_strategies():
    Path("kinds.py").write_text(FIRST_FUNCTION)
    point = {"model": "well_mixed", "memory": 1, "stochastic": True, "b": 3, "N": 4, "steps": 100}
    run = evo_hpc.simulate(**point, mutants="kinds.py:reactive")
    assert (run.m1, run.m2) == (0, 1)


def test_the_example_gives_its_table():
    shutil.copytree(ROOT / "jobs", "jobs")
    for line in "".join(blocks(PAGE, "sh")).splitlines():
        evo(*shlex.split(line)[1:])
    exec(SHARES, page := {})
    log, text = page["log"], PAGE.read_text()
    assert f"`{log['mutants'].iloc[0]}`" in text
    for name, holds in (("extortionate", "payoff < 0.5"), ("generous", "payoff > 1.5")):
        row = re.search(rf"\| {name}((?: \| [\d.]+)+)", text)[1].split(" | ")[1:]
        for share, (_, of_size) in zip(row, log.groupby("N"), strict=True):
            assert_stated(share, share_of_time(of_size, of_size.eval(holds)))


def test_the_script_runs():
    Path("script.py").write_text(IN_PYTHON)
    runs = runpy.run_path("script.py")["results"].runs
    assert runs["mutant_parameter"].tolist() == [0.01, 0.1]
    assert runs["mutants"].str.startswith("nearby@").all()
