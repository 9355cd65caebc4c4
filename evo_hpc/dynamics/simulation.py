"""One run from its first step to its result, in slices of any length.

A run advances by *epochs* of some milliseconds, and can stop after any. A *slice* is the epochs of
one call of `advance`. The *world* is the record that the kernels work on, and its *ledger* has the
clock and the sums behind the averages. A *recording* says what else is kept of the run.
"""

import dataclasses
import functools
import time
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.compiler.jit import Record
from evo_hpc.compiler.spans import point_at
from evo_hpc.dynamics import long_run, randomness
from evo_hpc.dynamics.cache import Cache
from evo_hpc.dynamics.engines import WORLD, engine_of, new_world, specialised
from evo_hpc.dynamics.graph_keeper import GraphKeeper
from evo_hpc.dynamics.ledger import Ledger, close_epoch, open_epoch
from evo_hpc.dynamics.mutants import mutants_of
from evo_hpc.dynamics.pool_keeper import PoolKeeper
from evo_hpc.dynamics.population import Population, population_of
from evo_hpc.dynamics.recorder import Recorder, as_bytes
from evo_hpc.dynamics.report import result_of
from evo_hpc.dynamics.snapshots import Snapshot, blank_series
from evo_hpc.dynamics.start import start_of
from evo_hpc.dynamics.user_function.calls import compiled, raise_any_mistake
from evo_hpc.model.models import MODELS
from evo_hpc.model.names import ALLD, Stochastic
from evo_hpc.model.observables import SNAPSHOT
from evo_hpc.model.point import Point, Run
from evo_hpc.model.recording import Recording
from evo_hpc.model.resolving import resolve
from evo_hpc.model.run_result import Checkpoint, Result

Head: TypeAlias = Record

# These two limit the snapshots of one `run_epoch`, by the groups and strategies that they cover.
_GROUPS_TO_MEASURE_AT_ONCE = 2_000_000
_STRATEGIES_TO_MEASURE_AT_ONCE = 400_000
_LASTING = "stream", "ledger", "intents"  # These parts of the world outlive an epoch.
# A checkpoint is any random graph's links, any pool's strategies, this *head*, the snapshots so
# far, and who plays what. `needed` and `solved` are the counts behind the cache's rate of hits.
_HEAD = np.dtype(
    [
        *((name, WORLD[name]) for name in _LASTING),
        *((name, "i8") for name in ("needed", "solved")),
    ]
)


def advance(
    run: Run,
    recording: Recording,
    cache: Cache,
    checkpoint: Checkpoint | None = None,
    slice_is_over: Callable[[], bool] = lambda: False,
) -> Checkpoint | Result:
    """Run at least one epoch, and on until the run or the slice is over."""
    if run.point.exact:
        return long_run.solve(run.point, cache)
    began = time.perf_counter()
    simulation = Simulation(run, recording, cache, checkpoint)
    simulation.run_epoch()
    while not simulation.is_finished and not slice_is_over():
        simulation.run_epoch()
    seconds = time.perf_counter() - began + (checkpoint.seconds if checkpoint else 0.0)
    if simulation.is_finished:
        return simulation.result(seconds)
    return simulation.checkpoint(seconds)


def compile_for(point: Point) -> None:
    """Compile or load the kernels of such runs now, so that no run is charged for it."""
    if point.mutant_function:
        compiled(point.mutant_function)
    _run_one_step(*point.compiled_kind)


@functools.cache
def _run_one_step(
    model: str,
    has_stochastic: bool,
    is_discounted: bool,
    has_rounds: bool,
    misreads: bool,
    exact: bool,
    parents: bool,
    has_other_rule: bool,
) -> None:
    """Take one step of a tiny run, which makes the kernels of such runs compile or load."""
    given = {"model": model, "b": 2.0, "N": 2, "M": 2, "r": 1.0, "mu": 1.0, "steps": 1}
    given |= {"stochastic": has_stochastic, "first_move": "implied", "graph": "complete"}
    given |= {"delta": 0.5 if is_discounted else 1.0, "rounds": 2 if has_rounds else None}
    given |= {"misreading": 0.1, "memory": (3, 1)} if misreads else {}
    given |= {"update": "death_birth", "M": 1} if has_other_rule else {}
    if exact:
        mutants = ((ALLD, 1.0), (Stochastic(0, 0, (0.5,)) if has_stochastic else 0, 1.0))
        given |= {"exact": True, "mutants": mutants}
    elif parents:
        given |= {"local": 0.5, "exclude": (ALLD,)}
    advance(Run(resolve(given), 0), Recording(0, residents=1), Cache(0))


