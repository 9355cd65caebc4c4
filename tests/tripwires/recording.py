"""What the present ALGORITHM and SPLIT give. `python -m tests.tripwires.recording` stores it.

A record is never rewritten. This only begins one for a new number, or adds a new model to one.
"""

import base64
import hashlib
import json
import zlib
from pathlib import Path

from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.simulation import advance
from evo_hpc.model.graphs import RANDOM_GRAPHS
from evo_hpc.model.models import MODELS
from evo_hpc.model.point import Run
from evo_hpc.model.recording import Recording
from evo_hpc.model.run_result import ALGORITHM, Checkpoint
from evo_hpc.reading.arguments import point_from
from evo_hpc.scheduling.shards import SPLIT, Shard, runs_of
from tests.support.points import random_points
from tests.support.results import sweep_of

RUNS_FILE = Path(__file__).with_name(f"algorithm_{ALGORITHM}.jsonl")
SHARDS_FILE = Path(__file__).with_name(f"split_{SPLIT}.jsonl")

SAMPLES = 5
# Random points are short. These go on for several epochs, whose ends decide results too.
_USUAL = {"b": 3, "N": 2}
_ON_GRAPH = {"model": "network", "b": 3, "N": 100, "sigma_in": 1, "mu": 0.02}
_LONG_POINTS = [
    _USUAL | {"model": "well_mixed", "N": 8, "steps": 50_000},
    _USUAL | {"model": "well_mixed", "memory": 1, "stochastic": True, "steps": 800_000},
    _USUAL | {"model": "rare_mutation", "M": 20, "steps": 50_000},
    _USUAL | {"model": "grouped", "M": 100, "r": 0.1, "memory": 1, "steps": 2e7},
    _USUAL | {"model": "grouped", "M": 10, "r": 0.1, "memory": 1, "steps": 1e7},
    _USUAL | {"model": "grouped", "M": 300, "r": 0.1, "steps": 5e6},
    _USUAL | {"model": "individual", "N": 6, "M": 20, "r": 0.3, "mu": 0.1, "steps": 2e6},
    _USUAL | {"model": "individual", "N": 150, "mu": 0.6, "stochastic": True, "steps": 3000},
    _ON_GRAPH | {"graph": "lattice", "steps": 3e6},
    _ON_GRAPH | {"graph": "ring", "update": "death_birth", "stochastic": True, "steps": 3e5},
    _ON_GRAPH | {"graph": "lattice", "update": "birth_death", "memory": 1, "steps": 5e6},
]
_AXES = {"memory": [0, 1, 3], "steps": [100, 3e4, 1e7], "b": 3, "N": [2, 30], "seeds": 2}
_OF_SOME_MODELS = {"M": [2, 40], "r": [0.001, 0.3], "mu": [0.001, 0.1], "graph": "complete"}
SWEEPS = [
    _AXES | {"model": list(MODELS)} | _OF_SOME_MODELS,
    _AXES | {"model": "grouped", "M": [5, 5000], "r": 0.1, "samples": 3000, "delta": [0.9, 1]},
    _AXES | {"model": "well_mixed", "mutants": [["ALLD", "TFT"], "uniform"], "stochastic": True},
]


def run_to_end(point, checkpoint=None):
    """Return what rounding cannot change, since processors differ in that, and some averages."""
    result = advance(Run(point_from(point), 0), Recording(SAMPLES), Cache(1), checkpoint)
    whole_numbers = result.population, result.takeovers["count"], result.series["commonest"]
    averages = [result.cooperation, result.payoff, result.m1, result.diversity]
    averages.append(result.mean_strategy["probability"].mean())
    return {
        "digest": _digest([*(each.tolist() for each in whole_numbers), result.lifetime]),
        "averages": [float(f"{each:.12g}") for each in averages],
    }


def checkpoint_from(text):
    return Checkpoint(0, 0.0, zlib.decompress(base64.b64decode(text)))


def shards_of(settings):
    sweep = sweep_of(**settings)
    shards = [Shard(number, count) for count in (2, 7) for number in range(count)]
    return _digest([sorted(run.id for run in runs_of(sweep, shard)) for shard in shards])


def read(path):
    return [json.loads(line) for line in path.read_text().splitlines()] if path.exists() else []


def _digest(values):
    return hashlib.sha256(repr(values).encode()).hexdigest()[:16]


def _checkpoint_near_end(point):
    """Return the last checkpoint of a run, as text, or None if it is over in one slice."""
    run, cache, last, outcome = Run(point_from(point), 0), Cache(1), None, None
    while isinstance(
        outcome := advance(run, Recording(SAMPLES), cache, outcome, lambda: True), Checkpoint
    ):
        last = outcome
    return last and base64.b64encode(zlib.compress(last.state, 9)).decode()


def _is_portable(point):
    """A random graph depends on the version of NetworkX, and a function on its file's path."""
    return point.get("graph") not in RANDOM_GRAPHS and not point_from(point).mutant_function


def _append(path, entries):
    with path.open("a") as file:
        file.writelines(json.dumps(entry) + "\n" for entry in entries)


def main():
    recorded = {entry["point"]["model"] for entry in read(RUNS_FILE)}
    for model in (model for model in MODELS if model not in recorded):
        long = [point for point in _LONG_POINTS if point["model"] == model]
        assert long, f"add a point of {model} to _LONG_POINTS"
        entries = [{"point": point, "checkpoint": _checkpoint_near_end(point)} for point in long]
        entries += [{"point": point} for point in filter(_is_portable, random_points(model, 20))]
        _append(RUNS_FILE, [entry | run_to_end(entry["point"]) for entry in entries])
    if not SHARDS_FILE.exists():
        _append(SHARDS_FILE, [{"sweep": each, "digest": shards_of(each)} for each in SWEEPS])


if __name__ == "__main__":
    main()
