"""Keeping Ctrl-C prompt and safe, mostly by threads for imports, compiling and long kernels."""

import atexit
import contextlib
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any, TypeVar

T = TypeVar("T")


def start(work: Callable[..., object], *arguments: object) -> threading.Thread:
    """Call `work` in a daemon thread, which the process does not wait for when it exits."""
    thread = threading.Thread(target=work, args=arguments, daemon=True)
    thread.start()
    return thread


def shielded(work: Callable[[], T]) -> T:
    """Call `work` in a thread and return its result. Ctrl-C ends the wait, but not the work.

    In the main thread, LLVM would hold an interrupt up for seconds or lose it in a callback, and a
    library that is half imported would stay broken.
    """
    if threading.current_thread() is not threading.main_thread():
        return work()
    return _outcome_of(work, lambda: False).result()


def wait_for(work: Callable[[], None], unless: Callable[[], object]) -> None:
    """Call `work` in a thread, and leave it to itself as soon as `unless` returns a true value."""
    if (outcome := _outcome_of(work, unless)).done():
        outcome.result()


def _outcome_of(work: Callable[[], T], is_abandoned: Callable[[], object]) -> Future[T]:
    """Start `work` in a thread, and wait until it has ended or is abandoned."""
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = start(attempt)
    while thread.is_alive() and not is_abandoned():
        thread.join(0.1)  # A signal that reaches another thread does not wake this one.
    return outcome


@atexit.register
def _keep_threads_out_of_llvm() -> None:
    """Take LLVM's lock, since exiting tears LLVM down and would crash a thread that is compiling.

    `os._exit` is no way round that: MPICH signs off from its launcher in an exit handler.
    """
    with contextlib.suppress(KeyError, AttributeError):
        sys.modules["llvmlite.binding.ffi"].lib._lock.__enter__()


@contextlib.contextmanager
def keeping_interrupts() -> Iterator[None]:
    """Raise KeyboardInterrupt at the end of the block if one was dropped within it.

    Python drops one that strikes in a finaliser, and h5py runs hundreds of those.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual_hook, was_dropped = sys.unraisablehook, False

    def hook(unraisable: Any) -> None:
        nonlocal was_dropped
        if unraisable.exc_type is KeyboardInterrupt:
            was_dropped = True
        else:
            usual_hook(unraisable)

    try:
        sys.unraisablehook = hook
        yield
    finally:
        sys.unraisablehook = usual_hook
    if was_dropped:
        raise KeyboardInterrupt
