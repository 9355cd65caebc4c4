"""One run from its first step to its result, in slices of any length."""

import functools
import math
import time
from collections.abc import Callable

import numpy as np

from evo_hpc.compiler.jit import Records
from evo_hpc.dynamics import few_strategies, many_strategies, one_resident, randomness
from evo_hpc.dynamics.cache import Cache, new_cache
from evo_hpc.dynamics.ledger import LEDGER
from evo_hpc.dynamics.mutants import draw_many, mutants_of
from evo_hpc.game.fixation import Rules
from evo_hpc.model.observables import EXACT, POPULATION, SAMPLED, SNAPSHOT
from evo_hpc.model.outcome import Checkpoint, Result
from evo_hpc.model.point import Run, resolve

_GROUPS_TO_SURVEY_AT_ONCE = 2_000_000
_HEAD = np.dtype(
    [("stream", randomness.STREAM), ("ledger", LEDGER), ("needed", "i8"), ("solved", "i8")]
)


def advance(
    run: Run,
    samples: int,
    cache: Cache,
    checkpoint: Checkpoint | None = None,
    slice_is_over: Callable[[], bool] = lambda: False,
) -> Checkpoint | Result:
    """Run at least one epoch, and on until the run or the slice is over."""
    began = time.perf_counter()
    simulation = Simulation(run, samples, cache, checkpoint.state if checkpoint else None)
    simulation.run_epoch()
    while not simulation.is_finished and not slice_is_over():
        simulation.run_epoch()
    seconds = time.perf_counter() - began + (checkpoint.seconds if checkpoint else 0.0)
    if simulation.is_finished:
        return simulation.result(seconds)
    return Checkpoint(simulation.step, seconds, simulation.state())


@functools.cache
def compile_for(model: str) -> None:
    """Compile or load a model's kernels now, so that no run is charged for it."""
    common = {"model": model, "b": 2.0, "N": 2, "M": 100, "r": 1.0, "steps": 1}
    for memory in ((1, 1), (3, 3)):  # one for each engine of `grouped`
        advance(Run(resolve(common | {"memory": memory}), 0), 0, new_cache(0))


