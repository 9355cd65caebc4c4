"""The layout of a figure: its panels or a caller's Axes, and its title and legend."""

import itertools
import logging
import math
import re
import string
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.text import Text
from matplotlib.textpath import text_to_path
from matplotlib.transforms import Bbox

from evo_hpc.common.errors import InputError
from evo_hpc.figures import style
from evo_hpc.figures.choices import Choices
from evo_hpc.figures.fonts import can_share_a_line, font_for

MOST_PANELS, _MOST_ROWS = 48, 12

# All lengths here are in inches.
_LEAST_WIDTH = 4.5
_LINE_HEIGHT = 0.2
_ROW_LABEL_WIDTH = 1.5
_LEGEND_HANDLE_WIDTH = 0.65
_CURVE_PADDING = 3 / 72  # A legend keeps this far from a curve, which leaves room for markers.

_LEAST_TEXT_SCALE, _LEAST_LEGEND_SCALE = 0.65, 0.7  # Text shrinks to these shares of its size.
_SMALL_PRINT = 0.85  # An explanation has this share of the usual size.
_MOST_HEADROOM = 0.6  # A legend above the curves takes at most this share of the height.
_INNER_LEGEND: dict[str, Any] = {"frameon": False, "fontsize": "small", "columnspacing": 1.0}


