"""A parameter's values as tables and messages write them."""

import collections
import math
import re
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd


def value_text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(bool(value)).lower()
    if isinstance(value, int | np.integer):
        return re.sub(r"\+0?", "", f"{value:.0e}") if _is_round(int(value)) else str(value)
    if isinstance(value, float):
        return "-" if math.isnan(value) else f"{value:.10g}"
    return str(value)


def value_texts(values: Iterable[Any]) -> list[str]:
    """Numbers that ten digits do not tell apart get all of theirs."""
    values = list(values)
    texts = {value: value_text(value) for value in set(values) if pd.notna(value)}
    counts = collections.Counter(texts.values())
    texts |= {value: repr(float(value)) for value, text in texts.items() if counts[text] > 1}
    return [texts.get(value, "-") for value in values]


def _is_round(number: int) -> bool:
    return number >= 10**5 and len(str(number).rstrip("0")) == 1
