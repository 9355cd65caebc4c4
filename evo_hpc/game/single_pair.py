"""One pair of drawn stochastic strategies of memory 1, solved at once and with no batch.

A batch with only one pair spends most of its time waiting for its stages, which pass whole vectors
through memory. This code has the same steps for a single lane, and so gives the same bits.

A *drawn* strategy has its probabilities in its 64-bit key: see `draws.py`. They must be uniform,
and the game must be endless, with no misreading.
"""

import functools
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from evo_hpc.compiler.jit import inlined
from evo_hpc.compiler.vectors import Lanes
from evo_hpc.game.draws import drawn_intents, moves_read
from evo_hpc.game.elimination import stationary_weights
from evo_hpc.game.players import with_errors
from evo_hpc.game.rules import Shares
from evo_hpc.game.space import Key
from evo_hpc.game.transitions import Depth, Player, outcome_shares


@inlined
def solve_single_pair(x: Key, y: Key, e: float) -> Shares:
    """Return the shares of the outcomes of X against another strategy Y."""
    cc, cd, dc = _solve(min(x, y), max(x, y), e)  # A batch has this order too.
    return cc, (cd if x < y else dc), (dc if x < y else cd)


def _solving(_: Any, x: Any, y: Any, e: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        *keys, rate = (
            Lanes(builder, builder.bitcast(value, ir.VectorType(value.type, 1)))
            for value in arguments
        )

        def player(key: Lanes) -> Player:
            return functools.cache(
                lambda history: with_errors(*drawn_intents(key, moves_read(key) & history), [rate])
            )

        depth = Depth(1, 1)
        weights = stationary_weights(depth, player(keys[0]), player(keys[1]), None)
        shares = (
            builder.bitcast(share.value, ir.DoubleType())
            for share in outcome_shares(depth, weights)[:3]
        )
        return context.make_tuple(builder, signature.return_type, list(shares))

    return types.UniTuple(types.float64, 3)(x, y, e), emit


_solve: Any = intrinsic(_solving)
