"""Which pure strategies are efficient, and which are rivals.

A strategy is *efficient* if it cooperates fully with itself as the error rate e goes to 0. It is a
*rival* if no co-player can get ahead of it for ever. A strategy is given by its *id*, whose bit h
is 1 if it defects after history h. History 0 is three rounds of CC, and 63 is three of DD.
"""

from typing import Any

from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from evo_hpc.compiler.intrinsics import scratch_bytes
from evo_hpc.compiler.jit import inlined, kernel
from evo_hpc.compiler.small_integers import SmallIntegers
from evo_hpc.game.chain import Batch, solve_one_self_play
from evo_hpc.game.memory import Id, defects
from evo_hpc.game.terms import Terms
from evo_hpc.model.history_numbers import next_history

# This stands for the limit e → 0. The paper's e = 1e-4 misses strategies that recover slowly.
VANISHING_ERROR = 1e-20
# These terms of play stand for δ → 1 as well. A game lasts about 1e150 rounds, and every history
# comes up long before that, within about 1/e⁶ rounds.
VANISHING_TERMS = Terms(VANISHING_ERROR, 1e-150, 0.0, 0.0)


@inlined
def could_be_efficient(strategy: Id) -> bool:
    """Say whether the strategy cooperates after full cooperation, as an efficient one must."""
    return not defects(strategy, 0)


@inlined
def cooperates_fully(mutual_cooperation_in_limit: float) -> bool:
    """Say whether a share of CC in self-play, at VANISHING_ERROR, counts as 1."""
    return mutual_cooperation_in_limit > 1 - 1e-6


@kernel
def is_efficient(batches: NDArray[Batch], strategy: Id) -> bool:
    """Say whether self-play is all CC as e → 0. `batches` are from `chain.new_batches()`."""
    return could_be_efficient(strategy) and cooperates_fully(
        solve_one_self_play(batches, strategy, VANISHING_ERROR).cc
    )


@kernel
def is_rival(strategy: Id) -> bool:
    """Say whether no co-player can get ahead for ever when there are no errors.

    Bellman and Ford's method finds `lead[h]`, the most that the co-player can gain from history h
    on. Only 16 histories end in an exploited round, so a lead above 16 shows a cycle that gains.
    """
    if not defects(strategy, 63):
        return False
    lead = scratch_bytes()
    while True:
        has_risen, is_unbounded = _raise_leads(lead, strategy)
        if is_unbounded or not has_risen:
            return not is_unbounded


def _raising_leads(_: Any, leads: Any, strategy: Any) -> Any:
    """Look four rounds further from all histories. Say if any lead rose, and if any passed 16."""
    histories = range(64)
    after_c, after_d = ([next_history(h, move, 0) for h in histories] for move in (0, 1))

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lead = SmallIntegers.load(builder, arguments[0])
        moves = SmallIntegers.bits_of(builder, arguments[1])
        one, limit = (SmallIntegers.of(builder, [number] * 64) for number in (1, 16))
        for _ in range(4):
            before = lead
            # Bit 0 of a history is the co-player's last move. Its D gains 1, and our D costs it 1.
            best_reply = lead.maximum(lead.at(h | 1 for h in histories) + one)
            lead = lead.maximum(
                moves.choose(best_reply.at(after_d), best_reply.at(after_c)) - moves
            )
        lead.store(arguments[0])
        answers = lead.anywhere_above(before), lead.anywhere_above(limit)
        return context.make_tuple(builder, signature.return_type, answers)

    return types.UniTuple(types.boolean, 2)(leads, strategy), emit


_raise_leads: Any = intrinsic(_raising_leads)
