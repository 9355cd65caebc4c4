"""Standard output and error that may be full, closed, or a pipe that nobody reads."""

import io
import os
import sys
from typing import Any, TextIO

from evo_hpc.common.errors import ClosedPipe, RunError


def guard_standard_streams() -> None:
    """Make a failure to write results end the command, and ignore one to write messages.

    A message that cannot be written must not end a sweep.
    """
    sys.stdout = _guarded(sys.stdout, 1, raises=True)
    sys.stderr = _guarded(sys.stderr, 2, raises=False)


def _guarded(stream: TextIO | None, descriptor: int, raises: bool) -> TextIO:
    """Return a text stream on the descriptor, to take the place of `stream`."""
    if stream is None:  # It is closed, and the next file to be opened must not take its place.
        os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)
        os.set_inheritable(descriptor, True)
    raw = _GuardedFile(descriptor, raises)
    return io.TextIOWrapper(
        io.BufferedWriter(raw),
        encoding=stream.encoding if stream else "utf-8",
        errors="backslashreplace",
        line_buffering=not raises or raw.isatty(),
    )


class _GuardedFile(io.FileIO):
    """A file that drops what it cannot write. If it `raises`, the first failure is an error."""

    def __init__(self, descriptor: int, raises: bool) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._raises = raises

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if self._raises:
                self._raises = False  # The rest is dropped, for it is flushed again at the exit.
                if isinstance(error, BrokenPipeError):
                    raise ClosedPipe from None
                raise RunError(f"cannot write to standard output: {error.strerror}") from None
            return len(data)
