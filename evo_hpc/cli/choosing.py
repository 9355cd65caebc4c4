"""Choosing runs and observables on the command line."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from evo_hpc.errors import InputError

if TYPE_CHECKING:
    from evo_hpc.analysis.results import Results


def _split(_: Any, __: Any, given: tuple[str, ...]) -> list[str]:
    return [name.strip() for names in given for name in names.split(",") if name.strip()]


def names_option(*flags: str, text: str) -> Callable[[Any], Any]:
    return click.option(*flags, metavar="A,B", multiple=True, callback=_split, help=text)


where_option = click.option(
    "--where",
    "-w",
    metavar="KEY=VALUE",
    multiple=True,
    help="Keep only such runs, as in b=3 or r=0.01,0.1. Repeatable.",
)
observables_option = names_option(
    "--observables", text="What to show.  [default: cooperation and the three shares]"
)


def load_chosen(path: Path, where: tuple[str, ...]) -> "Results":
    import yaml

    from evo_hpc.analysis.results import load

    results = load(path)
    for condition in where:
        key, _, text = (part.strip() for part in condition.partition("="))
        try:
            values = yaml.load(f"[{text}]", yaml.BaseLoader)
        except yaml.YAMLError:
            values = None
        if not values:
            raise InputError(f"--where {condition!r} is not KEY=VALUE, as in b=3 or r=0.01,0.1")
        if re.search(r"\d,0\d", text) or re.fullmatch(r"b=1,\d+|r=0,\d+", f"{key}={text}"):
            raise InputError(f"--where {condition!r} has a decimal comma; write 0.01, 1.5")
        results = results.select(**{key: values})
    return results


def check_observables(results: "Results", names: list[str], with_lifetime: bool = True) -> None:
    from evo_hpc.model.observables import OBSERVABLES
    from evo_hpc.model.parameters import unknown_key

    known = [*OBSERVABLES, *["lifetime"] * with_lifetime]
    for name in names:
        if name not in known:
            raise unknown_key(name, known)
    if "lifetime" in names and results.runs["lifetime"].isna().all():
        raise InputError("these runs have no lifetimes; their sweep needs a strategy as `initial`")
