"""What play without errors says about play with them, at a thirtieth of the cost of a solve.

From any history, play without errors has entered its cycle after ROUNDS rounds. Over the next
ROUNDS, X exploits Y some number of times more than the reverse: its lead. Real play stays on that
path with a probability of at least 1 − 4 ROUNDS e. So DC − CD lies between the least and the
greatest lead of all 64 histories, divided by ROUNDS, give or take 8 ROUNDS e.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from evo_hpc.compiler.vectors import CAN_LOOK_UP, SmallIntegers

_DOUBLINGS = 6
ROUNDS = 1 << _DOUBLINGS
LEADS = 2 * ROUNDS + 1


def leads_in_real_play(e: float) -> NDArray[np.float64]:
    """For each lead from −ROUNDS up, the least and the greatest DC − CD that it can stand for."""
    margin = 8 * ROUNDS * e + 1e-12
    leads = np.linspace(-1, 1, LEADS, dtype=np.float64)
    return np.stack([leads - margin, leads + margin], axis=1)


def _extreme_leads(_: Any, x: Any, y: Any) -> Any:
    """The least and the greatest lead of the pure strategy X over Y, each plus ROUNDS."""
    histories = range(64)

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def constant(numbers: Any) -> SmallIntegers:
            return SmallIntegers.of(builder, numbers)

        extremes = [context.get_constant(types.int8, end) for end in (-ROUNDS, ROUNDS)]
        if CAN_LOOK_UP:
            of_x, of_y = (SmallIntegers.bits_of(builder, word) for word in arguments)
            with_c = constant(h << 1 & 0b110110 for h in histories)
            after = of_x.choose(with_c + constant([8] * 64), with_c)
            after += of_y.at(h >> 3 | (h & 7) << 3 for h in histories)
            lead = constant((h >> 3 & 1) - (h & 1) for h in histories)
            for _ in range(_DOUBLINGS):
                lead, after = lead + lead.looked_up(after), after.looked_up(after)
            extremes = lead.looked_up(after).extremes()
        word = context.get_value_type(types.int64)
        shifted = [builder.add(builder.sext(lead, word), word(ROUNDS)) for lead in extremes]
        return context.make_tuple(builder, signature.return_type, shifted)

    return types.UniTuple(types.int64, 2)(x, y), emit


extreme_leads: Any = intrinsic(_extreme_leads)