class Simulation:
    _series: Records
    _population: Records

    def __init__(self, run: Run, samples: int, cache: Cache, state: bytes | None = None) -> None:
        point = self._point = run.point
        self._cache = cache
        self._table_holds_all = point.possible_strategies <= few_strategies.SLOTS
        self._mutants = mutants_of(point)
        self._rules = Rules.of(point)
        self._head = np.zeros(1, _HEAD) if state is None else np.frombuffer(state, _HEAD, 1).copy()
        self._stream, self._ledger = self._head["stream"][0], self._head["ledger"][0]
        if state is None:
            self._start(run, samples)
        else:
            self._restore(state)

    @property
    def step(self) -> int:
        return int(self._ledger["step"])

    @property
    def is_finished(self) -> bool:
        return bool(self.step == self._ledger["steps"])

    def run_epoch(self) -> None:
        """Snapshots must not move an epoch's end, yet thousands of them could take minutes. So an
        epoch with too many is gone through again and again, each time for the next few."""
        ledger, head, population = self._ledger, self._head.copy(), self._population
        planned = int(ledger["samples"])
        affordable = max(_GROUPS_TO_SURVEY_AT_ONCE // self._rules.M, 8)
        ledger["samples"] = min(planned, ledger["samples_taken"] + affordable)
        self._run_engine()
        ledger["samples"], taken = planned, int(ledger["samples_taken"])
        if taken < planned and self._series["step"][taken] <= self.step:
            self._head[:], self._population = head, population
            ledger["samples_taken"] = taken

    def state(self) -> bytes:
        return b"".join(a.tobytes() for a in (self._head, self._taken(), self._population))

    def result(self, seconds: float) -> Result:
        point, ledger, series = self._point, self._ledger, self._taken().copy()
        counted = (self.step - point.burn_in) * point.M
        averages = {
            observable.name: max(total / counted, 0.0) if counted > 0 else math.nan
            for observable, total in zip(EXACT, ledger["totals"].tolist(), strict=True)
        }
        late = series[np.searchsorted(series["step"], point.burn_in, side="right") :]
        for name, *_ in SAMPLED:
            averages[name] = math.fsum(late[name].tolist()) / len(late) if len(late) else math.nan
        needed, solved = int(self._head["needed"][0]), int(self._head["solved"][0])
        return Result(
            **averages,
            lifetime=math.nan if point.initial is None else float(ledger["lifetime"]) or math.inf,
            samples=int(ledger["samples"]),
            seconds=seconds,
            cache_hit_rate=max(1 - solved / needed, 0.0) if needed else 1.0,
            series=series,
            population=self._population,
        )

    def _run_engine(self) -> None:
        usage = self._cache.usage
        usage["needed"] = usage["solved"] = 0
        arguments = (
            *(self._rules, self._mutants, self._cache),
            *(self._stream, self._ledger, self._series, self._population.copy()),
        )
        if self._point.model != "grouped":
            population = one_resident.run_epoch(*arguments)
        elif self._has_few_lasting_strategies():
            population = few_strategies.run_epoch(*arguments, holds_all=self._table_holds_all)
        else:
            population = many_strategies.run_epoch(*arguments)
        self._population = _commonest_first(population)
        self._head["needed"] += usage["needed"]
        self._head["solved"] += usage["solved"]

    def _has_few_lasting_strategies(self) -> bool:
        """Both engines are exact; this guesses the faster, from the run's own state alone.

        One pays for each mutant against every kind, the other whenever two unlike groups meet.
        """
        if self._table_holds_all:
            return True
        unlike = 1 - (int(self._population["count"][0]) / self._rules.M) ** 2
        kinds = len(self._population)
        return kinds <= 48 and self._rules.r * (kinds + 6) < 0.008 + 0.2 * min(unlike, 0.5)

    def _start(self, run: Run, samples: int) -> None:
        point, ledger = run.point, self._ledger
        self._head["stream"] = randomness.seeded(int(run.id, 16))
        ledger["steps"], ledger["burn_in"] = point.steps, point.burn_in
        ledger["samples"] = min(samples, point.steps)
        self._series = _blank_series(point.steps, int(ledger["samples"]))
        if point.initial is None:
            drawn = np.empty(point.M if point.model == "grouped" else 1, np.uint64)
            draw_many(self._mutants, self._stream, drawn)
            strategies, counts = np.unique(drawn, return_counts=True)
            population = np.empty(len(strategies), POPULATION)
            population["id"], population["count"] = strategies, counts * (point.M // len(drawn))
        else:
            population = np.array([(point.initial, point.M)], POPULATION)
            ledger["initial"], ledger["initial_groups"] = point.initial, point.M
            ledger["stop_at_extinction"] = point.stop_at_extinction
        self._population = _commonest_first(population)

    def _restore(self, state: bytes) -> None:
        taken = np.frombuffer(state, SNAPSHOT, self._ledger["samples_taken"], _HEAD.itemsize)
        self._series = _blank_series(self._point.steps, int(self._ledger["samples"]))
        self._series[: len(taken)] = taken
        rest = state[_HEAD.itemsize + taken.nbytes :]
        self._population = np.frombuffer(rest, POPULATION)

    def _taken(self) -> Records:
        return self._series[: self._ledger["samples_taken"]]


def _blank_series(steps: int, samples: int) -> Records:
    """Snapshot k of `samples` is due after step k · steps // samples."""
    series = np.zeros(samples, SNAPSHOT)
    if samples:
        k, (spacing, rest) = np.arange(1, samples + 1), divmod(steps, samples)
        series["step"] = k * spacing + k * rest // samples
    return series


def _commonest_first(population: Records) -> Records:
    return population[np.lexsort((population["id"], -population["count"]))]