class Layout:
    """A grid of `panels` in a new `figure`, or a caller's Axes as the only panel."""

    def __init__(
        self, choices: Choices, shape: tuple[int, int], panel: tuple[float, float], **sharing: Any
    ) -> None:
        """`shape` counts rows and columns, and `panel` is the width and height of each."""
        self._choices = choices
        self._margin, self._text_scale = 0.0, 1.0
        self._keys: dict[str, Any] = {}
        self._explanation: Sequence[str] = ()
        rows, columns = shape
        if choices.ax is not None:
            require_one_panel(choices.ax, rows * columns)
            self.figure: Figure = choices.ax.figure.figure  # The Axes may be in a subfigure.
            self.panels: Any = np.array([[choices.ax]])
            return
        _require_at_most(_MOST_ROWS, rows, "rows of panels")
        size = max(panel[0] * columns + 0.4, _LEAST_WIDTH), panel[1] * rows + 0.4
        if choices.size:  # Text shrinks with the panels, as far as it stays legible.
            self._text_scale = np.clip(min(np.divide(choices.size, size)), _LEAST_TEXT_SCALE, 1)
        self.figure = style.new_figure(choices.size or size)
        self.panels = self.figure.subplots(rows, columns, squeeze=False, **sharing)
        for each in self.panels.flat:
            each.spines[["top", "right"]].set_visible(False)

    @classmethod
    def wrapped(
        cls, choices: Choices, count: int, columns: int, panel: tuple[float, float], **sharing: Any
    ) -> "Layout":
        """Lay out `count` panels in rows of at most `columns`. `panels` has them all as one row."""
        _require_at_most(MOST_PANELS, count, "panels")
        columns = min(columns, count)
        layout = cls(choices, (math.ceil(count / columns), columns), panel, **sharing)
        for spare in layout.panels.flat[count:]:
            spare.remove()
        layout.panels = layout.panels.flat[:count].reshape(1, -1)
        return layout

    def label_row(self, panel: Any, parts: Sequence[str]) -> None:
        """Write these parts of a caption to the left of a row's first panel."""
        if not parts or self._choices.ax is not None:
            return
        lines = [line for part in parts for line in _wrap(part.split(", "), _ROW_LABEL_WIDTH)]
        self._margin = max(self._margin, *(text_width(line) + 0.1 for line in lines))
        where = {"xycoords": panel.yaxis.label, "textcoords": "offset points"}
        panel.annotate("\n".join(lines), (0, 0.5), (-8, 0), ha="right", va="center", **where)

    def label_panel(self, panel: Any, parts: Sequence[str]) -> None:
        """Write these parts of a caption above the panel."""
        if parts:
            lines = _wrap(parts, self.width_of(panel))
            panel.set_title("\n".join(lines), loc="left", size="medium")

    def label_first_column(self, panel: Any, text: str) -> None:
        """Label a y axis that the panels share, if this panel is in the first column."""
        if self._choices.ax is not None or panel.get_subplotspec().is_first_col():
            panel.set_ylabel(text)

    def add_keys(self, keys: Mapping[str, Any]) -> None:
        """End the legend with these handles by label, which stand for no single curve."""
        self._keys |= keys

    def explain(self, sentences: Sequence[str]) -> None:
        """Say in small print below the panels how to read them. This heads any legend."""
        self._explanation = sentences

    def width_of(self, panel: Any) -> float:
        """Return the room for text of the usual size, as far as it is known before drawing."""
        if self._choices.ax is not None:
            return float(panel.bbox.width / self.figure.dpi)
        columns: int = panel.get_subplotspec().get_geometry()[1]
        return self.figure.get_figwidth() / self._text_scale / columns - 0.9

    def finish(
        self, title: Sequence[str], notes: Sequence[str] = (), order: Sequence[str] = ()
    ) -> Figure:
        """Add the title, the panels' letters and the legend, and return the figure.

        `notes` go below the title, and `order` has the legend's first labels.
        """
        entries = _legend_entries(self.panels.flat, order) | self._keys
        choices = self._choices
        if choices.title:
            _require_drawable(choices.title)
        if choices.ax is not None:
            if choices.title is not None:
                choices.ax.set_title("", loc="left")
                choices.ax.set_title(choices.title)
            if entries:
                _add_inner_legend(choices.ax, entries)
            return self.figure
        if choices.letters and self.panels.size > 1:
            _add_letters(self.panels.flat)
        if not choices.size:
            self.figure.set_figwidth(self.figure.get_figwidth() + self._margin)
        room = self.figure.get_figwidth() / self._text_scale - 0.3
        heading = _title_lines(title, notes, choices.title, room)
        if heading:
            self.figure.suptitle("\n".join(heading), fontsize="medium")
        if self._text_scale < 1:
            for text in set(self.figure.findobj(Text)):
                text.set_fontsize(float(text.get_fontsize()) * self._text_scale)
        lines = len(heading) + self._add_legend_below(entries, room)
        if not choices.size:
            self.figure.set_figheight(self.figure.get_figheight() + _LINE_HEIGHT * lines)
        return self.figure

    def _add_legend_below(self, entries: dict[str, Any], room: float) -> int:
        """Add a legend and any explanation below the panels, and return their number of lines."""
        size = FontProperties().get_size() * self._text_scale
        explanation = _wrap_evenly(self._explanation, room / _SMALL_PRINT, " ")
        if not entries:
            if explanation:
                self.figure.supxlabel("\n".join(explanation), fontsize=_SMALL_PRINT * size)
            return len(explanation)
        most_columns = max(1, int(room / (max(map(text_width, entries)) + _LEGEND_HANDLE_WIDTH)))
        lines = math.ceil(len(entries) / most_columns)
        below: Any = "outside lower center"
        props: Any = {"frameon": False, "handlelength": 2.6, "columnspacing": 1.2}
        props |= {"fontsize": size, "title_fontsize": _SMALL_PRINT * size}
        props["title"] = "\n".join(explanation) or None
        columns = math.ceil(len(entries) / lines)
        self.figure.legend(entries.values(), entries, loc=below, ncols=columns, **props)
        return lines + len(explanation)


def text_width(text: str) -> float:
    """Return the width in inches of text of the usual size."""
    font = font_for(text, FontProperties())
    widths = (
        text_to_path.get_text_width_height_descent(line, font, ismath=line.count("$") > 1)[0]
        for line in text.split("\n")
    )
    return float(max(widths)) / 72


def _title_lines(
    title: Sequence[str], notes: Sequence[str], chosen: str | None, room: float
) -> list[str]:
    """Return the lines of the title that the user has `chosen`, or else of ours and the notes."""
    if chosen is not None and "$" in chosen:  # A formula must stay in one line.
        return chosen.splitlines()
    lines = _wrap_evenly(title, room) if chosen is None else []
    sentences = notes if chosen is None else chosen.splitlines()
    return lines + [line for text in sentences for line in _wrap(text.split(), room, " ")]


def _wrap_evenly(parts: Sequence[str], room: float, separator: str = ", ") -> list[str]:
    """Wrap into as few lines as `_wrap`, but of similar lengths, so that no word stands alone."""
    lines = _wrap(parts, room, separator)
    if len(lines) > 1:
        even = max(sum(map(text_width, lines)) / len(lines), *map(text_width, parts))
        for width in np.linspace(min(even, room), room, 4, endpoint=False):
            if len(narrower := _wrap(parts, width, separator)) == len(lines):
                return narrower
    return lines


