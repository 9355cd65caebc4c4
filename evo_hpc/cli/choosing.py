"""Choosing runs and observables on the command line."""

from collections.abc import Callable
from typing import Any

import click


def _split(_: Any, __: Any, given: tuple[str, ...]) -> list[str]:
    return [name.strip() for names in given for name in names.split(",") if name.strip()]


def names_option(*flags: str, text: str) -> Callable[[Any], Any]:
    return click.option(*flags, metavar="A,B", multiple=True, callback=_split, help=text)


where_option = click.option(
    "--where",
    "-w",
    metavar="KEY=VALUE",
    multiple=True,
    help="Keep only such runs, as in b=3 or r=0.01,0.1; r=0.01,none also keeps the models without "
    "r. Repeatable: all must hold.",
)
observables_option = names_option(
    "--observables",
    text="What to show.  [default: cooperation, the three shares, and payoff for a general game]",
)
