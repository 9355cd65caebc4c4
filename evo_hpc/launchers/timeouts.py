"""How long a process may be silent before it is taken for dead.

Time is counted in ticks, the short sleeps of a watchdog thread, and never read from a clock. So a
job that is suspended for a day has aged by one tick, and an overloaded machine waits longer.

A *heartbeat* is the message by which a process shows that it is alive. It sends one every tick.
"""

import math
import os
from typing import NamedTuple

from evo_hpc.common.errors import InputError

VARIABLE = "EVO_HPC_SILENCE_SECONDS"
_USUAL_SECONDS, _FEWEST_SECONDS = 90.0, 2.0


class Timeouts(NamedTuple):
    """The `limit` of silence in seconds, and the times that follow from it."""

    limit: float

    @classmethod
    def of_environment(cls) -> "Timeouts":
        """Return the limit that the user has set, or else the usual one."""
        text = os.environ.get(VARIABLE, "").strip()
        try:
            seconds = float(text) if text else _USUAL_SECONDS
        except ValueError:
            seconds = math.nan
        if not seconds >= _FEWEST_SECONDS:
            raise InputError(
                f"{VARIABLE}={text}: expected a number of seconds, at least {_FEWEST_SECONDS:g}"
            )
        return cls(seconds)

    @property
    def tick(self) -> float:
        """Return the seconds of a watchdog's sleep, which is also the time between heartbeats."""
        return min(self.limit / 10, 1.0)

    @property
    def grace(self) -> float:
        """Return the seconds that are allowed for saving the work once a rank is lost."""
        return min(max(self.limit / 4, 8.0), 60.0)
