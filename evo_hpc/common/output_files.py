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
USUAL_DPI, LEAST_DPI, MOST_DPI = 150, 30, 2400

# So many pixels take 1.6 GB, and matplotlib 3.8 can draw no longer side.
_MOST_PIXELS, _LONGEST_SIDE = 4e8, 2**16 - 1


def require_figure_format(path: Path) -> None:
    if path.suffix.lower() not in FIGURE_FORMATS:
        raise InputError(f"{path} must end in {', '.join(FIGURE_FORMATS)}")


def resolution(dpi: object, output: object) -> float:
    """Check the user's `dpi` for a figure that goes to `output`, and return it or the default."""
    if dpi is None:
        return USUAL_DPI
    if output is None:
        raise InputError("dpi has no use unless a figure is saved")
    with contextlib.suppress(ValueError):
        if LEAST_DPI <= (dots := float(str(dpi))) <= MOST_DPI:
            return dots
    raise InputError(f"dpi: {dpi!r} is not a number from {LEAST_DPI} to {MOST_DPI}")


def save_figure(
    figure: "Figure", output: str | os.PathLike[str] | None, dpi: float | str | None = None
) -> "Figure":
    """Save the figure if there is an `output`, and return it either way."""
    dots = resolution(dpi, output)
    if output is not None:
        require_figure_format(path := user_path(output))
        width, height = figure.get_size_inches() * dots
        is_huge = width * height > _MOST_PIXELS or max(width, height) > _LONGEST_SIDE
        if is_huge and path.suffix.lower() == ".png":
            pixels = f"{width:,.0f} × {height:,.0f} pixels"
            raise InputError(f"{path} would have {pixels}; lower dpi, or save a .pdf")
        with replacing(path) as draft:
            figure.savefig(draft, format=path.suffix[1:].lower(), dpi=dots)
    return figure


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary file that replaces `path` after the block, unless that is an HDF5 file."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{secrets.token_hex(4)}.draft")
    try:
        if path.exists() and not path.is_file() and not path.is_dir():  # It is a pipe or a device.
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
