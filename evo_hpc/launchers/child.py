"""The program of a local worker, which talks through its standard input and output."""

import contextlib
import os
import pickle
import sys
import threading
import time

from evo_hpc.common.process_settings import prepare_process
from evo_hpc.launchers.silence import Patience


def main() -> None:
    prepare_process()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not garble a reply
    writing = threading.Lock()

    def reply(message: object) -> None:
        with writing, contextlib.suppress(BrokenPipeError):
            pickle.dump(message, replies, protocol=5)  # which does not copy arrays
            replies.flush()

    def beat(tick: float) -> None:
        while True:
            reply(None)
            time.sleep(tick)

    threading.Thread(target=beat, args=(Patience.of_environment().tick,), daemon=True).start()

    try:
        from evo_hpc.launchers.worker import Worker

        worker = Worker(reply)
        while True:
            worker.accept(pickle.load(sys.stdin.buffer))
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)  # the coordinator is gone, and there is nobody to work for


if __name__ == "__main__":
    main()
