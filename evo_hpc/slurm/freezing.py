"""The copy of a sweep that a job reads, so that editing the original cannot disturb the job."""

import re
from pathlib import Path

from evo_hpc.common.decoding import read_text
from evo_hpc.common.errors import InputError
from evo_hpc.model import limits
from evo_hpc.reading.functions import file_of
from evo_hpc.reading.grid import Sweep


def frozen_files(sweep: Sweep, name: str) -> dict[str, str]:
    """Return the text of each file by its name: the sweep under `name`, and its functions' files.

    All go into one folder, so the sweep's copy gives a file from elsewhere a new name.
    """
    files: dict[str, str] = {}
    copies: dict[str, str] = {}  # This has the name of the copy for each path as it is written.
    references = {}
    # A file that is beside the sweep comes first, and so keeps its name.
    for written in sorted(sweep.functions, key=lambda text: bool(re.search("[/$~]", text))):
        if written not in sweep.text or not (path := file_of(written)):
            raise InputError(
                f"{sweep.name}: mutants: write {written} with no escapes, to submit it"
            )
        if path not in copies:
            copy = re.sub(r"[^\w.-]", "_", Path(path).name) if re.search("[/$~]", path) else path
            while copy in files or copy == name:
                copy = f"_{copy}"
            original = Path(sweep.functions[written].runnable().file)
            copies[path], files[copy] = copy, read_text(original, limits.FILE_BYTES)
        references[written] = copies[path] + written.removeprefix(path)
    if not references:
        return {name: sweep.text}
    longest_first = "|".join(map(re.escape, sorted(references, key=len, reverse=True)))
    return files | {name: re.sub(longest_first, lambda found: references[found[0]], sweep.text)}
