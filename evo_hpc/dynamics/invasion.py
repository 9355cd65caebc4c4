"""Whether a newcomer takes a group, with no more solved than the answer needs."""

from evo_hpc.compiler.jit import Id, Record, inlined, kernel
from evo_hpc.dynamics.cache import Cache, expect_pair, pair
from evo_hpc.game.fixation import SMALL_GROUP, Contest, Rules, fixes, reluctance


@inlined
def is_hopeless(resident: Record, chance: float, rival_ceiling: float) -> bool:
    """Whether the chance fails whoever the newcomer is."""
    return bool(resident.rival & (chance > rival_ceiling))


@inlined
def expect_contest(
    cache: Cache, rules: Rules, resident: Record, mutant: Id, with_self_play: bool
) -> bool:
    """Queue what `contest_with` will need; say whether the two have never met."""
    if with_self_play:
        expect_pair(cache, mutant, mutant, rules.e)
    return expect_pair(cache, resident.id, mutant, rules.e)


@inlined
def contest_with(
    cache: Cache, rules: Rules, resident: Record, mutant: Id, with_self_play: bool
) -> Contest:
    """The mutant's self-play may be left out where it has no part: in ρ for N = 2."""
    xy, yx = pair(cache, resident.id, mutant, rules.e)
    yy = pair(cache, mutant, mutant, rules.e)[0] if with_self_play else 0.0
    return Contest(resident.cooperation, xy, yx, yy)


@inlined
def contest_between(cache: Cache, rules: Rules, focal: Record, model: Record) -> Contest:
    """Of two strategies whose traits are known."""
    xy, yx = pair(cache, focal.id, model.id, rules.e)
    return Contest(focal.cooperation, xy, yx, model.cooperation)


@inlined
def confirms_imitation(
    cache: Cache, rules: Rules, focal: Record, model: Record, chance: float
) -> bool:
    """Whether a chance that is below `imitation_ceiling` is below T as well."""
    return rules.N <= SMALL_GROUP or _is_below_t(cache, rules, focal, model, chance)


@kernel
def _is_below_t(cache: Cache, rules: Rules, focal: Record, model: Record, chance: float) -> bool:
    contest = contest_between(cache, rules, focal, model)
    return fixes(rules, contest, chance * reluctance(rules, contest.xx, contest.yy))
