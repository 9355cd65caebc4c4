"""Python drops a KeyboardInterrupt that strikes in a finaliser, and h5py runs hundreds of those."""

import contextlib
import sys
import threading
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def keeping_interrupts() -> Iterator[None]:
    """One that was dropped within the block is raised at its end."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual, was_dropped = sys.unraisablehook, False

    def note(unraisable: Any) -> None:
        nonlocal was_dropped
        if unraisable.exc_type is KeyboardInterrupt:
            was_dropped = True
        else:
            usual(unraisable)

    try:
        sys.unraisablehook = note
        yield
    finally:
        sys.unraisablehook = usual
    if was_dropped:
        raise KeyboardInterrupt