def _wrap(parts: Iterable[str], room: float, separator: str = ", ") -> list[str]:
    """Join the parts into lines of at most `room` inches, breaking only at separators."""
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
    """Return the handles of all panels by label, beginning with the labels in `order`.

    A line and markers that have one label are drawn over each other.
    """
    by_type: dict[str, dict[type, Any]] = {}
    for panel in panels:
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True):
            by_type.setdefault(label, {})[type(handle)] = handle
    entries = {
        label: tuple(handles.values()) if len(handles) > 1 else handles.popitem()[1]
        for label, handles in by_type.items()
    }
    return {label: entries[label] for label in order if label in entries} | entries


def _require_at_most(most: int, count: int, what: str) -> None:
    if count > most:
        problem = f"the figure would have {count} {what}"
        raise InputError(f"{problem}; choose at most {most} with --where")


def require_one_panel(ax: Any, panels: int = 1) -> None:
    if not hasattr(ax, "spines"):
        raise InputError(f"ax must be one matplotlib Axes, not {type(ax).__name__}")
    if panels > 1:
        raise InputError(
            f"ax holds one panel, but this figure has {panels}; choose one observable, and "
            "fix the parameters that make rows or give them to curves"
        )


def _require_drawable(title: str) -> None:
    """Refuse a title with a broken formula, and warn of prices that would be drawn as one."""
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


def _add_inner_legend(ax: Any, entries: dict[str, Any]) -> None:
    """Put a legend in a free spot of a caller's Axes, or else make room above the curves."""
    if not _covers_a_curve(ax, ax.legend(entries.values(), entries, **_INNER_LEGEND)):
        return
    for lines in range(1, len(entries) + 1):
        columns = math.ceil(len(entries) / lines)
        legend = ax.legend(
            entries.values(), entries, loc="upper center", ncols=columns, **_INNER_LEGEND
        )
        if (box := legend.get_window_extent()).width <= ax.bbox.width:
            break
    else:  # Even one column is too wide.
        scale = max(0.95 * ax.bbox.width / box.width, _LEAST_LEGEND_SCALE)
        props = {"frameon": False, "fontsize": legend.texts[0].get_fontsize() * scale}
        box = ax.legend(entries.values(), entries, loc="upper center", **props).get_window_extent()
    _make_headroom(ax, min((ax.bbox.y1 - box.y0) / ax.bbox.height, _MOST_HEADROOM))


def _covers_a_curve(ax: Any, legend: Any) -> bool:
    """Say whether the legend overlaps a line or a filled area, or sticks out of the Axes."""
    ax.get_xlim(), ax.get_ylim()  # Asking for automatic limits settles them.
    box = legend.get_window_extent().padded(_CURVE_PADDING * ax.figure.dpi)
    paths = [line.get_transform().transform_path(line.get_path()) for line in ax.lines]
    areas = (area for area in ax.collections if isinstance(area, PolyCollection))
    paths += [ax.transData.transform_path(path) for area in areas for path in area.get_paths()]
    return Bbox.union([box, ax.bbox]).height > 1.05 * ax.bbox.height or any(
        path.intersects_bbox(box, filled=False) or box.count_contains(path.vertices)
        for path in paths
    )


def _make_headroom(ax: Any, share: float) -> None:
    """Raise the y limit to free this share of the height.

    The new room gets no ticks, since an axis of shares has no values above 1.
    """
    low, high = ax.get_ylim()
    scale = ax.yaxis.get_transform()
    bottom, top = scale.transform([low, high])
    for minor in (False, True):
        ticks = [tick for tick in ax.get_yticks(minor=minor) if low <= tick <= high]
        ax.set_yticks(ticks, minor=minor)
    ax.set_ylim(low, scale.inverted().transform([bottom + (top - bottom) / (1 - share)])[0])


def _add_letters(panels: Iterable[Any]) -> None:
    """Write (a), (b), ... at the top left of the panels, before any title that is there."""
    letters = (
        "".join(word)
        for length in itertools.count(1)
        for word in itertools.product(string.ascii_lowercase, repeat=length)
    )
    for panel, letter in zip(panels, letters, strict=False):
        title = rf"$\bf({letter})$  {panel.get_title(loc='left')}"
        panel.set_title(title, loc="left", size="medium")
