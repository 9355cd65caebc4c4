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
    """Decorate a function that draws users' text, so that each text gets fonts that have it.

    Characters that no installed font has get one warning.
    """

    @functools.wraps(draw)
    def fitted(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> Figure:
        with _without_glyph_warnings():
            figure = draw(*arguments, **keywords)
        missing: dict[str, None] = {}
        for text in figure.findobj(Text):
            if _missing_glyphs(text.get_text(), text.get_fontproperties()):
                font = font_for(text.get_text(), text.get_fontproperties())
                text.set_fontproperties(font)
                # It becomes outlines, as some viewers garble OpenType fonts in matplotlib's PDFs.
                text.set_path_effects(text.get_path_effects() or [Normal()])
                missing |= dict.fromkeys(_missing_glyphs(text.get_text(), font))
        if missing:
            _warned_of.add(figure)
            logging.getLogger("evo_hpc").warning(
                "No installed font can draw %s here, so the figure shows boxes. Install one that "
                "has these and Latin letters too, such as Noto Sans CJK for Chinese.",
                " ".join(missing),
            )
        return figure

    return fitted


def font_for(text: str, usual: FontProperties) -> FontProperties:
    """Return the usual font, with installed ones as fallbacks for the characters that it lacks."""
    if not (missing := _missing_glyphs(text, usual)):
        return usual
    font, own = usual.copy(), usual.get_family()
    families = [*own, *filter(None, map(_family_with, missing))]
    plain = _text_beside_formulas(text)
    if _missing_glyphs(plain, usual) and (first := _family_with(plain)):
        families.insert(0, first)
    font.set_family([*dict.fromkeys(families)])
    return font


def can_share_a_line(text: str) -> bool:
    """Say whether the usual font has all that would stand beside a formula in this line."""
    return not _missing_glyphs(_text_beside_formulas(text), FontProperties())


def without_repeated_warnings(figure: Figure) -> contextlib.AbstractContextManager[None]:
    """Return a context for saving, which is silent on glyphs if the figure had its warning."""
    return _without_glyph_warnings() if figure in _warned_of else contextlib.nullcontext()


@contextlib.contextmanager
def _without_glyph_warnings() -> Iterator[None]:
    """Silence matplotlib, which warns of each missing glyph whenever it measures or draws it."""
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


def _text_beside_formulas(text: str) -> str:
    """Return the plain text in lines with a formula, which matplotlib draws in the first font."""
    lines = (line.split("$") for line in text.split("\n"))
    return "".join(piece for pieces in lines if len(pieces) > 2 for piece in pieces[::2])


def _missing_glyphs(text: str, font: FontProperties) -> list[str]:
    """Return the characters of the text that the font and its fallbacks cannot draw."""
    if text.isascii():
        return []
    files = []
    for family in font.get_family():
        (single := font.copy()).set_family(family)
        with contextlib.suppress(ValueError):  # It is not installed.
            files.append(font_manager.findfont(single, fallback_to_default=False))
    beside_formulas = _text_beside_formulas(text)

    def is_drawn(character: str) -> bool:
        usable = files[:1] if character in beside_formulas else files
        return character.isascii() or any(_has(file, character) for file in usable)

    return [character for character in dict.fromkeys(text) if not is_drawn(character)]


@functools.cache
def _family_with(characters: str) -> str | None:
    """Return the name of the first installed font that has all these characters."""
    fonts = (font for font in _all_fonts() if all(_has(font.fname, each) for each in characters))
    return next((font.name for font in fonts), None)


def _has(file: str, character: str) -> bool:
    """Say whether the font in this file has a glyph for the character."""
    with contextlib.suppress(OSError, RuntimeError):  # The file is gone, or broken.
        return bool(font_manager.get_font(file).get_char_index(ord(character)))
    return False


@functools.cache
def _all_fonts() -> list[FontEntry]:
    """Return the installed fonts, with upright sans-serif ones of the usual weight first."""
    manager = font_manager.fontManager
    # matplotlib lists the system's fonts only once ever, so it misses those installed since.
    for file in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        with contextlib.suppress(OSError, RuntimeError):  # It is broken, or has only bitmaps.
            manager.addfont(file)
    # A font of last resort has a box for every character.
    fonts = (font for font in manager.ttflist if "LastResort" not in font.name.replace(" ", ""))
    return sorted(
        fonts, key=lambda f: (f.style != "normal", f.weight != 400, "Sans" not in f.name, f.name)
    )
