"""The public class `Strategy`."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from evo_hpc.common.errors import InputError
from evo_hpc.compiler.jit import entry_point
from evo_hpc.exact import optimal_play
from evo_hpc.exact.automaton import Automaton
from evo_hpc.exact.cycles import pays_more_than_reward
from evo_hpc.exact.exact_numbers import exact_payoffs, exact_strategy, repeated_game
from evo_hpc.game.automaton_states import automaton_size
from evo_hpc.game.chain import Batch, new_batches
from evo_hpc.game.classes import is_efficient, is_rival
from evo_hpc.game.memory import Id
from evo_hpc.model import names
from evo_hpc.model.history_numbers import FIRST, history_labels
from evo_hpc.model.names import AnyStrategy, Stochastic
from evo_hpc.reading.arguments import argument, parse_strategy, rule_answer
from evo_hpc.reading.tree import Context

if TYPE_CHECKING:
    import pandas as pd

StrategyLike: TypeAlias = "Strategy | str | int | Sequence[float] | NDArray[Any] | Stochastic"

_PROBABILITIES_IN_REPR = 4


class _Facts(NamedTuple):
    """What the kernels find out about a pure strategy. Pickled strategies hold it."""

    efficient: bool
    rival: bool
    automaton_sizes: tuple[int, int]


class Strategy:
    """A strategy, pure or stochastic, that remembers up to three rounds.

    Histories count up as binary numbers: own moves, then the co-player's, oldest first, with D = 1.
    Bit h of an id is 1 where the strategy defects after history h of three rounds. Strategies that
    play alike are equal and hash alike, and `str` gives text that reads back exactly.

    Parameters
    ----------
    strategy : str, int, sequence of float or Strategy
        One of these:

        - a name such as "CAPRI", or an id;
        - 4, 16 or 64 letters c/d: the move after each history of one, two or three rounds;
        - the probabilities of intending C after CC, CD, DC and DD: (1, 0.6, 1, 0.3), also as text;
        - memory m1/m2 and its 2^(m1 + m2) probabilities: "0/2(1,0.6,0.6,0.3)";
        - either text with a first move of its own after a semicolon: "(1,0,1,0;0)".

    Raises
    ------
    ValueError
        If it is none of these.

    Examples
    --------
    >>> import evo_hpc
    >>> evo_hpc.Strategy((1, 0, 0, 1)) == evo_hpc.Strategy("cddc") == evo_hpc.Strategy("WSLS")
    True
    >>> capri = evo_hpc.Strategy("CAPRI")
    >>> capri.memory, capri.is_friendly_rival
    ((3, 3), True)
    """

    def __init__(self, strategy: StrategyLike) -> None:
        self._form = parse_strategy(strategy)

    @classmethod
    def from_rule(
        cls, rule: Callable[[str, str], str | float], memory: int | tuple[int, int]
    ) -> "Strategy":
        """Return the strategy that follows a rule, by asking the rule about every history.

        Parameters
        ----------
        rule : callable
            `rule(own, other)` gets the last m1 own moves and the co-player's last m2, as strings of
            c and d, oldest first. It returns "c", "d" or the probability of C.
        memory : int or tuple of int
            The memory (m1, m2), each from 0 to 3. One number stands for both.

        Returns
        -------
        Strategy
            The strategy. Its memory is shorter if the rule ignores the oldest moves.

        Raises
        ------
        ValueError
            If the memory is out of its range, or the rule returns anything else.

        Examples
        --------
        >>> import evo_hpc
        >>> evo_hpc.Strategy.from_rule(lambda own, other: other[-1], memory=1)
        Strategy('TFT')
        """
        m1, m2 = parse_memory(memory)
        histories = (label.split("|") for label in history_labels(m1, m2))
        with Context() as context:
            answers = [rule_answer(rule, own, other, context) for own, other in histories]
        return cls(strategy_of(names.from_probabilities(m1, m2, answers)))

    @property
    def form(self) -> AnyStrategy:
        """The strategy as the package holds it. This is not part of the public interface."""
        return self._form

    @property
    def id(self) -> int | None:
        """The 64-bit id, or None if the strategy is stochastic or has a first move of its own."""
        return None if isinstance(self.form, Stochastic) else self.form

    @property
    def name(self) -> str | None:
        """The built-in name, such as "TFT", or None if the strategy has none."""
        return names.name_of(self.form)

    @property
    def moves(self) -> str:
        """The move after each history of three rounds, as 64 letters c/d. It needs an id."""
        strategy = self._required_id("moves")
        return "".join("cd"[strategy >> history & 1] for history in range(64))

    @property
    def memory(self) -> tuple[int, int]:
        """The pair (m1, m2): the oldest own move and the oldest co-player's move that it reads."""
        return names.exact_memory(self.form)

    @property
    def probabilities(self) -> tuple[float, ...]:
        """The probability of intending C after each of the 2^(m1 + m2) histories of its memory."""
        return names.cut_to_memory(names.probabilities_of(self.form), *self.memory)

    def table(self, memory: int | tuple[int, int] | None = None) -> "pd.Series[float]":
        """Return the probability of intending C after each history.

        Parameters
        ----------
        memory : int or tuple of int, optional
            The memory (m1, m2) of the histories: by default its own, or else any longer one.

        Returns
        -------
        pandas.Series
            The probabilities by `history`: own moves, a bar, then the co-player's, oldest first, as
            in `c|d`, `cd|dd` or `|cd`. A first move of its own is a last row, `first`.

        Raises
        ------
        ValueError
            If `memory` is shorter than the strategy's.

        Examples
        --------
        >>> import evo_hpc
        >>> evo_hpc.Strategy("TFT").table(1).to_dict()
        {'c|c': 1.0, 'c|d': 0.0, 'd|c': 1.0, 'd|d': 0.0}
        """
        import pandas as pd

        m1, m2 = self.memory if memory is None else parse_memory(memory)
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
        """The probability of intending C in the first round: its own, or else the implied one."""
        return names.first_move_of(self.form)

    @property
    def is_efficient(self) -> bool:
        """Whether it cooperates fully with itself as errors vanish. It needs an id."""
        return self._facts.efficient

    @property
    def is_rival(self) -> bool:
        """Whether no co-player gets ahead of it when there are no errors. It needs an id."""
        return self._facts.rival

    @property
    def is_friendly_rival(self) -> bool:
        """Whether it is both efficient and a rival. It needs an id."""
        return self.is_efficient and self.is_rival

    @property
    def automaton_sizes(self) -> tuple[int, int]:
        """The numbers of its automaton's states, without and with own errors. It needs an id."""
        return self._facts.automaton_sizes

    def automaton(self, with_own_errors: bool = False) -> Automaton:
        """Return the smallest automaton that plays this strategy.

        Parameters
        ----------
        with_own_errors : bool, default False
            Whether the automaton also follows the player's own errors.

        Returns
        -------
        Automaton
            Its states, moves and transitions.

        Raises
        ------
        ValueError
            If the strategy has no id.

        Examples
        --------
        >>> import evo_hpc
        >>> evo_hpc.Strategy("TFT").automaton()
        <Automaton of TFT: 2 states>
        """
        return Automaton(self._required_id("an automaton"), with_own_errors)

    def is_partner(
        self, b: float | None = None, *, game: Mapping[str, float] | None = None
    ) -> bool:
        """Say whether it is efficient, and no co-player earns more than R against it.

        This is about endless play in which errors vanish. In the donation game, R is b − 1.

        Parameters
        ----------
        b : float, optional
            The benefit of cooperation, whose cost is 1. Give either `b` or `game`.
        game : mapping, optional
            The payoffs "R", "S", "T" and "P" of any symmetric game, in place of `b`.

        Returns
        -------
        bool
            Whether it is a partner.

        Raises
        ------
        ValueError
            If neither or both of `b` and `game` are given, or one is out of its range.

        Examples
        --------
        >>> import evo_hpc
        >>> evo_hpc.Strategy("WSLS").is_partner(b=3), evo_hpc.Strategy("WSLS").is_partner(b=1.5)
        (True, False)
        """
        if (endless := names.without_first_move(self.form)) != self.form:
            return strategy_of(endless).is_partner(b, game=game)
        payoffs = exact_payoffs(b, game)
        if self.id is None:
            return optimal_play.is_partner(exact_strategy(self.form), payoffs)
        return self.is_efficient and not pays_more_than_reward(self.id, payoffs)

    def is_nash(
        self,
        b: float | None = None,
        e: float = 1e-6,
        *,
        game: Mapping[str, float] | None = None,
        delta: float = 1,
        strict: bool = False,
    ) -> bool:
        """Say whether no strategy of any memory earns more against it than it does itself.

        Ties are exact, with numbers read as they were typed: 0.1 is 1/10. Only if it is stochastic
        and some number looks rounded do moves tie within 1e-12 of the range of the payoffs.

        Parameters
        ----------
        b : float, optional
            The benefit of cooperation, whose cost is 1. With neither `b` nor `game`, it is 3.
        e : float, default 1e-6
            The probability that a move is flipped, from 1e-30 to 0.5. It may be 0 if `delta` < 1.
        game : mapping, optional
            The payoffs "R", "S", "T" and "P" of any symmetric game, in place of `b`.
        delta : float, default 1
            The probability of another round. Below 1, the game ends.
        strict : bool, default False
            Whether all other strategies must earn less.

        Returns
        -------
        bool
            Whether it is a Nash equilibrium, or a strict one.

        Raises
        ------
        ValueError
            If a parameter is out of its range.

        Examples
        --------
        >>> import evo_hpc
        >>> evo_hpc.Strategy("WSLS").is_nash(b=3), evo_hpc.Strategy("WSLS").is_nash(b=1.5)
        (True, False)
        >>> evo_hpc.Strategy("GRIM").is_nash(b=3, e=0, delta=1 / 3)
        True
        """
        rules = repeated_game(b, e, game, delta)
        verdict = optimal_play.verdict_on(exact_strategy(self.form), rules)
        return verdict.is_strict if strict else verdict.is_nash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Strategy) and other.form == self.form

    def __hash__(self) -> int:
        return hash(self.form)

    def __str__(self) -> str:
        """Return text that gives the same strategy back, exactly."""
        return names.label_of(self.form)

    def __repr__(self) -> str:
        if not isinstance(self.form, Stochastic):
            return f"Strategy({self.name or self.id!r})"
        m1, m2, probabilities, first_move = self.form
        if len(probabilities) <= _PROBABILITIES_IN_REPR:
            return f"Strategy({str(self)!r})"
        first = ",".join(f"{p:.3g}" for p in probabilities[:_PROBABILITIES_IN_REPR])
        opening = "" if first_move is None else f";{first_move:.3g}"
        return f"<Strategy {m1}/{m2}({first},...{opening})>"

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle. Those of release 0.1 hold `_id`."""
        self._form = state["_form"] if "_form" in state else state["_id"]

    def _required_id(self, wanted: str) -> int:
        """Return the id, or say that only a strategy with an id has what is `wanted`."""
        if isinstance(self.form, Stochastic):
            if is_stochastic(self):
                raise InputError(f"{self!r} is stochastic, and only a pure strategy has {wanted}")
            problem = f"has a first move of its own, and only a strategy without one has {wanted}"
            raise InputError(f"{self!r} {problem}")
        return self.form

    @functools.cached_property
    def _facts(self) -> _Facts:
        return _Facts(
            *_examine(new_batches(), np.uint64(self._required_id("a class or an automaton")))
        )


def strategy_of(form: AnyStrategy) -> Strategy:
    """Return a strategy that the package has found. Unlike a user's, its id is never in doubt."""
    strategy = object.__new__(Strategy)
    strategy._form = form
    return strategy


def is_stochastic(strategy: Strategy) -> bool:
    """Say whether any of its moves is random, the first included."""
    return not {*strategy.probabilities, strategy.first_move} <= {0, 1}


def class_of(strategy: Strategy) -> str:
    """Return its class in words, or why it has none."""
    if strategy.id is None:
        return "stochastic" if is_stochastic(strategy) else "none, with a first move of its own"
    if strategy.is_efficient:
        return "friendly rival" if strategy.is_rival else "efficient"
    return "rival" if strategy.is_rival else "neither efficient nor rival"


def parse_memory(memory: object) -> tuple[int, int]:
    """Return a user's memory as (m1, m2). Unlike in a sweep, a list is such a pair."""
    m1, m2 = argument("memory", tuple(memory) if isinstance(memory, list) else memory)
    return m1, m2


@entry_point
def _examine(batches: NDArray[Batch], strategy: Id) -> tuple[bool, bool, tuple[int, int]]:
    """Return the fields of `_Facts`."""
    sizes = automaton_size(strategy, False), automaton_size(strategy, True)
    return is_efficient(batches, strategy), is_rival(strategy), sizes
