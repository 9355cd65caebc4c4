"""Settings for a process that is ours alone. The library changes none in a user's process."""

import atexit
import gc
import os

_THREAD_POOLS = ("OMP", "OPENBLAS", "MKL", "BLIS")


def prepare_process() -> None:
    """Turn off thread pools and make garbage collection rare. Call this before large imports."""
    # Nothing here uses BLAS, and its idle threads, one for each core in each rank, would add up.
    os.environ.update({f"{library}_NUM_THREADS": "1" for library in _THREAD_POOLS})
    # Looking for garbage among freshly imported modules would take a third of the start-up.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
