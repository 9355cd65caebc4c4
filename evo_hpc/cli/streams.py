"""Standard output and error that may be full, closed, or a pipe that nobody reads."""

import io
import os
import sys
from typing import Any, TextIO

from evo_hpc.common.errors import ClosedPipe, RunError


def guard_standard_streams() -> None:
    """A failure to write results ends the command. One to write messages must not end a sweep."""
    sys.stdout = _guarded(sys.stdout, 1, complains=True)
    sys.stderr = _guarded(sys.stderr, 2, complains=False)


def _guarded(stream: TextIO | None, descriptor: int, complains: bool) -> TextIO:
    if stream is None:  # closed; the next file to be opened must not take its place
        os.dup2(os.open(os.devnull, os.O_RDONLY), descriptor)
        os.set_inheritable(descriptor, True)
    raw = _Outlet(descriptor, complains)
    return io.TextIOWrapper(
        io.BufferedWriter(raw),
        encoding=stream.encoding if stream else "utf-8",
        errors="backslashreplace",
        line_buffering=not complains or raw.isatty(),
    )


class _Outlet(io.FileIO):
    def __init__(self, descriptor: int, complains: bool) -> None:
        super().__init__(descriptor, "w", closefd=False)
        self._complains = complains

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if self._complains:
                self._complains = False  # the rest is dropped, for it is flushed again at the exit
                if isinstance(error, BrokenPipeError):
                    raise ClosedPipe from None
                raise RunError(f"cannot write to standard output: {error.strerror}") from None
            return len(data)
