"""Fonts for characters that the usual one lacks, as in a name or a title in Chinese."""

import contextlib
import functools
import logging
import warnings
import weakref
from collections.abc import Callable, Iterator
from typing import ParamSpec

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.font_manager import FontEntry, FontProperties
from matplotlib.patheffects import Normal
from matplotlib.text import Text

_Arguments = ParamSpec("_Arguments")
_warned_of = weakref.WeakSet[Figure]()


def with_fitting_fonts(draw: Callable[_Arguments, Figure]) -> Callable[_Arguments, Figure]:
    """For a function that draws users' text. What no font has gets one warning."""

    @functools.wraps(draw)
    def fitted(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Figure:
        with _without_glyph_warnings():
            figure = draw(*arguments, **keywords)
        lacking: dict[str, None] = {}
        for text in figure.findobj(Text):
            if _lacking(text.get_text(), text.get_fontproperties()):
                font = font_for(text.get_text(), text.get_fontproperties())
                text.set_fontproperties(font)
                # As outlines, since some viewers garble the OpenType fonts in matplotlib's PDFs.
                text.set_path_effects(text.get_path_effects() or [Normal()])
                lacking |= dict.fromkeys(_lacking(text.get_text(), font))
        if lacking:
            _warned_of.add(figure)
            logging.getLogger("evo_hpc").warning(
                "No installed font can draw %s here, so the figure shows boxes. Install one that "
                "has these and Latin letters too, such as Noto Sans CJK for Chinese.",
                " ".join(lacking),
            )
        return figure

    return fitted


def font_for(text: str, usual: FontProperties) -> FontProperties:
    """The usual font, with installed ones for the characters that it lacks."""
    if not (lacking := _lacking(text, usual)):
        return usual
    font, own = usual.copy(), usual.get_family()
    families = [*own, *filter(None, map(_family_with, lacking))]
    if _lacking(plain := _beside_formulas(text), usual) and (first := _family_with(plain)):
        families.insert(0, first)
    font.set_family([*dict.fromkeys(families)])
    return font


def can_share_a_line(text: str) -> bool:
    """Whether the usual font has all that would stand beside a formula."""
    return not _lacking(_beside_formulas(text), FontProperties())


def without_repeated_warnings(figure: Figure) -> contextlib.AbstractContextManager[None]:
    """For saving a figure that has had its one warning."""
    return _without_glyph_warnings() if figure in _warned_of else contextlib.nullcontext()


@contextlib.contextmanager
def _without_glyph_warnings() -> Iterator[None]:
    """matplotlib warns for each character, each time that it measures or draws it."""
    log = logging.getLogger("matplotlib.mathtext")

    def is_other(record: logging.LogRecord) -> bool:
        return "does not have a glyph" not in record.getMessage()

    log.addFilter(is_other)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", r"Glyph \d+ .* missing from|.*does not support .* nat"
            )
            yield
    finally:
        log.removeFilter(is_other)


def _beside_formulas(text: str) -> str:
    """In a line with a formula, matplotlib takes all plain text from the first font."""
    lines = (line.split("$") for line in text.split("\n"))
    return "".join(piece for pieces in lines if len(pieces) > 2 for piece in pieces[::2])


def _lacking(text: str, font: FontProperties) -> list[str]:
    if text.isascii():
        return []
    files = []
    for family in font.get_family():
        (single := font.copy()).set_family(family)
        with contextlib.suppress(ValueError):  # not installed
            files.append(font_manager.findfont(single, fallback_to_default=False))
    beside_formulas = _beside_formulas(text)

    def is_drawn(character: str) -> bool:
        usable = files[:1] if character in beside_formulas else files
        return character.isascii() or any(_has(file, character) for file in usable)

    return [character for character in dict.fromkeys(text) if not is_drawn(character)]


@functools.cache
def _family_with(characters: str) -> str | None:
    fonts = (font for font in _installed() if all(_has(font.fname, each) for each in characters))
    return next((font.name for font in fonts), None)


def _has(file: str, character: str) -> bool:
    with contextlib.suppress(OSError, RuntimeError):  # gone, or broken
        return bool(font_manager.get_font(file).get_char_index(ord(character)))
    return False


@functools.cache
def _installed() -> list[FontEntry]:
    """Upright sans-serif ones of the usual weight first. matplotlib lists them only once ever."""
    manager = font_manager.fontManager
    for file in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError):  # broken, or of bitmaps only
            manager.addfont(file)
    # A font of last resort has a box for every character.
    fonts = (font for font in manager.ttflist if "LastResort" not in font.name.replace(" ", ""))
    return sorted(
        fonts, key=lambda f: (f.style != "normal", f.weight != 400, "Sans" not in f.name, f.name)
    )
