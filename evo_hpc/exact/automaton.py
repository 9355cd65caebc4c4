"""The smallest automaton that plays a pure strategy."""

import itertools
import os
import re
from typing import TYPE_CHECKING

import numpy as np

from evo_hpc.common.amounts import counted
from evo_hpc.common.errors import InputError
from evo_hpc.game.automaton_states import first_alike_histories
from evo_hpc.model.history_numbers import history_labels, joined, next_history
from evo_hpc.model.names import label_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Automaton:
    """The smallest automaton that plays a pure strategy, as `Strategy.automaton` returns it.

    In each state the player intends one move, and the round's moves give the next state. States are
    numbered from 0, the state after lasting mutual cooperation. Every history has one, also those
    that only errors lead to. `len` gives the number of states.

    Parameters
    ----------
    strategy : int
        The id of the strategy.
    with_own_errors : bool, default False
        Whether the player may err. If not, only the co-player's move decides the next state.

    Attributes
    ----------
    name : str
        The strategy's name, or its id as text.
    with_own_errors : bool
        Whether it follows the player's own errors.
    moves : tuple of str
        The move, "c" or "d", that is intended in each state.

    Examples
    --------
    >>> import evo_hpc
    >>> automaton = evo_hpc.Strategy("TF2T").automaton()
    >>> len(automaton), automaton.moves
    (3, ('c', 'c', 'd'))
    """

    def __init__(self, strategy: int, with_own_errors: bool = False) -> None:
        self.name = label_of(strategy)
        self.with_own_errors = bool(with_own_errors)
        self._strategy = strategy
        alike = first_alike_histories(np.uint64(strategy), self.with_own_errors).tolist()
        self._histories = self._in_order_of_discovery(alike)
        self._states = [self._histories.index(first) for first in alike]
        self.moves = tuple("cd"[strategy >> history & 1] for history in self._histories)

    def state_after(self, own: str, other: str) -> int:
        """Return the state after some rounds. Any earlier moves count as C.

        Parameters
        ----------
        own, other : str
            The player's moves and the co-player's, oldest first, such as "ccd" and "dcc".

        Returns
        -------
        int
            The state.

        Raises
        ------
        ValueError
            If a move is not c or d.

        Examples
        --------
        >>> import evo_hpc
        >>> evo_hpc.Strategy("TF2T").automaton().state_after("cc", "dd")
        2
        """
        return self._states[int(joined(_bits(own), _bits(other)))]

    def next_state(self, state: int, other: str, own: str | None = None) -> int:
        """Return the state after one more round.

        Parameters
        ----------
        state : int
            The state before the round.
        other : str
            The co-player's move, "c" or "d".
        own : str, optional
            The player's move, if it may not be the intended one.

        Returns
        -------
        int
            The next state.

        Raises
        ------
        ValueError
            If there is no such state or move, or if `own` is an error and the automaton was made
            without own errors.

        Examples
        --------
        >>> import evo_hpc
        >>> evo_hpc.Strategy("TFT").automaton().next_state(0, "d")
        1
        """
        if state not in range(len(self)):
            raise InputError(f"{state!r} is not a state; expected 0 to {len(self) - 1}")
        own = self.moves[state] if own is None else own
        if _bit(own) != _bit(self.moves[state]) and not self.with_own_errors:
            raise InputError("an own error needs the automaton with_own_errors=True")
        return self._states[int(next_history(self._histories[state], _bit(own), _bit(other)))]

    @property
    def table(self) -> "pd.DataFrame":
        """A DataFrame with each state's `move`, a `history` that it stands for, and its successors.

        `after_d` follows the co-player's D. With own errors, `after_cd` follows own C and its D.
        """
        import pandas as pd

        states = pd.RangeIndex(len(self), name="state")
        labels = history_labels(3, 3)
        histories = [labels[history].replace("|", "/") for history in self._histories]
        columns = {
            f"after_{own or ''}{other}": [self.next_state(state, other, own) for state in states]
            for own in ("cd" if self.with_own_errors else [None])
            for other in "cd"
        }
        return pd.DataFrame({"move": self.moves, "history": histories, **columns}, index=states)

    def arrows(self) -> list[tuple[int, int, str, bool]]:
        """Return the transitions, with one for all moves that lead to the same state.

        Returns
        -------
        list of tuple
            For each: the state, the next state, the co-player's moves that lead there, and whether
            it takes an own error.

        Examples
        --------
        >>> import evo_hpc
        >>> evo_hpc.Strategy("GRIM").automaton().arrows()
        [(0, 0, 'c', False), (0, 1, 'd', False), (1, 1, 'cd', False)]
        """
        found: dict[tuple[int, int, bool], str] = {}
        for state, intended in enumerate(self.moves):
            for own, other in itertools.product("cd" if self.with_own_errors else intended, "cd"):
                key = state, self.next_state(state, other, own), own != intended
                found[key] = found.get(key, "") + other
        return [(start, end, moves, is_error) for (start, end, is_error), moves in found.items()]

    def to_dot(self) -> str:
        """Return the automaton as text for Graphviz.

        Returns
        -------
        str
            A digraph. An edge's label is the co-player's move, and a dashed edge is an own error.

        Examples
        --------
        >>> import evo_hpc
        >>> print(evo_hpc.Strategy("ALLD").automaton().to_dot(), end="")
        digraph "ALLD" {
          0 [label="D0", shape=doublecircle];
          0 -> 0 [label="C,D"];
        }
        """
        lines = [f'digraph "{self.name}" {{']
        for state, move in enumerate(self.moves):
            shape = "circle" if state else "doublecircle"
            lines.append(f'  {state} [label="{move.upper()}{state}", shape={shape}];')
        for start, end, moves, is_error in self.arrows():
            style = ", style=dashed" if is_error else ""
            lines.append(f'  {start} -> {end} [label="{",".join(moves.upper())}"{style}];')
        return "\n".join([*lines, "}\n"])

    def plot(
        self,
        *,
        ax: "Axes | None" = None,
        output: str | os.PathLike[str] | None = None,
        dpi: int | None = None,
    ) -> "Figure":
        """Draw the states and their transitions.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            The axes to draw into. Without them, a new figure is made.
        output : str or path, optional
            A .png, .pdf or .svg file to save the figure in.
        dpi : int, optional
            The resolution of that file, in dots per inch.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn into.

        Examples
        --------
        >>> import evo_hpc
        >>> figure = evo_hpc.Strategy("TFT").automaton().plot(output="tft.png")
        """
        from evo_hpc.common.output_files import save_figure
        from evo_hpc.figures.kinds.automata import draw_automaton

        figure = draw_automaton(self.moves, self.arrows(), self.description, ax)
        return save_figure(figure, output, dpi)

    def __len__(self) -> int:
        return len(self._histories)

    def __repr__(self) -> str:
        return f"<Automaton of {self.description}>"

    @property
    def description(self) -> str:
        """A line of text with the name and the number of states."""
        errors = ", with own errors" if self.with_own_errors else ""
        return f"{self.name}: {counted(len(self), 'state')}{errors}"

    def _in_order_of_discovery(self, alike: list[int]) -> list[int]:
        """Return a history for each state, given each history's first equivalent one.

        The search is breadth first, so that the states of ordinary play have the low numbers.
        """
        found: list[int] = []
        for start in alike:
            waiting = [start]
            for history in waiting:
                if history not in found:
                    found.append(history)
                    intended = self._strategy >> history & 1
                    waiting += [alike[next_history(history, intended, other)] for other in (0, 1)]
        return found


def _bit(move: str) -> int:
    """Return a user's move as a number, with D = 1."""
    if move not in ("c", "d", "C", "D"):
        raise InputError(f'{move!r} is not a move; expected "c" or "d"')
    return int(move in "dD")


def _bits(moves: str) -> int:
    """Return the last three of a user's row of moves as a binary number."""
    if not isinstance(moves, str) or not re.fullmatch("[cdCD]*", moves):
        raise InputError(f'{moves!r} is not a row of moves; expected letters such as "ccd"')
    return sum(_bit(move) << age for age, move in enumerate(reversed(moves[-3:])))
