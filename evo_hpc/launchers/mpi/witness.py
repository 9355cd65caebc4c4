"""Names a rank that is killed under MPICH's mpirun.

That launcher reports only a process id, and kills the other ranks before they can notice. So each
rank has a shell beside it that waits for the end of a pipe. The launcher kills both together, and
so only the witness of the first death speaks.
"""

import contextlib
import os
import subprocess
from collections.abc import Iterator

from evo_hpc.launchers.detection import PMI, Launcher

_SCRIPT = """trap '' INT TERM USR1 HUP; read -r _ || printf '%s\\n' "$0" >&2"""
_witnesses: list[subprocess.Popen[bytes]] = []


@contextlib.contextmanager
def attending(launcher: Launcher) -> Iterator[None]:
    if launcher.name == PMI:
        _summon(launcher)
    try:
        yield
    finally:
        dismiss()


def _summon(launcher: Launcher) -> None:
    words = f"evo-hpc: rank {launcher.rank} on {launcher.host} has died (process {os.getpid()})."
    with contextlib.suppress(OSError, KeyError, ValueError):
        # The launcher takes the closing of this socket for the death, so it waits for the witness.
        held = [int(os.environ["PMI_FD"])]
        command = ["/bin/sh", "-c", _SCRIPT, words]
        _witnesses.append(subprocess.Popen(command, stdin=subprocess.PIPE, env={}, pass_fds=held))


def dismiss() -> None:
    while _witnesses:
        with _witnesses.pop() as witness:
            witness.kill()
