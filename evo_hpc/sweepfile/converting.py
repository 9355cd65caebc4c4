"""Writing the authors' input as a sweep file."""

import re
from typing import Any

import yaml

from evo_hpc.common.errors import InputError
from evo_hpc.sweepfile import authors
from evo_hpc.sweepfile.document import parse_document
from evo_hpc.sweepfile.grid import Sweep


def as_sweep_file(sweep: Sweep) -> str:
    """The authors' input, written as the sweep file that has the same runs."""
    root = parse_document(sweep.text)
    if not authors.is_theirs(root):
        raise InputError(f"{sweep.name} is a sweep file already")
    settings = authors.translate(root, lambda *_: None)[0].plain()
    settings["output"] = sweep.written_output
    return yaml.dump(
        settings, Dumper=_BareNumbers, sort_keys=False, default_flow_style=False, allow_unicode=True
    )


class _BareNumbers(yaml.SafeDumper):
    """Our scalars are all text, which YAML would quote where it looks like a number."""

    def resolve(self, kind: Any, value: Any, implicit: Any) -> Any:
        if kind is yaml.ScalarNode and re.fullmatch(r"[-+0-9.eE]+", value):
            return self.DEFAULT_SCALAR_TAG
        return super().resolve(kind, value, implicit)  # type: ignore[no-untyped-call]

    def represent_sequence(self, tag: str, sequence: Any, flow_style: Any = None) -> Any:
        holds_cases = any(isinstance(item, dict) and "model" in item for item in sequence)
        return super().represent_sequence(tag, sequence, flow_style=not holds_cases)
