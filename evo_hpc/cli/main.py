"""`evo-hpc`: choosing the command, and turning failures into a message and an exit status."""

import contextlib
import difflib
import logging
import os
import sys
import time
from collections.abc import Callable
from typing import NoReturn

import click

from evo_hpc import __version__
from evo_hpc.cli import analyse, launch, manage, plot, strategies
from evo_hpc.errors import InputError, RunError
from evo_hpc.launchers import detection
from evo_hpc.process_settings import prepare_process


class _RunByDefault(click.Group):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0] not in (*self.commands, "--help", "-h", "--version"):
            near = difflib.get_close_matches(args[0], self.commands, n=1)
            if near and args[0].isalpha() and not os.path.exists(args[0]):
                ctx.fail(f"{args[0]} is neither a command nor a file; did you mean {near[0]}?")
            args = ["run", *args]
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


@click.group(
    cls=_RunByDefault,
    commands=[c for module in (launch, manage, analyse, plot, strategies) for c in module.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
    epilog="Exit status: 0 done, 1 failure, 2 bad input, 75 stopped early with the work saved.",
)
@click.version_option(__version__)
def program() -> None:
    """Parameter sweeps of Murase and Baek's model of direct reciprocity.

    `evo-hpc SWEEP` is short for `evo-hpc run SWEEP`.
    """


def main() -> NoReturn:
    prepare_process()
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    log = logging.getLogger("evo_hpc")
    log.addHandler(logging.StreamHandler())
    log.setLevel(logging.INFO)

    status = status_of_command()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(BrokenPipeError):
            stream.flush()
    sys.exit(status)


def status_of_command() -> int:
    try:
        return int(program.main(prog_name="evo-hpc", standalone_mode=False) or 0)
    except click.Abort:
        return 130
    except click.ClickException as error:
        return _fail(error.exit_code, error.show)
    except (InputError, RunError) as error:
        message = f"evo-hpc: {error}"
        return _fail(
            2 if isinstance(error, InputError) else 1, lambda: click.echo(message, err=True)
        )


def _fail(status: int, explain: Callable[[], None]) -> int:
    """Under a launcher every rank may have met the same fault, and one of them tells it."""
    started_by = detection.detect()
    if started_by is None or started_by.rank == 0:
        explain()
    else:
        time.sleep(2)  # some launchers kill all ranks once the first has failed
    return status
