"""Random sweeps, written as a file, as Python objects and as options, have the same runs."""

import collections
import itertools
import random
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import evo_hpc
from evo_hpc.model.graphs import OwnGraph
from evo_hpc.model.names import NAMED, Stochastic
from evo_hpc.model.parameters import PARAMETERS, is_part_of
from evo_hpc.model.point import Run
from evo_hpc.model.resolving import resolve
from evo_hpc.model.values import Game, Scaled
from evo_hpc.reading.arguments import point_from
from evo_hpc.reading.functions import function_of
from evo_hpc.reading.sweeps import parse_sweep, sweep_from
from evo_hpc.store.folder import Parts
from evo_hpc.store.publish import publish
from tests.support.functions import nearby, written
from tests.support.results import journal_writer
from tests.support.sweeps import TINY


class Value(NamedTuple):
    """What a value is within the package, and its forms as text and as Python objects."""

    held: object
    texts: list
    objects: list


def whole(n):
    texts = [str(n), f"{n:_}", f"{n}.0", f"{n:.3e}"]
    return Value(n, texts, [n, float(n), np.int32(n), np.array(n), Decimal(n)])


def number(text, *others):
    x, exactly = float(text), Fraction(text)
    texts = [text, f"{x:.5E}", f"{exactly.numerator}/{exactly.denominator}", *others]
    return Value(x, texts, [x, np.float32(x), exactly, Decimal(text), np.array(x)])


def word(held):
    return Value(held, [held, held.upper(), held.replace("_", "-")], [held, np.str_(held)])


def switch(on):
    texts = ["true", "Yes", "1"] if on else ["false", "off", "0"]
    return Value(on, texts, [on, np.bool_(on), int(on)])


def game(*payoffs):
    named = dict(zip("TRPS", (payoffs[k] for k in (2, 0, 3, 1)), strict=True))
    texts = [str(named).replace("'", ""), str(named).replace("'", "").replace(": ", "=")]
    objects = [named, pd.Series(named), collections.namedtuple("Payoffs", named)(**named)]
    return Value(Game(*map(float, payoffs)), texts, objects)


def listed(held, *strategies):
    texts = [
        "[" + ", ".join(each) + "]" for each in itertools.product(*(s.texts for s in strategies))
    ]
    return Value(
        held, texts, [[*each] for each in itertools.product(*(s.objects for s in strategies))]
    )


