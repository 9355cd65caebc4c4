"""How long a process may say nothing before it is taken for dead.

Time is counted in ticks, the naps of a watching thread, and never read from a clock. So a job that
is suspended for a day has aged by one tick, and a starved machine is patient in proportion.
"""

import math
import os
from typing import NamedTuple

from evo_hpc.common.errors import InputError

VARIABLE = "EVO_HPC_SILENCE_SECONDS"
_USUAL_SECONDS, _FEWEST_SECONDS = 90.0, 2.0


class Patience(NamedTuple):
    limit: float

    @classmethod
    def of_environment(cls) -> "Patience":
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
        """Also the time between two heartbeats."""
        return min(self.limit / 10, 1.0)

    @property
    def grace(self) -> float:
        """For saving the work, once a rank is lost."""
        return min(max(self.limit / 4, 8.0), 60.0)
