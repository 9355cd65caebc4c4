"""Requests to save and stop: signals, and the time limit."""

import contextlib
import signal
import threading
import time
from collections.abc import Iterator

# LSF and Grid Engine warn of the wall time with SIGUSR2.
STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGHUP)


class StopRequest:
    """Notes a stop signal or the end of the time limit, for the coordinator to poll."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._deadline = None if time_limit is None else time.monotonic() + time_limit
        self.signal: signal.Signals | None = None

    def reason(self) -> str | None:
        """Return the cause for a stop in words, or None if there is none yet."""
        if self.signal:
            return self.signal.name
        is_late = self._deadline is not None and time.monotonic() > self._deadline
        return "the time limit" if is_late else None

    def install_handlers(self) -> None:
        """Handle the stop signals from now on, in a process that is ours alone."""
        for number in STOP_SIGNALS:
            # Under nohup, SIGHUP stays ignored.
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._handle)

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Handle SIGINT and the signals that would kill a user's process, only in the block."""
        with contextlib.ExitStack() as restore:
            if threading.current_thread() is threading.main_thread():
                for number in STOP_SIGNALS:
                    handler = signal.getsignal(number)
                    if handler == signal.SIG_DFL or (number == signal.SIGINT and callable(handler)):
                        restore.callback(signal.signal, number, handler)
                        signal.signal(number, self._handle)
            yield

    def _handle(self, number: int, _: object) -> None:
        self.signal = signal.Signals(number)
