"""Compiling a user's function of mutants, trying it before a sweep, and reporting its failures."""

import functools
import time
import warnings
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numba
import numpy as np

from evo_hpc.common.background import shielded
from evo_hpc.dynamics.offspring import OFFSPRING, Offspring
from evo_hpc.dynamics.user_function import mistakes
from evo_hpc.dynamics.user_function.records import (
    CALL,
    ONLY_EXCLUDED,
    RAISED,
    Call,
    set_up_call,
)
from evo_hpc.dynamics.user_function.rewriting import rewritten
from evo_hpc.game.pool import LONGEST_ROW
from evo_hpc.model.mutant_function import MutantFunction
from evo_hpc.model.point import Point

_TRIAL_CALLS, _TRIAL_SECONDS = 200, 1.0  # These limit the calls at one point, and at all points.


class Compiled(NamedTuple):
    """A function's machine code, which lasts as long as the process."""

    attempt: Callable[[Call, Offspring], None]  # Python calls this, and gets exceptions.
    for_kernels: Any

    @property
    def address(self) -> int:
        """Kernels call this address with a CALL and an OFFSPRING."""
        return int(self.for_kernels.address)


def compiled(function: MutantFunction) -> Compiled:
    """Return the function's machine code, or raise an InputError that says why there is none."""
    function.runnable()  # A bare label is refused even if this process has run that function.
    return _compiled(function)


def try_out(points: Iterable[Point]) -> None:
    """Compile the points' functions and call them some times, to find mistakes before any run."""
    with_functions = {point: f for point in points if (f := point.mutant_function)}
    for function in set(with_functions.values()):
        compiled(function)
    # The first of each form comes first, in case there is no time for all.
    firsts = {(f, p.numbers_in_a_mutant, p.stochastic): p for p, f in with_functions.items()}
    deadline, random = time.monotonic() + _TRIAL_SECONDS, np.random.default_rng(0)
    for number, point in enumerate([*firsts.values(), *with_functions]):
        set_up_call(call := np.zeros(1, CALL)[0], point)
        for seed in random.integers(2**63, size=_TRIAL_CALLS).tolist():
            row = random.random(LONGEST_ROW)
            _call_from_python(point, call, seed, row if point.stochastic else row.round())
            if time.monotonic() > deadline and number >= len(firsts):
                return
            if time.monotonic() > deadline:
                break


def raise_any_mistake(point: Point, call: Call) -> None:
    """Raise an InputError if a call from a kernel has failed."""
    if not (function := point.mutant_function) or not (failure := call["failure"])["kind"]:
        return
    if failure["kind"] == ONLY_EXCLUDED:
        raise mistakes.only_excluded(function.runnable())
    _call_from_python(point, call, failure["seed"], failure["parent"])
    raise mistakes.not_repeatable(function.runnable())


def _call_from_python(point: Point, call: Call, seed: int, parent_row: Any) -> None:
    """Call the point's function once, and turn any exception into an InputError."""
    assert point.mutant_function
    offspring = np.zeros(1, OFFSPRING)[0]
    call["lane"], call["seed"], offspring["parent"] = 0, seed, parent_row
    try:
        compiled(point.mutant_function).attempt(call, offspring)
    except Exception as error:
        raise mistakes.in_a_call(point, call, offspring["rows"][:, 0], error) from None


@functools.cache
def _compiled(function: MutantFunction) -> Compiled:
    """Compile in a thread, so that Ctrl-C is not held up."""
    definition = function.runnable()
    try:
        return shielded(functools.partial(_compile, rewritten(definition.tree)))
    except Exception as error:  # numba raises errors of many types for code that it cannot take.
        raise mistakes.in_compiling(definition, error) from None


def _compile(function: Callable[[Call, Offspring], None]) -> Compiled:
    """Compile the rewritten function, and around it one for kernels that lets no exception out."""
    signature = numba.void(numba.from_dtype(CALL), numba.from_dtype(OFFSPRING))

    def guarded(call: Call, offspring: Offspring) -> None:
        failure = call.failure
        for lane in range(np.uint64(offspring.first), np.uint64(offspring.end)):
            if not failure.kind:
                call.lane, call.seed = lane, offspring.seeds[lane]
                try:
                    attempt(call, offspring)
                    continue
                except Exception:
                    failure.kind, failure.seed = RAISED, call.seed
                    for place in range(call.length):
                        failure.parent[place] = offspring.parent[place]
            # After a failure, the parent stands in for every mutant until the epoch is over.
            for place in range(call.length):
                offspring.rows[place, lane] = offspring.parent[place]

    # NUMBA_BOUNDSCHECK=0 would override `boundscheck`, and a bad index could then crash a worker.
    setting, numba.config.BOUNDSCHECK = numba.config.BOUNDSCHECK, 1
    try:
        with warnings.catch_warnings(action="ignore", category=numba.NumbaWarning):
            options = {"boundscheck": True, "nogil": True, "forceinline": True}
            attempt = numba.njit(signature, **options)(function)
    finally:
        numba.config.BOUNDSCHECK = setting
    return Compiled(attempt, numba.cfunc(signature)(guarded))
