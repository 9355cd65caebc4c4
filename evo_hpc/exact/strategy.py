"""A strategy as users meet it."""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.compiler.jit import entry_point
from evo_hpc.exact import optimal_play
from evo_hpc.exact.automaton import Automaton
from evo_hpc.exact.cycles import earns_more_than_cooperation, earns_more_than_reward
from evo_hpc.exact.plans import payoffs_of, plan_of, setting_of
from evo_hpc.game.automaton_states import automaton_size
from evo_hpc.game.chain import Batch, new_batches
from evo_hpc.game.classes import is_efficient, is_rival
from evo_hpc.game.memory import Id
from evo_hpc.model import names
from evo_hpc.model.histories import FIRST, history_labels
from evo_hpc.model.names import AnyStrategy, Stochastic
from evo_hpc.model.parameters import PARAMETERS
from evo_hpc.model.point import payoff_matrix

if TYPE_CHECKING:
    import pandas as pd

StrategyLike: TypeAlias = "Strategy | str | int | Sequence[float] | NDArray[Any] | Stochastic"

_PROBABILITIES_IN_REPR = 4


class _Facts(NamedTuple):
    efficient: bool
    rival: bool
    automaton_sizes: tuple[int, int]


class Strategy:
    """A strategy, pure or stochastic, that remembers up to three rounds.

    Give one of:
    - a name such as "CAPRI", or an id;
    - 4, 16 or 64 letters c/d: the move after each history of one, two or three rounds;
    - the probabilities of meaning C after CC, CD, DC and DD: (1, 0.6, 1, 0.3), or that as text;
    - memory m1/m2 and its 2^(m1 + m2) probabilities: "0/2(1,0.6,0.6,0.3)";
    - either text with a first move of its own after a semicolon: "(1,0,1,0;0)".

    Histories count up as binary numbers: own moves, then the co-player's, oldest first, with D = 1.
    Bit h of an id is 1 where the strategy defects after history h of three rounds.
    """

    def __init__(self, strategy: StrategyLike) -> None:
        self._form = names.parse_strategy(strategy)

    @classmethod
    def from_rule(
        cls, rule: Callable[[str, str], str | float], memory: int | tuple[int, int]
    ) -> "Strategy":
        """`rule(own, other)` gets the last m1 own moves and the co-player's last m2, as strings of
        c and d, oldest first. It returns "c", "d" or the probability of C."""
        m1, m2 = _limits(memory)
        histories = ("".join(moves) for moves in itertools.product("cd", repeat=m1 + m2))
        answers = [_answer(rule, history[:m1], history[m1:]) for history in histories]
        return cls(names.from_probabilities(m1, m2, answers))

    @property
    def form(self) -> AnyStrategy:
        """How the package holds it. Not part of the public interface."""
        return self._form

    @property
    def id(self) -> int | None:
        """None if it is stochastic, or has a first move of its own."""
        return None if isinstance(self.form, Stochastic) else self.form

    @property
    def name(self) -> str | None:
        return names.name_of(self.form)

    @property
    def moves(self) -> str:
        """The 64 letters of a pure strategy."""
        strategy = self._pure("moves")
        return "".join("cd"[strategy >> history & 1] for history in range(64))

    @property
    def memory(self) -> tuple[int, int]:
        """(m1, m2): the oldest own move and the oldest co-player's move that it reads."""
        return names.exact_memory(self.form)

    @property
    def probabilities(self) -> tuple[float, ...]:
        """The probability of meaning C after each of the 2^(m1 + m2) histories of its memory."""
        return names.cut_to_memory(names.probabilities_of(self.form), *self.memory)

    def table(self, memory: int | tuple[int, int] | None = None) -> "pd.Series[float]":
        """The probability of meaning C by `history`, at its own memory or any longer one.

        A history is own moves, a bar, then the co-player's, oldest first: `c|d`, `cd|dd`, `|cd`.
        A first move of its own is a last row, `first`.
        """
        import pandas as pd

        m1, m2 = self.memory if memory is None else _limits(memory)
        if m1 < self.memory[0] or m2 < self.memory[1]:
            raise InputError(
                f"memory: {(m1, m2)} is too short for {self!r}; expected at least {self.memory}"
            )
        probabilities = names.cut_to_memory(names.probabilities_of(self.form), m1, m2)
        rows = dict(zip(history_labels(m1, m2), probabilities, strict=True))
        if self.first_move != probabilities[0]:
            rows[FIRST] = self.first_move
        return pd.Series(rows, name="probability").rename_axis("history")

    @property
    def first_move(self) -> float:
        """The probability of meaning C in the first round: its own, or else the implied one."""
        return names.first_move_of(self.form)

    @property
    def is_efficient(self) -> bool:
        """It cooperates fully with itself as errors vanish."""
        return self._facts.efficient

    @property
    def is_rival(self) -> bool:
        """Without errors, no co-player gets ahead of it."""
        return self._facts.rival

    @property
    def is_friendly_rival(self) -> bool:
        return self.is_efficient and self.is_rival

    @property
    def automaton_sizes(self) -> tuple[int, int]:
        """The states of its minimal automaton, without and with own errors."""
        return self._facts.automaton_sizes

    def automaton(self, with_own_errors: bool = False) -> Automaton:
        """The smallest automaton that plays it; at will, one that also follows its own errors."""
        return Automaton(self._pure("an automaton"), with_own_errors)

    def is_partner(
        self, b: float | None = None, *, game: Mapping[str, float] | None = None
    ) -> bool:
        """It is efficient, and no co-player earns more against it than b − 1, or the game's R."""
        if (endless := names.without_first_move(self.form)) != self.form:
            return Strategy(endless).is_partner(b, game=game)
        if self.id is None:
            return optimal_play.is_partner(plan_of(self.form), payoffs_of(b, game))
        b = None if b is None else PARAMETERS["b"].parse(b)
        matrix = payoff_matrix(b, None if game is None else PARAMETERS["game"].parse(game))
        if not self.is_efficient:
            return False
        if b is None:
            return not earns_more_than_reward(self._pure("a class"), matrix)
        return not earns_more_than_cooperation(self._pure("a class"), b)  # b − 1 would be rounded

    def is_nash(
        self,
        b: float | None = None,
        e: float = 1e-6,
        *,
        game: Mapping[str, float] | None = None,
        delta: float = 1,
        strict: bool = False,
    ) -> bool:
        """No strategy of any memory earns more against it than it does; if `strict`, all earn less.

        Ties are exact, with numbers read as they were typed: 0.1 is 1/10. Only if it is stochastic
        and some number looks rounded do moves tie within 1e-12 of the range of the payoffs.
        """
        verdict = optimal_play.verdict_on(plan_of(self.form), setting_of(b, e, game, delta))
        return verdict.is_strict if strict else verdict.is_nash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Strategy) and other.form == self.form

    def __hash__(self) -> int:
        return hash(self.form)

    def __str__(self) -> str:
        """Text that gives the same strategy back, exactly."""
        return names.label_of(self.form)

    def __repr__(self) -> str:
        if not isinstance(self.form, Stochastic):
            return f"Strategy({self.name or self.id!r})"
        m1, m2, probabilities, first_move = self.form
        if len(probabilities) <= _PROBABILITIES_IN_REPR:
            return f"Strategy({str(self)!r})"
        first = ",".join(f"{chance:.3g}" for chance in probabilities[:_PROBABILITIES_IN_REPR])
        opening = "" if first_move is None else f";{first_move:.3g}"
        return f"<Strategy {m1}/{m2}({first},...{opening})>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickles of release 0.1 hold `_id`."""
        self._form = state["_form"] if "_form" in state else state["_id"]

    def _pure(self, wanted: str) -> int:
        if isinstance(self.form, Stochastic):
            if is_stochastic(self):
                raise InputError(f"{self!r} is stochastic, and only a pure strategy has {wanted}")
            problem = f"has a first move of its own, and only a strategy without one has {wanted}"
            raise InputError(f"{self!r} {problem}")
        return self.form

    @functools.cached_property
    def _facts(self) -> _Facts:
        return _Facts(*_examine(new_batches(), np.uint64(self._pure("a class or an automaton"))))


