"""Numbers that come wrapped by numpy, pandas or xarray."""

import math
from typing import Any


def unwrapped(written: Any) -> Any:
    """Return the Python value in a numpy scalar or a 0-d array, and anything else as it is."""
    if getattr(written, "ndim", None) != 0:
        return written
    # numpy is imported late because the command line must first limit its thread pools.
    import numpy as np

    value = np.asarray(written)[()]
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))  # This gives the 0.1 that was typed, not 0.10000000149.
    return value.item() if isinstance(value, np.generic) else value


def is_missing(written: object) -> bool:
    """Say whether this is None, or what a table holds in an empty cell."""
    value = unwrapped(written)
    is_nan = isinstance(value, float) and math.isnan(value)
    # Comparing the name of the type avoids loading pandas.
    return value is None or is_nan or type(value).__name__ == "NAType"
