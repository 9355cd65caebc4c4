"""Python drops a KeyboardInterrupt that strikes in a finaliser, and h5py runs hundreds of those."""

import contextlib
import sys
import threading
from collections.abc import Iterator
from typing import Any


@contextlib.contextmanager
def keeping_interrupts() -> Iterator[None]:
    """Raise KeyboardInterrupt at the end of the block if one was dropped within it."""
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