def is_stochastic(strategy: Strategy) -> bool:
    return not {*strategy.probabilities, strategy.first_move} <= {0, 1}


def class_of(strategy: Strategy) -> str:
    if strategy.id is None:
        return "stochastic" if is_stochastic(strategy) else "none, with a first move of its own"
    if strategy.is_efficient:
        return "friendly rival" if strategy.is_rival else "efficient"
    return "rival" if strategy.is_rival else "neither efficient nor rival"


def _limits(memory: object) -> tuple[int, int]:
    m1, m2 = PARAMETERS["memory"].parse(tuple(memory) if isinstance(memory, list) else memory)
    return m1, m2


def _answer(rule: Callable[[str, str], str | float], own: str, other: str) -> float:
    answer = rule(own, other)
    if isinstance(answer, str) and answer.lower() in ("c", "d"):
        return float(answer.lower() == "c")
    try:
        return names.probability(answer)
    except ValueError:
        raise InputError(
            f"rule({own!r}, {other!r}) returned {names.BRIEF.repr(answer)}; "
            'expected "c", "d", or a probability of C from 0 to 1'
        ) from None


@entry_point
def _examine(batches: NDArray[Batch], strategy: Id) -> tuple[bool, bool, tuple[int, int]]:
    sizes = automaton_size(strategy, False), automaton_size(strategy, True)
    return is_efficient(batches, strategy), is_rival(strategy), sizes
