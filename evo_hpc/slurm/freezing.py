"""The copy of a sweep that a job reads, so that editing the original cannot disturb the job."""

import re
from pathlib import Path

from evo_hpc.common.errors import InputError
from evo_hpc.common.paths import expanded_path
from evo_hpc.reading.functions import file_of
from evo_hpc.reading.grid import Sweep


def frozen_files(sweep: Sweep, name: str) -> dict[str, bytes]:
    """Return each file by its name: the sweep under `name`, and those of its functions and graphs.

    All go into one folder, so the sweep's copy gives a file from elsewhere a new name.
    """
    files: dict[str, bytes] = {}
    copies: dict[str, str] = {}  # This has the name of the copy for each path as it is written.
    references = {}
    named = [("mutants", written, file_of(written)) for written in sweep.functions]
    named += [("graph", written, graph.source) for written, graph in sweep.graphs.items()]
    # A file that is beside the sweep comes first, and so keeps its name.
    for key, written, path in sorted(named, key=lambda each: _is_elsewhere(each[1])):
        if written not in sweep.text or not path:
            raise InputError(f"{sweep.name}: {key}: write {written} with no escapes, to submit it")
        if path not in copies:
            copy = _plain_name(path) if _is_elsewhere(path) else path
            while copy in files or copy == name:
                copy = f"_{copy}"
            original = Path(sweep.name).parent / expanded_path(path)
            copies[path], files[copy] = copy, original.read_bytes()
        references[written] = copies[path] + written.removeprefix(path)
    if not references:
        return {name: sweep.text.encode()}
    longest_first = "|".join(map(re.escape, sorted(references, key=len, reverse=True)))
    text = re.sub(longest_first, lambda found: references[found[0]], sweep.text)
    return files | {name: text.encode()}


def _is_elsewhere(path: str) -> bool:
    return bool(re.search("[/$~]", path))


def _plain_name(path: str) -> str:
    """Return a name for a copy. It has a suffix, since `ring` would be a graph that is built in."""
    name = re.sub(r"[^\w.-]", "_", Path(path).name)
    return name if Path(name).suffix else f"{name}.txt"