class Simulation:
    """A run that is under way, begun afresh or from a checkpoint."""

    _series: NDArray[Snapshot]
    _engine_state: Population

    def __init__(
        self, run: Run, recording: Recording, cache: Cache, checkpoint: Checkpoint | None = None
    ) -> None:
        point = self._point = run.point
        model = MODELS[point.model]
        self._engine = engine_of(model)
        self._groups = point.draws_at_start  # So many groups or nodes can differ.
        self._cache, self._mutants = cache, mutants_of(point)  # They own what the world points at.
        self._worlds = new_world(point, self._mutants, cache)
        self._worlds_for_engine = specialised(self._worlds)
        world = self._world = self._worlds[0]
        self._ledger: Ledger = world["ledger"]
        self._pool = (
            PoolKeeper(self._worlds, self._mutants.form) if self._mutants.need_pool else None
        )
        state = checkpoint.state if checkpoint else b""
        self._graph = GraphKeeper(world, run, state) if model.has_graph else None
        if checkpoint is None:
            self._start(run, recording.samples)
            self._recorder = Recorder(world, point, recording)
        else:
            self._restore(self._graph.rest if self._graph else state)
            self._recorder = Recorder.restored(world, point, checkpoint.recorded)
        point_at(world["series"], self._series)

    @property
    def step(self) -> int:
        return int(self._ledger["step"])

    @property
    def is_finished(self) -> bool:
        return bool(self.step == self._ledger["steps"])

    @property
    def share_done(self) -> float:
        """Return the share of the steps or, if greater, of the snapshots: see `run_epoch`."""
        return max(self.step / self._point.steps, len(self._taken()) / (len(self._series) + 1))

    def run_epoch(self) -> None:
        """Do a fraction of a second of work, which as a rule is one epoch.

        Snapshots must not move an epoch's end, yet thousands of them could take minutes. So a call
        takes only as many as it can afford. If the epoch had more, the run goes back to the epoch's
        start but keeps its snapshots, and the next call repeats the epoch for the next few.
        """
        ledger, head, logged = self._ledger, self._head(), self._world["log"]["length"]
        planned = int(ledger["samples"])
        ledger["samples"] = min(planned, ledger["samples_taken"] + self._affordable_snapshots())
        open_epoch(ledger, self._point.links)
        engine_state = self._run_engine()
        close_epoch(ledger)
        ledger["samples"], taken = planned, int(ledger["samples_taken"])
        if taken < planned and self._series["step"][taken] <= self.step:
            head["ledger"]["samples_taken"], head["intents"] = taken, self._world["intents"]
            self._set_head(head)
            self._world["log"]["length"] = logged
        else:
            self._set_engine_state(engine_state)

    def checkpoint(self, seconds: float) -> Checkpoint:
        """Return all that is needed to go on from here, after so many seconds."""
        arrays = np.array([self._head()]), self._taken(), np.ascontiguousarray(self._engine_state)
        pooled = self._pool.arrays() if self._pool else ()
        links = [self._graph.drawn_links()] if self._graph else []
        state = as_bytes(*links, *pooled, *arrays)
        return Checkpoint(self.step, seconds, state, self._recorder.state())

    def result(self, seconds: float) -> Result:
        """Return the result of the finished run, which has taken so many seconds."""
        population = population_of(self._engine_state)
        taken = self._taken()
        series = self._series if len(taken) == len(self._series) else taken.copy()
        if self._pool:
            self._pool.fill_for_result()
        result = result_of(self._point, self._world, series, population, self._recorder, seconds)
        if not self._graph:
            return result
        nodes = self._graph.final_nodes(self._engine_state)
        return dataclasses.replace(result, nodes=nodes, links=self._graph.drawn_links())

    def _affordable_snapshots(self) -> int:
        """Return how many snapshots take a fraction of a second."""
        point, parts, strategies = self._point, self._groups, len(self._engine_state)
        if self._graph:  # Its engine reads no nodes, but strategies and their pairs.
            strategies = min(strategies, point.possible_strategies)
            parts = min(point.links, point.possible_strategies**2)
        by_parts = max(_GROUPS_TO_MEASURE_AT_ONCE // parts, 8)
        return min(by_parts, 1 + _STRATEGIES_TO_MEASURE_AT_ONCE // strategies)

    def _start(self, run: Run, samples: int) -> None:
        """Seed the random stream, and set up the ledger and the first population."""
        point, world, ledger = run.point, self._world, self._ledger
        world["stream"] = randomness.seeded(int(run.id, 16))
        ledger["steps"], ledger["burn_in"] = point.steps, point.burn_in
        world["intents"]["m1"], world["intents"]["m2"] = self._mutants.longest_memory
        ledger["samples"] = min(samples, point.steps)
        self._series = blank_series(point.steps, int(ledger["samples"]))
        ledger["initial_is_present"] = point.initial is not None
        ledger["stop_at_extinction"] = point.stop_at_extinction
        if self._pool:
            self._pool.fill(room=self._groups)
        start = start_of(point, self._mutants, self._worlds)
        raise_any_mistake(point, world["mutator"]["call"])
        self._set_engine_state(self._engine.first_state(start))

    def _run_engine(self) -> Population:
        """Run an epoch and return the engine's new state. The pool keeps what was recorded."""
        if self._pool:
            self._pool.fill_for_epoch()
            before = list(map(len, self._recorded_keys()))
        engine_state = self._engine.run_epoch(self._worlds_for_engine, self._engine_state)
        raise_any_mistake(self._point, self._world["mutator"]["call"])
        if self._pool:
            for keys, old in zip(self._recorded_keys(), before, strict=True):
                self._pool.keep_recorded(keys[old:])
        return engine_state

    def _recorded_keys(self) -> list[NDArray[np.uint64]]:
        """Return the keys in the tables so far. The log's first may change during the burn-in."""
        logged = self._recorder.log[: None if self.step > self._point.burn_in else 0]
        return [self._taken()["commonest"], self._recorder.counts["id"], logged["id"]]

    def _set_engine_state(self, engine_state: Population) -> None:
        """Make this the population, and free the pool of the strategies that are not in it."""
        self._engine_state = engine_state
        if self._pool:
            self._pool.keep_present(engine_state["id"])

    def _restore(self, state: bytes) -> None:
        """Go on from the bytes of a checkpoint's `state`."""
        if self._pool:
            state = self._pool.restore(state)
        self._set_head(np.frombuffer(state, _HEAD, 1)[0])
        taken = np.frombuffer(state, SNAPSHOT, self._ledger["samples_taken"], _HEAD.itemsize)
        self._series = blank_series(self._point.steps, int(self._ledger["samples"]))
        self._series[: len(taken)] = taken
        self._engine_state = np.frombuffer(
            state[_HEAD.itemsize + taken.nbytes :], self._engine.STATE
        )

    def _head(self) -> Head:
        """Return a copy of the parts of the world that a checkpoint keeps."""
        world, usage = self._world, self._world["cache"]
        fields = *(world[name] for name in _LASTING), usage["needed"], usage["solved"]
        return np.array([fields], _HEAD)[0]

    def _set_head(self, head: Head) -> None:
        """Put a copy from `_head` back into the world."""
        world = self._world
        for name in _LASTING:
            world[name] = head[name]
        world["cache"]["needed"], world["cache"]["solved"] = head["needed"], head["solved"]

    def _taken(self) -> NDArray[Snapshot]:
        """Return the snapshots that have been taken so far."""
        return self._series[: self._ledger["samples_taken"]]
