"""`evo-hpc`: choosing the command, and turning failures into a message and an exit status."""

import difflib
import io
import logging
import os
import sys
import time
from typing import NoReturn

import click

from evo_hpc.cli import analyse, manage, run, strategies
from evo_hpc.cli.streams import guard_standard_streams
from evo_hpc.common.errors import ClosedPipe, InputError, RunError
from evo_hpc.common.process_settings import prepare_process
from evo_hpc.common.version import __version__
from evo_hpc.launchers import detection
from evo_hpc.launchers.mpi import joining
from evo_hpc.launchers.mpi.aborting import is_first_to_report

_log = logging.getLogger("evo_hpc")


class _RunByDefault(click.Group):
    """A group that takes an unknown first word for a sweep to `run`, and keeps its order."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if args and args[0] not in (*self.commands, "--help", "-h", "--version"):
            near = difflib.get_close_matches(args[0], self.commands, n=1)
            if near and args[0].isalpha() and not os.path.exists(args[0]):
                ctx.fail(f"{args[0]} is neither a command nor a file; did you mean {near[0]}?")
            args = ["run", *args]
        flags = [argument.partition("=")[0] for argument in args]
        for option in self.commands[args[0]].params if args and args[0] in self.commands else ():
            is_single = isinstance(option, click.Option) and not option.multiple
            if is_single and sum(map(flags.count, option.opts)) > 1:
                _log.warning("warning: %s is given more than once; the last holds", option.opts[0])
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)


class _FirstTimeOnly(logging.Filter):
    """A filter for warnings about input, since a command may read one option several times."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def filter(self, record: logging.LogRecord) -> bool:
        if (message := record.getMessage()) in self._seen:
            return False
        if message.startswith("warning: "):
            self._seen.add(message)
        return True


@click.group(
    cls=_RunByDefault,
    commands=[c for module in (run, manage, analyse, strategies) for c in module.COMMANDS],
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
    epilog="Exit status: 0 done, 1 failure, 2 bad input, 75 stopped early with the work saved.",
)
@click.version_option(__version__)
def program() -> None:
    """Parameter sweeps of Murase and Baek's model of direct reciprocity.

    `evo-hpc SWEEP` is short for `evo-hpc run SWEEP`.
    """


def main() -> NoReturn:
    """Run the command line as a program, and exit."""
    prepare_process()
    guard_standard_streams()
    _log.addHandler(logging.StreamHandler())
    _log.addFilter(_FirstTimeOnly())
    _log.setLevel(logging.INFO)

    status = status_of_command()
    joining.leave_world()
    sys.exit(status)


def status_of_command() -> int:
    """Run the command in `sys.argv`, report any failure, and return the exit status."""
    try:
        status = program.main(prog_name="evo-hpc", standalone_mode=False)
        sys.stdout.flush()
    except click.Abort:
        return 130
    except ClosedPipe:
        return 141  # A program that SIGPIPE has ended has this status.
    except click.ClickException as error:
        if isinstance(error, click.NoSuchOption) and error.ctx:
            error = _with_likely_option(error.option_name, error.ctx)
        error.show(usage := io.StringIO())
        return _fail(error.exit_code, usage.getvalue().rstrip("\n"), prefix="")
    except (InputError, RunError) as error:
        return _fail(2 if isinstance(error, InputError) else 1, str(error))
    except MemoryError:
        return _fail(
            1,
            "out of memory. What was saved is intact. `evo-hpc plan` says how much a sweep needs; "
            "for a table or a figure, choose fewer runs with --where.",
        )
    return int(status or 0)


def _with_likely_option(option: str, context: click.Context) -> click.UsageError:
    """Return the error for an unknown option. click would suggest any that looks a little alike."""
    from evo_hpc.reading.keys import likely_meant, not_supported

    if problem := not_supported(option):
        return click.UsageError(f"{option} {problem}", context)
    flags = (flag for each in context.command.get_params(context) for flag in each.opts)
    known = {flag[2:].replace("-", "_"): flag for flag in flags if flag.startswith("--")}
    meant, note = likely_meant(option.lstrip("-"), known)
    guess = f" (did you mean {known[meant]}?){note}" if meant else ""
    return click.UsageError(f"No such option: {option}{guess}", context)


def _fail(status: int, message: str, prefix: str = "evo-hpc: ") -> int:
    """Print the message, only once if several ranks have it, and return the status."""
    started_by = detection.detect()
    if started_by and started_by.size != 1 and not joining.has_joined():
        if not is_first_to_report(started_by, message):
            time.sleep(1)  # Some launchers kill all ranks once the first has failed.
            return status
        prefix = f"evo-hpc: rank {started_by.rank} on {started_by.host}: "
    click.echo(prefix + message, err=True)
    return status
