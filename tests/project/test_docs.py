"""The examples in the README and in docs/, on shortened copies of jobs/."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

from evo_hpc import __version__
from evo_hpc.reading.keys import TOP_KEYS
from evo_hpc.reading.sweeps import parse_sweep, read_sweep
from tests.support.commands import evo
from tests.support.reference import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
# Each of these two has a test of its own.
TUTORIAL, SECOND_TUTORIAL = ROOT / "docs" / "tutorial.md", ROOT / "docs" / "inside-a-run.md"


def each_of(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def lay_out_examples():
    for job in ROOT.glob("jobs/**/*.yaml"):
        read_sweep(job)
        text = re.sub(r"(steps: )\de\d+", r"\g<1>200", job.read_text())
        copy = job.relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        copy.write_text(re.sub(r"seeds: \d+", "seeds: 2", text))
    for functions in ROOT.glob("jobs/**/*.py"):
        shutil.copy(functions, functions.relative_to(ROOT))
    shutil.copy(ROOT / "jobs" / "kinds.py", ".")  # A sweep on a page stands for one beside it.
    for name, language in (("_input_batch.json", "json"), ("_mutant_list", "text")):
        Path(name).write_text(*blocks(ROOT / "docs" / "authors-format.md", language))


def follow(line, cli):
    words = shlex.split(line, comments=True)
    if words[0] == "mpirun":
        evo(*words[words.index("evo_hpc") + 1 :], ranks=2)
    elif Path(words[1]).is_file():
        evo(*words[1:])
    elif words[1] == "compare" and words[3] == "published.csv":  # no shortened run matches it
        Path(words[3]).write_text(*blocks(ROOT / "docs" / "analysis.md", "csv"))
        assert "no point" in cli(*words[1:], status=1)
    else:
        cli(*words[1:], *(["--dry-run"] if words[1] == "submit" else []))


@each_of([page for page in PAGES if page not in (TUTORIAL, SECOND_TUTORIAL)])
def test_the_examples_work(page, cli):
    lay_out_examples()
    for sweep in blocks(page, "yaml"):
        assert len(parse_sweep(sweep, page.name))
    if "results/quickstart.h5" in page.read_text():
        evo("jobs/quickstart.yaml")
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith(("evo-hpc ", "mpirun ")):
            follow(line, cli)
    assert not doctest.testfile(str(page), module_relative=False, encoding="utf-8").failed


@each_of(PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists()
        assert not anchor or anchor in anchors(target)


def test_every_key_of_a_sweep_file_is_documented():
    page = (ROOT / "docs" / "sweep-file.md").read_text()
    assert not [key for key in TOP_KEYS if f"`{key}`" not in page]


def test_the_path_of_a_mutant_names_functions_that_exist():
    page = (ROOT / "docs" / "development.md").read_text()
    places = re.findall(r"`([\w/]+\.py)`: ((?:`\w+`(?:, )?)+)", page)
    assert places
    for path, names in places:
        source = ROOT / "evo_hpc" / (path if path.startswith("game/") else f"dynamics/{path}")
        for name in re.findall(r"\w+", names):
            assert f"def {name}(" in source.read_text()


def test_the_citation_is_of_this_release():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == __version__
