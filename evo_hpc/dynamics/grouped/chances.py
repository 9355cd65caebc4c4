"""What a listed group of `grouped` remembers of its chances against one common strategy.

Most mutants that take a group live briefly, and meet only the strategy that they arose among. So
what was learned about that pair stays with the group, and decides its imitations with no look-up.

T(X→Y) is the probability that a group of X turns to Y when it looks at a group of Y. ρ is the
probability of taking over one group, and the *odds* are 1/ρ.
"""

from typing import TypeAlias

import numpy as np

from evo_hpc.compiler.jit import Record, inlined
from evo_hpc.dynamics import World
from evo_hpc.dynamics.cache import Traits, self_play
from evo_hpc.game.closed_form import imitation_odds
from evo_hpc.game.rules import self_play_gap
from evo_hpc.game.space import Key

Chances: TypeAlias = Record

CHANCES = np.dtype(
    [
        ("against", "u8"),  # This is the key of the other strategy.
        # These bound T(own → other), by which the group is lost, and T(other → own).
        *((name, "f8") for name in ("least_loss", "most_loss", "least_gain", "most_gain")),
    ]
)
_ROUNDING = 1e-12  # With this margin, the bounds decide only as the full computation would.


@inlined
def set_chances(
    world: World, chances: Chances, own: Traits, other: Traits, least: float, most: float
) -> None:
    """Fill in the chances from the least and the most odds of `own` in a group of `other`."""
    gap = self_play_gap(world.rules, self_play(own), self_play(other))
    copies = 1 / imitation_odds(world.rules, gap)[0]
    least_rho, most_rho = 1 / most, 1 / least
    least_back, most_back = 0.0, 1.0
    if world.shortcuts.one_direction:
        least_back, most_back = 1 - most_rho, 1 - least_rho
    chances.against = other.id
    if not world.shortcuts.remembered_chances:
        forget_chances(chances, own.id)
    chances.least_loss = copies * least_back - _ROUNDING
    chances.most_loss = copies * most_back + _ROUNDING
    chances.least_gain = (1 - copies) * least_rho - _ROUNDING
    chances.most_gain = (1 - copies) * most_rho + _ROUNDING


@inlined
def forget_chances(chances: Chances, own: Key) -> None:
    """Make the chances those against the group's own strategy, which is not common."""
    chances.against = own


@inlined
def gain_by_chances(chances: Chances, drawn: float) -> tuple[int, bool]:
    """Return the groups that an imitation gains, from −1 to 1, and whether that is certain.

    A low random number stands for a loss, and a high one for a gain.
    """
    is_lost, may_be_lost = drawn < chances.least_loss, drawn < chances.most_loss
    gains, may_gain = 1 - drawn < chances.least_gain, 1 - drawn < chances.most_gain
    return int(gains) - int(is_lost), bool((is_lost == may_be_lost) & (gains == may_gain))
