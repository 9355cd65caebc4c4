"""Settings for a process that is ours alone. The library leaves its host's alone."""

import atexit
import gc
import os

_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "BLIS")


def prepare_process() -> None:
    """Call this before the large imports."""
    # Nothing here uses BLAS, and its idle threads, one for each core in each rank, would add up.
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in _THREAD_POOLS})
    # Looking for garbage among freshly imported modules would take a third of the start-up.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
