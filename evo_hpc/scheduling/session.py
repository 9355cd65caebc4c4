"""One `evo-hpc run`, from the checks before any computing to the last save."""

import contextlib
import datetime
import importlib.metadata
import json
import logging
import platform
import secrets
import socket
from pathlib import Path

from evo_hpc.common.amounts import counted
from evo_hpc.common.version import __version__
from evo_hpc.model.graphs import RANDOM_GRAPHS
from evo_hpc.model.own_names import warn_of_new_meanings
from evo_hpc.model.run_result import ALGORITHM
from evo_hpc.reading.grid import Sweep
from evo_hpc.scheduling import preflight
from evo_hpc.scheduling.backlog import Backlog
from evo_hpc.scheduling.coordinator import Coordinator
from evo_hpc.scheduling.messages import Workers
from evo_hpc.scheduling.saving import Saver
from evo_hpc.scheduling.shards import SPLIT, Shard, begun_with_another_split, runs_of
from evo_hpc.scheduling.stopping import StopRequest
from evo_hpc.store import checkpoints, claims
from evo_hpc.store.contents import open_contents
from evo_hpc.store.folder import Parts
from evo_hpc.store.graphs import with_graphs
from evo_hpc.store.publish import publish, remove_obsolete_files, report_damage
from evo_hpc.store.schema import Launch, functions_as_json, names_as_json, names_in_force

_log = logging.getLogger(__name__)


def run_sweep(
    sweep: Sweep, output: Path, shard: Shard, workers: Workers, stop: StopRequest, cache_mb: float
) -> int:
    """Run what the output lacks of this shard, and return how many runs are left."""
    left, launches = _run_shard(sweep, output, shard, workers, stop, cache_mb)
    for other in begun_with_another_split(sweep, shard, launches):
        if left or stop.reason():
            return left or 1  # The other shard has not been looked at, so it may have runs left.
        _log.info("Shard %d/%d was begun by a release that gave it other runs.", *other)
        with contextlib.suppress(claims.AlreadyRunning):
            left, _ = _run_shard(sweep, output, other, workers, stop, cache_mb)
    return left


def _run_shard(
    sweep: Sweep, output: Path, shard: Shard, workers: Workers, stop: StopRequest, cache_mb: float
) -> tuple[int, list[Launch]]:
    """Claim one shard and run it. Return how many runs are left, and the earlier launches."""
    parts = Parts(output)
    parts.require_writable()
    launch = _new_launch(sweep, workers, shard)
    claim = claims.Claim.of_this_process(launch.id, *shard, workers.size)
    is_whole = shard.of == 1
    with claims.holding(parts, claim, stop.reason):
        with open_contents(output) as contents:
            report_damage(parts, contents)
            preflight.warn_of_other_recordings(sweep, contents)
            preflight.warn_of_near_duplicates(sweep, contents)
            finished, has_journals = contents.seconds, bool(contents.journals)
            earlier = contents.launches
        launch, names = with_graphs(launch, sweep.graphs, earlier), names_in_force(earlier)
        warn_of_new_meanings(sweep.names, names)
        preflight.warn_if_no_room(sweep, output, finished)
        backlog = Backlog(sweep, runs_of(sweep, shard), finished, checkpoints.furthest(parts))
        _report_start(backlog, shard, workers)
        if backlog.left:
            preflight.warn_of_missing_averages(sweep)
            saver = Saver(parts, launch, backlog.checkpoints, publishes=is_whole)
            Coordinator(backlog, workers, saver, cache_mb).run(stop)
        elif names.then(sweep.names) != names or launch.graph_data:
            # No run is new, but a name is, or the results have lost a graph.
            Saver(parts, launch, {}, publishes=is_whole).finish()
        elif is_whole and has_journals:
            publish(parts)
        with parts.writing():
            remove_obsolete_files(parts, finished)
    return backlog.left, earlier


def _new_launch(sweep: Sweep, workers: Workers, shard: Shard) -> Launch:
    """Return the record of this launch, for the table /launches."""
    versions = {"evo_hpc": __version__, "algorithm": ALGORITHM, "python": platform.python_version()}
    versions["split"] = SPLIT
    for package in ("numpy", "numba", "llvmlite", "h5py"):
        versions[package] = importlib.metadata.version(package)
    if any(point.graph in RANDOM_GRAPHS for point in sweep.points):  # NetworkX draws these.
        versions["networkx"] = importlib.metadata.version("networkx")
    versions["machine"] = f"{platform.system()} {platform.machine()}"
    of_shard = f", shard {shard.number}/{shard.of}" if shard.of > 1 else ""
    return Launch(
        id=secrets.token_hex(8),
        time=datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds"),
        host=socket.gethostname(),
        launcher=workers.description + of_shard,
        versions=json.dumps(versions),
        sweep_name=sweep.name.encode(errors="replace").decode(),
        sweep_text=sweep.text,
        names=names_as_json(sweep.names),
        functions=functions_as_json(sweep.functions),
    )


def _report_start(backlog: Backlog, shard: Shard, workers: Workers) -> None:
    """Log how many runs are done, how many are to run, and on which workers."""
    scope = f"Shard {shard.number}/{shard.of}" if shard.of > 1 else "The sweep"
    if not backlog.left:
        _log.info("%s has nothing left to do: %s done.", scope, counted(backlog.done, "run"))
        return
    resumed = f" ({len(backlog.checkpoints):,} from checkpoints)" if backlog.checkpoints else ""
    counts = f"{backlog.done:,} done, {backlog.left:,} to run{resumed}"
    total = counted(backlog.total, "run")
    _log.info("%s has %s: %s, on %s.", scope, total, counts, workers.description)
