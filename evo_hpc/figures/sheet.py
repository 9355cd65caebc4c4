"""What a figure is drawn on: panels of its own, or a caller's Axes. Its title and its legend."""

import logging
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path

from evo_hpc.common.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.fonts import can_share_a_line, font_for
from evo_hpc.figures.legends import add_legend_within

MOST_PANELS, MOST_ROWS = 48, 12

_NARROWEST = 4.5  # inches, as are all lengths here
_SMALLEST_TEXT = 0.65  # of the usual size
_LINE = 0.2
_ROW_LABEL = 1.5
_LEGEND_HANDLE = 0.65


class Sheet:
    def __init__(
        self, choices: Choices, shape: tuple[int, int], panel: tuple[float, float], **sharing: Any
    ) -> None:
        """`shape` counts rows and columns, and `panel` is the width and height of each."""
        self._choices = choices
        self._margin, self._text_scale = 0.0, 1.0
        rows, columns = shape
        if choices.ax is not None:
            _require_one_panel(choices.ax, rows * columns)
            self.figure: Figure = choices.ax.figure.figure  # through any subfigure
            self.panels: Any = np.array([[choices.ax]])
            return
        if rows > MOST_ROWS:
            problem = f"the figure would have {rows} rows of panels"
            raise InputError(f"{problem}; choose at most {MOST_ROWS} with --where")
        size = max(panel[0] * columns + 0.4, _NARROWEST), panel[1] * rows + 0.4
        if choices.size:  # text shrinks with the panels, as far as it stays legible
            self._text_scale = np.clip(min(np.divide(choices.size, size)), _SMALLEST_TEXT, 1)
        self.figure = style.new_figure(choices.size or size)
        self.panels = self.figure.subplots(rows, columns, squeeze=False, **sharing)
        for each in self.panels.flat:
            each.spines[["top", "right"]].set_visible(False)

    @classmethod
    def flowing(
        cls, choices: Choices, count: int, columns: int, panel: tuple[float, float], **sharing: Any
    ) -> "Sheet":
        """So many panels, in rows of at most `columns`."""
        if count > MOST_PANELS:
            raise InputError(
                f"the figure would have {count} panels; choose at most {MOST_PANELS} with --where"
            )
        columns = min(columns, count)
        sheet = cls(choices, (math.ceil(count / columns), columns), panel, **sharing)
        for spare in sheet.panels.flat[count:]:
            spare.remove()
        sheet.panels = sheet.panels.flat[:count].reshape(1, -1)
        return sheet

    def label_row(self, panel: Any, parts: Sequence[str]) -> None:
        """To the left of the row's first panel."""
        if not parts or self._choices.ax is not None:
            return
        lines = [line for part in parts for line in _lines(part.split(", "), _ROW_LABEL)]
        self._margin = max(self._margin, *(text_width(line) + 0.1 for line in lines))
        where = {"xycoords": panel.yaxis.label, "textcoords": "offset points"}
        panel.annotate("\n".join(lines), (0, 0.5), (-8, 0), ha="right", va="center", **where)

    def label_panel(self, panel: Any, parts: Sequence[str]) -> None:
        """Above it."""
        if parts:
            lines = _lines(parts, self.width_of(panel))
            panel.set_title("\n".join(lines), loc="left", size="medium")

    def label_first_column(self, panel: Any, text: str) -> None:
        """Of panels that share their y axis."""
        if self._choices.ax is not None or panel.get_subplotspec().is_first_col():
            panel.set_ylabel(text)

    def width_of(self, panel: Any) -> float:
        """The room for text of the usual size, as far as it is known before the layout."""
        if self._choices.ax is not None:
            return float(panel.bbox.width / self.figure.dpi)
        columns: int = panel.get_subplotspec().get_geometry()[1]
        return self.figure.get_figwidth() / self._text_scale / columns - 0.9

    def finish(
        self, title: Sequence[str], notes: Sequence[str] = (), order: Sequence[str] = ()
    ) -> Figure:
        """`notes` go below the title, and `order` has the legend's first labels."""
        entries = _legend_entries(self.panels.flat, order)
        choices = self._choices
        if choices.title:
            _require_drawable(choices.title)
        if choices.ax is not None:
            if choices.title is not None:
                choices.ax.set_title("", loc="left")
                choices.ax.set_title(choices.title)
            if entries:
                add_legend_within(choices.ax, entries)
            return self.figure
        if choices.letters and self.panels.size > 1:
            style.add_letters(self.panels.flat)
        if not choices.size:
            self.figure.set_figwidth(self.figure.get_figwidth() + self._margin)
        room = self.figure.get_figwidth() / self._text_scale - 0.3
        heading = _heading(title, notes, choices.title, room)
        if heading:
            self.figure.suptitle("\n".join(heading), fontsize="medium")
        if self._text_scale < 1:
            for text in set(self.figure.findobj(Text)):
                text.set_fontsize(float(text.get_fontsize()) * self._text_scale)
        lines = len(heading) + self._add_legend(entries, room)
        if not choices.size:
            self.figure.set_figheight(self.figure.get_figheight() + _LINE * lines)
        return self.figure

    def _add_legend(self, entries: dict[str, Any], room: float) -> int:
        """Below the panels. Returns its number of lines."""
        if not entries:
            return 0
        most_columns = max(1, int(room / (max(map(text_width, entries)) + _LEGEND_HANDLE)))
        lines = math.ceil(len(entries) / most_columns)
        below: Any = "outside lower center"
        look: Any = {"frameon": False, "handlelength": 2.6, "columnspacing": 1.2}
        look["fontsize"] = FontProperties().get_size() * self._text_scale
        columns = math.ceil(len(entries) / lines)
        self.figure.legend(entries.values(), entries, loc=below, ncols=columns, **look)
        return lines