Moves = collections.namedtuple("Moves", "DD DC CD CC")
ALLD = Value(NAMED["ALLD"], ["ALLD", "dddd", str(2**64 - 1)], [np.uint64(2**64 - 1), (0, 0, 0, 0)])
TFT = Value(
    NAMED["TFT"],
    ["tft", "(1, 0, 1, 0)", "0/1(1,0)"],
    [evo_hpc.Strategy("TFT"), Moves(0, 1, 0, 1), np.array([1, 0, 1, 0])],
)
SHY = Value(
    Stochastic(1, 1, (0.999, 0.25, 0.5, 0.0)),
    ["(0.999,1/4,.5,0)", "(1-1e-3, 0.25, 5e-1, 0)", "shy=1/1(0.999,0.25,0.5,0)"],
    [
        (0.999, Fraction(1, 4), 0.5, 0),
        pd.Series({"p_DC": 0.5, "p_CC": 0.999, "p_DD": 0, "p_CD": 0.25}, dtype=np.float32),
        np.rec.fromrecords([(0, 0.5, 0.25, 0.999)], names=Moves._fields)[0],
    ],
)
WEIGHTS = Value(
    ((TFT.held, 0.25), (ALLD.held, 1.0)),
    ["{ALLD: 4, TFT: 1}", "{cdcd: 1/5, ALLD: 1-0.2}"],
    [{"ALLD": 8, (1, 0, 1, 0): 2}, pd.Series({"TFT": 0.1, "ALLD": 0.4})],
)
PROBABILITIES = [number("0.01"), number("0.25"), number("0.999", "1-1e-3", "1 − 0.001")]
STRENGTHS = [number("0.7"), Value(Scaled(3.0), ["3/(b-1)", "3.0 / (R - P)"], ["3/(b-1)"])]
STAR = Value(
    OwnGraph.with_links(np.array([[0, 1], [0, 2], [0, 3]])),
    ["star.csv", "./star.graphml"],
    [nx.star_graph(3), Path("star.csv"), "star.graphml"],
)
VALUES = {
    "model": [*map(word, ["well_mixed", "grouped", "rare_mutation", "individual", "network"])],
    "memory": [
        Value((1, 1), ["1", "1/1", "{m1: 1, m2: 1}"], [1, (1, 1), np.int8(1)]),
        Value((1, 2), ["1/2", "{M2: 2, m1: 1}"], [(1, 2), pd.Series({"m2": 2, "m1": 1})]),
    ],
    "b": [number("1.5"), number("3"), number("1.3")],
    "game": [game(3, 0, 5, 1), game(1, -0.5, 1.5, 0)],
    "N": [whole(2), whole(10), whole(1000)],
    "M": [whole(3), whole(20)],
    "r": PROBABILITIES,
    "mu": [number("0.001"), number("0.02")],
    "sigma_in": STRENGTHS,
    "sigma_out": STRENGTHS,
    "e": [number("1e-6"), number("0.05")],
    "delta": [*PROBABILITIES[1:], number("0.9", "1-1e-1")],
    "steps": [whole(2000), whole(10**6)],
    "burn_in": [whole(0), whole(100)],
    "initial": [ALLD, TFT, SHY],
    "stop_at_extinction": [switch(True), switch(False)],
    "mutants": [word("two_step"), word("uniform"), WEIGHTS],
    "alld_probability": PROBABILITIES,
    "exclude": [listed((TFT.held,), TFT), listed((TFT.held, SHY.held), SHY, TFT)],
    "stochastic": [switch(True), switch(False)],
    "mutant_shape": [number("0.5"), number("1")],
    "first_move": [word("drawn"), word("implied")],
    "memory_cost": [number("0"), number("0.01")],
    "exact": [switch(False)],
    "local": PROBABILITIES,
    "local_step": PROBABILITIES,
    "mutant_parameter": [number("-1.5"), number("4")],
    "rounds": [whole(2), whole(1000), Value(None, ["none", "None"], [None, "none", np.nan])],
    "misreading": [number("0.01"), number("0.25")],
    "assortment": PROBABILITIES,
    "update": [word("death_birth"), Value("birth_death", ["Moran", "birth-death"], ["moran"])],
    "fitness": [word("linear"), word("exponential")],
    "graph": [word("ring"), word("scale_free"), STAR],
    "degree": [whole(2), whole(6)],
    "scores": [word("mean"), word("sum")],
    "seed": [whole(7), Value(2**62 + 1, [str(2**62 + 1)], [2**62 + 1, np.int64(2**62 + 1)])],
}
VALUES["mutants"].append(listed(((ALLD.held, 1.0), (SHY.held, 1.0)), SHY, ALLD))
MIX = Value(
    ((TFT.held, 1.0), (ALLD.held, 1.5)),
    ["{ALLD: 60, TFT: 40}", "{cdcd: 2/5, ALLD: 1-0.4, ALLC: 0}"],
    [{"ALLD": 3, (1, 0, 1, 0): 2}, pd.Series({"TFT": 0.4, "ALLD": 0.6})],
)
FUNCTION = Value(function_of(nearby), [written("nearby")], [nearby, written("nearby")])
OF_PARENTS = {"local", "local_step", "mutant_parameter"}
# These keys are defined only with some values of another.
ONLY_WITH = {
    "rounds": ("delta", [number("1")]),
    "misreading": ("memory", VALUES["memory"][:1]),
    "fitness": ("sigma_in", STRENGTHS[:1]),
}
NEEDED = {"N", "M", "r", "mu", "steps", "graph", "seed"}
ON_GRAPHS = VALUES | {"N": VALUES["N"][1:], "fitness": [word("exponential")]}


@pytest.fixture(autouse=True)
def _with_graph_files(_in_scratch_folder):
    Path("star.csv").write_text("source,target\n0,1\n2,0\n0,3\n")
    nx.write_graphml(nx.star_graph(3), "star.graphml")


def values_in(model):
    return ON_GRAPHS if model.held == "network" else VALUES


def random_sweep(rng):
    """Return the values of each key. Every key has an effect at every point."""
    model = rng.choice(VALUES["model"])
    keys = [key for key in VALUES if key in NEEDED or rng.random() < 0.5]
    keys = keys if rng.random() < 0.4 else [key for key in keys if key not in OF_PARENTS]
    keys = [key for key in keys if key == "seed" or is_part_of(key, model.held, 2)]
    keys = [key for key in keys if key not in ("model", "b", "game")] + [rng.choice(["b", "game"])]
    possible = values_in(model)
    axes = rng.sample([key for key in keys if len(possible[key]) > 1], 3)
    sweep = {key: rng.sample(possible[key], 2 if key in axes else 1) for key in keys}
    if any(graph is STAR for graph in sweep.get("graph", ())):
        sweep = {key: sweep[key] for key in keys if key not in ("N", "degree")} | {"graph": [STAR]}
    if "initial" in sweep and "r" in sweep and rng.random() < 0.5:
        sweep["initial"][0] = MIX
    if "initial" not in sweep:
        sweep.pop("stop_at_extinction", None)
    if {"mutant_shape", "first_move"} & sweep.keys():
        sweep |= {
            "stochastic": [switch(True)],
            "delta": [number("0.9")],
            "mutants": [word("uniform")],
        }
    if OF_PARENTS & sweep.keys():
        sweep |= {"stochastic": [switch(True)], "mutants": [FUNCTION]}
        sweep.setdefault("local", [number("0.25")])
        sweep.pop("mutant_shape", None)
    for key, (other, values) in ONLY_WITH.items():
        if key in sweep and rng.random() < 0.5:
            del sweep[key]
        elif key in sweep:
            sweep[other] = values
    if "rounds" in sweep:  # With none for that, the first move would have no effect.
        sweep.pop("first_move", None)
    return sweep | {"model": [model]}


