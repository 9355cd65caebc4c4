"""How tables and figures reach the disk."""

import contextlib
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from evo_hpc.common.errors import ClosedPipe, InputError, RunError
from evo_hpc.common.paths import user_path

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIGURE_FORMATS = (".png", ".pdf", ".svg")


def require_figure_format(path: Path) -> None:
    if path.suffix.lower() not in FIGURE_FORMATS:
        raise InputError(f"{path} must end in {', '.join(FIGURE_FORMATS)}")


def save_figure(figure: "Figure", output: str | os.PathLike[str] | None) -> "Figure":
    if output is not None:
        require_figure_format(path := user_path(output))
        with replacing(path) as draft:
            figure.savefig(draft, format=path.suffix[1:].lower(), dpi=150)
    return figure


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the place of `path` when it is whole. Never the place of results."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(4)}.draft")
    try:
        if path.exists() and not path.is_file() and not path.is_dir():  # a pipe or a device
            yield path
            return
        if _is_hdf5(target):
            raise InputError(f"{path} is an HDF5 file, and will not be overwritten")
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        draft.replace(target)
    except BrokenPipeError:
        raise ClosedPipe(f"cannot write {path}: its reader has left") from None
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def _is_hdf5(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(4) == b"\x89HDF"
