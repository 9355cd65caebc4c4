"""The folder RESULTS.parts. Each file in it is named after the launch that wrote it."""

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
from evo_hpc.store.retries import unless_gone

Piece = bytes | memoryview

_BYTES_IN_A_WRITE = 1 << 20
_UNSUPPORTED = {errno.ENOTSUP, errno.EOPNOTSUPP, errno.ENOTTY, errno.EINVAL}
_log = logging.getLogger(__name__)


class Parts:
    def __init__(self, results: Path) -> None:
        self.results = Path(os.path.realpath(results))  # a rename must not replace a link
        self.path = self.results.with_name(self.results.name + ".parts")

    def files(self, *suffixes: str) -> list[Path]:
        """None of ours is hidden. macOS puts a ._NAME beside files on a foreign disk."""
        names = sorted(unless_gone(self.path, os.listdir) or [])
        return [self.path / name for name in names if name.endswith(suffixes) and name[0] != "."]

    def create(self, name: str) -> BinaryIO:
        """A new unbuffered file, open to whoever the results file is open to."""
        for _ in range(5):  # a finishing launch may remove the empty folder at this very moment
            with contextlib.suppress(FileNotFoundError):
                return self._create(name)
        return self._create(name)

    def _create(self, name: str) -> BinaryIO:
        if not self.path.is_dir():
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with contextlib.suppress(FileExistsError):
                self.path.mkdir()
            self.follow_access()
        file = (self.path / name).open("w+b", buffering=0)
        with contextlib.suppress(OSError):
            Access.of(self.results).give_to(file.fileno())
        return file

    def follow_access(self) -> None:
        """Open the folder and its files to whoever the results file is open to by now."""
        with contextlib.suppress(OSError):
            access, before = Access.of(self.results), Access.of(self.path)
            # A change of mode could wipe out an NFSv4 ACL, which the folder has inherited.
            if self.path.is_dir() and not before.has_nfs4_acl:
                _give(access.for_folder(), self.path)
            if Access.of(self.path) != before:
                for path in self.files(""):
                    _give(access, path)

    def pass_on_access(self, successor: BinaryIO) -> None:
        """To the file that is about to replace the results file."""
        access = unless_gone(self.results, Access.of)
        if access and not access.give_to(successor.fileno()):
            _log.warning(
                "%s could not keep its owner (%d) or its group (%d), and the file system has no "
                "ACLs to make up for it. Check that your colleagues can still use it.",
                *(self.results, access.owner, access.group),
            )

    def replace(self, name: str, *pieces: Piece) -> None:
        """Readers see the old content or the new, also after a crash."""
        draft = self.path / f"{name}.new"
        try:
            while True:
                with self.create(draft.name) as file:
                    write_pieces(file, pieces)
                    sync(file.fileno())
                with contextlib.suppress(FileNotFoundError):  # taken for a leftover
                    draft.replace(self.path / name)
                    return
        finally:
            draft.unlink(missing_ok=True)

    def nearest_folder(self) -> Path:
        """That of the results, or the nearest above it that exists."""
        return next(folder for folder in self.results.parents if os.path.exists(folder))

    def require_writable(self) -> None:
        """Find out before any computing, and leave no trace."""
        existing = self.nearest_folder()
        if not existing.is_dir():
            raise InputError(f"cannot write {self.results}: {existing} is not a folder")
        for path in (existing, self.path, self.results):
            if os.path.exists(path) and not os.access(path, os.W_OK):
                is_left_closed = path == self.path and os.access(self.results, os.W_OK)
                remedy = "; its owner can fold it in with `evo-hpc merge`" * is_left_closed
                raise InputError(f"cannot write {self.results}: {path} is not writable{remedy}")
        with contextlib.suppress(OSError):
            folder, file = existing.stat(), self.results.stat()
            if folder.st_mode & stat.S_ISVTX and os.geteuid() not in (
                0,
                folder.st_uid,
                file.st_uid,
            ):
                raise InputError(
                    f"cannot write {self.results}: {existing} has the sticky bit, so that only "
                    "the file's owner may replace it"
                )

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


def _give(access: Access, path: Path) -> None:
    with contextlib.suppress(OSError):  # gone, or a link to something that is not ours to change
        descriptor = os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK)
        try:
            access.give_to(descriptor)
        finally:
            os.close(descriptor)


def write_pieces(file: BinaryIO, pieces: Iterable[Piece]) -> None:
    """Small ones are gathered into few writes, and large ones are not copied."""
    gathered = bytearray()
    for piece in pieces:
        if len(gathered) + len(piece) > _BYTES_IN_A_WRITE:
            write_all(file, gathered)
            write_all(file, piece)
            gathered = bytearray()
        else:
            gathered += piece
    write_all(file, gathered)


def write_all(file: BinaryIO, data: Piece | bytearray) -> None:
    rest = memoryview(data).cast("B")
    while rest:
        rest = rest[file.write(rest) :]


def sync(descriptor: int) -> None:
    """Make writes last through a power cut. On macOS, fsync leaves them in the drive's cache."""
    if to_the_medium := getattr(fcntl, "F_FULLFSYNC", None):
        try:
            fcntl.fcntl(descriptor, to_the_medium)
            return
        except OSError as error:
            if error.errno not in _UNSUPPORTED:
                raise
    os.fsync(descriptor)  # noqa: TID251


def sync_folder(folder: Path) -> None:
    """Make a new name last through a power cut, where the file system allows."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)