def runs_of(sweep):
    """Make the runs without reading anything."""
    keys = [key for key in sweep if key != "seed"]
    for seed, *values in itertools.product(sweep["seed"], *(sweep[key] for key in keys)):
        yield Run(resolve({key: v.held for key, v in zip(keys, values, strict=True)}), seed.held)


def as_file(sweep, rng):
    lines = []
    for key, values in sweep.items():
        texts = [rng.choice(value.texts) for value in values]
        forms = [" [" + ", ".join(texts) + "]", "".join(f"\n  - {text}" for text in texts)]
        key = rng.choice([key, key.upper(), key.replace("_", "-").replace("sigma", "σ")])
        lines.append(f"{key}:{rng.choice(forms) if len(texts) > 1 else ' ' + texts[0]}\n")
    return "".join(lines)


def as_objects(sweep, rng):
    chosen = {key: [rng.choice(value.objects) for value in sweep[key]] for key in sweep}
    return {key: each if len(each) > 1 else each[0] for key, each in chosen.items()}


def as_options(sweep, rng):
    texts = {key: [rng.choice(value.texts) for value in sweep[key]] for key in sweep}
    lists = {key: ", ".join(each) for key, each in texts.items()}
    # Outside brackets, the name in a definition would begin another condition.
    lists = {k: f"[{v}]" if k == "initial" or rng.random() < 0.3 else v for k, v in lists.items()}
    return [f"--where={key}={listed}" for key, listed in lists.items()]


def store(runs):
    """Write a results file with these runs. What they found does not matter here."""
    result, journal = evo_hpc.simulate(**TINY), journal_writer("all.h5")
    journal.append((run, result) for run in runs)
    journal.close()
    publish(Parts(Path("all.h5")))


def test_every_parameter_has_forms_here():
    assert VALUES.keys() == {*PARAMETERS, "seed"}


@pytest.mark.parametrize("seed", range(60))
def test_a_file_objects_and_options_give_the_same_runs(seed, cli):
    rng = random.Random(seed)
    sweep = random_sweep(rng)
    expected = {run.id for run in runs_of(sweep)}
    for _ in range(5):
        assert {run.id for run in parse_sweep(as_file(sweep, rng), "a.yaml").runs()} == expected
        from_python = sweep_from(as_objects(sweep, rng))
        assert {run.id for run in from_python.runs()} == expected
        again = parse_sweep(from_python.text, "stored", from_python.functions, from_python.graphs)
        assert again.points == from_python.points

    # The options must choose these runs from among all that differ from them in one key.
    needed_by_local = {"mutants", "stochastic"} if "local" in sweep else set()
    varied = sweep.keys() - {"model"} - needed_by_local
    varied -= {ONLY_WITH[key][0] for key in ONLY_WITH if key in sweep}
    possible, size = values_in(*sweep["model"]), {"N": [whole(10)]}  # The star has no N to vary.
    others = {run for key in varied for run in runs_of(size | sweep | {key: possible[key]})}
    assert len(others) > len(expected)
    store(others)
    cli("export", "all.h5", "-o", "chosen.csv", *as_options(sweep, rng))
    assert set(pd.read_csv("chosen.csv", dtype=str)["run_id"]) == expected
    assert set(evo_hpc.load("all.h5").select(**as_objects(sweep, rng)).runs["run_id"]) == expected


@pytest.mark.parametrize("seed", range(60))
def test_one_point_is_the_same_from_objects_and_from_the_text_of_options(seed):
    rng = random.Random(seed)
    sweep = {key: values[:1] for key, values in random_sweep(rng).items()}
    (run,) = runs_of(sweep)
    del sweep["seed"]
    assert point_from(as_objects(sweep, rng)) == run.point
    assert (
        point_from({key: rng.choice(value.texts) for key, (value,) in sweep.items()}) == run.point
    )
