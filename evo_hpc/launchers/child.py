"""The program of a local worker, which talks through its standard input and output."""

import contextlib
import os
import pickle
import sys

from evo_hpc.process_settings import prepare_process


def main() -> None:
    prepare_process()
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # a stray print must not garble a reply

    def reply(message: object) -> None:
        with contextlib.suppress(BrokenPipeError):
            pickle.dump(message, replies)
            replies.flush()

    from evo_hpc.launchers.worker import Worker

    worker = Worker(reply)
    with contextlib.suppress(EOFError, pickle.UnpicklingError):
        while True:
            worker.accept(pickle.load(sys.stdin.buffer))
    os._exit(0)  # the coordinator is gone, and there is nobody to work for


if __name__ == "__main__":
    main()
