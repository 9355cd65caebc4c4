"""Requests to save and stop: signals, and the time limit."""

import signal
import time

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGHUP)


class StopRequest:
    """Listens from its creation until the process ends."""

    def __init__(self, time_limit: float | None = None) -> None:
        self._deadline = None if time_limit is None else time.monotonic() + time_limit
        self._signal: str | None = None
        for number in STOP_SIGNALS:
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
                signal.signal(number, self._note)

    def reason(self) -> str | None:
        is_late = self._deadline is not None and time.monotonic() > self._deadline
        return self._signal or ("the time limit" if is_late else None)

    def _note(self, number: int, _: object) -> None:
        self._signal = signal.Signals(number).name
