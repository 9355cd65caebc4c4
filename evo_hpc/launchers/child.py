"""The program of a local worker, which talks through its standard input and output.

A *heartbeat* is a message that only shows the coordinator that this process is still alive.
"""

import contextlib
import gc
import os
import pickle
import sys
import threading
import time

from evo_hpc.common import background
from evo_hpc.common.process_settings import prepare_process
from evo_hpc.launchers.timeouts import Timeouts


def main() -> None:
    """Unpickle tasks until the input ends, and pickle replies, with None as the heartbeat."""
    prepare_process()
    gc.set_threshold(1_000_000)  # Compiling an engine stays below this, and runs add little.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # A stray print must not garble a reply.
    writing = threading.Lock()

    def reply(message: object) -> None:
        with writing, contextlib.suppress(BrokenPipeError):
            pickle.dump(message, replies, protocol=5)  # This protocol does not copy arrays.
            replies.flush()

    def send_heartbeats(tick: float) -> None:
        while True:
            reply(None)
            time.sleep(tick)

    background.start(send_heartbeats, Timeouts.of_environment().tick)

    try:
        # This import loads numpy and may be slow, so it comes after the first heartbeat.
        from evo_hpc.launchers.worker import Worker

        worker = Worker(reply)
        while True:
            worker.accept(pickle.load(sys.stdin.buffer))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)  # The coordinator is gone, and there is nobody to work for.


if __name__ == "__main__":
    main()
