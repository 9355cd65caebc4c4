"""Everything that is finished, wherever it lies: in results files or still in journals."""

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from evo_hpc.errors import InputError
from evo_hpc.store.folder import Parts
from evo_hpc.store.journal import OPEN, SEALED, Journal
from evo_hpc.store.reader import Published
from evo_hpc.store.schema import LOOSE_ROW_TYPES, POINT_COLUMNS, RAGGED, Table


class Contents:
    """Each run once, from the first source that has it, sorted by its parameters and seed."""

    def __init__(self, sources: Sequence[Published | Journal]) -> None:
        self.sources = sources
        launches = {launch.id: launch for source in sources for launch in source.launches}
        self.launches = sorted(launches.values(), key=lambda launch: launch.time)

        rows = {
            name: np.concatenate([np.array([], dtype), *(source.rows[name] for source in sources)])
            for name, dtype in LOOSE_ROW_TYPES.items()
        }
        kept = np.unique(rows["run_id"], return_index=True)[1]
        kept = kept[np.lexsort([rows[name][kept] for name in reversed([*POINT_COLUMNS, "seed"])])]
        self.rows: Table = {name: column[kept] for name, column in rows.items()}

        firsts = np.cumsum([0, *(len(source.rows["seed"]) for source in sources)])
        self._source = np.searchsorted(firsts, kept, side="right") - 1
        self._row_in_source = kept - firsts[self._source]

    def __len__(self) -> int:
        return len(self._source)

    @property
    def run_ids(self) -> list[str]:
        return [run_id.decode() for run_id in self.rows["run_id"].tolist()]

    @property
    def journals(self) -> list[Journal]:
        return [source for source in self.sources if isinstance(source, Journal)]

    def file_at(self, path: Path) -> Published | None:
        files = (source for source in self.sources if isinstance(source, Published))
        return next((file for file in files if file.path == path), None)

    def entries(self, table: str, rows: NDArray[np.intp]) -> NDArray[np.void]:
        """The series or populations of these rows, one after another.

        Raises FileNotFoundError if a journal was published meanwhile; then open the contents anew.
        """
        pieces = [b""] * len(rows)
        for source in np.unique(self._source[rows]):
            places = np.flatnonzero(self._source[rows] == source)
            found = self.sources[source].entries(table, self._row_in_source[rows[places]])
            for place, piece in zip(places.tolist(), found, strict=True):
                pieces[place] = piece.tobytes()  # joining structured arrays is far slower
        return np.frombuffer(b"".join(pieces), RAGGED[table].dtype)


@contextlib.contextmanager
def open_contents(*paths: Path) -> Iterator[Contents]:
    """A path with nothing at it adds nothing."""
    with contextlib.ExitStack() as resources:
        sources: list[Published | Journal] = []
        for parts in map(Parts, paths):
            # Journals first: one that is deleted before we come to it is in the file by then.
            journals = _read_journals(parts)
            if os.path.exists(parts.results):
                sources.append(Published(parts.results, resources))
            sources += journals
        yield Contents(sources)


def require_results(path: Path) -> None:
    parts = Parts(path)
    if not (parts.files(OPEN, SEALED) or os.path.exists(parts.results)):
        raise InputError(f"there are no results at {path}")


def _read_journals(parts: Parts) -> list[Journal]:
    journals: dict[Path, Journal | None] = {}
    while unread := [path for path in parts.files(OPEN, SEALED) if path not in journals]:
        has_moved = False
        for path in unread:
            try:
                journals[path] = Journal(path)
            except FileNotFoundError:  # sealed or deleted since the listing
                journals[path], has_moved = None, True
        if not has_moved:
            break
    return [journal for journal in journals.values() if journal]
