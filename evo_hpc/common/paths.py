"""Paths as users write them, with ~ and with variables."""

import os
import re
import string
from pathlib import Path

from evo_hpc.common.errors import InputError


def user_path(path: str | os.PathLike[str]) -> Path:
    """Return the path with its ~ expanded, which shells leave as it is in --output=~/a.h5."""
    try:
        return Path(path).expanduser() if os.fspath(path).startswith("~") else Path(path)
    except RuntimeError:
        raise InputError(f"{path}: there is no home folder {Path(path).parts[0]}") from None


def expanded_path(path: str | os.PathLike[str]) -> Path:
    """Expand ~, $NAME and ${NAME} in a path that no shell has seen. $$ stands for one $."""
    template = string.Template(os.fspath(path))
    if re.search(r"\$(\(|\{(?![A-Za-z_]\w*\}))", template.template.replace("$$", "")):
        raise InputError(f"{path}: only $NAME and ${{NAME}} are expanded; write $$ for a plain $")
    for name in template.get_identifiers():
        if not os.environ.get(name):
            state = "empty" if name in os.environ else "not set"
            raise InputError(f"{path}: the variable {name} is {state}; set it, or write $$ for a $")
    return user_path(template.safe_substitute(os.environ))


def escaped(path: Path) -> str:
    """Return the text that `expanded_path` turns into this path."""
    return ("./" if str(path).startswith("~") else "") + str(path).replace("$", "$$")
