"""The ways to write a strategy: a name, an id, or 64 letters."""

import numbers
import operator
import re
from typing import cast

from evo_hpc.errors import InputError

ALLD = 2**64 - 1

NAMED = {
    "ALLC": 0,  # always cooperates
    "ALLD": ALLD,  # always defects
    "TFT": 0xAAAAAAAAAAAAAAAA,  # tit for tat: copies the co-player's last move
    "WSLS": 0x55AA55AA55AA55AA,  # win-stay, lose-shift: cooperates after equal moves
    "GRIM": 0xFFAAFFAAFFAAFFAA,  # cooperates only after mutual cooperation
    "TF2T": 0x8888888888888888,  # tit for two tats: defects after two defections
    "TFT-ATFT": 11034550995003808170,  # Yi, Baek and Choi (2017): TFT that mends its own errors
    "CAPRI": 13776510895052946158,  # Murase and Baek (2020)
    "AON2": 8627733527439072750,  # all or none, Hilbe et al. (2017): cooperates after
    "AON3": 9205322385119247870,  # two or three rounds of equal moves
}
ALLOWED = f"a name ({', '.join(NAMED)}), an id from 0 to 2^64 - 1, or 64 letters c/d"

_NAMES = {strategy: name for name, strategy in NAMED.items()}


def strategy_id(written: object) -> int:
    """The id of a strategy as a user wrote it. Floats are refused: they cannot hold an id."""
    if isinstance(written, str):
        text = written.strip().upper().replace("_", "-")
        if text in NAMED:
            return NAMED[text]
        if re.fullmatch("[CD]{64}", text):
            return sum(1 << history for history, move in enumerate(text) if move == "D")
        if re.fullmatch("[0-9]{1,20}", text) and int(text) <= ALLD:
            return int(text)
    is_whole = isinstance(written, numbers.Integral) and not isinstance(written, bool)
    if is_whole and 0 <= (number := operator.index(cast(int, written))) <= ALLD:
        return number
    raise InputError(f"{written!r} is not a strategy; give {ALLOWED}")


def name_of(strategy: int) -> str | None:
    return _NAMES.get(strategy)


def label_of(strategy: int) -> str:
    """The name if there is one, else the id."""
    return _NAMES.get(strategy, str(strategy))
