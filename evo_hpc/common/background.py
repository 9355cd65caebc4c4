"""Threads for work that an interrupt would tear or wait for: imports, compiling, long kernels."""

import atexit
import contextlib
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import TypeVar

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
    outcome: Future[T] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = start(attempt)
    while thread.is_alive():
        thread.join(0.1)  # A signal that reaches another thread does not wake this one.
    return outcome.result()


@atexit.register
def _keep_threads_out_of_llvm() -> None:
    """Take LLVM's lock, since exiting tears LLVM down and would crash a thread that is compiling.

    `os._exit` is no way round that: MPICH signs off from its launcher in an exit handler.
    """
    with contextlib.suppress(KeyError, AttributeError):
        sys.modules["llvmlite.binding.ffi"].lib._lock.__enter__()
