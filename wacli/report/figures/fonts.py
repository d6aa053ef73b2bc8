"""Fonts for labels in any script."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

_USUAL = "DejaVu Sans"


def find_fonts(figure: Figure) -> set[str]:
    """Give each text the installed fonts that it needs. Returns the letters that none has."""
    lost = set()
    for text in figure.findobj(Text):
        letters = {letter for letter in text.get_text() if not letter.isascii()}
        families = {letter: _family_with(letter) for letter in sorted(letters)}
        lost |= {letter for letter, family in families.items() if family is None}
        if others := [
            family for family in dict.fromkeys(families.values()) if family and family != _USUAL
        ]:
            text.set_fontfamily([_USUAL, *others])
    return lost


@cache
def _family_with(letter: str) -> str | None:
    return _listed_family_with(letter) or _family_among_new_fonts(letter)


def _family_among_new_fonts(letter: str) -> str | None:
    """matplotlib keeps its list of fonts from its first run, so misses any installed since."""
    listed = {font.fname for font in font_manager.fontManager.ttflist}
    for path in sorted(set(font_manager.findSystemFonts()) - listed):
        with suppress(OSError, RuntimeError, ValueError):
            font_manager.fontManager.addfont(path)
    return _listed_family_with(letter)


def _listed_family_with(letter: str) -> str | None:
    fonts = sorted(
        font_manager.fontManager.ttflist, key=lambda font: (font.name != _USUAL, font.name)
    )
    for font in fonts:
        # The font of last resort has a box for every letter.
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name:
            try:
                if FT2Font(font.fname).get_char_index(ord(letter)):
                    return font.name
            except (OSError, RuntimeError):  # matplotlib's list may be older than the disk
                continue
    return None
