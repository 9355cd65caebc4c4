"""Values for every parameter, and seeded random points that are made of them."""

import random

import numpy as np

from evo_hpc.model.models import MODELS
from evo_hpc.model.parameters import PARAMETERS, is_part_of
from evo_hpc.model.values import UPDATES
from evo_hpc.reading.arguments import point_from
from evo_hpc.store.schema import RAGGED, RESULT_COLUMNS
from tests.support.functions import written

LISTED = ["ALLD", "TFT", "WSLS", "CAPRI"]
# None of these is a default. A new parameter needs a line here, or tests fail.
VALUES = {
    "model": list(MODELS),
    "memory": [0, 1, 2, {"m1": 0, "m2": 1}, {"m1": 3, "m2": 1}, {"m1": 1, "m2": 2}],
    "b": [1.5, 6],
    "game": [
        {"R": 3, "S": 0, "T": 5, "P": 1},
        {"R": 4, "S": 2, "T": 1, "P": 0},
        {"R": 4, "S": -1, "T": -1, "P": 1},
    ],
    "N": [2, 3, 8, 17, 200],
    "M": [2, 5, 70, 600],
    "r": [0.001, 0.1, 1],
    "mu": [0.01, 0.6],
    "sigma_in": [0, 0.01, 1, 1e6],
    "sigma_out": [0, 0.1, 1e6],
    "e": [1e-20, 1e-5, 1e-4, 0.01],
    "delta": [0.5, 0.999],
    "steps": [1, 777, 20_000],
    "burn_in": [0],
    "initial": ["ALLD", "CAPRI", "(1,0.5,0.5,0)", "(1,0,1,0;0)"],
    "stop_at_extinction": [True],
    "mutants": ["uniform", LISTED, [*LISTED, "(1,0.25,1,0.25)"], [*range(10**6, 10**6 + 70)]],
    "alld_probability": [0.2],
    "exclude": [["ALLC", "TFT"]],
    "stochastic": [True],
    "mutant_shape": [0.1424, 0.5],
    "first_move": ["implied"],
    "memory_cost": [0.02],
    "exact": [True],
    "local": [0.5, 1],
    "local_step": [0.001, 1],
    "mutant_parameter": [0.3],
    "rounds": [1, 2, 37],
    "misreading": [0.01, 0.5],
    "assortment": [0.2, 1],
    "update": ["birth_death", "death_birth"],
    "fitness": ["linear"],
    "graph": ["lattice", "ring", "regular", "scale_free", "complete"],
    "degree": [2, 8],
    "scores": ["sum"],
}
_WITH_PARENTS, _SIMULATED = {"initial": "random"}, {"stochastic": True, "exact": False}
VALUES["mutants"].append(written("coins"))
# A value above has no effect without these.
NEEDS = {
    "stop_at_extinction": {"initial": "WSLS", "burn_in": 0},
    "mutant_shape": {"stochastic": True},
    "first_move": {"delta": 0.9},
    "exact": {"memory": 1, "stochastic": False, "mutants": "uniform"},
    "local": _WITH_PARENTS | {"mutants": "two_step"},
    "local_step": _WITH_PARENTS | _SIMULATED | {"mutants": "uniform", "local": 0.9},
    "mutant_parameter": _WITH_PARENTS | _SIMULATED | {"mutants": written("nearby")},
    "rounds": {"delta": 1},
    "misreading": _WITH_PARENTS | {"memory": {"m1": 2, "m2": 1}, "mutants": "two_step"},
    "fitness": {"sigma_in": 0.8},
    "graph": {"N": 16},
    "degree": {"graph": "ring", "N": 17},
}
_OFTEN_GIVEN = "memory", "mutants", "stochastic", "delta"
_ALWAYS_GIVEN = "b", "N", "M", "r", "mu", "steps", "graph"


def changed(point, name, value):
    """Give the point a value, with all that this needs and without what it replaces."""
    point = point | NEEDS.get(name, {}) | {name: value}
    if point.get("initial") == "random" or point.get("mutants") == written("coins"):
        point = {key: point[key] for key in point if key not in ("initial", "stop_at_extinction")}
    return {key: point[key] for key in point if key != "b" or "game" not in point}


def random_points(model, count):
    """Yield keywords for `simulate`."""
    rng = random.Random(model)
    for _ in range(count):
        point = {"model": model}
        for name in PARAMETERS:
            share = 1 if name in _ALWAYS_GIVEN else 0.45 if name in _OFTEN_GIVEN else 0.2
            if name != "model" and is_part_of(name, model, None) and rng.random() < share:
                point = changed(point, name, rng.choice(VALUES[name]))
        if "initial" in point and not MODELS[model].has_one_resident and rng.random() < 0.5:
            point["initial"] = {point["initial"]: 1, "TFT": 1}
        if MODELS[model].has_graph:
            point |= _on_a_graph(point, rng)
        elif MODELS[model].counts_individuals:  # Large groups of strategies that differ are slow.
            point["M"] = min(point["M"], 2 + 600 // point["N"])
        point_from(point)
        yield point


def _on_a_graph(point, rng):
    """Return sizes and rules that suit the graph. Each value in VALUES is for a plain point."""
    sums_losses = point.get("scores") == "sum" and point.get("fitness") == "linear"
    changes = {"N": rng.choice([9, 16, 81]), "update": rng.choice(UPDATES)}
    return changes | ({"sigma_in": 0.01} if sums_losses else {})


def bits(result, names=(*RESULT_COLUMNS, *RAGGED)):
    return {name: np.asarray(getattr(result, name)).tobytes() for name in names}
