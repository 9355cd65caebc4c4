"""The smallest automaton that plays a pure strategy, as users meet it."""

import itertools
import os
import re
from typing import TYPE_CHECKING

import numpy as np

from evo_hpc.common.errors import InputError
from evo_hpc.game.automaton_states import first_alike_histories
from evo_hpc.model.names import label_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Automaton:
    """In each state the player means to make one move, and the round's moves give the next state.

    States are numbered from 0, the state after lasting mutual cooperation. Every history has one,
    also those that only errors lead to. Without `with_own_errors`, the player always makes the move
    that it means, and only the co-player's move decides the next state.
    """

    def __init__(self, strategy: int, with_own_errors: bool = False) -> None:
        self.name = label_of(strategy)
        self.with_own_errors = bool(with_own_errors)
        self._strategy = strategy
        alike = first_alike_histories(np.uint64(strategy), self.with_own_errors).tolist()
        self._histories = self._in_order_of_discovery(alike)
        self._states = [self._histories.index(first) for first in alike]
        self.moves = tuple(self._move_after(history) for history in self._histories)

    def state_after(self, own: str, other: str) -> int:
        """After these moves, oldest first, such as "ccd" and "dcc". Earlier ones count as C."""
        history = _bits(own) << 3 | _bits(other)
        return self._states[history]

    def next_state(self, state: int, other: str, own: str | None = None) -> int:
        """After the co-player's move. Give `own` if it may not be the one that was meant."""
        if state not in range(len(self)):
            raise InputError(f"{state!r} is not a state; expected 0 to {len(self) - 1}")
        own = self.moves[state] if own is None else own
        if _bit(own) != _bit(self.moves[state]) and not self.with_own_errors:
            raise InputError("an own error needs the automaton with_own_errors=True")
        return self._states[_following(self._histories[state], _bit(own), _bit(other))]

    @property
    def table(self) -> "pd.DataFrame":
        """A row for each state: its `move`, a `history` that it stands for, and the next states.

        `after_d` follows the co-player's D; with own errors, `after_cd` follows own C and its D.
        """
        import pandas as pd

        states = pd.RangeIndex(len(self), name="state")
        histories = [f"{_letters(h >> 3)}/{_letters(h)}" for h in self._histories]
        columns = {
            f"after_{own or ''}{other}": [self.next_state(state, other, own) for state in states]
            for own in ("cd" if self.with_own_errors else [None])
            for other in "cd"
        }
        return pd.DataFrame({"move": self.moves, "history": histories, **columns}, index=states)

    def arrows(self) -> list[tuple[int, int, str, bool]]:
        """(state, next state, the co-player's moves that lead there, whether by an own error)."""
        found: dict[tuple[int, int, bool], str] = {}
        for state, meant in enumerate(self.moves):
            for own, other in itertools.product("cd" if self.with_own_errors else meant, "cd"):
                key = state, self.next_state(state, other, own), own != meant
                found[key] = found.get(key, "") + other
        return [(start, end, moves, is_error) for (start, end, is_error), moves in found.items()]

    def to_dot(self) -> str:
        """For Graphviz. An edge's label is the co-player's move; a dashed one is an own error."""
        lines = [f'digraph "{self.name}" {{']
        for state, move in enumerate(self.moves):
            shape = "circle" if state else "doublecircle"
            lines.append(f'  {state} [label="{move.upper()}{state}", shape={shape}];')
        for start, end, moves, is_error in self.arrows():
            style = ", style=dashed" * is_error
            lines.append(f'  {start} -> {end} [label="{",".join(moves.upper())}"{style}];')
        return "\n".join([*lines, "}\n"])

    def plot(
        self,
        *,
        ax: "Axes | None" = None,
        output: str | os.PathLike[str] | None = None,
        dpi: int | None = None,
    ) -> "Figure":
        """Draw it, into `ax` if one is given, and save the figure if `output` is."""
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
        states = f"{len(self)} state{'s' * (len(self) > 1)}"
        return f"{self.name}: {states}{', with own errors' * self.with_own_errors}"

    def _move_after(self, history: int) -> str:
        return "cd"[self._strategy >> history & 1]

    def _in_order_of_discovery(self, alike: list[int]) -> list[int]:
        """Breadth first, so that the states which ordinary play reaches have the low numbers."""
        found: list[int] = []
        for start in alike:
            waiting = [start]
            for history in waiting:
                if history not in found:
                    found.append(history)
                    meant = self._strategy >> history & 1
                    waiting += [alike[_following(history, meant, other)] for other in (0, 1)]
        return found


def _following(history: int, own: int, other: int) -> int:
    return (history << 1) & 0b110110 | own << 3 | other


def _bit(move: str) -> int:
    if move not in ("c", "d", "C", "D"):
        raise InputError(f'{move!r} is not a move; expected "c" or "d"')
    return int(move in "dD")


def _bits(moves: str) -> int:
    if not isinstance(moves, str) or not re.fullmatch("[cdCD]*", moves):
        raise InputError(f'{moves!r} is not a row of moves; expected letters such as "ccd"')
    return sum(_bit(move) << age for age, move in enumerate(reversed(moves[-3:])))


def _letters(moves: int) -> str:
    return "".join("cd"[moves >> age & 1] for age in (2, 1, 0))
