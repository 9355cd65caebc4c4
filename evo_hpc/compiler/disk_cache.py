"""The folder in which compiled code is kept, and which of several processes compiles it."""

import atexit
import contextlib
import functools
import hashlib
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np
import platformdirs

_PACKAGE = Path(__file__).parent.parent
_SELECTING = threading.RLock()
_COMPILED_LAYERS = ("compiler", "game", "model", "dynamics", "exact")
# These settings of numba.config change the code that it makes.
_CODE_SETTINGS = (
    *("CPU_NAME", "CPU_FEATURES", "ENABLE_AVX", "OPT", "LOOP_VECTORIZE", "SLP_VECTORIZE"),
    *("DISABLE_INTEL_SVML", "BOUNDSCHECK", "DEBUGINFO_DEFAULT", "EXTEND_VARIABLE_LIFETIMES"),
    *("DEBUG_JIT", "DEBUG_NRT", "LLVM_REFPRUNE_PASS", "LLVM_REFPRUNE_FLAGS"),
)
# If a process is killed or suspended while it compiles, the others wait this long for it.
_LEASE_SECONDS = 10.0


@functools.cache
def folder() -> Path:
    """Return a writable folder that only this exact source, toolchain and processor use.

    numba alone would miss an edit to a function that is called from another file.
    """
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    roots = [Path(chosen)] if chosen else []
    with contextlib.suppress(RuntimeError):  # A user may have no home at all.
        roots.append(platformdirs.user_cache_path("evo_hpc"))
    for root in roots:
        if _make_writable(root / _fingerprint()):
            return root / _fingerprint()
    temporary = Path(tempfile.gettempdir(), f"evo_hpc-{os.getuid()}")
    if _make_private(temporary) and _make_writable(temporary / _fingerprint()):
        return temporary / _fingerprint()
    throwaway = tempfile.mkdtemp(prefix="evo_hpc-")
    atexit.register(shutil.rmtree, throwaway, ignore_errors=True)
    return Path(throwaway)


@contextlib.contextmanager
def selected() -> Iterator[None]:
    """Point numba at our folder without moving the cache of the user's own functions."""
    with _SELECTING:
        previous = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder())
        try:
            yield
        finally:
            numba.config.CACHE_DIR = previous


@contextlib.contextmanager
def one_process_compiles(name: str) -> Iterator[None]:
    """Let one process run the block that compiles `name`, and then all others, which load it."""
    compiled = folder() / f"{name}.compiled"
    with contextlib.ExitStack() as held:
        if not compiled.exists():
            import filelock  # It is slow to import, and seldom needed.

            # A lease is a lock that expires. So a dead holder frees it even on a file system that
            # has no flock.
            lease = filelock.SoftFileLease(
                folder() / f"{name}.lease", lease_duration=_LEASE_SECONDS
            )
            with contextlib.suppress(OSError):  # Without the lease, the work is merely repeated.
                held.enter_context(lease.acquire(timeout=180, cancel_check=compiled.exists))
        if compiled.exists():
            held.close()
        yield
        with contextlib.suppress(OSError):
            compiled.open("x").close()


def marker_name(function: Callable[..., Any]) -> str:
    """Return a name for the function's stored code that no other function has."""
    # numba may take a file that was installed anew for another one, even if its text is the same.
    installed = os.stat(function.__code__.co_filename).st_mtime_ns
    return f"{function.__module__}.{function.__qualname__}-{installed}"


def discard(function: Callable[..., Any]) -> None:
    """Forget the stored code of one function. numba files it by its folder, file and name."""
    source = Path(function.__code__.co_filename)
    for path in folder().glob(f"{source.parent.name}_*/{source.stem}.{function.__qualname__}-*"):
        path.unlink(missing_ok=True)


@functools.cache
def _fingerprint() -> str:
    """Return a hash of all that compiled code depends on: processor, settings, tools and source."""
    machine = llvmlite.binding.get_host_cpu_name(), llvmlite.binding.get_host_cpu_features()
    settings = [getattr(numba.config, name, None) for name in _CODE_SETTINGS]
    tools = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    digest = hashlib.sha256(repr((machine, settings, tools, str(_PACKAGE))).encode())
    for layer in _COMPILED_LAYERS:
        for source in sorted((_PACKAGE / layer).rglob("*.py")):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:20]


def _make_writable(path: Path) -> bool:
    """Create the folder if need be, and say whether a file can be written in it."""
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError:
        return False
    return True


def _make_private(path: Path) -> bool:
    """Create the folder if need be, and say whether only this user can write to it.

    Code is loaded from the folder, so nobody else may be able to put any there.
    """
    try:
        path.mkdir(mode=0o700, exist_ok=True)
        status = path.lstat()
    except OSError:
        return False
    return status.st_uid == os.getuid() and not status.st_mode & 0o022