def text_width(text: str) -> float:
    """In inches, at the usual size."""
    font = font_for(text, FontProperties())
    widths = (
        text_to_path.get_text_width_height_descent(line, font, ismath=line.count("$") > 1)[0]
        for line in text.split("\n")
    )
    return float(max(widths)) / 72


def _heading(
    title: Sequence[str], notes: Sequence[str], chosen: str | None, room: float
) -> list[str]:
    if chosen is not None and "$" in chosen:  # a formula must stay in one line
        return chosen.splitlines()
    lines, sentences = (_lines(title, room), notes) if chosen is None else ([], chosen.splitlines())
    return lines + [line for text in sentences for line in _lines(text.split(), room, " ")]


def _lines(parts: Iterable[str], room: float, separator: str = ", ") -> list[str]:
    lines: list[str] = []
    for part in parts:
        too_long = separator in part and text_width(part) > room
        for piece in part.split(separator) if too_long else [part]:
            joined = "".join(lines[-1:]) + separator + piece
            if lines and text_width(joined) <= room and can_share_a_line(joined):
                lines[-1] += separator + piece
            else:
                lines.append(piece)
    return [line + separator.strip() for line in lines[:-1]] + lines[-1:]


def _legend_entries(panels: Iterable[Any], order: Sequence[str]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for panel in panels:
        handles, labels = panel.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    return {label: entries[label] for label in order if label in entries} | entries


def _require_one_panel(ax: Any, panels: int) -> None:
    if not hasattr(ax, "spines"):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    if panels > 1:
        raise InputError(
            f"ax holds one panel, but this figure has {panels}; choose one observable, and "
            "fix the parameters that make rows or give them to curves"
        )


def _require_drawable(title: str) -> None:
    try:
        text_width(title.replace(r"\$", ""))
    except ValueError:
        raise InputError(
            rf"title: {title!r} has no formula between its $ signs; write \$ for a dollar"
        ) from None
    # A formula that ends in a blank and is followed by a digit lies between two prices.
    pieces = re.split(r"(?<!\\)\$", title)
    pairs = zip(pieces[1::2], pieces[2::2], strict=False) if len(pieces) % 2 else ()
    if any(formula.endswith(" ") and after[:1].isdigit() for formula, after in pairs):
        logging.getLogger("evo_hpc").warning(
            r"title: what lies between $ signs is drawn as a formula; write \$ for a dollar."
        )
