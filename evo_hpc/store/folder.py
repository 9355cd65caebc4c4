"""The folder RESULTS.parts, and durable writes to it. Its files are named after their launch."""

import contextlib
import errno
import fcntl
import logging
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from evo_hpc.common.errors import InputError, RunError
from evo_hpc.store.access import Access
from evo_hpc.store.retries import read_if_exists

Buffer = bytes | memoryview

_BYTES_IN_A_WRITE = 1 << 20
_UNSUPPORTED = {errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY, errno.EINVAL}
_log = logging.getLogger(__name__)


class Parts:
    """The folder of journals, checkpoints and claims that stands beside a results file."""

    def __init__(self, results: Path) -> None:
        self.results = Path(os.path.realpath(results))  # A rename must not replace a link.
        self.path = self.results.with_name(self.results.name + ".parts")

    def files(self, *suffixes: str) -> list[Path]:
        """Return the files with these suffixes, sorted, but no hidden ones.

        None of ours is hidden, and macOS puts a ._NAME beside each file on a foreign disk.
        """
        names = sorted(read_if_exists(self.path, os.listdir) or [])
        return [self.path / name for name in names if name.endswith(suffixes) and name[0] != "."]

    def create(self, name: str) -> BinaryIO:
        """Open a new unbuffered file in the folder, with the permissions of the results file."""
        for _ in range(5):  # A finishing launch may remove the empty folder at this very moment.
            with contextlib.suppress(FileNotFoundError):
                return self._create(name)
        return self._create(name)

    def _create(self, name: str) -> BinaryIO:
        if not self.path.is_dir():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.suppress(FileExistsError):
                self.path.mkdir()
            self.copy_access_to_folder()
        file = (self.path / name).open("w+b", buffering=0)
        with contextlib.suppress(OSError):
            Access.of(self.results).apply_to(file.fileno())
        return file

    def copy_access_to_folder(self) -> None:
        """Give the folder and its files the permissions that the results file has by now."""
        with contextlib.suppress(OSError):
            access, before = Access.of(self.results), Access.of(self.path)
            # A change of mode could wipe out an NFSv4 ACL, which the folder has inherited.
            if self.path.is_dir() and not before.has_nfs4_acl:
                _apply_access(access.for_folder(), self.path)
            if Access.of(self.path) != before:
                for path in self.files(""):
                    _apply_access(access, path)

    def copy_access_to(self, replacement: BinaryIO) -> None:
        """Give the results file's permissions to the file that is about to replace it."""
        access = read_if_exists(self.results, Access.of)
        if access and not access.apply_to(replacement.fileno()):
            _log.warning(
                "%s could not keep its owner (%d) or its group (%d), and the file system has no "
                "ACLs to make up for it. Check that your colleagues can still use it.",
                *(self.results, access.owner, access.group),
            )

    def replace(self, name: str, *pieces: Buffer) -> None:
        """Write a file atomically: readers see the old content or the new, also after a crash."""
        draft = self.path / f"{name}.new"
        try:
            while True:
                with self.create(draft.name) as file:
                    write_pieces(file, pieces)
                    sync(file.fileno())
                # Another launch may have deleted the draft as a leftover. Then it is written again.
                with contextlib.suppress(FileNotFoundError):
                    draft.replace(self.path / name)
                    return
        finally:
            draft.unlink(missing_ok=True)

    def nearest_folder(self) -> Path:
        """Return the folder of the results file, or the nearest above it that exists."""
        return next(folder for folder in self.results.parents if os.path.exists(folder))

    def require_writable(self) -> None:
        """Raise InputError if the results could not be saved.

        This writes nothing, so that it can be asked before any computing and leaves no trace.
        """
        existing = self.nearest_folder()
        if not existing.is_dir():
            raise InputError(f"cannot write {self.results}: {existing} is not a folder")
        for path in (existing, self.path, self.results):
            if os.path.exists(path) and not os.access(path, os.W_OK):
                problem = f"cannot write {self.results}: {path} is not writable"
                if path == self.path and os.access(self.results, os.W_OK):
                    problem += "; its owner can fold it in with `evo-hpc merge`"
                raise InputError(problem)
        with contextlib.suppress(OSError):
            folder, file = existing.stat(), self.results.stat()
            is_sticky = folder.st_mode & stat.S_ISVTX
            if is_sticky and os.geteuid() not in (0, folder.st_uid, file.st_uid):
                raise InputError(
                    f"cannot write {self.results}: {existing} has the sticky bit, so that only "
                    "the file's owner may replace it"
                )

    def remove_if_empty(self) -> None:
        with contextlib.suppress(OSError):
            self.path.rmdir()

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """Turn an OSError in the block into a RunError that tells the user what to do."""
        try:
            yield
        except OSError as error:
            raise RunError(
                f"cannot write {self.results}: {error.strerror or error}. What was saved before "
                "is intact. Make room or mend the cause, then run the same command again."
            ) from error


def launch_of(path: Path) -> str:
    """Return the id of the launch that wrote this file of the folder."""
    return path.name.partition(".")[0]


def _apply_access(access: Access, path: Path) -> None:
    # The file may be gone, or be a link to something that is not ours to change.
    with contextlib.suppress(OSError), _descriptor(path, os.O_NOFOLLOW | os.O_NONBLOCK) as opened:
        access.apply_to(opened)


@contextlib.contextmanager
def _descriptor(path: Path, flags: int = 0) -> Iterator[int]:
    """Open a file or a folder for reading, until the block ends."""
    descriptor = os.open(path, os.O_RDONLY | flags)
    try:
        yield descriptor
    finally:
        os.close(descriptor)


def write_pieces(file: BinaryIO, pieces: Iterable[Buffer]) -> None:
    """Write the pieces in order. Small ones share a write, and large ones are not copied."""
    gathered = bytearray()
    for piece in pieces:
        if len(gathered) + len(piece) > _BYTES_IN_A_WRITE:
            write_all(file, gathered)
            write_all(file, piece)
            gathered = bytearray()
        else:
            gathered += piece
    write_all(file, gathered)


def write_all(file: BinaryIO, data: Buffer | bytearray) -> None:
    """Write all of the data, of which an unbuffered file may take only a part at a time."""
    rest = memoryview(data).cast("B")
    while rest:
        rest = rest[file.write(rest) :]


def sync(descriptor: int) -> None:
    """Make writes last through a power cut. On macOS, fsync leaves them in the drive's cache."""
    if full_sync := getattr(fcntl, "F_FULLFSYNC", None):
        try:
            fcntl.fcntl(descriptor, full_sync)
            return
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
    os.fsync(descriptor)  # noqa: TID251


def sync_folder(folder: Path) -> None:
    """Make a new name last through a power cut, where the file system allows."""
    with contextlib.suppress(OSError), _descriptor(folder) as opened:
        sync(opened)
