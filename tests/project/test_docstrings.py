"""What `help` says about the public interface."""

import doctest
import inspect
import pydoc
import re

import pytest

import evo_hpc
from evo_hpc.exact.automaton import Automaton
from evo_hpc.exact.competition import Competition
from evo_hpc.exact.nash import BestResponse
from evo_hpc.game.chain import Outcomes
from evo_hpc.model.parameters import PARAMETERS
from evo_hpc.model.run_result import Result
from evo_hpc.results.loading import Results

CLASSES = [evo_hpc.Strategy, Automaton, BestResponse, Competition, Outcomes, Result, Results]
MEMBERS = {
    f"{kind.__name__}.{name}": getattr(kind, name)
    for kind in CLASSES
    for name in vars(kind)
    if not name.startswith("_")
}
FUNCTIONS = {name: getattr(evo_hpc, name) for name in evo_hpc.__all__} | {
    name: member
    for name, member in MEMBERS.items()
    if inspect.isfunction(member) or inspect.ismethod(member)
}
WITH_EXAMPLES = {"evo_hpc": evo_hpc} | FUNCTIONS | {kind.__name__: kind for kind in CLASSES}


def sections(thing):
    parts = re.split(r"^(\w[\w ]*)\n-{4,}\n", inspect.getdoc(thing) or "", flags=re.MULTILINE)
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def entries(section):
    """Map each name that the section lists to what follows its colon."""
    found = re.findall(r"^(\S[^:\n]*?)(?: : (.*))?$", section, re.MULTILINE)
    return {name.strip("\\*"): kind for names, kind in found for name in names.split(", ")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_has_each_parameter_with_its_default_and_the_result(name):
    function = FUNCTIONS[name]
    listed = entries(sections(function).get("Parameters", ""))
    parameters = dict(inspect.signature(function).parameters)
    parameters.pop("self", None)
    if name == "simulate":
        assert listed.keys() == parameters.keys() - {"parameters"} | PARAMETERS.keys()
        del parameters["parameters"]
    else:
        assert listed.keys() == parameters.keys()
    for key, parameter in parameters.items():
        if parameter.default is None:
            assert "optional" in listed[key], key
        elif parameter.default is not parameter.empty:
            assert eval(listed[key].split("default ")[1]) == parameter.default, key
    assert inspect.isclass(function) or "Returns" in sections(function)


@pytest.mark.parametrize("kind", CLASSES)
def test_every_attribute_is_explained(kind):
    listed = entries(sections(kind).get("Attributes", ""))
    fields = getattr(kind, "__annotations__", {}).keys() - {"form"}
    assert {name for name in fields if not name.startswith("_")} <= listed.keys()
    for name in vars(kind).keys() - listed.keys() - {"form"}:
        assert name.startswith("_") or getattr(kind, name).__doc__, name


@pytest.fixture(scope="module")
def shared_folder(tmp_path_factory):
    """Many examples begin with one sweep, which then runs only once."""
    return tmp_path_factory.mktemp("examples")


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_works(name, shared_folder, monkeypatch):
    monkeypatch.chdir(shared_folder)
    text = sections(WITH_EXAMPLES[name])["Examples"]
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed


def test_the_help_of_simulate_gives_each_meaning_and_the_true_default():
    shown = " ".join(pydoc.plain(pydoc.render_doc(evo_hpc.simulate)).lower().split())
    assert not [name for name, each in PARAMETERS.items() if each.meaning.lower() not in shown]
    point = {"model": "individual", "b": 3, "N": 2, "M": 2, "r": 0.5, "mu": 0.5, "steps": 200}
    defaults = {
        name: eval(kind.split("default ")[1], dict(point))
        for name, kind in entries(sections(evo_hpc.simulate)["Parameters"]).items()
        if "default " in kind
    }
    assert {"sigma_out", "burn_in", "memory", "exclude", "seed"} <= defaults.keys()
    of_graphs = {name: defaults.pop(name) for name in ("degree", "scores")}
    on_graph = {"model": "network", "graph": "ring", "b": 3, "N": 9, "mu": 0.5, "steps": 200}
    for each, written_out in ((point, defaults), (on_graph, of_graphs)):
        usual = evo_hpc.simulate(**each).series
        assert evo_hpc.simulate(**each, **written_out).series.tobytes() == usual.tobytes()


def test_the_help_of_the_package_begins_with_an_example():
    assert ">>> import evo_hpc" in "".join(pydoc.render_doc(evo_hpc).splitlines()[:12])
