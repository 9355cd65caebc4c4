"""Reading from a shared file system, where a failed read says nothing about the file.

On NFS, a file that another host replaces or deletes does not stay readable: reads fail with ESTALE.
"""

import contextlib
import errno
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

from evo_hpc.common.errors import InputError, RunError

_PAUSES = (0.0, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0)
_WRONG_PATH = {errno.EACCES, errno.EPERM, errno.EISDIR, errno.ELOOP, errno.ENAMETOOLONG}
_Read = TypeVar("_Read")


class FailedRead(RunError):
    """The file system did not deliver. Opening the file anew may well succeed."""


@contextlib.contextmanager
def explaining_read_errors(path: Path) -> Iterator[None]:
    """Turn an OSError into InputError for a wrong path, and into FailedRead otherwise.

    FileNotFoundError is left to the caller.
    """
    try:
        yield
    except FileNotFoundError:
        raise
    except OSError as error:
        cause = f"cannot read {path}: {error.strerror or error}"
        if error.errno in _WRONG_PATH:
            raise InputError(cause) from None
        raise FailedRead(
            f"{cause}. The fault is the file system's, and the file is untouched: try again."
        ) from error


def with_retries(read: Callable[[], _Read]) -> _Read:
    """Call `read`, and again after a pause while it fails to read or finds no file.

    `read` must open what it reads, so that each try meets the file that is there by then.
    """
    for pause in _PAUSES:
        with contextlib.suppress(FailedRead, FileNotFoundError):
            return read()
        time.sleep(pause)
    return read()


def read_if_exists(path: Path, read: Callable[[Path], _Read]) -> _Read | None:
    """Return `read(path)`, with retries, or None if there is nothing at the path."""

    def once() -> _Read | None:
        with (
            explaining_read_errors(path),
            contextlib.suppress(FileNotFoundError, NotADirectoryError),
        ):
            return read(path)
        return None

    return with_retries(once)
