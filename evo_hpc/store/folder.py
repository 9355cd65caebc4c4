"""The folder RESULTS.parts. Each file in it is named after the launch that wrote it."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from evo_hpc.errors import InputError, RunError
from evo_hpc.store.rereading import unless_gone


class Parts:
    def __init__(self, results: Path) -> None:
        self.results = Path(os.path.realpath(results))  # a rename must not replace a link
        self.path = self.results.with_name(self.results.name + ".parts")

    def files(self, *suffixes: str) -> list[Path]:
        names = sorted(unless_gone(self.path, os.listdir) or [])
        return [self.path / name for name in names if name.endswith(suffixes)]

    def create(self, name: str) -> BinaryIO:
        """A new unbuffered file."""
        for _ in range(5):  # a finishing launch may remove the empty folder at this very moment
            self.path.mkdir(parents=True, exist_ok=True)
            with contextlib.suppress(FileNotFoundError):
                return (self.path / name).open("w+b", buffering=0)
        return (self.path / name).open("w+b", buffering=0)

    def replace(self, name: str, data: bytes) -> None:
        """Readers see the old content or the new, also after a crash."""
        draft = self.path / f"{name}.new"
        try:
            while True:
                with self.create(draft.name) as file:
                    write_all(file, data)
                    os.fsync(file.fileno())
                with contextlib.suppress(FileNotFoundError):  # taken for a leftover
                    draft.replace(self.path / name)
                    return
        finally:
            draft.unlink(missing_ok=True)

    def require_writable(self) -> None:
        """Find out before any computing, and leave no trace."""
        existing = next(folder for folder in self.results.parents if os.path.exists(folder))
        if not existing.is_dir():
            raise InputError(f"cannot write {self.results}: {existing} is not a folder")
        for path in (existing, self.path, self.results):
            if os.path.exists(path) and not os.access(path, os.W_OK):
                raise InputError(f"cannot write {self.results}: {path} is not writable")

    def remove_if_empty(self) -> None:
        with contextlib.suppress(OSError):
            self.path.rmdir()

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Put a failure of the disk into words."""
        try:
            yield
        except OSError as error:
            raise RunError(
                f"cannot write {self.results}: {error.strerror or error}. What was saved before "
                "is intact. Make room or mend the cause, then run the same command again."
            ) from error


def launch_of(path: Path) -> str:
    return path.name.partition(".")[0]


def write_all(file: BinaryIO, data: bytes | memoryview) -> None:
    rest = memoryview(data).cast("B")
    while rest:
        rest = rest[file.write(rest) :]


def sync_folder(folder: Path) -> None:
    """Make a new name last through a power cut, where the file system allows."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
