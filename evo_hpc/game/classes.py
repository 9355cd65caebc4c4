"""Efficient strategies and rivals."""

from evo_hpc.compiler.intrinsics import scratch_bytes
from evo_hpc.compiler.jit import Id, Records, inlined, kernel
from evo_hpc.game.chain import self_play_alone
from evo_hpc.game.memory import defects, next_history

# Stands for the limit e → 0. The paper's e = 1e-4 misses strategies that recover slowly.
VANISHING_ERROR = 1e-20


@inlined
def could_be_efficient(strategy: Id) -> bool:
    """Saves a solve: full cooperation cannot last if it is answered with defection."""
    return not defects(strategy, 0)


@inlined
def cooperates_fully(mutual_cooperation_in_limit: float) -> bool:
    return mutual_cooperation_in_limit > 1 - 1e-6


@kernel
def is_efficient(batches: Records, strategy: Id) -> bool:
    """Whether γ_XX → 1 as e → 0."""
    return could_be_efficient(strategy) and cooperates_fully(
        self_play_alone(batches, strategy, VANISHING_ERROR).cc
    )


@kernel
def is_rival(strategy: Id) -> bool:
    """Whether no co-player can get ahead for ever when there are no errors.

    Bellman-Ford on `lead[h]`, the most that the co-player can gain from history h on. A round
    changes the lead by at most one, so finite leads fill 0, 1, 2, ... without a gap. A gap shows
    a cycle that gains.
    """
    if not defects(strategy, 63):
        return False
    lead = scratch_bytes()
    while True:
        changed, seen = False, 1
        for history in range(63, -1, -1):
            move = defects(strategy, history)
            after_c = next_history(history, move, 0)
            best = max(lead[history], lead[after_c] - move, lead[after_c + 1] + 1 - move)
            changed |= best > lead[history]
            lead[history] = best
            # Only 16 histories end in an exploited round, which bounds every finite lead.
            if best > 16:
                return False
            seen |= 1 << best
        if seen & (seen + 1):
            return False
        if not changed:
            return True
