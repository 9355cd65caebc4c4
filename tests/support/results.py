"""Results files made without starting any process."""

import dataclasses
from pathlib import Path

import yaml

import evo_hpc
from evo_hpc.reading.sweeps import parse_sweep
from evo_hpc.store.checkpoints import furthest
from evo_hpc.store.contents import open_contents
from evo_hpc.store.folder import Parts
from evo_hpc.store.graphs import with_graphs
from evo_hpc.store.journal import JournalWriter
from evo_hpc.store.publish import publish
from evo_hpc.store.schema import Launch, functions_as_json, names_as_json


def sweep_of(**settings):
    return parse_sweep(yaml.safe_dump(settings), "sweep.yaml")


def finished_runs(sweep):
    for run in sweep.runs():
        kept = sweep.points[run.point].recording._asdict()
        yield run, evo_hpc.simulate(**run.point.written(), seed=run.seed, **kept)


def journal_writer(path, launch_id="a", text="", names="", functions="", graphs=None):
    launch = Launch(launch_id, "", "", "", "", "sweep.yaml", text, names, functions)
    return JournalWriter(Parts(Path(path)), with_graphs(launch, graphs or {}))


def write_results(path, change=lambda run: {}, **settings):
    """`change` may put values of a test's own choosing in place of a run's results."""
    sweep = sweep_of(**settings)
    of_user = {"names": names_as_json(sweep.names), "functions": functions_as_json(sweep.functions)}
    journal = journal_writer(path, text=sweep.text, graphs=sweep.graphs, **of_user)
    journal.append(
        (run, dataclasses.replace(result, **change(run))) for run, result in finished_runs(sweep)
    )
    journal.close()
    publish(Parts(Path(path)))
    return evo_hpc.load(path)


def finished_count(path):
    """During a run too."""
    with open_contents(Path(path)) as contents:
        return len(contents)


def checkpointed_steps(path):
    return sum(checkpoint.step for checkpoint in furthest(Parts(Path(path))).values())
