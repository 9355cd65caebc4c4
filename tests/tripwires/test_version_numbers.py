"""Seeded results and shards may change, but only together with their version numbers.

These tests say nothing about what is right. If one fails after a change that you meant, raise the
number, run `python -m tests.tripwires.recording`, and delete the old number's file.
"""

import numpy as np
import pytest

from evo_hpc.dynamics import simulation
from evo_hpc.dynamics.grouped import loop
from evo_hpc.model.models import MODELS
from evo_hpc.scheduling import work
from tests.tripwires.recording import (
    RUNS_FILE,
    SHARDS_FILE,
    checkpoint_from,
    read,
    run_to_end,
    shards_of,
)

NO_RECORD = "there is no record yet; run python -m tests.tripwires.recording"


def changed_runs(model, from_checkpoints):
    entries = [entry for entry in read(RUNS_FILE) if entry["point"]["model"] == model]
    entries = [entry for entry in entries if "checkpoint" in entry or not from_checkpoints]
    assert entries, NO_RECORD
    for entry in entries:
        checkpoint = checkpoint_from(entry["checkpoint"]) if from_checkpoints else None
        found = run_to_end(entry["point"], checkpoint)
        averages = pytest.approx(entry["averages"], rel=1e-9, nan_ok=True)
        if found["digest"] != entry["digest"] or found["averages"] != averages:
            yield entry["point"]


def changed_sweeps():
    entries = read(SHARDS_FILE)
    assert entries, NO_RECORD
    return [entry["sweep"] for entry in entries if shards_of(entry["sweep"]) != entry["digest"]]


@pytest.mark.parametrize("model", MODELS)
def test_seeded_results_are_those_of_this_algorithm(model):
    assert not [*changed_runs(model, from_checkpoints=False)], "raise ALGORITHM"


@pytest.mark.parametrize("model", MODELS)
def test_checkpoints_of_this_algorithm_go_on_as_they_did(model):
    assert not [*changed_runs(model, from_checkpoints=True)], "raise ALGORITHM"


def test_shards_are_those_of_this_split():
    assert not changed_sweeps(), "raise SPLIT"


def test_an_exact_but_different_engine_is_noticed(monkeypatch):
    monkeypatch.setattr(loop, "choice_of_common", lambda _: (False, False, 2))
    assert any(changed_runs("grouped", from_checkpoints=False))


def test_another_layout_of_checkpoints_is_noticed(monkeypatch):
    head = simulation._HEAD
    offsets = [head.fields[name][1] for name in head.names]
    offsets[0], offsets[-1] = head.itemsize - head["stream"].itemsize, 0
    formats = [head[name] for name in head.names]
    moved = np.dtype({"names": head.names, "formats": formats, "offsets": offsets})
    monkeypatch.setattr(simulation, "_HEAD", moved)
    assert any(changed_runs("well_mixed", from_checkpoints=True))


def test_another_count_of_work_is_noticed(monkeypatch):
    monkeypatch.setattr(work, "_WORK_TO_START_A_RUN", work._WORK_TO_START_A_RUN * 1.1)
    assert changed_sweeps()
